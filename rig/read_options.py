"""What the user can say about a file. It stands apart from the readers so that a command's help need not load them."""

from dataclasses import dataclass

from rig import units
from rig.inputs import option, path_of, text


def _checked_sensitivity(value: object, where: str) -> str:
    """Nonsense is refused even if no file turns out to be in volts."""
    units.parse(str(value), units.SENSITIVITY, where)
    return str(value)


@dataclass(frozen=True)
class ReadOptions:
    """The texts as they were typed. `rig.readers` gives them meaning."""

    time: str | None = text("The time column: its name, or its number from 1.", "COLUMN", label="Column of the time")
    signal: str | None = text(
        "The column of the motion: its name, or its number from 1. Add @2 for the second record in a file.",
        "COLUMN",
        label="Column of the signal",
    )
    time_unit: str | None = text(
        'Unit of the time column (s, ms), or the time per row ("2 ms").', "U", label="Unit of the time"
    )
    angle_unit: str | None = text(
        'Unit of the signal: rad, deg, turn, or "2048 counts/turn".', "U", label="Unit of the angle"
    )
    sensitivity: str | None = option(
        'Volts per angle, for a signal in volts, such as "13.9 mV/deg".',
        _checked_sensitivity,
        "Q",
        label="Volts per angle",
    )
    calibration: str | None = option(
        "A stored calibration, for a signal in volts.", lambda place, _: str(path_of(place)), "FILE"
    )
    speed_unit: str | None = text('Unit of a speed: rpm, rad/s, m/s, or "500 rpm/V".', "U", label="Unit of the speed")
    pulses_per_turn: str | None = text(
        "For the times or intervals of a light gate's pulses.", "N", label="Pulses in a turn"
    )
    distance_unit: str | None = text(
        'Unit of the weight\'s fall: m, cm, in, or "0.4 mm".', "U", label="Unit of the distance"
    )
    pulse_column: str | None = text(
        "times or intervals, where a list of pulses could be either.", "KIND", label="The column holds"
    )
