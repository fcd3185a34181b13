"""What is kept beside the calibration's file: earlier calibrations, and the marks of an unfinished one."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from numpy.polynomial import legendre
from pydantic import AwareDatetime

from rig.calibration.record import Calibration, load_calibration, save_calibration
from rig.errors import InputError
from rig.files import staged
from rig.records import Record, read_record, write_record
from rig.trace import Array

_SIGNIFICANT = 4.0  # standard errors
_RESUMABLE = 86_400  # seconds; by another day the supply has drifted, and the pointer may have been moved


class UnfinishedMarks(Record):
    format: int = 1
    time: AwareDatetime
    setup: dict[str, str]
    readings: list[float | None]
    excused: list[int] = []


@dataclass(frozen=True)
class CalibrationChange:
    sensitivity: float | None  # relative, over the readings that both cover; None if they cannot be compared
    shape: float | None  # rad: the curves' greatest distance apart, once zero and sensitivity are taken out
    significant: bool  # more than their errors explain
    text: str


def replace_calibration(calibration: Calibration, path: Path) -> None:
    """Whatever the file held is kept first, byte for byte, even if it cannot be read."""
    if path.is_file():
        kept = earlier_calibrations(path)
        number = 1 + (_number(kept[-1]) if kept else 0)
        label = "unreadable"
        with suppress(InputError):
            label = f"{load_calibration(path).time:%Y-%m-%d}"
        with staged(_earlier_folder(path) / f"{number:03d}-{label}.json") as stage:
            stage.write_bytes(path.read_bytes())
    save_calibration(calibration, path)


def earlier_calibrations(path: Path) -> list[Path]:
    """Those that `path` once held, oldest first."""
    return sorted(filter(_number, _earlier_folder(path).glob("*.json")), key=_number)


def latest_change(path: Path) -> CalibrationChange | None:
    """How the calibration in `path` differs from the one before it, if there is one that can be read."""
    for kept in earlier_calibrations(path)[-1:]:
        with suppress(InputError):
            return calibration_change(load_calibration(kept), load_calibration(path))
    return None


def calibration_change(old: Calibration, new: Calibration) -> CalibrationChange:
    since = f"the calibration of {old.time:%Y-%m-%d %H:%M}"
    low, high = (new.low, new.high) if new.endless else (max(old.low, new.low), min(old.high, new.high))
    if (old.unit, old.endless) != (new.unit, new.endless) or high - low < (new.high - new.low) / 4:
        return CalibrationChange(None, None, False, f"It is of another kind of signal than {since}.")
    places = np.linspace(-1, 1, 73)
    readings = low + (places + 1) * (high - low) / 2

    def detrend(angles: Array) -> tuple[Array, Array]:
        """The slope of each row, and its residuals from that straight line."""
        line = legendre.legfit(places, angles.T, 1)
        return line[1], angles - legendre.legval(places, line)

    direction = math.copysign(1, old.sensitivity * new.sensitivity)
    slopes, bends = detrend(np.array([direction * old.angle(readings), new.angle(readings)]))
    slope_errors, bend_errors = detrend(np.vstack([old.error_curves(readings), new.error_curves(readings)]))
    gain, gain_error = float(slopes[0] / slopes[1] - 1), float(np.linalg.norm(slope_errors) / abs(slopes[1]))
    apart = np.abs(bends[0] * slopes[1] / slopes[0] - bends[1])
    significant = abs(gain) > _SIGNIFICANT * gain_error + 1e-9 or bool(
        (apart > _SIGNIFICANT * np.linalg.norm(bend_errors, axis=0) + 1e-9).any()
    )
    text = (
        f"Since {since} the sensitivity has changed by {gain:+z.2%} (+/- {gain_error:.2%}), and the curve's shape by "
        f"{math.degrees(apart.max()):.2f} deg at most. "
    )
    if direction < 0:
        text += "The marks were taken the other way round, which does no harm. "
    other = [part for part, now in new.setup.items() if old.setup.get(part, now) != now]
    if other:
        text += f"It is for another {' and '.join(other)}."
    elif significant:
        text += (
            "That is more than their errors explain: the supply or the transducer has changed. If that happened "
            "before some runs were taken, give them the new calibration by `tubrig runs` with `amend=`."
        )
    else:
        text += "That is within their errors."
    return CalibrationChange(gain, float(apart.max()), significant, text)


def unfinished_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.unfinished.json")


def save_unfinished(path: Path, setup: dict[str, str], readings: list[float], excused: set[int]) -> None:
    known = [None if math.isnan(reading) else reading for reading in readings]
    marks = UnfinishedMarks(time=datetime.now().astimezone(), setup=setup, readings=known, excused=sorted(excused))
    write_record(unfinished_path(path), marks)


def load_unfinished(path: Path, setup: dict[str, str]) -> UnfinishedMarks | None:
    """None unless they are recent, and of this setup."""
    with suppress(InputError):
        marks = read_record(unfinished_path(path), UnfinishedMarks, "unfinished calibration")
        if marks.setup == setup and (datetime.now().astimezone() - marks.time).total_seconds() < _RESUMABLE:
            return marks
    return None


def _earlier_folder(path: Path) -> Path:
    return path.with_name(f"{path.stem}-earlier")


def _number(kept: Path) -> int:
    match = re.match(r"(\d+)-", kept.name)
    return int(match[1]) if match else 0
