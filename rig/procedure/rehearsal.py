"""A whole drop without the relay: whatever would fail under a hanging weight should fail here."""

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from drivers import InstrumentError, Plan, Recording, Scope, Waveform
from rig.calibration import Calibration
from rig.errors import InputError
from rig.procedure.bench import Bench
from rig.procedure.checks import edge_tolerance
from rig.procedure.live import interpret

# Fractions of the transducer's range.
_NOISY = 0.02  # rms
_NOTHING = 0.02  # an input with nothing on it reads 0 V to within the scope's offset error
_SAME = 0.03  # between two ranges of the scope
_NO_CODES = 5  # of a serial transducer's converter
_WAIT_FOR_FORCED, _WAIT_FOR_HAND, _WAIT_FOR_SIMULATED_HAND = 5.0, 30.0, 2.0
_PROVE = "Take the weight off, and run `tubrig doctor` with `switch=True`."
_SEND = "send us the file from `transcript=FILE`."


@dataclass(frozen=True)
class Diagnosis:
    part: str
    status: Literal["ok", "warning", "setting", "fault"]  # a setting is wrong in rig.toml; a fault is an instrument's
    message: str  # one sentence of what was found; any more say what to do

    @property
    def finding(self) -> str:
        return re.split(r"(?<=\.) (?=[A-Z])", self.message, maxsplit=1)[0]

    @property
    def remedy(self) -> str:
        return self.message.removeprefix(self.finding).strip()


def failure(part: str, error: Exception) -> Diagnosis:
    return Diagnosis(part, "fault" if isinstance(error, InstrumentError) else "setting", str(error))


