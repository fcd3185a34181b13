"""The course of a stored run, good or bad, as the checks and the ranging see it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from drivers import Recording
from rig.calibration.bridge import Followed
from rig.store import RunRecord
from rig.store.traces import align
from rig.trace import Array

BINS = 50
LONG_SWING = math.pi  # a shorter one is kept clear of the dead zone; from this on, the zone is bridged
_MOSTLY = 0.7  # of the duration


@dataclass(frozen=True)
class RecordedDrop:
    """A run's window, in the transducer's own unit. Clipped samples are still in it."""

    record: RunRecord
    recording: Recording
    time: Array
    values: Array
    clipped: np.typing.NDArray[np.bool_]

    @classmethod
    def of(cls, record: RunRecord, recording: Recording) -> "RecordedDrop":
        waveform = align(recording.angle, record)
        time = waveform.time
        window = (time >= -record.before) & (time <= record.duration)
        return cls(record, recording, time[window], waveform.volts[window], waveform.clipped[window])

    @cached_property
    def followed(self) -> Followed:
        seen = ~self.clipped
        part = self.record.calibration.follow(self.time[seen], self.values[seen])
        angle, kept = np.zeros(len(seen)), np.zeros(len(seen), bool)
        angle[seen], kept[seen] = part.angle, part.kept
        return Followed(angle, kept, part.crossings)

    def bridged(self) -> "RecordedDrop | None":
        """As a transducer with no dead zone would have seen it. None unless it came through the zone from rest."""
        followed = self.followed
        kept, resting = followed.kept, self.time < 0
        if not followed.crossings or (kept[resting].mean() < 0.9 and self.record.from_rest):
            return None
        values = followed.angle[kept] * self.record.calibration.sensitivity
        return replace(self, time=self.time[kept], values=values, clipped=self.clipped[kept])

    def course(self, bins: int = BINS) -> Array:
        """The distance from rest through the fall, in a few bins that spikes and noise do not move."""
        falling = self.values[self.time >= 0]
        width = max(len(falling) // bins, 1)
        return np.median(falling[len(falling) % width :].reshape(-1, width), axis=1) - self._rest

    def swing(self) -> float:
        """The furthest turn, in radians; negative if against the direction of calibration."""
        course = self.course()
        return float(course[np.abs(course).argmax()]) / self.record.calibration.sensitivity

    def power(self) -> float:
        """Of time, with which the turn grows in the second half of the fall."""
        course = np.abs(self.course())
        return float(np.clip(np.log2(max(course[-1], 1e-30) / max(course[len(course) // 2], 1e-30)), 1, 2))

    def until_lost(self) -> "RecordedDrop | None":
        """The part before it left the screen or the track. None if it never did, or did so at once."""
        lost = (self.time >= 0) & (self.clipped | ~self.record.calibration.covers(self.values))
        first = np.flatnonzero(lost[:-2] & lost[1:-1] & lost[2:])
        if not len(first) or (self.time[: first[0]] >= 0).sum() < 8:
            return None
        end = first[0]
        return replace(self, time=self.time[:end], values=self.values[:end], clipped=self.clipped[:end])

    def projected_swing(self) -> float:
        """Where the fall was heading when it was lost; zero if it was not."""
        seen = self.until_lost()
        return seen.swing() * float(self.record.duration / seen.time[-1]) ** seen.power() if seen else 0.0

    def on_track(self) -> "RecordedDrop | None":
        """The motion of a swing that is too long to be kept clear of the dead zone, and met it; else None."""
        if (motion := self.bridged()) is not None:
            return motion if self.record.coast or abs(motion.swing()) >= LONG_SWING else None
        seen = self.until_lost()  # it may have ended in the zone, which only shortens the record
        if seen and seen.time[-1] > _MOSTLY * self.record.duration and abs(self.projected_swing()) >= LONG_SWING:
            return seen if self.record.acting == "weight" else None
        return None

    @cached_property
    def _rest(self) -> float:
        early = self.values[self.time < -self.record.before / 2]
        return float(np.median(early if len(early) else self.values[:1]))
