"""Designing a drive."""

import os
from collections.abc import Sequence

from rig import units
from rig.analysis.record import FitRecord
from rig.drive import design, typed
from rig.drive.baskets import KnownBasket, basket_of_fit, with_warnings
from rig.drive.design import DriveDesign, Duty
from rig.drive.margins import Margins
from rig.drive.sources import fit_of_load
from rig.drive.wording import unsuited_default
from rig.errors import InputError
from rig.notebook import tables  # noqa: F401
from rig.notebook.given import Place, Quantity, path_of, si
from sims.drive import Basket

Tub = FitRecord | Basket | Place

_MARGINS = ("spring_tolerance", "clutch_tolerance", "band")
# In which a bare number is meant.
_SI = {
    "arc": "rad",
    "period": "s",
    "motor_rating": "W",
    "flywheel": "kg*m^2",
    **dict.fromkeys(("motor_torque", "max_torque"), "N*m"),
    **dict.fromkeys(("motor_slope", "max_clutch"), "N*m*s"),
    **dict.fromkeys(("no_load_speed", "breakdown_speed", "min_motor_speed"), "rad/s"),
}


def solve_drive(
    tub: Tub | Sequence[Tub], spring: Quantity, ratio: float, *, model: str | None = None, **options: Quantity
) -> DriveDesign:
    """The clutch and release angle that give the swing, for a fit, a session, a FIT.json or a `Basket`.

    A list holds several loads. The options are those of `tubrig drive solve`, with underscores: arc, period,
    motor_torque, max_clutch, spring_tolerance and so on. Check the result's `cycle.feasible`.
    """
    stiffness, reduction = si(spring, units.SPRING, "spring"), typed.read_ratio(str(ratio))
    known, duty, margins = _problem(tub, model, options)
    return design.solve_drive(known, stiffness, reduction, duty, margins)


def optimize_drive(tub: Tub | Sequence[Tub], *, model: str | None = None, **options: Quantity) -> DriveDesign:
    """The spring and ratio of least motor power. The arguments are those of `solve_drive`."""
    return design.optimize_drive(*_problem(tub, model, options))


def _problem(
    tubs: Tub | Sequence[Tub], model: str | None, options: dict[str, Quantity]
) -> tuple[KnownBasket, Duty, Margins]:
    texts = {name: _text(name, value) for name, value in options.items() if value is not None}
    spring, clutch, band = (texts.pop(name, None) for name in _MARGINS)
    duty, doubts = typed.read_duty(**texts)
    listed = list(tubs) if isinstance(tubs, Sequence) and tubs and not isinstance(tubs, str) else [tubs]
    known, *others = (_known(tub, model) for tub in listed)
    doubts += unsuited_default(known.basket, duty)
    return with_warnings(known, doubts), duty, typed.read_margins(spring, clutch, band, tuple(others))


def _text(name: str, value: Quantity) -> str:
    if isinstance(value, str):
        return value
    return f"{100 * value:.17g}%" if name in _MARGINS else f"{value:.17g} {_SI.get(name)}"


def _known(tub: object, model: str | None) -> KnownBasket:
    if isinstance(tub, Basket):
        if model:
            raise InputError("model chooses among a fit's models. A Basket with a contents_inertia is two-mass.")
        return KnownBasket(tub)
    if isinstance(tub, str | os.PathLike):
        tub = fit_of_load(path_of(tub), None)
    if not isinstance(tub, FitRecord):
        raise InputError(
            f"a drive needs a fit of sessions, files or traces, or a Basket in SI; got a {type(tub).__name__}. "
            "A fit of bare arrays has no units: pass Basket(I_T, C, I_w) with its values."
        )
    return basket_of_fit(tub, model)
