"""One fit of many measurements, as the record that is printed and saved."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, replace
from importlib.metadata import version
from statistics import fmean

import fitting
from fitting.drop import has_scale
from rig.analysis.estimates import as_a_rigid_tub, contents_of, model_fit
from rig.analysis.inputs import Event, FitOptions, Measurement, events_of
from rig.analysis.plausibility import absurdities, slow_latch, too_fast, wrong_springs
from rig.analysis.record import DropUsed, FitRecord, FitWarning, Rival
from rig.errors import InputError
from rig.trace import Trace

_VAGUE = 0.15  # a relative standard error
_FLAGS = {
    "friction": " Leave out `terms=`, or add friction to it.",
    "damping-varies": " Leave out `terms=` and `friction=True`, or add drag to `terms=`.",
    "no-model-fits": " Use `plot=` and `window=`.",
    "one-weight": " `tubrig plan` gives the details.",
}


def fit_traces(traces: Sequence[Trace]) -> FitRecord:
    """The joint fit of traces that say what acted on them, as runs do."""
    return fit_measurements([Measurement(trace) for trace in traces])


def fit_measurements(
    measurements: Sequence[Measurement], options: FitOptions | None = None, warnings: Sequence[FitWarning] = ()
) -> FitRecord:
    """`warnings` are those from reading the sources; the record keeps them with its own."""
    options = options or FitOptions()
    _require_one_load(measurements, options)
    require_use_of(options, measurements)
    if options.thesis and len(measurements) > 1:
        first = measurements[0]
        message = f"the thesis fitted one drop, so only {first.trace.name} is used. Add `each=True` to fit every one."
        measurements, warnings = [first], [*warnings, FitWarning(code="first-drop-only", message=message)]
    return fit_events([event for one in measurements for event in events_of(one, options)], options, warnings)


def _with_shared_clocks(drops: Sequence[fitting.Drop]) -> list[fitting.Drop]:
    """A clock's rate is known better with each run. Were its one error given those sizes, the runs' differences would
    seem to measure it, so all get the mean."""
    errors = [error for drop in drops for error in drop.errors if error.clock]

    def shared(error: fitting.SystematicError) -> fitting.SystematicError:
        return (
            replace(error, clock=fmean(one.clock for one in errors if one.name == error.name)) if error.clock else error
        )

    return [replace(drop, errors=tuple(map(shared, drop.errors))) if errors else drop for drop in drops]


def fit_events(events: Sequence[Event], options: FitOptions, warnings: Sequence[FitWarning] = ()) -> FitRecord:
    """The joint fit of events that have been found already."""
    measurements = [event.measurement for event in events]
    drops = _with_shared_clocks([event.drop for event in events])
    comparison = fitting.compare_drops(drops, model=options.model, terms=options.named_terms, inertia=options.inertia)
    record = _record(comparison, drops, [event.used for event in events], options)

    impossible = [too_fast(event.used.name, *event.too_fast) for event in events if event.too_fast]
    found = [("implausible", message) for message in impossible or absurdities(record)]
    found += [(caution.code, caution.message + _FLAGS.get(caution.code, "")) for caution in comparison.warnings]
    if record.adequate and "model-incomplete" not in dict(found) and (late := slow_latch(record, measurements)):
        found.insert(0, ("model-incomplete", late))
    found += [("spring-disagrees", message) for message in wrong_springs(record)]
    cut_short = {id(event.measurement): event.used for event in events if event.coast_unused}
    found += [("fall-only", _fall_only(drop, options)) for drop in cut_short.values()]
    found += _cautions(measurements, record, options, dict(found))
    own = [FitWarning(code=code, message=message) for code, message in dict.fromkeys(found)]
    return record.model_copy(update={"warnings": [*warnings, *own], "adequate": record.adequate and not impossible})


def _record(
    comparison: fitting.Comparison, drops: Sequence[fitting.Drop], used: Sequence[DropUsed], options: FitOptions
) -> FitRecord:
    best = comparison.fits[comparison.best]
    scaled = options.inertia is not None or has_scale(drops)
    examined = {"friction", "drag"} <= {*best.terms, *best.bounds}
    models = {
        name: model_fit(
            fit, scaled, examined and fit is best, fitting.newton_steps(drops[0], name) if options.thesis else ()
        )
        for name, fit in comparison.fits.items()
    }
    rivals = fitting.rivals(best) if scaled else None
    return FitRecord(
        format=_oldest_format(best, used),
        best=comparison.best,
        adequate=comparison.adequate,
        evidence=list(comparison.evidence),
        models=models,
        terms=list(best.terms),
        contents=contents_of(best),
        misfit=comparison.misfit,
        linear=model_fit(comparison.linear, scaled, examined=False) if comparison.linear else None,
        rivals=None if rivals is None else [Rival(**vars(tub)) for tub in rivals],
        measured_slip=best.measured_slip,
        **as_a_rigid_tub(best, drops, scaled, examined),
        drops=[
            one.model_copy(update={"direction": way, "landing": one.landing and release + fitted["landing"]})
            for one, way, release, fitted in zip(
                used, best.directions, best.release_times, best.conditions, strict=True
            )
        ],
        options=asdict(options),
        version=version("tubrig"),
    )


def _oldest_format(best: fitting.Fit, drops: Sequence[DropUsed]) -> int:
    """Of those that hold the fit's whole meaning."""
    new_kinds = any(drop.empty or (drop.acting == "spring" and not drop.spring) for drop in drops)
    if new_kinds or len(best.contents) > 1 or any(len(stretches) > 1 for stretches in best.stretches):
        return 3
    falls = all(drop.acting == "torque" and drop.landing is None and drop.seen == "angle" for drop in drops)
    return 1 if falls and set(best.terms) <= {"friction"} and not best.held else 2


