"""Designing a drive, and checking the built one."""

from collections.abc import Sequence
from typing import Any

from rig.analysis.record import FitRecord
from rig.drive.check import DriveCheck
from rig.drive.design import DriveDesign
from rig.drive.results import design_view
from rig.jobs.drive import CHECK, OPTIMIZE, SOLVE
from rig.jobs.drive.check import view as check_view
from rig.notebook.calls import Place, Quantity, result_of, with_keywords
from rig.trace import Trace
from rig.view import VIEWS
from sims.drive import Basket

VIEWS.update({DriveDesign: design_view, DriveCheck: check_view})
Tub = FitRecord | Basket | Place


@with_keywords(SOLVE)
def solve_drive(
    tub: Tub | Sequence[Tub], spring: Quantity, ratio: float, *, model: str | None = None, **options: Any
) -> DriveDesign:
    """The clutch and release angle that give the swing, for a fit, a session, a FIT.json or a `Basket`.

    A list holds several loads. Check the result's `cycle.feasible` and `motor_fails`.
    """
    return result_of(SOLVE, fit=tub, spring=spring, ratio=ratio, model=model, **options)


@with_keywords(OPTIMIZE)
def optimize_drive(tub: Tub | Sequence[Tub], *, model: str | None = None, **options: Any) -> DriveDesign:
    """The spring and ratio of least motor power. The arguments are those of `solve_drive`."""
    return result_of(OPTIMIZE, fit=tub, model=model, **options)


@with_keywords(CHECK)
def check_drive(design: DriveDesign | Place, *sources: Trace | Place, **options: Any) -> DriveCheck:
    """Records of a running drive against its design. See the result's `passed`, `correction` and `next_design`."""
    return result_of(CHECK, design=design, sources=sources, **options)
