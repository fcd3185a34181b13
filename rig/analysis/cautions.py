"""What anyone who designs from a fit must be told about it."""

from rig.analysis.record import FitRecord, FitWarning
from rig.errors import InputError


def cautions(record: FitRecord, model: str) -> list[FitWarning]:
    found = []
    if record.simulated:
        found.append(("simulated", "the fit is of simulated drops, not of a real tub."))
    if not record.adequate:
        found.append(("fit-inadequate", "no model describes the drops well, so these figures may be far off."))
    if model != record.best:
        found.append(("model-overridden", f"the drops favour the {record.best} model; this uses {model}, as asked."))
    own = [FitWarning(code=code, message=message) for code, message in found]
    return own + [FitWarning(code=item.code, message=f"from the fit: {item.message}") for item in record.warnings]


def fitted_values(record: FitRecord, model: str) -> tuple[dict[str, float], list[FitWarning]]:
    """The model's parameters and terms. Contents that the drops only bound are taken at that bound, with a warning."""
    if model not in record.models:
        raise InputError(f"the fit has no {model} model, only {', '.join(record.models)}. Fit again, or choose one.")
    if not record.has_scale:
        raise InputError(
            "the fit has only rates, so nothing can be sized from it. Fit again with `inertia=`, or add a drop."
        )
    fit = record.models[model]
    if fit.table and "inertia.2" in fit.table:
        return dict(fit.table), []
    values, warnings = {}, []
    for name in {"undamped": ["I_T"], "one-mass": ["I_T", "C"]}.get(model, ["I_T", "C", "I_w"]):
        estimate = getattr(fit, name)
        value, advice = estimate.value, estimate.note or "Capture more drops, or longer ones."
        if value is None and name == "I_w" and (value := estimate.low or estimate.high):
            side = "lower" if estimate.low else "upper"
            message = f"the drops give I_w only a {side} bound; these figures take it at that bound. {advice}"
            warnings.append(FitWarning(code="contents-at-bound", message=message))
        if value is None or (value <= 0 and not (name == "C" and fit.drag and fit.drag.value)):
            raise InputError(f"the {model} fit leaves {name} undetermined, so nothing can be sized from it. {advice}")
        values[name] = value
    for name in ("friction", "bearing", "drag", "drag_power"):
        if (term := getattr(fit, name)) is not None and term.value is not None:
            values[name] = term.value
        elif name in fit.estimates and (best := fit.optimum.get(name)):
            values[name] = best
            message = f"the fit uses {name} but cannot say how much; these figures take the value that fits best."
            warnings.append(FitWarning(code="term-undetermined", message=message))
    return values, warnings
