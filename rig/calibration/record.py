"""The transducer's calibration: a smooth curve from its reading to the angle, and how wrong that curve may be."""

import math
from datetime import datetime
from pathlib import Path
from typing import Self

import numpy as np
from numpy.polynomial import legendre
from pydantic import AwareDatetime, model_validator

from rig.calibration.bridge import Followed, bridge
from rig.calibration.shifts import require_even_steps
from rig.errors import InputError
from rig.records import Record, read_record, write_record
from rig.trace import Array, CalibrationDoubt, Trace

_GRID = 721
_SIGNIFICANT = 2.5  # standard errors
_SHORTEST_TRACK = math.radians(240)  # with less, the short way across the dead zone may be the wrong way
_ENCODER_ID = "counts-per-turn-"
_RANGE_MARGIN = 0.005  # of the range: noise carries readings a little past the last point


class Mark(Record):
    angle: float  # as set by the operator, less a turn if the transducer wrapped before it
    reading: float
    used: bool = True  # False in the dead zone, or where the tub was set wrongly


class Calibration(Record):
    """angle = the Legendre series `coefficients` of the reading, mapped from `low`..`high` to -1..1."""

    format: int = 1
    id: str
    time: AwareDatetime
    operator: str = ""
    setup: dict[str, str] = {}  # what it is valid for
    simulated: bool = False
    unit: str = "V"
    points: list[Mark]
    low: float
    high: float
    endless: bool = False  # an encoder: straight, and valid beyond `low` and `high`
    coefficients: list[float]
    errors: list[list[float]]  # series like `coefficients`: independent one-sigma errors of the curve
    scatter: float  # of the points about the curve, rad
    range_gain: float = 0.0  # relative standard uncertainty of one scope range's gain against another's

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if not (self.low < self.high and len(self.coefficients) > 1 and self.coefficients[1] != 0):
            raise ValueError("it holds no curve")
        if set(map(len, self.errors)) != {len(self.coefficients)}:
            raise ValueError("it holds no errors of its curve")
        return self

    @property
    def order(self) -> int:
        """The order of the highest significant term."""
        clear = np.abs(self.coefficients) > _SIGNIFICANT * np.linalg.norm(self.errors, axis=0)
        return int(np.flatnonzero(clear).max(initial=1))

    @property
    def sensitivity(self) -> float:
        """Of the best straight line, in the reading's unit per radian."""
        return (self.high - self.low) / 2 / self.coefficients[1]

    @property
    def nonlinearity(self) -> float:
        """The curve's greatest distance from that line, rad."""
        return float(np.abs(legendre.legval(np.linspace(-1, 1, _GRID), [0, 0, *self.coefficients[2:]])).max())

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest calibrated angle."""
        ends = self.angle(np.array([self.low, self.high]))
        return float(ends.min()), float(ends.max())

    @property
    def counted(self) -> bool:
        """Whether it is an encoder's stated counts per turn, which neither ages nor depends on the instrument."""
        return self.id.startswith(_ENCODER_ID)

    @property
    def can_bridge(self) -> bool:
        """Whether `follow` can carry the angle across the dead zone."""
        return not self.endless and self.span[1] - self.span[0] > _SHORTEST_TRACK

    def shows_a_skip(self) -> bool:
        """Whether a mark was skipped or repeated. Release 0.1.0 saved calibrations without that check."""
        marks = np.unwrap([point.angle for point in self.points])
        used = [
            (mark, point.angle, point.reading) for mark, point in zip(marks, self.points, strict=True) if point.used
        ]
        try:
            if len(used) > 2:
                require_even_steps(*np.transpose(used))
        except InputError:
            return True
        return False

    def age(self) -> float:
        return (datetime.now().astimezone() - self.time).total_seconds()

    def angle(self, readings: Array) -> Array:
        return np.asarray(legendre.legval(self._normalised(readings), self.coefficients), dtype=float)

    def error_curves(self, readings: Array) -> Array:
        """Each independent one-sigma error of `angle`, as a row."""
        return np.asarray(legendre.legval(self._normalised(readings), np.transpose(self.errors)), dtype=float)

    def covers(self, readings: Array) -> np.typing.NDArray[np.bool_]:
        slack = math.inf if self.endless else _RANGE_MARGIN * (self.high - self.low)
        return (readings >= self.low - slack) & (readings <= self.high + slack)

    def follow(self, time: Array, readings: Array) -> Followed:
        """The angle through any number of turns, and which samples lie on the track."""
        angle, inside = self.angle(readings), self.covers(readings)
        return bridge(time, angle, inside, self.span) if self.can_bridge else Followed(angle, inside)

    def doubt(self, scope_range: str = "", bridged: bool = False) -> CalibrationDoubt:
        """Split the curve's errors into one of gain and others of shape.

        Half the variance of `range_gain` belongs to the calibration's own range. If `scope_range` names the range of
        the readings, the other half is shared only with readings on that range.
        """
        grid = np.linspace(-1, 1, _GRID)[:: 1 if self.coefficients[1] > 0 else -1]
        # Legendre terms above the first have no mean slope, so they are all but independent of the gain.
        gain = math.hypot(*(row[1] for row in self.errors)) / abs(self.coefficients[1])
        bends = np.array(self.errors)[:, 2:]
        shapes = bends[bends.any(axis=1)] @ legendre.legvander(grid, len(self.coefficients) - 1)[:, 2:].T
        angles = np.asarray(legendre.legval(grid, self.coefficients), dtype=float)
        return CalibrationDoubt(
            self.id,
            math.hypot(gain, self.range_gain),
            angles,
            shapes,
            period=math.tau if bridged else None,
            range=scope_range,
            range_gain=self.range_gain / math.sqrt(2) if scope_range else 0.0,
        )

    def to_trace(self, name: str, time: Array, volts: Array, checksum: str = "", scope_range: str = "") -> Trace:
        """Samples outside the calibrated range are left out and counted: the curve means nothing there."""
        followed = self.follow(time, volts)
        outside = len(volts) - int(followed.kept.sum())
        limits = f"the calibrated range, {self.low:.4g} to {self.high:.4g} {self.unit}"
        note = f"{outside} samples outside {limits}, were left out"
        if followed.crossings:
            note = f"the dead zone was bridged ({followed.crossings} crossings), leaving out {outside} samples"
        elif outside > len(volts) / 2:
            raise InputError(f"{name}: most of the signal is outside {limits}. Check the signal and the calibration.")
        notes = [note] if outside or followed.crossings else []
        if self.shows_a_skip():
            notes.append("a mark of its calibration was skipped or repeated, so I_T may be far off. Calibrate again")
        return Trace(
            name,
            time[followed.kept],
            followed.angle[followed.kept],
            checksum,
            clipped=0 if followed.crossings else outside,
            calibration=self.doubt(scope_range, followed.crossings > 0),
            simulated=self.simulated,
            notes=tuple(notes),
        )

    def _normalised(self, readings: Array) -> Array:
        return (2 * readings - self.low - self.high) / (self.high - self.low)


def encoder_calibration(counts_per_turn: int) -> Calibration:
    return Calibration(
        id=f"{_ENCODER_ID}{counts_per_turn}",
        time=datetime.now().astimezone(),
        setup={"kind": "encoder"},
        unit="count",
        points=[Mark(angle=0, reading=0), Mark(angle=math.tau, reading=counts_per_turn)],
        low=0,
        high=counts_per_turn,
        endless=True,
        coefficients=[math.pi, math.pi],
        errors=[[0, 0]],
        scatter=0,
    )


def load_calibration(path: Path) -> Calibration:
    return read_record(Path(path), Calibration, "calibration")


def save_calibration(calibration: Calibration, path: Path) -> None:
    write_record(path, calibration)


Point = Mark  # its released name
