"""Checking each mark as it is taken: every step should move the reading as much as the steps before it.

The dead zone divides the marks into stretches of track. A mark that fits no stretch is ignored, and the next is
compared with the last that did. The width of the dead zone is unknown, so a mark that was skipped inside it shows only
at the end, when the last reading differs from the first.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

_TOLERANCE = 0.35  # of a step; smaller slips are for the fit of the curve to find
_NEAR_END = 0.04  # of the signal's range: a step, and a scope's offset error
_JUMP = 0.3  # of that range
_NOISE = 0.001  # of that range; a step of a ten-turn potentiometer is three times as much


@dataclass(frozen=True)
class Signal:
    """What is known of the reading before any mark is taken."""

    unit: str
    ends: tuple[float, float] | None = None  # None: a converter's counts, or an encoder
    endless: bool = False


@dataclass(frozen=True)
class Blunder:
    code: str  # skipped, repeated, wrong_way, behind, off_mark, uneven or not_closed
    first: int  # the first mark that may be wrong
    text: str
    excusable: bool = False  # a dead zone could do the same


def review_marks(
    marks: Sequence[float], readings: Sequence[float], excused: Collection[int], signal: Signal
) -> tuple[list[list[int]], Blunder | None]:
    """The stretches of track, as indices of marks, and the first blunder. `marks` are evenly spaced over one turn."""
    review = _Review(marks, readings, signal)
    for index, reading in enumerate(readings):
        if index in excused or math.isnan(reading):
            review.leave_out(index)
        elif blunder := review.add(index):
            return review.stretches, blunder
    return review.stretches, review.closure() if len(readings) == len(marks) else None


class _Review:
    def __init__(self, marks: Sequence[float], readings: Sequence[float], signal: Signal) -> None:
        self.marks, self.readings, self.endless = marks, readings, signal.endless
        self.stretches: list[list[int]] = [[]]
        self.stuck_at = math.nan
        largest = np.nanmax(np.abs([256.0, *readings]))
        self.low, self.high = signal.ends or (0.0, 2.0 ** math.ceil(math.log2(largest)))
        self.resolution = 0.0 if signal.ends else 1.0
        self.noise = 0.5 if self.endless else max(_NOISE * (self.high - self.low), self.resolution)

    def leave_out(self, index: int) -> None:
        self.stuck_at, stretch = self.readings[index], self.stretches[-1]
        if len(stretch) == 1 and abs(self.stuck_at - self.readings[stretch[0]]) < self.noise:
            stretch.clear()

    def add(self, index: int) -> Blunder | None:
        stretch, reading = self.stretches[-1], self.readings[index]
        if abs(reading - self.stuck_at) < self.noise:
            return None
        self.stuck_at = math.nan
        change = reading - self.readings[stretch[-1]] if stretch else 0.0
        if not stretch or self._follows(stretch, index):
            stretch.append(index)
        elif self._jumped(stretch, change):
            self.stretches.append([index])
        elif len(stretch) > 1:
            return self._diagnose(stretch, index)
        elif abs(change) >= self.noise:
            stretch.append(index)
        elif self._at_end(index):
            stretch[:] = [index]
        else:
            return self._blunder("repeated", index, "the reading has not changed. Was the tub turned?", True)
        return self._reversed()

    def closure(self) -> Blunder | None:
        """Check that the turn closes: the last mark is the same angle as the first."""
        lowest, highest = np.nanmin(self.readings) + self.noise, np.nanmax(self.readings) - self.noise
        inner = {index for index, reading in enumerate(self.readings) if lowest < reading < highest}
        clear = [[index for index in part if index in inner and not self._at_end(index)] for part in self.stretches]
        clear = [stretch for stretch in clear if stretch]
        if len(clear) < 2 or len(max(clear[0], clear[-1], key=len)) < 2:
            return None
        first, last = clear[0][0], clear[-1][-1]
        step = np.mean([self._step(part) for part in (clear[0][:3], clear[-1][-3:]) if len(part) > 1])
        apart = len(self.marks) - 1 + first - last
        miss = apart - (self.readings[first] - self.readings[last]) / step
        if apart > 4 or not _TOLERANCE + 0.1 * apart < abs(miss) < 3.5:
            return None
        side, mistake = ("past", "skipped") if miss > 0 else ("short of", "repeated")
        text = (
            f"the turn does not close: it ends {self._degrees(abs(miss))} {side} where it began. "
            f"A mark was {mistake} at the dead zone, or the coupling slips."
        )
        return Blunder("not_closed", clear[0][-1] + 1, text)

    def _step(self, stretch: Sequence[int]) -> float:
        return (self.readings[stretch[-1]] - self.readings[stretch[0]]) / (stretch[-1] - stretch[0])

    def _follows(self, stretch: list[int], index: int) -> bool:
        """The mean of three steps is the best guess for an unsteady hand, and their trend for a bent transducer."""
        if len(stretch) < 2:
            return False
        apart, change = index - stretch[-1], self.readings[index] - self.readings[stretch[-1]]
        guesses = [self._step(stretch[-4:])]
        if len(stretch) > 2:
            guesses.append(2 * self._step(stretch[-2:]) - self._step(stretch[-3:-1]))
        allowed = _TOLERANCE + 0.1 * (apart - 1)
        return any(abs(change - apart * step) <= allowed * abs(step) + self.resolution for step in guesses)

    def _jumped(self, stretch: list[int], change: float) -> bool:
        far_back = len(stretch) > 2 and change / self._step(stretch) < -len(self.marks) / 2
        return not self.endless and (far_back or abs(change) > _JUMP * (self.high - self.low))

    def _at_end(self, index: int, ahead: float = 0.0) -> bool:
        """Whether the reading is at an end of its range; with `ahead`, at the end that lies that way."""
        place = (self.readings[index] - self.low) / (self.high - self.low)
        return not self.endless and ((place < _NEAR_END and ahead <= 0) or (place > 1 - _NEAR_END and ahead >= 0))

    def _diagnose(self, stretch: list[int], index: int) -> Blunder | None:
        step, last = self._step(stretch[-4:]), stretch[-1]
        moved, asked = (self.readings[index] - self.readings[last]) / step, index - last
        if len(stretch) == 2 and self._at_end(stretch[0]) and (stretch[0] > 0 or moved > asked):
            del stretch[0]  # that reading was the dead zone's, so the step from it meant nothing
            return self.add(index)
        if self._at_end(index, step) and moved > -_TOLERANCE:
            return None
        if asked == 1 and abs(moved) < _TOLERANCE:
            return self._blunder("repeated", index, "the reading has hardly changed. Was the tub turned?", True)
        if len(stretch) == 2:
            text = "the last two steps were unlike, so one of their three marks was set wrongly."
            return self._blunder("uneven", stretch[0], text, True)
        if self.endless and abs(moved) > len(self.marks) / 2:
            return self._blunder("off_mark", index, "the count jumped. If it wraps there, set serial.reading_wrap.")
        seen = f"the tub seems to have turned {self._degrees(moved)}, not {self._degrees(asked)}."
        if abs(moved - round(moved)) > _TOLERANCE or abs(moved - asked) > 3.5:
            return self._blunder("off_mark", index, f"{seen} Is it on the mark?", True)
        if moved < _TOLERANCE:
            text = "the reading went backwards. Was the tub turned the wrong way?"
            return self._blunder("wrong_way", last + 1, text)
        if moved > asked:
            return self._blunder("skipped", last + 1, f"{seen} Was a mark skipped?")
        return self._blunder("behind", last + 1, f"{seen} Was a mark repeated?")

    def _reversed(self) -> Blunder | None:
        """After the dead zone the reading must go the way that it went before."""
        before, latest = max(self.stretches[:-1], key=len, default=[]), self.stretches[-1]
        if len(before) < 2 or len(latest) < 2 + self._at_end(latest[0]) or self._step(before) * self._step(latest) > 0:
            return None
        text = "since the dead zone the reading has gone backwards. Was the tub turned the wrong way?"
        first = before[0] if len(before) == 2 else before[-1] + 1
        return self._blunder("wrong_way", first, text, 2 in (len(before), len(latest)))

    def _blunder(self, code: str, first: int, text: str, excusable: bool = False) -> Blunder:
        return Blunder(code, first, text, excusable and not self.endless)

    def _degrees(self, steps: float) -> str:
        return f"{math.degrees(steps * (self.marks[1] - self.marks[0])):z.0f} deg"
