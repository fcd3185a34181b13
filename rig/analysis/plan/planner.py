"""The step that must come first, if there is one, and then the others by their gain for the work."""

import math
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from rig import store
from rig.analysis.plan import bench
from rig.analysis.plan.candidates import Candidate, candidates, first_capture
from rig.analysis.plan.forecast import fitted_errors, forecast_errors, with_fitted_noise
from rig.analysis.plan.result import UNKNOWN, Errors, MeasurementPlan, RankedStep, as_percent, figure_name, lowered
from rig.analysis.plan.situation import Allowed, Situation, after_drops, before_any_drop
from rig.analysis.record import FitRecord
from rig.analysis.sources import fit_of
from rig.errors import InputError
from rig.settings import SETTINGS_FILE, Settings, load_settings
from rig.units import System
from rig.view import listed

_LEAST_GAIN = 1.2  # a step must shrink some error by this factor
_LEAST_CORRECTION = 0.5


def plan_from(
    source: Path | FitRecord | Settings | None,
    rig: Path | Settings | None,
    load: str | None,
    system: System,
    allowed: Allowed,
) -> MeasurementPlan:
    """`source` is a session, a run, a fit or settings. With no `rig`, the session's or this folder's is used."""
    if load is not None and not (isinstance(source, Path) and store.is_session(source)):
        raise InputError("`load=` chooses among the runs of a session. Name one, or leave `load=` out.")
    if isinstance(source, Settings) or (isinstance(source, Path) and source.suffix.lower() == ".toml"):
        if isinstance(rig, Path):
            raise InputError(f"{getattr(source, 'path', source)} and `rig=` both name the settings. Give one of them.")
        source, rig = None, source
    elif isinstance(source, Path):
        if source.is_file() and source.suffix.lower() != ".json":
            raise InputError(f"{source} is no session or saved fit. Fit it with `tubrig fit`, and save the fit first.")
        source = fit_of(source, load)
        nearby = (Path(source.drops[-1].source).parent / SETTINGS_FILE, SETTINGS_FILE)
        rig = rig or next((path for path in nearby if path.is_file()), None)
    elif source is None:
        rig = rig or SETTINGS_FILE
    return make_plan(source, load_settings(rig) if isinstance(rig, Path) else rig, system, allowed)


def make_plan(
    record: FitRecord | None, settings: Settings | None, system: System = System.SI, allowed: Allowed | None = None
) -> MeasurementPlan:
    """What to measure after the drops of `record`; or, if there are none, on the bench of `settings`."""
    situation = later = _situation(record, settings, allowed or Allowed(), system)
    expected, fitted = forecast_errors(situation), fitted_errors(situation)
    steps: list[RankedStep] = []
    if situation.record and math.isfinite(expected["I_T"]):
        now = before = expected | fitted
        correction = {name: error / expected[name] for name, error in fitted.items() if 0 < expected[name] < math.inf}
    else:  # the errors are unknown until several weights have been dropped
        now = before = dict.fromkeys(expected, math.inf) | fitted
        correction = {}
        ways = candidates(situation) if situation.record else first_capture(situation)
        for first in _best_of_each_kind((way for way in ways if way.step.kind == "weights"), now, {}):
            steps.append(replace(first.step, needed=True, gain=math.inf))
            later, before = replace(situation, done=first.situation.done + first.added), first.step.after
    others = [way.step for way in _best_of_each_kind(candidates(later), before, correction)]
    steps += filter(_is_worthwhile, others)
    return MeasurementPlan(
        _headline(situation, steps, known=math.isfinite(before["I_T"])),
        now,
        tuple(steps),
        tuple(step for step in others if not _is_worthwhile(step)),
        tuple(_notes(situation, record, steps)),
        situation.allowed.slip,
        record.simulated if record else bool(settings and settings.sim.enabled),
    )


def _situation(record: FitRecord | None, settings: Settings | None, allowed: Allowed, system: System) -> Situation:
    if record is None or not any(drop.torque and not drop.empty for drop in record.drops):
        if settings is None:
            raise InputError(
                "there is no drop of a known weight to plan from, so such drops come next. To plan them, describe the "
                "bench in a rig.toml: `tubrig init` writes one."
            )
        return before_any_drop(settings, allowed, system)
    situation = after_drops(record, settings, allowed, system)
    if situation.reference.radius is None and (allowed.max_mass or allowed.max_fall):
        limit = "`max_weight=`" if allowed.max_mass else "`travel=` as a length"
        raise InputError(f"{limit} needs the radius, and this fit has only torques. Fit with `weight=` and `radius=`.")
    return with_fitted_noise(situation)


