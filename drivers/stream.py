"""A microcontroller or encoder box that streams lines of time and reading, in place of a scope."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from drivers.clock import WALL_CLOCK, Clock
from drivers.errors import InstrumentError
from drivers.inbox import Inbox
from drivers.lines import Samples
from drivers.recorder import Array, MeasuredClock, Plan, Recording, Waveform
from drivers.serial_port import SerialPort
from drivers.timing import Stretch, clock_rate

MISSED_AT = "missed_at"  # in a recording's settings: the time from which the device may have lost count
_READ_TIME = 0.02
_SILENCE = 6.0  # opening the port resets an Arduino, which then takes up to 2 s to start
_SNAPSHOT = 0.1
_GREETING = 0.5  # long enough to meet an "#id" line
_MARGIN = 0.1
# FTDI's driver may hold a steady stream back until it has 3968 bytes, which takes up to 1.03 s.
_PAUSE = 1.2  # a stream that has been quiet so long has stopped
_LUMPY = 0.2  # the usual time between arrivals, beyond which they are too few to time the device's clock
_LUMPS = (
    "the lines come in lumps, so the device's clock cannot be timed well. If its USB chip is FTDI's, set the port's "
    "Latency Timer to 1 ms: in Windows' Device Manager, under Port Settings, Advanced."
)
_STRETCHES = 12  # that are remembered, to time the device's clock over more than one drop


@dataclass(frozen=True)
class LineFormat:
    baud: int = 115_200
    tick: float = 1e-6  # seconds per unit of the time field
    time_wrap: float = 2**32
    reading_wrap: float | None = None  # None: at 2^32, which only an unsigned count that passes zero ever meets


class SerialTransducer:
    """A `Recorder`. Time zero is the switch field's first change or, without that field, the start of motion."""

    unit = "count"

    def __init__(self, port: str, line_format: LineFormat | None = None, clock: Clock = WALL_CLOCK) -> None:
        self._format, self._clock = line_format or LineFormat(), clock
        self._port = SerialPort("transducer", port, self._format.baud, _READ_TIME, clock)
        self._reading_wrap = self._format.reading_wrap or 2**32
        self._inbox = Inbox(self._format.time_wrap, self._reading_wrap)
        self._stretches: deque[Stretch] = deque(maxlen=_STRETCHES)
        self._plan = Plan(0, 0, 0, 0)
        self._rest = 0  # samples taken before the weight could have been released
        self._forced: int | None = None  # the place in the inbox
        self._last_reading: float | None = None
        self._switch: float | None = None
        self._failure: InstrumentError | None = None
        try:
            self._listen_afresh(_GREETING)
            self._check_tick()
        except BaseException:
            self.close()
            raise
        names = [line[3:].strip().decode("ascii", "replace") for line in self._inbox.lines if line.startswith(b"#id")]
        self.identity = names[0] if names else "serial transducer"

    def snapshot(self, low: float, high: float) -> Waveform:
        samples = self._listen_afresh(_SNAPSHOT)
        readings, wrap = samples.readings, self._reading_wrap
        if self._last_reading is not None:
            readings = readings + wrap * round((self._last_reading - readings[0]) / wrap)
        self._last_reading = float(readings[-1])
        self._switch = None if samples.switch is None else float(samples.switch[-1])
        return _waveform(readings, samples.ticks - samples.ticks[0], self._format.tick)

    def switch_now(self) -> float | None:
        """The switch field in the latest snapshot; None if the lines have none."""
        return self._switch

    def arm(self, plan: Plan) -> None:
        self._plan = plan
        self._rest = len(self._listen_afresh(plan.before + _MARGIN).ticks)

    def is_armed(self) -> bool:
        flowing, samples = self._catch_up(), self._inbox.samples
        unmoved = samples.switch is None or bool((samples.switch == samples.switch[0]).all())
        return flowing and self._forced is None and unmoved and not samples.restarted

    def force(self) -> None:
        """Take now for time zero, whatever the switch does."""
        self._catch_up()
        self._forced = self._inbox.end

    def idle(self, seconds: float) -> None:
        """Keep reading: the port's buffer holds only a fraction of a second. A failure is kept for later."""
        end = self._clock.monotonic() + seconds
        self._listen(seconds)
        if self._failure is not None:
            self._clock.sleep(max(end - self._clock.monotonic(), 0.0))

    def wait(self, seconds: float) -> bool:
        enough, polls = 4 * len(self._inbox.data), math.ceil(seconds / _MARGIN)
        while self._trigger() is None:
            if self._failure is not None or (polls := polls - 1) < -1:
                return False
            self._inbox.keep_last(enough)  # or a long wait would make parsing slower than the stream
            self._listen(_MARGIN)
        self.idle(self._plan.after + _MARGIN)
        self._catch_up()
        return True

    def download(self) -> Recording:
        """What came, even if the port then failed: a stream cannot be asked for again."""
        samples, tick = self._inbox.samples, self._format.tick
        trigger = self._trigger()
        if trigger is None:
            raise InstrumentError(f"{self._port.label} holds no record. Drop again.")
        unbroken = samples.unbroken_around(trigger)
        stretches = [*self._stretches, self._inbox.stretch(tick, unbroken)]
        clock = MeasuredClock(*clock_rate(stretches, self._format.time_wrap * tick), self.identity)
        ticks, interval = samples.ticks - samples.ticks[trigger], tick * clock.rate
        time = ticks[unbroken] * interval
        inside = (time >= -self._plan.before) & (time <= self._plan.after + _MARGIN)
        kept = unbroken.start + np.flatnonzero(inside & (time >= np.maximum.accumulate(time)))
        settings = {"baud": str(self._format.baud), "tick": f"{tick:g}"}
        if (missed := self._first_missed(samples.lines[kept])) is not None:
            settings[MISSED_AT] = f"{ticks[kept[missed]] * interval:.4f}"
        return Recording(
            _waveform(samples.readings[kept], ticks[kept], interval),
            None if samples.switch is None else _waveform(samples.switch[kept], ticks[kept], interval),
            settings,
            dropped_lines=samples.dropped,
            broken_lines=samples.broken,
            clock=clock,
            notes=(_LUMPS,) if np.median(np.diff(stretches[-1].arrived, prepend=-math.inf)) > _LUMPY else (),
        )

    def recover(self) -> None:
        return None

    def close(self) -> None:
        self._port.close()

    def _listen(self, seconds: float, until: Callable[[], bool] = lambda: False) -> bool:
        """Read for so long, unless the port fails first. True if `until` ended it."""
        end = math.inf
        while self._failure is None and self._port.time < end:
            try:
                self._inbox.add(self._port.read(1 << 16), self._port.time)
            except InstrumentError as error:
                self._failure = error
            if until():
                return True
            end = min(end, self._port.time + seconds - 1.001 * _READ_TIME)
        return False

    def _catch_up(self) -> bool:
        """Wait for whatever the adapter holds back. False if the stream has stopped."""
        known = self._inbox.end
        return self._listen(_PAUSE, lambda: self._inbox.end > known)

    def _listen_afresh(self, seconds: float) -> Samples:
        """A board that is reset by the opening of its port sends some old lines, then nothing, and starts anew."""
        if not self._inbox.samples.restarted:
            self._stretches.append(self._inbox.stretch(self._format.tick))
        self._failure = self._forced = None
        self._port.discard_input()
        deadline, heard = self._port.time + _SILENCE, b""
        while self._port.time < deadline:
            self._listen(_READ_TIME)  # old lines may have been waiting in the device, and then in the adapter
            self._catch_up()
            self._inbox = inbox = Inbox(self._format.time_wrap, self._reading_wrap)
            self._listen(deadline - self._port.time, lambda: len(self._inbox.samples.ticks) > 0)
            self._listen(seconds - _READ_TIME)
            if self._catch_up() and len(inbox.samples.ticks) >= 3 and not inbox.samples.restarted:
                return inbox.samples
            if self._failure is not None:
                raise self._failure
            heard = bytes(inbox.data[-30:]) or heard
        if not heard:
            raise InstrumentError(f"{self._port.label} sent nothing in {_SILENCE:g} s. Check its power and the port.")
        raise InstrumentError(
            f'{self._port.label} sent {heard!r}, not steady lines of "time,reading". '
            "Check its baud rate, its line format and its power."
        )

    def _check_tick(self) -> None:
        """A clock that is a little off is corrected in each record. One that is far off has been misdescribed."""
        stretch = self._inbox.stretch(self._format.tick)
        claimed, elapsed = float(np.ptp(stretch.stamped)), float(np.ptp(stretch.arrived))
        if not _GREETING / 4 < claimed < 3 * elapsed:
            raise InstrumentError(
                f"{self._port.label} counted {claimed:.3g} s in {elapsed:.2g} s. Correct the length of its tick."
            )

    def _first_missed(self, numbers: np.typing.NDArray[np.intp]) -> int | None:
        """The first sample, of those on these lines, after the device has said that it lost count."""
        lines = self._inbox.lines
        said = next((n for n in range(numbers[0], numbers[-1]) if lines[n].startswith(b"#missed")), None)
        return None if said is None else int(np.searchsorted(numbers, said))

    def _trigger(self) -> int | None:
        samples = self._inbox.samples
        if self._forced is not None:
            return max(int(self._inbox.samples_by([self._forced])[0]) - 1, 0)
        if samples.switch is not None:
            changes = np.flatnonzero(samples.switch != samples.switch[0])
            return int(changes[0]) if len(changes) else None
        rest = samples.readings[: self._rest]
        away = np.abs(samples.readings - np.median(rest))
        steps = np.diff(np.unique(samples.readings))
        noise = max(float(rest.std()), float(steps.min()) / 2 if len(steps) else 0.0)
        far = away > 12 * noise
        moved = np.flatnonzero(far[:-2] & far[1:-1] & far[2:])  # three in a row are no spike
        return int(np.flatnonzero(away[: moved[0]] <= noise).max(initial=0)) if len(moved) else None


def _waveform(values: Array, ticks: Array, interval: float) -> Waveform:
    return Waveform(values, 1.0, 0.0, 0.0, interval, ticks=ticks)
