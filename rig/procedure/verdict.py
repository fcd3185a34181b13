"""The verdict on a saved run: its own checks, its fit, and the session so far. What is in doubt is asked."""

from dataclasses import dataclass, field

from rig import units
from rig.errors import InputError
from rig.procedure.checks import check
from rig.procedure.consistency import Mismatch, mismatch, repeats
from rig.procedure.fits import quick_fit
from rig.procedure.next_drop import both_ways
from rig.procedure.operator import Alternative, Answer, Operator, Question, Quit
from rig.store import Run, RunRecord, amend_runs, load_recording, open_run
from rig.store import session as store

_REJECT = Alternative("reject", "reject this drop, and drop again")
_MISFITS = {
    "weight": "no model describes this drop. Look for a wire that stretches, rubs or slips, or a loose transducer",
    "spring": "no model describes this release. Look for a spring that binds or goes slack, or a tub that hits a stop",
    "coast": "no model describes this coast. Give the tub one good push, and then keep your hands off it",
}


@dataclass
class History:
    """A session's runs as they now stand, oldest first."""

    runs: list[Run] = field(default_factory=list)
    earlier: int = 0  # how many were there before this capture

    @property
    def added(self) -> list[Run]:
        return self.runs[self.earlier :]

    @property
    def last(self) -> RunRecord | None:
        return next((run.record for run in reversed(self.runs) if run.record), None)

    def good(self, load: str, running: bool = False) -> list[Run]:
        usable = (run for run in self.runs if run.usable)
        return [run for run in usable if run.record and (run.record.load, run.record.running) == (load, running)]

    def note(self, run: Run) -> Run:
        place = next((at for at in reversed(range(len(self.runs))) if self.runs[at].id == run.id), len(self.runs))
        self.runs[place : place + 1] = [run]
        return run


@dataclass(frozen=True)
class Judge:
    """Until the session's pending note is gone, readers take a run for unchecked and do not use it."""

    operator: Operator
    history: History

    def examine(self, run: Run) -> Run | None:
        """The run with its verdict; or None if that needs the operator, and `decide`."""
        record = run.record
        if run.intact and record and record.state == "complete" and run.state != "rejected":
            if found := check(record, load_recording(run)):
                return self._close(store.reject_run(run, found.code, found.reason))
            if not record.running and (self._misfits(run) or self._mismatch(run)):
                return None if self.operator.present else self.decide(run)
        return self._close(run)

    def decide(self, run: Run) -> Run:
        if self._misfits(run):
            assert run.record is not None
            reason = _MISFITS[run.record.acting]
            choices = _REJECT, Alternative("keep", "keep it: the plot shows what the tub really does")
            question = Question("no_fit", f"{run.id}: {reason}.", choices, "reject", {"run": run.id}, routine=False)
            if self._ask(run, question, reason).key != "keep":
                return self._close(store.reject_run(run, "no_fit", reason))
        while found := self._mismatch(run):
            question, reason = _about_the_weight(run, found)
            answer = self._ask(run, question, reason)
            if answer.key == "keep":
                break
            if answer.key not in ("amend", "earlier"):
                return self._close(store.reject_run(run, "wrong_weight", reason))
            try:
                run = self._correct(run, found, answer)
            except InputError as error:
                self.operator.warn(str(error))
        return self._close(run)

    def _misfits(self, run: Run) -> bool:
        found = quick_fit(run)
        return found is None or not found.adequate

    def _mismatch(self, run: Run) -> Mismatch | None:
        assert run.record is not None
        found = mismatch(run, self.history.good(run.record.load))
        if found and not (found.certain or self.operator.present):
            # With nobody to ask, a second drop that moves alike shows that the tub does behave so.
            last = next((other for other in reversed(self.history.runs) if other.id != run.id), run)
            if last.code == "wrong_weight" and repeats(run, last):
                self.operator.warn(f"{run.id} repeats {last.id}, so it is kept. Check that its weight is as stated.")
                return None
        return found

    def _ask(self, run: Run, question: Question, reason: str) -> Answer:
        try:
            return self.operator.answer_question(question) if self.operator.present else Answer(question.default)
        except Quit:
            self._close(store.reject_run(run, question.code, reason))
            raise

    def _correct(self, run: Run, found: Mismatch, answer: Answer) -> Run:
        assert run.record is not None
        wrong, by = [run] if answer.key == "amend" else list(found.others), run.record.operator
        if answer.key == "earlier" and not answer.text.strip():
            reason = f"the operator says that its weight was wrong, and that of {run.id} right"
            corrected = [store.reject_run(other, "wrong_weight", reason, by) for other in wrong]
        else:
            mass = units.parse_positive(answer.text, units.WEIGHT, "the answer")
            corrected = amend_runs(wrong, mass=mass, by=by, reason="the operator found another weight hanging")
        for one in corrected:
            self.history.note(one)
        return open_run(run.path)

    def _close(self, run: Run) -> Run:
        store.end_run(run.path.parent)
        return self.history.note(open_run(run.path))


def _about_the_weight(run: Run, found: Mismatch) -> tuple[Question, str]:
    """And the reason to store if the run is rejected."""
    record, others = run.record, [other.id for other in found.others]
    assert record is not None
    named = " and ".join(others) if len(others) < 3 else f"the {len(others)} drops from {others[0]} to {others[-1]}"
    likely = float(f"{record.mass * found.ratio:.3g}")
    reason = (
        f"it turned {abs(found.ratio - 1):.0%} {'less' if found.ratio < 1 else 'more'} than {named} would have it, "
        f"as if its weight were {both_ways(likely, units.WEIGHT)} and not {both_ways(record.mass, units.WEIGHT)}. "
        "Check the weight, here and there; if the load has changed, name it with `load=`"
    )
    choices = (
        _REJECT,
        Alternative("amend", "another weight was hung: correct this drop", "Which weight, with its unit?"),
        Alternative(
            "earlier", f"this one is right: correct {named}", "Which weight hung then? Leave it empty to reject."
        ),
        Alternative("keep", "keep them all: the weights are as stated"),
    )
    facts = {"run": run.id, "mass": record.mass, "likely_mass": likely, "ratio": found.ratio, "others": others}
    return Question("wrong_weight", f"{run.id}: {reason}.", choices, "reject", facts, routine=False), reason