def _best_of_each_kind(ways: Iterable[Candidate], before: Errors, correction: Errors) -> list[Candidate]:
    """By gain for the work. The work counts as its square root, since that is how errors fall with more of it."""
    tried = [way._replace(step=_with_gain(way, before, correction)) for way in ways]
    best: dict[str, Candidate] = {}
    for way in sorted(tried, key=lambda way: -math.log(way.step.gain) / math.sqrt(way.effort)):
        best.setdefault(way.step.kind, way)
    return list(best.values())


def _with_gain(way: Candidate, before: Errors, correction: Errors) -> RankedStep:
    """`correction` has the factors that make a forecast of the records so far agree with their fit.

    A fit can be far surer than its forecast, because no coefficient may be negative. That does not carry over to the
    small errors after a good step, so the correction is limited.
    """
    after = {
        name: max(error * correction.get(name, 1.0), min(error * _LEAST_CORRECTION, before[name]))
        for name, error in forecast_errors(way.situation, way.added).items()
    }
    gains = _gains(before, after)
    changes = "; ".join(
        f"{figure_name(name, way.situation.allowed.slip)} {as_percent(before[name])} -> {as_percent(after[name])}"
        for name, gain in gains.items()
        if gain > 1.05
    )
    gain = statistics.geometric_mean(gains.values())
    return replace(way.step, before=before, after=after, gain=gain, gain_text=changes or "next to none")


def _gains(before: Errors, after: Errors) -> Errors:
    return {name: min(before[name], UNKNOWN) / max(min(error, UNKNOWN), 1e-12) for name, error in after.items()}


def _is_worthwhile(step: RankedStep) -> bool:
    return step.gain > 1 and max(_gains(step.before, step.after).values()) >= _LEAST_GAIN


def _headline(situation: Situation, steps: Sequence[RankedStep], known: bool) -> str:
    if not known and not steps:
        return "Friction and drag need several weights, and this bench's limits leave room for no others."
    if not steps:
        return "No step that this bench can take would gain much."
    action = lowered(steps[0].title)
    if situation.record is None:
        return f"First {action}."
    return f"One weight cannot show friction or drag. Next, {action}." if steps[0].needed else f"Next, {action}."


def _notes(situation: Situation, record: FitRecord | None, steps: Sequence[RankedStep]) -> Iterator[str]:
    allowed = situation.allowed
    if record is None or situation.record is None:
        yield "These figures are rough: they are for a typical tub and instruments, scaled to rig.toml's swing."
        if record:
            yield "The fit holds no drop of a known weight, so this plan starts from rig.toml alone."
    elif not record.adequate or any(warning.code == "model-incomplete" for warning in record.warnings):
        yield "The model does not describe these drops, which more of them will not cure. Heed the fit's warnings."
    elif "terms" not in record.model_fields_set:
        yield "An earlier tubrig saved this fit, and did not look for drag. Fit the drops again for a better plan."
    if record and situation.calibration is None and (last := Path(record.drops[-1].source)).name.startswith("run-"):
        yield f"The runs are no longer in {last.parent}, so start angles and the calibration are not planned."
    if steps and steps[0].needed:
        yield "Plan again after the first step: drag, if it shows, leaves C several times less certain than this."
    elif len(steps) > 1:
        yield "The figures are for each step alone. Plan again after taking one."
    if not (allowed.max_turn or allowed.max_fall):
        turn = math.degrees(bench.turned_so_far(situation))
        yield f"No drop here turns the tub more than {turn:.0f} deg. If the weight has room for more, give `travel=`."
    elif not bench.safe_falls(situation, [min(drop.torque for drop in situation.falls) / 2]):
        yield "No weight can be recorded within these limits. Check `travel=` and `max_weight=`."
    if situation.model == "undamped" and allowed.slip != Allowed.slip:
        yield "This tub shows no drag, so `slip=` changes nothing."
    sources = ("weight", "radius") if situation.reference.radius else ("weight",)
    if unstated := [source for source in sources if not situation.errors[source]]:
        yield f"No uncertainty is stated for the {listed(unstated)}, so the figures leave that out."
