"""What to measure next."""

from rig import units
from rig.analysis.plan import Allowed, MeasurementPlan, make_plan, plan_from, read_travel
from rig.analysis.record import FitRecord
from rig.errors import InputError
from rig.notebook import tables  # noqa: F401
from rig.notebook.given import Place, Quantity, path_of, shown_units, stated
from rig.settings import Settings


def plan(
    source: FitRecord | Settings | Place | None = None,
    *,
    bench: Settings | None = None,
    load: str | None = None,
    max_weight: Quantity | None = None,
    travel: str | None = None,
    slip: Quantity | None = None,
) -> MeasurementPlan:
    """The next steps after a fit, a session or a FIT.json; or, before any drop, on a bench.

    `travel` is a length or an angle, so it needs its unit.
    """
    limits = stated(max_weight=(max_weight, units.WEIGHT), slip=(slip, units.ANGULAR_SPEED))
    turn, fall = read_travel(None if travel is None else str(travel))
    allowed = Allowed(limits.get("max_weight"), turn, fall, limits.get("slip", Allowed.slip))
    if not isinstance(source, FitRecord | Settings):
        return plan_from(
            None if source is None else path_of(source), bench.path if bench else None, load, shown_units(), allowed
        )
    if load is not None:
        raise InputError("load chooses among the runs of a session. Give its path, or leave load out.")
    if isinstance(source, FitRecord):
        return make_plan(source, bench, shown_units(), allowed)
    return make_plan(None, source, shown_units(), allowed)
