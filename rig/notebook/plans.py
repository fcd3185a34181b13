"""What to measure next."""

from typing import Any

from rig.analysis.plan import MeasurementPlan
from rig.analysis.record import FitRecord
from rig.jobs.plan import PLAN
from rig.notebook.calls import Place, result_of, with_keywords
from rig.settings import Settings
from rig.view import VIEWS


@with_keywords(PLAN)
def plan(
    source: FitRecord | Settings | Place | None = None, *, bench: Settings | None = None, **options: Any
) -> MeasurementPlan:
    """The next steps after a fit, a session or a FIT.json; or, before any drop, on a bench."""
    return result_of(PLAN, **{"source": source, "rig": bench, **options})


VIEWS[MeasurementPlan] = PLAN.view
