"""The basket that a drive is designed for, and all that is known about where it came from."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from rig.analysis.cautions import cautions, fitted_values
from rig.analysis.record import KINDS, FitRecord, FitWarning, ModelFit, load_fit
from rig.errors import InputError
from sims.drive import Basket, Covariance, UncertainBasket

_SLIGHT = 1e-6  # per second: a damping that does nothing, for a law that has none
_LEAST_SHARE = 0.05  # of its upper bound: the least that an undetermined I_T is taken to be

_UNDETERMINED = FitWarning(
    code="basket-undetermined",
    message="the fit only bounds an inertia, so the design takes the value that fits best. Check the built drive.",
)
_WEIGHT_INCLUDED = FitWarning(
    code="weight-included",
    message="I_T includes the falling weight's m r^2, which the drive does not move. Fit with `weight=` and `radius=` "
    "in place of a bare torque.",
)
_NO_INTERVALS = FitWarning(
    code="no-intervals", message="the fit has no covariance for the whole basket, so the design has no intervals."
)


@dataclass(frozen=True)
class DragLaw:
    """A basket that fits the data as well as the fit's own does."""

    name: str
    basket: Basket


@dataclass(frozen=True)
class KnownBasket:
    basket: Basket
    covariance: Covariance | list[list[float]] | None = None  # as `Covariance.of` takes it
    rival: Basket | None = None  # the same drops under the other model
    warnings: tuple[FitWarning, ...] = ()
    measured_slip: float | None = None  # None for a basket that was typed
    laws: tuple[DragLaw, ...] = ()
    name: str = ""  # of the load

    @property
    def uncertain(self) -> UncertainBasket:
        return UncertainBasket(self.basket, self.covariance, tuple(law.basket for law in self.laws))


def model_of(basket: Basket) -> str:
    return "two-mass" if basket.parts else "one-mass"


def fit_of_load(path: Path, load: str | None) -> FitRecord:
    """A saved fit cannot be narrowed to one load, so there `load` must be the one that it is of."""
    if path.is_dir():
        from rig.analysis import fit_of  # late: reading a saved fit needs none of the fitting

        record = fit_of(path, load)
    else:
        record = load_fit(path)
    if load is not None and {drop.load for drop in record.drops} != {load}:
        raise InputError(f'`load=`: {path} is not of "{load}" alone. Give the session, or a fit of that load.')
    return record


def basket_of_fit(record: FitRecord, model: str | None = None) -> KnownBasket:
    """The basket of the fit's best model, or of `model`, with all its parts and terms."""
    model = model or record.best
    if model == "undamped" and record.has_scale and not record.chosen.friction.value:
        raise InputError(
            "the fit found no damping, and damping is what sets a drive's power. Capture drops of the loaded tub, "
            "or describe the basket with `inertia=` and `damping=`."
        )
    values, at_bound, covariance = _fitted(record, model)
    basket = Basket.from_table(values)
    warnings = [*cautions(record, model), *at_bound]
    if missing := [term for term in record.terms if not getattr(basket, term)] if model != record.best else []:
        message = f"the fit's {model} model lacks the {' and '.join(missing)} that its best one has."
        warnings.append(FitWarning(code="terms-left-out", message=message))
    if record.includes_weight_inertia:
        warnings.append(_WEIGHT_INCLUDED)
    if covariance is None:
        warnings.append(_NO_INTERVALS)
    slip, rivals = record.measured_slip, record.rivals
    if slip is None or rivals is None:
        from rig.analysis.rivals import measured_slip, rivals_of  # late: they bring in all the fitting

        slip, rivals = measured_slip(record), rivals_of(record)
    laws = tuple(DragLaw(rival.law, _with_some_loss(rival.values)) for rival in rivals)
    if (hub := record.models[model].I_T).value is None and hub.high:
        laws += (DragLaw("I_T at its upper bound", Basket.from_table(values | {"I_T": hub.high})),)
    name = ", ".join(dict.fromkeys(drop.load for drop in record.drops if drop.load))
    return KnownBasket(basket, covariance, _other_model(record, model), tuple(warnings), slip, laws, name)


def _fitted(record: FitRecord, model: str) -> tuple[dict[str, float], list[FitWarning], Covariance | None]:
    """A fit's table of parameters holds its best values, however wide their intervals. Older fits have none."""
    fit = record.models.get(model)
    if fit and fit.table and fit.table_covariance and record.has_scale:
        return fit.table, [], Covariance(fit.table, fit.table_covariance)
    if fit and record.has_scale and (best := _best_values(fit)):
        return best, [_UNDETERMINED], None
    values, at_bound = fitted_values(record, model)
    place = {name: k for k, name in enumerate(record.models[model].parameters)}
    if at_bound or any(value and name not in (*place, "drag_power") for name, value in values.items()):
        return values, at_bound, None
    # A value that is zero, or a power that was held, has no variance.
    stored = record.models[model].covariance
    matrix = [[stored[place[a]][place[b]] if {a, b} <= place.keys() else 0.0 for b in values] for a in values]
    return values, at_bound, Covariance(values, matrix)


def _best_values(fit: ModelFit) -> dict[str, float] | None:
    """Of a fit that only bounds I_T, or the sum of its parts. A drive hardly depends on either."""
    several = "inertia.2" in fit.optimum
    best = {name: value for name, value in fit.optimum.items() if name in KINDS or "." in name}
    if None in best.values() or not (best.get("C") or several) or (fit.I_T.value is None and not fit.I_T.high):
        return None
    if fit.I_T.value is None:
        best["I_T"] = max(best["I_T"] or 0, _LEAST_SHARE * (fit.I_T.high or 0))
    elif not several:
        return None
    return {name: value for name, value in best.items() if value}


def _with_some_loss(values: Mapping[str, float]) -> Basket:
    """At the edge of its interval, a coupling may have vanished. A part that nothing moves is then left out."""
    joined = {name.partition(".")[2] for name, value in values.items() if value and not name.startswith("inertia.")}
    values = {name: value for name, value in values.items() if name.partition(".")[2] in joined}
    lossless = not any(values.get(name) for name in ("C", "drag")) and joined == {""}
    return Basket.from_table({**values, "C": _SLIGHT * values["I_T"]} if lossless else values)


def _other_model(record: FitRecord, model: str) -> Basket | None:
    with suppress(InputError):  # it was not fitted, or is undetermined: there is nothing to compare
        values, warnings, _ = _fitted(record, "two-mass" if model == "one-mass" else "one-mass")
        if warnings in ([], [_UNDETERMINED]):  # contents at their bound would only repeat the one-mass basket
            return Basket.from_table(values)
    return None
