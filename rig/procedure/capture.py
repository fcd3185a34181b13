"""A session at the bench: drop until there are enough good runs."""

import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers import InstrumentError
from drivers.interrupts import hold_interrupts
from rig import units
from rig.errors import InputError
from rig.procedure.bench import open_bench
from rig.procedure.calibrate import current_calibration, require_same_setup
from rig.procedure.drop import Dropper
from rig.procedure.interlock import NotReleased, require_a_person
from rig.procedure.next_drop import both_ways
from rig.procedure.operator import Operator, Quit, asks_a_person
from rig.procedure.ranging import ExpectedSwing
from rig.procedure.request import EMPTY_LOAD, EMPTY_SHARE, Request, require_on_track
from rig.procedure.save_run import DropUnsaved
from rig.procedure.verdict import History
from rig.settings import Settings
from rig.store import Run, is_session, list_runs
from rig.store.session import lock_session, mark_session, next_number, reject_run
from sims.bench import SimulatedBench

_MOST_FAULTS = 3  # in a row, of an instrument
_MOST_BAD_DROPS = 8  # in a row, with nobody there to put things right
_NAMES = {"weight": "Drop", "spring": "Spring release", "coast": "Coast", "running": "Running drive"}


@dataclass(frozen=True)
class Captured:
    added: list[Run]  # by this capture, bad ones included
    good: list[Run]  # all the session's that a fit of this load uses; or else those of the running drive
    simulated: bool


def capture(
    settings: Settings,
    session: Path,
    request: Request | None = None,
    operator: Operator | None = None,
    *,
    enough: Callable[[list[Run]], bool] | None = None,
    stream: int = 0,
    simulation: SimulatedBench | None = None,
) -> Captured:
    """Add drops to `session`, which may be new.

    `enough` sees the session's good runs of this load before each round of the weights, and may end the work early.
    On a simulated bench, sessions with the same `stream` get the same noise.
    """
    request, operator = request or Request(), operator or Operator()
    if request.releases and not (settings.sim.enabled or simulation):
        require_a_person(settings, operator)
    calibration = current_calibration(settings)
    if len(request.starts) > (count := len(request.masses_on(settings)) * request.drops_on(settings)):
        raise InputError(f"`start=` is given {len(request.starts)} times for {count} drop(s). Raise `drops=`.")
    require_on_track(request.starts, calibration, "`start=`")
    require_on_track(settings.capture.starts or (), calibration, f"{settings.path}: capture.starts")
    streams = stream, next_number(session) if session.is_dir() else 1
    with (
        hold_interrupts(patience=0),  # so that a closed terminal, too, disarms and cleans up
        open_bench(settings, streams, release=request.releases, simulation=simulation) as bench,
        lock_session(session),
    ):
        require_same_setup(calibration, bench)
        if request.design and not bench.simulated:
            raise InputError("`design=` is for a simulated bench: tubrig does not start a real drive. Leave it out.")
        earlier = list_runs(session) if is_session(session) else []
        history = History(earlier, len(earlier))
        mark_session(session, bench.simulated)
        # A resumed session goes on with the load it had, unless it is told of another.
        last_load = next((run.record.load for run in reversed(earlier) if run.record and not run.record.empty), "")
        load = EMPTY_LOAD if request.empty else request.load or settings.capture.load or last_load
        work = _Capture(Dropper(bench, session, calibration, request, operator, history, load))
        with suppress(Quit):
            work.resume()
            work.drop_all(enough)
        work.dropper.interlock.finish()
    return Captured(history.added, work.good, bench.simulated)


def session_stream(session: Path) -> int:
    """A `stream` with which no two sessions get the same simulated noise."""
    return zlib.crc32(session.resolve().name.encode(errors="replace"))


class _Capture:
    def __init__(self, dropper: Dropper) -> None:
        self.dropper, self.operator, self.settings = dropper, dropper.operator, dropper.bench.settings
        self.history = dropper.history
        self._swings: dict[float, ExpectedSwing] = {}  # by mass
        for run in {run.record.mass: run for run in self.history.good(dropper.load) if run.record}.values():
            self._learn(run)

    @property
    def good(self) -> list[Run]:
        own = self.history.good(self.dropper.load, self.dropper.request.running)
        if not own or self.dropper.request.running:
            return own
        names = {run.id for run in own}
        return [run for run in self.history.runs if run.id in names or (run.usable and run.record and run.record.empty)]

    def resume(self) -> None:
        if run := self.dropper.resume():
            self.operator.warn(f"{run.id} was left unfinished, and is now {run.state}. {run.reason}".rstrip())
        self.history.earlier = len(self.history.runs)

    def drop_all(self, enough: Callable[[list[Run]], bool] | None) -> None:
        request = self.dropper.request
        masses, drops = request.masses_on(self.settings), request.drops_on(self.settings)
        if request.empty and max(masses) > 3 * (light := EMPTY_SHARE * self.settings.weight.weight):
            heavy, safe = (both_ways(mass, units.WEIGHT) for mass in (max(masses), light))
            self.operator.warn(f"{heavy} will spin the empty tub very fast, and land hard. About {safe} is enough.")
        # Changing the weight is work, but a session that may end early needs every weight in each round.
        queue = masses * drops if enough else tuple(mass for mass in masses for _ in range(drops))
        for done, mass in enumerate(queue):
            if enough and done % len(masses) == 0 and enough(self.good):
                return
            label = f"{_NAMES[request.acting]} {done + 1}" + ("" if enough else f" of {len(queue)}")
            self._until_good(mass, label, (done, len(queue)))

    def _until_good(self, mass: float, label: str, place: tuple[int, int]) -> None:
        faults = bad_drops = 0
        while True:
            self.operator.progress(label.lower(), *place)
            try:
                run = self._review(self.dropper.drop(mass, self._swing_of(mass), label))
                if run.usable and not run.amendments:  # one of another weight is good, but is not what was asked for
                    return
                faults, reason = 0, run.reason
            except NotReleased as refusal:
                self.operator.warn(f"not released: {refusal}")
                reason = str(refusal)
            except InstrumentError as error:
                faults, reason = faults + 1, str(error)
                if faults >= _MOST_FAULTS or isinstance(error, DropUnsaved):
                    raise
                if self.operator.present:
                    self.operator.warn(f"not released: {error}")
            bad_drops += 1
            if bad_drops >= _MOST_BAD_DROPS and not asks_a_person(self.operator):
                raise InstrumentError(f"{bad_drops} drops in a row failed. The last: {reason.rstrip('.')}.")

    def _review(self, run: Run) -> Run:
        self._learn(run)
        reason = self.operator.review(run)
        if reason and run.usable:
            by = run.record.operator if run.record else ""
            return self.history.note(reject_run(run, "operator", reason, by))
        return run

    def _swing_of(self, mass: float) -> ExpectedSwing:
        """As the nearest weight has shown it, or else as rig.toml guesses."""
        if self._swings:
            return self._swings[min(self._swings, key=lambda known: abs(known - mass) / (known + mass))]
        capture, mass = self.settings.capture, self.settings.weight.weight
        if self.dropper.request.empty:
            return ExpectedSwing(capture.swing, EMPTY_SHARE * mass, duration=capture.duration, power=2)
        return ExpectedSwing(capture.swing, mass, duration=capture.duration)

    def _learn(self, run: Run) -> None:
        if run.record and (mass := run.record.mass):
            expected = self._swing_of(mass)
            if (learnt := expected.after(run)) is not expected:
                self._swings[mass] = learnt
