"""A calibration under way: which mark is next, and what each reading so far says. It touches no instrument."""

import math
from collections import Counter
from dataclasses import dataclass
from statistics import linear_regression

import numpy as np

from rig.calibration.blunders import Blunder, Signal, review_marks
from rig.calibration.fit import NOT_FOLLOWING, fit_calibration
from rig.calibration.record import Calibration, encoder_calibration
from rig.errors import InputError

_MOST_TRIES = 4  # at one mark
_WIDEST_DEAD_ZONE = 0.4  # of the marks
_COUNT_TOLERANCE = 0.01  # of a turn; a hand does better, and 1000 counts differ from 1024 by more


@dataclass(frozen=True)
class TakenMark:
    angle: float
    reading: float | None  # None: off the screen
    on_track: bool
    deviation: float | None  # rad, from the straight line through the marks so far


class MarkWalk:
    """`take` a reading at `next_mark` until `done`, and then `finish`.

    An encoder whose `counts_per_turn` is known is only checked against it, at each quarter turn.
    """

    def __init__(self, signal: Signal, counts_per_turn: int | None = None) -> None:
        self.signal, self.counts_per_turn = signal, counts_per_turn
        self.marks: list[float] = np.radians(range(0, 361, 90 if counts_per_turn else 10)).tolist()
        self.readings: list[float] = []
        self.excused: set[int] = set()  # marks that read wrongly twice, as they would in a dead zone
        self.blunder: Blunder | None = None  # in the latest reading
        self._failures: Counter[int] = Counter()

    @property
    def done(self) -> bool:
        return len(self.readings) == len(self.marks)

    @property
    def next_mark(self) -> float:
        return self.marks[len(self.readings)]

    @property
    def taken(self) -> list[TakenMark]:
        stretches, _ = review_marks(self.marks, self.readings, self.excused, self.signal)
        # A reading that stands alone after a jump may yet turn out to be the dead zone's.
        stretches = [
            part for part in stretches if len(part) > 1 or len(stretches) == 1 or part == [len(self.marks) - 1]
        ]
        angles = {index: self.marks[index] - math.tau * turn for turn, part in enumerate(stretches) for index in part}
        deviations: dict[int, float] = {}
        if len(angles) > 2 and len({self.readings[index] for index in angles}) > 1:
            slope, intercept = linear_regression([self.readings[index] for index in angles], [*angles.values()])
            deviations = {index: angle - slope * self.readings[index] - intercept for index, angle in angles.items()}
        return [
            TakenMark(
                self.marks[index], None if math.isnan(reading) else reading, index in angles, deviations.get(index)
            )
            for index, reading in enumerate(self.readings)
        ]

    def take(self, reading: float) -> Blunder | None:
        """After a blunder, `next_mark` is the first that may be wrong. Raises InputError if going on is hopeless."""
        self.readings.append(reading)
        while True:
            stretches, self.blunder = review_marks(self.marks, self.readings, self.excused, self.signal)
            if self.blunder is None:
                break
            first = self.blunder.first
            self._failures[first] += 1
            if self.blunder.excusable and self._failures[first] > 1 and first not in self.excused:
                self.excused.add(first)
                continue
            self._return_to(first)
            if self._failures[first] >= _MOST_TRIES:
                raise InputError(
                    f"the mark at {math.degrees(self.next_mark):.0f} deg went wrong {_MOST_TRIES} times: "
                    f"{self.blunder.text} Nothing was saved. Check the scale and the coupling, and calibrate again."
                )
            return self.blunder
        if len(self.readings) - sum(map(len, stretches)) > _WIDEST_DEAD_ZONE * len(self.marks):
            self._return_to(0)
            raise InputError(NOT_FOLLOWING)
        return None

    def back(self) -> None:
        """Forget the latest reading, so that its mark is next again."""
        self._return_to(max(len(self.readings) - 1, 0))
        self.blunder = None

    def finish(self) -> Calibration:
        """Raises InputError if the readings as a whole show a blunder."""
        if self.counts_per_turn:
            return self._checked_encoder(self.counts_per_turn)
        left_out = np.isin(range(len(self.marks)), list(self.excused))
        marks, readings = np.array(self.marks), np.array(self.readings)
        return fit_calibration(marks, readings, endless=self.signal.endless, left_out=left_out)

    def _return_to(self, index: int) -> None:
        del self.readings[index:]
        self.excused = {excused for excused in self.excused if excused < index}

    def _checked_encoder(self, stated: int) -> Calibration:
        counted = abs(self.readings[-1] - self.readings[0])
        if not abs(counted - stated) <= _COUNT_TOLERANCE * stated + 1:
            raise InputError(
                f"one turn gave {counted:.0f} counts, and serial.counts_per_turn is {stated}. Correct it: an encoder "
                "gives four counts for each of its lines or pulses, and gearing multiplies them."
            )
        return encoder_calibration(stated)
