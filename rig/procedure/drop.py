"""One drop, from the operator's confirmation to a saved and checked run."""

import math
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path

import numpy as np

from drivers import InstrumentError, Plan
from drivers.interrupts import hold_interrupts
from rig.calibration import Calibration
from rig.procedure.bench import Bench
from rig.procedure.calibrate import operator_name
from rig.procedure.interlock import Interlock, NotReleased, quietly
from rig.procedure.live import look
from rig.procedure.next_drop import NextDrop
from rig.procedure.operator import Operator
from rig.procedure.ranging import ExpectedSwing, lack_of_room, on_the_range_of, plan_drop
from rig.procedure.request import Request, spring_rest, start_angle
from rig.procedure.save_run import collect, recover, save
from rig.procedure.simulation import drive_instruction
from rig.procedure.verdict import History, Judge
from rig.store import Run, RunRecord, is_run, open_run
from rig.store import session as store
from rig.store.runs import read_pending

_WAIT_FOR_RELAY, _WAIT_FOR_HAND = 3.0, 60.0
_LEAST_REST = 0.1  # of a record: a slow one has few samples in a second, and the checks need some at rest
_SIMULATED_SPIN = 3.0  # rad/s
_VERSION = version("tubrig")


@dataclass(frozen=True)
class Dropper:
    bench: Bench
    session: Path
    calibration: Calibration
    request: Request
    operator: Operator
    history: History
    load: str

    @cached_property
    def interlock(self) -> Interlock:
        return Interlock(self.bench, self.operator)

    def drop(self, mass: float, swing: ExpectedSwing, label: str) -> Run:
        """`mass` and `swing` are not used unless a weight falls."""
        bench, judge = self.bench, Judge(self.operator, self.history)
        drop = self._describe(mass, swing, label)
        with self.interlock.authorized(drop):
            self._simulate_setting_up(drop)
            rest = bench.reading()
            draft = self._draft(drop, rest)
            plan = self._plan(drop, draft, swing)
            try:
                store.begin_run(self.session, draft, size=200_000 + 50 * plan.points)
                self.interlock.arm(plan)
            except BaseException:
                store.end_run(self.session)
                raise
            # From here one Ctrl-C waits for the run to be saved. Two stop at once, and leave the drop to `resume`.
            with hold_interrupts(patience=1) as stops:
                run = self._record(drop, draft, stops)
                judged = judge.examine(run)
        self.interlock.stand_down(judged or run)
        return judged or judge.decide(run)

    def resume(self) -> Run | None:
        """Finish the drop that an earlier capture was in the middle of, if any."""
        draft = read_pending(self.session)
        if draft is None:
            return None
        judge, path = Judge(self.operator, self.history), self.session / draft.id
        run = open_run(path) if is_run(path) else self._recover(draft)
        return judge.examine(run) or judge.decide(run)

    def _recover(self, draft: RunRecord) -> Run:
        bench, recording, reason = self.bench, None, "interrupted"
        if bench.usage.since(draft.time):
            reason += ", and the instrument has been used for something else since"
        elif draft.instruments["recorder"] == bench.recorder.identity:
            try:
                recording = recover(bench.recorder, draft)
            except InstrumentError as error:
                reason += f", and its record cannot be fetched: {str(error).rstrip('.')}"
        if recording:  # its panel or another computer may have used the scope, so what it holds is not trusted
            reason += "; the record found in the scope is kept, and can be fitted by the run's name"
        return save(self.session, self.operator, draft.model_copy(update={"reason": reason}), recording)

    def _describe(self, mass: float, swing: ExpectedSwing, label: str) -> NextDrop:
        settings, request, last = self.bench.settings, self.request, self.history.last
        duration = request.duration_of(mass, settings)
        if request.empty and mass and not request.durations:  # the tub may have proved lighter than was guessed
            duration = swing.time_to(settings.capture.swing, mass, duration)
        drop = NextDrop(
            label,
            request.acting,
            self.load,
            mass,
            settings.weight.radius if mass else 0.0,
            duration,
            by_hand=self.bench.relay is None,
            look=partial(look, self.bench, self.calibration),
            empty=request.empty,
            was_empty=bool(last and last.empty),
            was_running=bool(last and last.running),
        )
        if request.spring is not None:
            wind = settings.spring.wind / 2 if request.empty else settings.spring.wind
            return replace(drop, start=spring_rest(settings, self.calibration), spring=request.spring, wind=wind)
        if not mass:
            return drop
        if request.starts:
            start: float | None = request.starts[sum(run.usable for run in self.history.added) % len(request.starts)]
        else:
            taken = len(self.history.good(self.load))
            start = start_angle(settings, self.calibration, swing.to_show(mass, duration), taken)
        return replace(
            drop, start=start, previous_mass=last.mass if last and not math.isclose(last.mass, mass) else None
        )

    def _simulate_setting_up(self, drop: NextDrop) -> None:
        if not self.bench.simulated:
            return
        wind = drop.wind or 0.0
        start = "" if drop.start is None else f" {drop.start - wind}"
        self.bench.simulate_hands("EMPTY" if drop.empty else "FILL")
        if drop.acting == "weight":
            self.bench.simulate_hands(f"LOAD {drop.mass} {drop.radius}{start}")
        elif drop.acting == "spring":
            self.bench.simulate_hands(f"SPRING {drop.spring} {-wind}{start}")
        elif drop.acting == "coast":
            self.bench.simulate_hands(f"TURN {sum(self.calibration.span) / 2}")
        else:
            self.bench.simulate_hands(drive_instruction(self.bench.settings, self.request.design))

    def _plan(self, drop: NextDrop, draft: RunRecord, swing: ExpectedSwing) -> Plan:
        calibration, rest = self.calibration, draft.rest
        if drop.acting == "weight":
            shown = swing.to_show(drop.mass, drop.duration)
            known = swing.under(drop.mass, drop.duration) if swing.measured else 0.0
        elif drop.acting == "spring":  # as far to the other side as it was wound, if nothing damps it
            offset = (drop.start or 0.0) - float(calibration.angle(np.array([rest]))[0])
            shown = known = 2 * math.copysign(drop.wind or 0.0, offset)
        else:
            shown, known = math.inf, 0.0
        if drop.acting != "running" and (problem := lack_of_room(calibration, rest, known, drop.acting == "weight")):
            raise NotReleased(problem)
        settings = self.bench.settings
        plan_for = partial(plan_drop, draft, settings.scope.points)
        falls = [run.record for run in self.history.good(draft.load) if run.record and run.record.mass]
        masses = self.request.masses_on(settings)
        if not drop.mass or len({*masses, *(fall.mass for fall in falls)}) < 2:
            return plan_for(shown)
        # Several weights share one range if they can, so the first is given room for the widest swing.
        if not falls:
            widest = max((swing.to_show(mass, self.request.duration_of(mass, settings)) for mass in masses), key=abs)
            return plan_for(widest if abs(widest) < 2 * abs(shown) else shown)
        upward = shown * calibration.sensitivity > 0
        return on_the_range_of(falls[-1], plan_for(known or shown), upward) or plan_for(shown)

    def _draft(self, drop: NextDrop, rest: float) -> RunRecord:
        settings, request = self.bench.settings, self.request
        if math.isnan(rest):
            raise NotReleased("the transducer's signal is off the screen. Check its wiring, and [transducer].")
        of_mass, of_spring = settings.weight.weight_uncertainty, settings.spring.uncertainty
        return RunRecord(
            id=f"run-{store.next_number(self.session):04d}",
            time=datetime.now().astimezone(),
            version=_VERSION,
            simulated=self.bench.simulated,
            operator=request.operator or operator_name(settings),
            load=self.load,
            note=request.note,
            mass=drop.mass,
            radius=drop.radius,
            mass_uncertainty=of_mass * drop.mass if drop.mass and of_mass is not None else None,
            radius_uncertainty=settings.weight.radius_uncertainty if drop.mass else None,
            spring=drop.spring,
            spring_uncertainty=of_spring * drop.spring if drop.spring and of_spring is not None else None,
            coast=request.coast,
            empty=request.empty,
            running=request.running,
            before=max(settings.capture.before, _LEAST_REST * drop.duration),
            duration=drop.duration,
            switch_level=self.bench.switch_level,
            rest=rest,
            instruments=self.bench.instruments,
            calibration=self.calibration,
        )

    def _record(self, drop: NextDrop, draft: RunRecord, stops: list[int]) -> Run:
        bench, operator, fault = self.bench, self.operator, ""
        if drop.acting == "coast":
            bench.recorder.force()
            quietly(operator.tell, f"Recording for {drop.duration:g} s. Spin the tub NOW, and let go.")
            bench.simulate_hands(f"SPIN {_SIMULATED_SPIN}")
        elif drop.acting == "running":
            bench.recorder.force()
            quietly(operator.tell, f"Recording the drive for {drop.duration:g} s. Keep clear.")
        elif drop.by_hand:
            quietly(operator.tell, f"Armed. Release the {'weight' if drop.mass else 'latch'} NOW.")
            bench.simulate_hands("RELEASE")
        else:
            fault = self.interlock.fire()
        # With no switch, a slow drum is long in showing that it has started.
        wait = _WAIT_FOR_HAND if drop.by_hand and draft.from_rest else max(_WAIT_FOR_RELAY, draft.duration / 2)
        recording = collect(bench.recorder, operator, draft, wait, stops)
        reason = fault or "no trigger came. Check the latch, the switch and its wire"
        outcome = {"state": "complete"} if recording else {"reason": reason}
        run = save(self.session, operator, draft.model_copy(update=outcome), recording)
        for note in recording.notes if recording else ():
            quietly(operator.warn, note)
        return run
