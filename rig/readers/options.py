"""What the user can say about a file, and what those texts mean."""

import math
import re

from rig.errors import InputError
from rig.read_options import ReadOptions as ReadOptions
from rig.readers.notation.measures import Measure, base_of, measure, read_setting, split_quantity
from rig.readers.notation.numbers import read_number, tidy


def flag(option: str) -> str:
    """How a field of ReadOptions is typed."""
    return "--" + option.replace("_", "-")


def states_size(unit: str | None) -> bool:
    """Whether a unit option has a number in it, as "0.1 deg" has."""
    return re.match(r"\s*[.\d]", unit or "") is not None and not re.match(r"1/", unit or "")


def seconds_in(time_unit: str) -> float:
    return _size(time_unit, "s", '--time-unit needs a unit such as s or ms, or the time of one step, such as "2 ms"')


def radians_in(angle_unit: str) -> float:
    wanted = '--angle-unit needs a unit such as rad, deg or turn, or an encoder\'s "2048 counts/turn"'
    other = {"m": "--distance-unit", "rad/s": "--speed-unit"}.get(base_of(angle_unit))
    return _size(angle_unit, "rad", f"{wanted} (this one goes with {other})" if other else wanted)


def metres_in(distance_unit: str) -> float:
    wanted = '--distance-unit needs a unit such as m, cm or in, or the size of one step, such as "0.4 mm"'
    return _size(distance_unit, "m", wanted)


def speed_in(speed_unit: str) -> tuple[Measure, bool]:
    """The size in rad/s, or in m/s for the weight's own speed; and whether that is for each volt."""
    unit, per_volt = re.subn(r" ?(?:/|per) ?(?:V|volt)$", "", tidy(speed_unit), flags=re.IGNORECASE)
    unit = re.sub(r"(?i)(?<![a-z])hz$", "rps", unit)
    base = "m/s" if base_of((split_quantity(unit) or ("", unit))[1]) == "m/s" else "rad/s"
    wanted = '--speed-unit needs a unit such as rpm, rad/s or m/s, or a scale such as "0.1 rpm" or "500 rpm/V"'
    return Measure(base, _size(unit, base, wanted)), bool(per_volt)


def pulses_in(pulses_per_turn: str) -> float:
    count = read_number(str(pulses_per_turn), None)
    if count is None or not 1e-6 < count < 1e9:
        raise InputError(f'--pulses-per-turn needs a number above zero, such as 2; got "{pulses_per_turn}".')
    return count


def _size(text: str, base: str, wanted: str) -> float:
    unit = measure(text)
    if unit and unit.base == base:
        return unit.factor
    size = None if tidy(text)[-1:].isdigit() else read_setting(text, base)
    if size is None or not 0 < size < math.inf:
        raise InputError(f'{wanted}; got "{text}".')
    return size
