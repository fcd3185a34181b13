"""The steps from the operator's confirmation to the relay, and from the fall to "safe to approach"."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import numpy as np

from drivers import InstrumentError, Plan
from drivers.interrupts import console_closing
from rig.errors import InputError
from rig.procedure.bench import Bench
from rig.procedure.next_drop import NextDrop
from rig.procedure.operator import BenchState, Operator, asks_a_person
from rig.settings import Settings
from rig.store import Run

_TRIES = 3
_TICK = 0.1
_LONGEST_STALL = 3.0  # of a countdown; after it, whoever watched may think that nothing will happen
_PULSE_SLICE = 0.5
_LOOKS = 12  # for the tub to come to rest
_STILL = math.radians(1)
_UNSEEN_FALLS = ("no_motion", "incomplete")
_MAY_HANG = "The fall was not seen: the latch may be open, and the weight or spring may still go."
_TURNING = "The tub was not seen to stop. Look before you go near."
_DRIVE = "The drive may be running. tubrig does not switch the motor: cut its power before you go near."


class NotReleased(Exception):
    """The weight still hangs, and the drop can be offered again."""


def require_a_person(settings: Settings, operator: Operator) -> None:
    """Or a bench that is said to be guarded."""
    if not (settings.release.kind == "hand" or settings.release.unattended or asks_a_person(operator)):
        raise InputError(
            "`yes=True`, or input that is no terminal, would drop a real weight with nobody asked. Run it in a "
            f"terminal; or, if the bench is guarded, set unattended = true under [release] in {settings.path}."
        )


def quietly(say: Callable[..., None], *words: object) -> None:
    """Once the weight is let go, a closed terminal or a fault in a display must not cost its record."""
    with suppress(Exception, SystemExit):
        say(*words)


class Interlock:
    """The only way to the relay's "on". It keeps the operator told of the bench's state."""

    def __init__(self, bench: Bench, operator: Operator) -> None:
        self._bench, self._operator, self._release = bench, operator, bench.settings.release
        self._state: BenchState | None = None
        self._drop: NextDrop | None = None
        self._age: Callable[[], float] | None = None  # of the confirmation of `_drop`, until that is spent
        self._let_go = False  # whether the recorder was left armed for a release
        self._drive_may_run = False  # then nothing is called safe
        self._last: Run | None = None  # after which the bench has not been looked at

    @contextmanager
    def authorized(self, drop: NextDrop) -> Iterator[None]:
        """Ask for the release that the block is to make."""
        self._switch_off()  # also shows that the port is still there, before a weight hangs on it
        self._drive_may_run = self._drive_may_run or drop.was_running or drop.acting == "running"
        if self._state is None and (self._operator.present or self._drive_may_run):
            self._show(BenchState.SAFE)
        self._operator.authorize_release(drop)
        self._drop, self._age, self._let_go = drop, self._stopwatch(), False
        before = self._state
        try:
            if not drop.by_hand:
                self._show(BenchState.STAND_CLEAR)
            yield
        except BaseException:
            if self._let_go and self._state is not BenchState.RELAY_ON:
                self._show(BenchState.UNSURE, _TURNING)
            elif not self._let_go and self._state is not before and self._operator.present:
                self._show(BenchState.SAFE, "Disarmed: nothing was released.")
            raise
        finally:
            self._age = None

    def arm(self, plan: Plan) -> None:
        """Returns only if the release may follow at once."""
        operator, recorder = self._operator, self._bench.recorder
        assert self._drop is not None and self._age is not None
        counts = operator.present and operator.watches_bench and not self._drop.by_hand
        for _ in range(_TRIES):
            recorder.arm(plan)
            if self._drop.acting not in ("coast", "running"):
                self._show(BenchState.ARMED)
            if counts:
                self._count_down()
            unwatched = self._stopwatch()
            if not recorder.is_armed():
                continue
            if counts:
                self._tick(0.0, unwatched)
            allowed = self._release.expires + self._release.countdown + 4 * plan.before
            if operator.present and (age := self._age()) > allowed:
                raise NotReleased(f"the confirmation has expired: it was given {age:.0f} s ago.")
            self._let_go = True
            return
        raise NotReleased("the trigger keeps firing before the release. Look for noise on the switch's wire.")

    def fire(self) -> str:
        """Returns what went wrong with the relay. The weight may have fallen even so, so its record comes first."""
        relay, recorder = self._bench.relay, self._bench.recorder
        if relay is None or self._age is None or not self._let_go:
            raise RuntimeError("a release was neither authorized nor armed")
        self._age = None

        def hold() -> None:
            slices = math.ceil(self._release.pulse / _PULSE_SLICE)
            for _ in range(slices):
                if not console_closing.is_set():
                    recorder.idle(self._release.pulse / slices)

        try:
            relay.pulse(hold, self._alarm, recorder.idle)
        except InstrumentError as error:
            quietly(self._operator.warn, str(error))
            return str(error).rstrip(".")
        finally:
            if not relay.may_be_on:
                self._show(BenchState.RELEASED)
        return ""

    def stand_down(self, run: Run) -> None:
        """After a drop is saved. With nobody there the next follows at once, so it is not safe until `finish`."""
        self._last = run
        if self._state is BenchState.ARMED:
            self._show(BenchState.RELEASED)  # by hand
        if self._operator.present:
            self.finish()

    def finish(self) -> None:
        """Say whether one may go near."""
        run, self._last = self._last, None
        if run is None or run.record is None or not self._operator.watches_bench:
            return
        if self._bench.relay is not None and self._bench.relay.may_be_on:
            return  # the alarm stands, and the next use of the relay tries again
        if run.record.running:
            self._show(BenchState.UNSURE, _DRIVE)
        elif run.record.from_rest and (run.record.state == "aborted" or run.code in _UNSEEN_FALLS):
            self._show(BenchState.UNSURE, _MAY_HANG)
        elif self._comes_to_rest(abs(run.record.calibration.sensitivity) * _STILL, max(run.record.duration / 10, 0.3)):
            self._drive_may_run = False
            self._show(BenchState.SAFE)
        else:
            self._show(BenchState.UNSURE, _TURNING)

    def _switch_off(self) -> None:
        if self._bench.relay is not None:
            self._bench.relay.switch_off(self._alarm)
        if self._state is BenchState.RELAY_ON:
            self._show(BenchState.UNSURE, f"The relay is off again. {_TURNING}")

    def _alarm(self, message: str) -> None:
        self._show(BenchState.RELAY_ON, message)
        if not self._operator.watches_bench:
            quietly(self._operator.warn, message)

    def _show(self, state: BenchState, detail: str = "") -> None:
        if state is BenchState.SAFE and self._drive_may_run:
            state, detail = BenchState.UNSURE, f"{detail} {_DRIVE}".lstrip()
        self._state = state
        if state in (BenchState.STAND_CLEAR, BenchState.ARMED):
            self._operator.show_state(state, detail)  # if that cannot be shown, nothing may follow
        else:
            quietly(self._operator.show_state, state, detail)

    def _stopwatch(self) -> Callable[[], float]:
        """It also reads the calendar, because the monotonic clock stops while the computer sleeps."""
        clock = self._operator.own_clock
        steady, calendar = clock.monotonic(), time.time()
        return lambda: max(clock.monotonic() - steady, time.time() - calendar)

    def _count_down(self) -> None:
        for left in range(math.ceil(self._release.countdown / _TICK - 1e-9), 0, -1):
            age = self._stopwatch()
            self._tick(left * _TICK, age)
            self._bench.recorder.idle(_TICK)
            self._operator.own_clock.sleep(max(_TICK - age(), 0.0))
            _require_no_stall(age)

    def _tick(self, left: float, age: Callable[[], float]) -> None:
        if not self._operator.keep_counting(left):
            raise NotReleased("the countdown was cancelled.")
        _require_no_stall(age)

    def _comes_to_rest(self, allowed: float, pause: float) -> bool:
        levels: list[float] = []
        with suppress(InstrumentError):
            for _ in range(_LOOKS):
                self._bench.recorder.idle(pause)
                waveform = self._bench.snapshot()
                levels = [*levels[-2:], *(float(np.median(half)) for half in np.array_split(waveform.volts, 2))]
                if len(levels) == 4 and np.ptp(levels) <= max(allowed, 1.01 * abs(waveform.gain)):
                    return True
        return False


def _require_no_stall(age: Callable[[], float]) -> None:
    if age() > _LONGEST_STALL:
        raise NotReleased("the countdown was held up, so its confirmation has expired.")
