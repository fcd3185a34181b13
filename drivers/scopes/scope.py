"""A slow single-shot capture on any scope: range, arm, wait and download."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from drivers.clock import Clock
from drivers.errors import InstrumentError, ScopeMismatch
from drivers.recorder import Plan, Recording, Waveform
from drivers.scopes.connection import ScopeConnection
from drivers.scopes.dialect import Dialect, State, Wiring
from drivers.scopes.scpi import step_at_least
from drivers.visa import VisaLink

T = TypeVar("T")

_HEIGHT = 8  # divisions
_FINE_STEPS = (1, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 1.8, 2, 2.2, 2.5, 2.8, 3, 3.3, 3.6, 4, 4.5, 5, 5.5, 6, 6.5, 7, 8, 9)
_POLL = 0.1  # faster polling has halted scopes
_ARMING_MARGIN = 0.2  # beyond the pre-trigger time, in case "ready" is reported early
_PATIENCE = 5.0  # for a change of state that is overdue
_SNAPSHOT = 0.1
_PANEL_UNTOUCHED = 3.0  # seconds in which the panel is taken to be untouched


class Scope:
    """A `Recorder`. Make one with `open_scope`."""

    unit = "V"

    def __init__(
        self,
        link: VisaLink,
        wiring: Wiring,
        clock: Clock,
        dialects: Sequence[type[Dialect]],
        forced: type[Dialect] | None = None,
    ) -> None:
        self._link, self._wiring, self._clock = link, wiring, clock
        self._connection = ScopeConnection(link, clock)
        self.identity = self._connection.identity
        kind = forced or next((kind for kind in dialects if re.match(kind.identities, self.identity.upper())), None)
        if kind is None:
            raise InstrumentError(
                f'the instrument at {link.address} is "{self.identity}", which has no driver. Check the address. '
                f"If it is kin to one of {', '.join(kind.name for kind in dialects)}, name that as scope.dialect."
            )
        self.dialect = kind(link, clock, self.identity)
        self._plan: Plan | None = None
        self._screen = (0.0, 0.0)  # volts at the bottom and top
        self._before = self._after = 0.0  # seconds of record either side of the trigger
        self._can_force: bool | None = None  # not yet known
        self._swept = False  # whether this record was made by sweeping, for want of a way to force it
        self._sweeping = False
        self._last_poll = clock.monotonic() - _POLL

    def snapshot(self, low: float, high: float) -> Waveform:
        def acquire() -> None:
            self._prepare(Plan(low, high, _SNAPSHOT / 2, _SNAPSHOT / 2, points=5000))
            if self._can_force is not False:
                self._arm(margin=0.0)
            self._force()
            self._end_sweep()
            if not self._reaches(State.STOPPED, _PATIENCE):
                self._plan, self._can_force = None, None
                raise ScopeMismatch("it ignored a forced trigger")

        if self._clock.monotonic() > self._last_poll + _PANEL_UNTOUCHED:
            self._plan = None
        self._retrying(acquire)
        waveform = self._retrying(self._fetch_angle)
        return replace(waveform, codes=waveform.codes[: round(_SNAPSHOT / waveform.interval)])

    def switch_now(self) -> float | None:
        channel = self._wiring.switch_channel
        return None if channel is None else float(np.median(self._retrying(lambda: self._fetch(channel)).volts))

    def arm(self, plan: Plan) -> None:
        def set_up_and_arm() -> None:
            self._configure(plan)  # always afresh: someone may have turned a knob
            self._arm(_ARMING_MARGIN)

        self._retrying(set_up_and_arm)

    def is_armed(self) -> bool:
        return self._retrying(self._state) is State.READY

    def force(self) -> None:
        self._retrying(self._force)

    def idle(self, seconds: float) -> None:
        self._clock.sleep(seconds)

    def wait(self, seconds: float) -> bool:
        self._retrying(self._end_sweep)
        return self._reaches(State.STOPPED, seconds + self._after)

    def download(self) -> Recording:
        """Fetch the finished record. A failure is retried without arming again, so the record is not lost."""
        triggered = self._retrying(self.dialect.was_triggered) or self._swept
        angle = self._retrying(self._fetch_angle)
        switch, settings, notes = None, dict(self.dialect.read_back), list(self.dialect.notes)
        if channel := self._wiring.switch_channel:
            try:
                switch = self._retrying(lambda: self._fetch(channel))
            except InstrumentError as error:  # it only checks time zero, and the angle cost a drop
                settings["switch"] = f"not downloaded: {error}"
                notes.append(f"the switch's channel is missing, so time zero is unchecked: {error}")
        return Recording(angle, switch, settings, triggered, notes=tuple(notes))

    def recover(self) -> Recording | None:
        self._plan = None
        return self.download() if self._retrying(self._state) is State.STOPPED else None

    def close(self) -> None:
        self._link.close()

    def _retrying(self, operation: Callable[[], T]) -> T:
        return self._connection.retrying(operation, self.dialect.reconnected)

    def _prepare(self, plan: Plan) -> None:
        """In a quick run of snapshots nobody has had time to turn a knob, so only the range is set."""
        last, self._plan = self._plan, None
        if last is None or replace(last, low=plan.low, high=plan.high) != plan:
            self._configure(plan)
        elif last != plan:
            self._screen = self._cover(self._wiring.channel, plan.low, plan.high)
        self._plan = plan

    def _arm(self, margin: float) -> None:
        self._swept = self._sweeping = False
        self.dialect.start_single()
        filled = self._clock.monotonic() + self._before + margin
        # "Stopped" may be left from the last shot, so only "ready" counts, and only once the memory can have filled.
        if not self._reaches(State.READY, self._before + _PATIENCE):
            self._plan, state = None, self._state()
            if state is State.FREE:
                raise InstrumentError(
                    f"scope at {self._link.address} is rolling and will not wait for a trigger. "
                    "Switch roll mode off at its panel."
                )
            noise = "If it triggers by itself, check the switch's wire and scope.switch_level."
            raise ScopeMismatch("it did not become ready for a trigger", noise if state is State.STOPPED else "")
        self._clock.sleep(max(filled - self._clock.monotonic(), 0.0))

    def _force(self) -> None:
        dialect = self.dialect
        if self._can_force is not False:
            dialect.send(dialect.forcing)
        if self._can_force is None:
            self._can_force = not dialect.free_running or any(self._state() is not State.READY for _ in range(10))
        if not self._can_force:
            dialect.send(*dialect.free_running)
            self._swept = self._sweeping = True

    def _end_sweep(self) -> None:
        if self._sweeping:
            self._clock.sleep(1.2 * (self._before + self._after) + 0.5)  # a whole sweep, and its wait for a trigger
            self.dialect.send(self.dialect.stopping)
            self._sweeping = False

    def _configure(self, plan: Plan) -> None:
        dialect, wiring = self.dialect, self._wiring
        self._plan, dialect.notes = None, []
        dialect.begin()
        for channel in wiring.channels:
            dialect.switch_on(channel, wiring.probe)
        dialect.restore_defaults(wiring)
        self._screen = self._cover(wiring.channel, plan.low, plan.high)
        if wiring.switch_channel is not None:
            reach = max(1.5 * abs(wiring.switch_level), 1.0)
            self._cover(wiring.switch_channel, wiring.switch_level - reach, wiring.switch_level + reach)
        dialect.errors()  # someone else's, or from settings that were tried and read back

        wanted = step_at_least((plan.before + plan.after) / dialect.divisions, dialect.time_steps)
        for _ in range(4):
            points = round(plan.points * wanted * dialect.divisions / (plan.before + plan.after) / 1.2)
            scale, self._before = dialect.set_timebase(wanted, plan.before, points)
            self._after = scale * dialect.divisions - self._before
            if self._before >= 0.99 * plan.before and self._after >= 0.999 * plan.after:
                break
            wanted = step_at_least(wanted * 1.01, dialect.time_steps)
        else:
            raise ScopeMismatch(
                f"it has no timebase for {plan.before:g} s before and {plan.after:g} s after the trigger",
                "Change capture.before or capture.duration.",
            )
        dialect.set_trigger(wiring)
        if errors := dialect.errors():
            raise ScopeMismatch(f"it refused its timebase or trigger: {errors[0]}")
        self._plan = plan

    def _cover(self, channel: int, low: float, high: float) -> tuple[float, float]:
        """Find the most sensitive range that shows `low` to `high`. Fine ranges may not reach the offset."""
        wanted = step_at_least((high - low) / _HEIGHT, _FINE_STEPS)
        slack = 0.01 * (high - low)
        for _ in range(12):
            scale, centre = self.dialect.set_range(channel, wanted, float(f"{(low + high) / 2:.3g}"))
            bottom, top = centre - scale * _HEIGHT / 2, centre + scale * _HEIGHT / 2
            if bottom <= low + slack and top >= high - slack:
                return bottom, top
            wanted = step_at_least(wanted * 1.01)
        raise InstrumentError(
            f"scope at {self._link.address} has no range for {low:.3g} V to {high:.3g} V. Use a 10x probe."
        )

    def _state(self) -> State:
        self._clock.sleep(max(self._last_poll + _POLL - self._clock.monotonic(), 0.0))
        try:
            return self.dialect.state()
        finally:
            self._last_poll = self._clock.monotonic()

    def _reaches(self, state: State, seconds: float) -> bool:
        """Polls are counted, and not timed, so that a transcript replays alike at any speed."""
        return any(self._retrying(self._state) is state for _ in range(math.ceil(seconds / _POLL) + 2))

    def _fetch(self, channel: int) -> Waveform:
        waveform = self.dialect.fetch(channel)
        if not (waveform.interval > 0 and waveform.gain > 0):
            raise ScopeMismatch("its record has a step of zero in time or in volts")
        if self._plan is not None:
            span, expected = len(waveform.codes) * waveform.interval, self._before + self._after
            covers = waveform.start <= -0.9 * self._plan.before and waveform.start + span >= 0.99 * self._plan.after
            if not covers or span > 3 * expected:
                raise ScopeMismatch(f"its record spans {span:.3g} s from {waveform.start:.3g} s, not {expected:.3g} s")
        return waveform

    def _fetch_angle(self) -> Waveform:
        waveform = self._fetch(self._wiring.channel)
        if self._plan is None or waveform.valid is None:
            return waveform
        # Few makers say at which code their converter saturates, so nothing off the screen is trusted.
        bottom, top = ((volts - waveform.zero) / waveform.gain for volts in self._screen)
        return replace(waveform, valid=(max(waveform.valid[0], bottom), min(waveform.valid[1], top)))