def _loads(measurements: Sequence[Measurement]) -> list[str]:
    """A file that names no load may be of any; a run that names none is of its own."""
    return sorted(
        {one.trace.load for one in measurements if not one.empty and (one.trace.load or one.trace.calibration)}
    )


def _require_one_load(measurements: Sequence[Measurement], options: FitOptions) -> None:
    loads = _loads(measurements)
    if len(loads) > 1 and not options.pool_loads:
        listed = ", ".join(f'"{load}"' for load in loads)
        raise InputError(
            f"these drops are of different loads: {listed}. Give `load=NAME` to choose one, `each=True` to "
            "fit every drop alone, or `pool_loads=True`."
        )


def require_use_of(options: FitOptions, measurements: Sequence[Measurement]) -> None:
    if options.thesis and (options.named_terms or options.inertia):
        raise InputError(
            "`thesis=True` fits the three plain models as they are. Leave out `terms=`, `friction=True` and `inertia=`."
        )
    if options.release_time is not None and all(one.acting == "coast" for one in measurements):
        raise InputError("a coast has no release, so `release_time=` would not be used. Leave it out.")
    if options.gain_uncertainty is not None and all(one.trace.calibration for one in measurements):
        raise InputError("these sources bring their calibration's own errors, so leave out `gain_uncertainty=`.")


def _fall_only(drop: DropUsed, options: FitOptions) -> str:
    if drop.acting == "step":
        why = "a motor obeys another law once its power is cut"
    elif not options.joins_coasts:
        why = "a coast is used only where `terms=` is auto, or names friction"
    else:
        why = "what follows is no free coast under the same law (a stop, a brake or a motor), or is too short"
    if drop.event:
        return f"{drop.name.removesuffix(f' #{drop.event}')}: only spin-ups are used, since {why}."
    return f"{drop.name}: only the spin-up is used, up to {drop.window[1]:.4g} s, since {why}."


def _cautions(
    measurements: Sequence[Measurement], record: FitRecord, options: FitOptions, said: Collection[str]
) -> Iterator[tuple[str, str]]:
    for name, estimate in record.chosen.estimates.items():
        if estimate.value is None:
            if not (name == "I_w" and "slow-contents" in said):
                yield "undetermined", f"{name} is not determined: {estimate.note}."
        elif (
            name in ("I_T", "I_w") and estimate.high and (estimate.budget.get("terms") or 0.0) > _VAGUE * estimate.value
        ):
            yield (
                "terms-unresolved",
                f"these records leave so much room for other terms or parts that {name} is hardly determined. "
                "`tubrig plan` says what to add.",
            )
    for measurement, drop in zip(measurements, record.drops, strict=True):
        if drop.event in (None, 1, options.event):  # once for a source, also where each event is fitted alone
            yield from (
                ("assumed", f"{measurement.trace.name}: {note.rstrip('.')}.") for note in measurement.trace.notes
            )
        if drop.clipped:
            yield "clipped", f"{drop.name}: {drop.clipped} samples are stuck at a limit, and are left out."
        if drop.spikes:
            yield "spikes", f"{drop.name}: isolated spikes are left out ({drop.spikes})."
    if len({drop.simulated for drop in record.drops}) > 1:
        yield "mixed-simulation", "simulated and real drops are fitted together. Fit them apart."
    if options.pool_loads and len(_loads(measurements)) > 1:
        yield "pooled-loads", "drops of different loads are fitted as one, as asked."
