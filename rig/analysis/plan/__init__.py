"""What to measure next, and how much each step would gain.

`situation` gathers what is known, and `bench` says which drops are safe. `candidates` lists the possible steps,
`forecast` gives the errors after each, and `planner` puts them in order.
"""

from rig.analysis.plan.planner import make_plan, plan_from
from rig.analysis.plan.result import MeasurementPlan, RankedStep
from rig.analysis.plan.situation import Allowed, read_travel

__all__ = ["Allowed", "MeasurementPlan", "RankedStep", "make_plan", "plan_from", "read_travel"]
