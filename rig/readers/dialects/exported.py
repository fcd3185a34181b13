"""Runs written by `tubrig export`: what is known of the drop stands above the samples, and is read back too."""

import re
from dataclasses import replace

from rig.errors import InputError
from rig.readers.notation.numbers import tidy
from rig.readers.tables.table import BLANK, Table
from rig.trace import CalibrationDoubt, ClockDoubt, Weight

MARK, FORMAT = "tubrig export format", 3
RESULTS_MARK = "Results from tubrig"  # the first cell of a sheet that holds no samples
# Where a spreadsheet would start a formula. One set to another language splits cells at semicolons too.
_FORMULA_START = r"(^|;)([\s\"]*)"


def defuse(text: str) -> str:
    """A user's text on one line, with an apostrophe before any sign that would make it a formula."""
    line = " ".join("".join(sign if sign.isprintable() else " " for sign in tidy(text)).split())
    return re.sub(_FORMULA_START + r"(?=[-=+@'])", r"\1\2'", line)


def _restore(text: str) -> str:
    return re.sub(_FORMULA_START + r"'(?=[-=+@'])", r"\1\2", text)


def read(table: Table) -> Table | None:
    version = table.number(MARK, "")
    if version is None:
        return None
    if version > FORMAT:
        raise InputError(f"it has export format {version:g}; this tubrig reads up to {FORMAT}. Upgrade tubrig.")
    mass, radius = table.number("mass (kg)", ""), table.number("radius (m)", "")
    errors = table.number("mass uncertainty (kg)", ""), table.number("radius uncertainty (m)", "")
    state, reason, load, clock = (_restore(" ".join(table.setting(k))) for k in ("state", "reason", "load", "clock"))
    rate = table.number("clock uncertainty", "")
    origin = replace(
        BLANK,
        simulated=table.setting("simulated") != ["no"],
        weight=Weight(mass, radius, *errors) if mass and radius and min(mass, radius) > 0 else None,
        load=load,
        clipped=int(table.number("samples left out", "") or 0),
        notes=(f"this run is {state}: {reason}",) if state not in ("", "complete") else (),
        spring=table.number("spring (n*m/rad)", ""),
        spring_uncertainty=table.number("spring uncertainty (n*m/rad)", ""),
        coast=table.setting("coast") == ["yes"],
        empty=table.setting("empty") == ["yes"],
        running=table.setting("running") == ["yes"],
        switched=table.number("switch moved (s)", ""),
        clock=ClockDoubt(clock, rate) if clock and rate is not None else None,
    )
    calibrated = replace(origin, calibration=_calibration(table))
    columns = [replace(column, origin=calibrated if column.unit == "rad" else origin) for column in table.columns]
    return table.read_as("tubrig export", columns)


def _calibration(table: Table) -> CalibrationDoubt | None:
    from rig.calibration import Calibration

    if not (cells := table.setting("calibration")):
        return None
    try:
        calibration = Calibration.model_validate_json(cells[0])
        return calibration.doubt(" ".join(table.setting("scope range")), table.setting("turns bridged") == ["yes"])
    except ValueError:
        raise InputError("its Calibration line is damaged. Export the run again, or delete that line.") from None
