"""A microcontroller or encoder box that streams lines of time and reading, in place of a scope."""

from dataclasses import dataclass

import numpy as np

from drivers.clock import WALL_CLOCK, Clock
from drivers.errors import InstrumentError
from drivers.lines import Samples, parse_lines
from drivers.recorder import Array, Plan, Recording, Waveform
from drivers.serial_port import SerialPort

_READ_TIME = 0.02
_SILENCE = 3.0  # opening the port resets an Arduino, which then takes up to 2 s to start
_SNAPSHOT = 0.1
_GREETING = 0.5  # long enough to meet an "#id" line
_MARGIN = 0.1


@dataclass(frozen=True)
class LineFormat:
    baud: int = 115_200
    tick: float = 1e-6  # seconds per unit of the time field
    time_wrap: float = 2**32
    reading_wrap: float | None = None


class SerialTransducer:
    """A `Recorder`. Time zero is the switch field's first change or, without that field, the start of motion."""

    unit = "count"

    def __init__(self, port: str, line_format: LineFormat | None = None, clock: Clock = WALL_CLOCK) -> None:
        self._format, self._clock = line_format or LineFormat(), clock
        self._port = SerialPort("transducer", port, self._format.baud, _READ_TIME)
        self._received = bytearray()
        self._plan = Plan(0, 0, 0, 0)
        self._rest = 0  # samples taken before the weight could have been released
        self._last_reading: float | None = None
        self._failure: InstrumentError | None = None
        try:
            began = clock.monotonic()
            self._check_tick(self._listen_afresh(_GREETING), clock.monotonic() - began)
        except BaseException:
            self.close()
            raise
        names = [line[3:].strip().decode("ascii", "replace") for line in self._lines() if line.startswith(b"#id")]
        self.identity = names[0] if names else "serial transducer"

    def snapshot(self, low: float, high: float) -> Waveform:
        samples = self._listen_afresh(_SNAPSHOT)
        readings = samples.readings
        if (wrap := self._format.reading_wrap) and self._last_reading is not None:
            readings = readings + wrap * round((self._last_reading - readings[0]) / wrap)
        self._last_reading = float(readings[-1])
        return self._waveform(readings, samples.ticks, samples.ticks[0])

    def arm(self, plan: Plan) -> None:
        self._plan = plan
        self._rest = len(self._listen_afresh(plan.before + _MARGIN).ticks)

    def is_armed(self) -> bool:
        self.idle(_READ_TIME)
        switch = self._samples().switch
        return self._failure is None and (switch is None or bool((switch == switch[0]).all()))

    def idle(self, seconds: float) -> None:
        """Keep reading: the port's buffer holds only a fraction of a second. A failure is kept for later."""
        end = self._clock.monotonic() + seconds
        while self._clock.monotonic() < end:
            if self._failure is not None:
                self._clock.sleep(max(end - self._clock.monotonic(), 0.0))
                return
            try:
                self._received += self._port.read(1 << 16)
            except InstrumentError as error:
                self._failure = error

    def wait(self, seconds: float) -> bool:
        deadline = self._clock.monotonic() + seconds
        enough = 4 * len(self._received)
        while self._trigger(self._samples()) is None:
            if self._failure is not None or self._clock.monotonic() > deadline:
                return False
            del self._received[:-enough]  # or a long wait would make parsing slower than the stream
            self.idle(_MARGIN)
        self.idle(self._plan.after + _MARGIN)
        return True

    def download(self) -> Recording:
        """What came, even if the port then failed: a stream cannot be asked for again."""
        samples = self._samples()
        trigger = self._trigger(samples)
        if trigger is None:
            raise InstrumentError(f"{self._port.label} holds no record. Drop again.")
        zero = samples.ticks[trigger]
        time = (samples.ticks - zero) * self._format.tick
        kept = (time >= -self._plan.before) & (time <= self._plan.after + _MARGIN)
        if samples.restarted:  # times after a restart are on another clock
            kept &= samples.ticks >= np.maximum.accumulate(samples.ticks)
        ticks = samples.ticks[kept]
        return Recording(
            self._waveform(samples.readings[kept], ticks, zero),
            None if samples.switch is None else self._waveform(samples.switch[kept], ticks, zero),
            {"baud": str(self._format.baud), "tick": f"{self._format.tick:g}"},
            dropped_lines=samples.dropped,
            broken_lines=samples.broken,
        )

    def recover(self) -> None:
        return None

    def close(self) -> None:
        self._port.close()

    def _listen_afresh(self, seconds: float) -> Samples:
        self._failure = None
        self._port.discard_input()
        self.idle(_READ_TIME)  # old lines may have been waiting in the adapter or the device
        self._received.clear()
        deadline = self._clock.monotonic() + _SILENCE
        while not len(self._samples().ticks) and self._failure is None and self._clock.monotonic() < deadline:
            self.idle(_READ_TIME)
        self.idle(seconds)
        if self._failure is not None:
            raise self._failure
        samples = self._samples()
        if not self._received:
            raise InstrumentError(f"{self._port.label} sent nothing in {_SILENCE:g} s. Check its power and the port.")
        if len(samples.ticks) < 3 or samples.restarted:
            raise InstrumentError(
                f'{self._port.label} sent {bytes(self._received[-30:])!r}, not steady lines of "time,reading". '
                "Check its baud rate and its line format."
            )
        return samples

    def _check_tick(self, samples: Samples, longest: float) -> None:
        """A wrong unit of time would scale every inertia by its square, so the device's clock is held against ours."""
        claimed = float(samples.ticks[-1] - samples.ticks[0]) * self._format.tick
        if not _GREETING / 5 < claimed < 3 * longest:
            raise InstrumentError(
                f"{self._port.label} counted {claimed:.3g} s in about {_GREETING:g} s. Correct the length of its tick."
            )

    def _lines(self) -> list[bytes]:
        return bytes(self._received).split(b"\n")[1:-1]  # the stream was joined, and is left, in mid-line

    def _samples(self) -> Samples:
        return parse_lines(self._lines(), self._format.time_wrap, self._format.reading_wrap)

    def _trigger(self, samples: Samples) -> int | None:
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

    def _waveform(self, values: Array, ticks: Array, zero: float) -> Waveform:
        return Waveform(values, 1.0, 0.0, 0.0, self._format.tick, ticks=ticks - zero)