class Rehearsal:
    """It needs no calibration, and what it sends depends on none, so that its transcript replays anywhere."""

    def __init__(
        self, bench: Bench, calibration: Calibration | None, by_hand: bool, tell: Callable[[str], None] | None
    ) -> None:
        self._bench, self._calibration = bench, calibration
        self._tell = tell if tell and not bench.simulated else lambda _: None
        self._patience = _WAIT_FOR_SIMULATED_HAND if bench.simulated else _WAIT_FOR_HAND
        self._settings, self._recorder = bench.settings, bench.recorder
        self._by_hand = by_hand or bench.simulated
        self._volts = bench.recorder.unit == "V"
        self._encoder = not self._volts and bool(self._settings.serial.encoder or self._settings.serial.counts_per_turn)
        self._switch_settings = ", scope.switch_channel and scope.switch_level" if self._volts else ""
        self._span = self._settings.transducer.high - self._settings.transducer.low
        self._level = math.nan  # the resting transducer's, unless it is off the screen
        self._rest: Waveform | None = None  # the resting switch's

    def run(self) -> Iterator[Diagnosis]:
        """Each step needs the one before it to have got through, though not to have been satisfied."""
        yield from self._identity()
        steps = {"signal": self._signal, "trigger": self._trigger, "record": self._record, "switch": self._switch}
        for part, step in steps.items():
            try:
                yield from step()
            except (InputError, InstrumentError) as error:
                yield failure(part, error)
                return

    def _identity(self) -> Iterator[Diagnosis]:
        recorder, simulated = self._recorder, self._bench.simulated
        name = f"{recorder.identity} (SIMULATED)" if simulated else recorder.identity
        if not isinstance(recorder, Scope):
            yield Diagnosis("transducer", "ok", name)
            return
        yield Diagnosis("scope", "ok", f"{name}, driven as {recorder.dialect.name}")
        if (advice := recorder.dialect.advice()) and not simulated:
            yield Diagnosis("connection", "warning", advice)

    def _signal(self) -> Iterator[Diagnosis]:
        if self._encoder:
            self._bench.simulate_hands("TURN 1")
        waveform = self._bench.snapshot()
        where = f"channel {self._settings.scope.channel}" if self._volts else "the transducer"
        if waveform.clipped.mean() > 0.01:
            yield Diagnosis(
                "signal", "fault", f"{where} is off the screen. Check the wiring, scope.probe and [transducer]."
            )
            return
        self._level, noise, unit = float(np.median(waveform.volts)), float(waveform.volts.std()), self._recorder.unit
        now = interpret(self._level, unit, self._calibration)
        seen = f"{now.text}, noise {noise:.2g} {unit} rms"
        if self._volts and noise > _NOISY * self._span:
            yield Diagnosis("signal", "fault", f"{seen}. Hold the tub still, and check the ground lead.")
        elif not self._encoder and abs(self._level) < (_NOTHING * self._span if self._volts else _NO_CODES):
            yield Diagnosis(
                "signal",
                "fault",
                f"{where} reads {self._level:.2g} {unit}, as it would with nothing plugged in. Check the transducer's "
                "lead and supply. If they are sound, turn the tub a quarter of a turn and try again.",
            )
        elif self._volts and abs(self._level - self._settings.transducer.high) < _NOTHING * self._span:
            remedy = "Turn the tub; if that changes nothing, see whether this lead is on the supply or the switch."
            yield Diagnosis("signal", "warning", f"{seen}, at the end of its range. {remedy}")
        elif now.dead_zone:
            yield Diagnosis("signal", "warning", f"{seen}. Turn the tub; if that changes nothing, check the supply.")
        else:
            yield Diagnosis("signal", "ok", seen)

    def _plan(self) -> Plan:
        """The longest drop, since a slow timebase is where a scope starts to roll, on as fine a range as a drop's."""
        settings = self._settings
        low, high = settings.transducer.low, settings.transducer.high
        if self._volts and not math.isnan(self._level):
            reach = self._span * min(settings.capture.swing / math.tau, 1) / 2 + _SAME * self._span
            low, high = self._level - reach, self._level + reach
        duration = max(map(settings.duration_of, settings.masses))
        return Plan(low, high, settings.capture.before, 1.02 * duration, settings.scope.points)

    def _arm(self) -> None:
        self._recorder.arm(self._plan())
        self._recorder.idle(self._settings.release.pulse)
        if not self._recorder.is_armed():
            raise InstrumentError(f"it fires by itself. Check the switch's wire{self._switch_settings}.")

    def _trigger(self) -> Iterator[Diagnosis]:
        self._arm()
        yield Diagnosis("trigger", "ok", "arms and waits")

    def _record(self) -> Iterator[Diagnosis]:
        self._recorder.force()
        if not self._recorder.wait(_WAIT_FOR_FORCED):
            raise InstrumentError(f"a forced trigger gave no record. Try again, and {_SEND}")
        recording = self._recorder.download()
        time, level, self._rest = recording.angle.time, float(np.median(recording.angle.volts)), recording.switch
        lost = recording.dropped_lines + recording.broken_lines
        if self._volts and self._settings.scope.switch_channel != "ext" and recording.switch is None:
            raise InstrumentError(recording.notes[-1])
        if self._volts and abs(level - self._level) > _SAME * self._span:
            seen = f"a drop's range reads {level:.3g} V where the whole range read {self._level:.3g} V"
            yield Diagnosis("record", "fault", f"{seen}. Hold the tub still. If it was, {_SEND}")
        elif lost:
            yield Diagnosis("record", "warning", f"{lost} lines were lost. Check the cable, or send fewer a second.")
        elif recording.notes:
            yield Diagnosis("record", "warning", " ".join(recording.notes))
        else:
            what = "both channels" if recording.switch else "the angle"
            yield Diagnosis("record", "ok", f"{what}, {len(time):,} points from {time[0]:.3g} s to {time[-1]:.3g} s")

    def _switch(self) -> Iterator[Diagnosis]:
        scope, has_switch = self._settings.scope, self._volts or self._rest is not None
        rest = None if self._rest is None else float(np.median(self._rest.volts))
        reads = "is not recorded" if rest is None else f"reads {rest:.2g} V" if self._volts else f"reads {rest:.0f}"
        live = self._volts and rest is not None and abs(rest) > 0.2 * max(abs(scope.switch_level), 1.0)
        if self._volts and rest is not None and (rest > scope.switch_level) == (scope.switch_edge == "rising"):
            yield Diagnosis(
                "switch",
                "warning" if live else "fault",
                f"channel {scope.switch_channel} {reads}, which is past the trigger's level already. "
                "Close the latch. If it is closed, check the switch's lead, scope.switch_edge and scope.switch_level.",
            )
        elif self._by_hand or not (has_switch or self._encoder):
            yield from self._worked_by_hand(has_switch)
        else:
            unproved = "the switch and the encoder" if self._encoder else "the switch"
            yield Diagnosis(
                "switch", "warning", f"it {reads}; nothing at rest can show that {unproved} will work. {_PROVE}"
            )

    def _worked_by_hand(self, has_switch: bool) -> Iterator[Diagnosis]:
        if self._encoder:
            yield self._turned_by_hand()
        if not has_switch:
            yield Diagnosis("switch", "ok", "none: time zero will be the start of motion")
            return
        self._arm()
        self._tell("With NO weight on the wire and no spring wound, work the release switch by hand now.")
        self._bench.simulate_hands("SWITCH")
        if not self._recorder.wait(self._patience):
            raise InstrumentError(f"working it gave no trigger. Check its lead and supply{self._switch_settings}.")
        yield self._time_zero(self._recorder.download())

    def _turned_by_hand(self) -> Diagnosis:
        self._tell("With NO weight on the wire, turn the tub a little by hand now.")
        self._bench.simulate_hands("TURN 1.2")
        for _ in range(round(4 * self._patience)):
            if abs(float(np.median(self._bench.snapshot().volts)) - self._level) > _NO_CODES:
                return Diagnosis("encoder", "ok", "counts as the tub turns")
            self._recorder.idle(0.15)
        return Diagnosis("encoder", "fault", "it did not count. Check its supply, both its signals, and its coupling.")

    def _time_zero(self, recording: Recording) -> Diagnosis:
        """The one check of the record's time axis against the world."""
        if (switch := recording.switch) is None:
            return Diagnosis("switch", "ok", "triggers")
        high = switch.volts > self._bench.switch_level
        edges = switch.time[1:][high[1:] != high[:-1]]
        edge = float(edges[np.abs(edges).argmin()]) if len(edges) else math.inf
        if abs(edge) <= edge_tolerance(switch):
            return Diagnosis("switch", "ok", "triggers, and its edge lies at time zero")
        seen = f"its edge lies at {edge * 1000:.0f} ms, not at 0" if len(edges) else "its edge is not in the record"
        return Diagnosis("switch", "fault", f"{seen}. Check its wire for noise, or {_SEND}")
