"""Say what to measure next."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig import units
from rig.errors import InputError
from rig.inputs import option, path, quantity
from rig.jobs.job import Context, Job
from rig.jobs.shared import RIG_TOML, load_input, rig_input

if TYPE_CHECKING:
    from rig.analysis.plan import MeasurementPlan
    from rig.analysis.record import FitRecord
    from rig.settings import Settings


def _read_travel(value: Any, where: str) -> tuple[float | None, float | None]:
    from rig.analysis.plan import read_travel

    return read_travel(str(value))  # a length or an angle, so a bare number is refused


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    """Say what to measure next, and how much each step would gain.

    It weighs up other weights, longer records, other start angles, a spring, the empty tub and a finer calibration,
    and gives the commands that do them. It touches no instrument and changes no file.

    Examples:
      tubrig plan
      tubrig plan towels `max_weight="30 lbf"` `travel="0.3 m"`
    """

    source: "Path | FitRecord | Settings | None" = path(
        "The drops so far. With none, rig.toml is used.", "[SESSION|FIT.json]", objects=True, positional=True
    )
    load: str | None = load_input()
    max_weight: float | None = quantity(
        units.WEIGHT, "The most that the wire, latch and frame may carry.", label="Heaviest weight allowed"
    )
    travel: tuple[float | None, float | None] | None = option(
        'How far the weight can fall ("0.3 m"), or the tub turn ("200 deg").', _read_travel, "Q"
    )
    slip: float = quantity(units.ANGULAR_SPEED, "The speed of the tub against its contents in use.", default="12 rad/s")
    rig: "Path | Settings" = rig_input()


def run(request: PlanRequest, context: Context) -> "MeasurementPlan":
    from rig.analysis.plan import Allowed, plan_from
    from rig.analysis.record import FitRecord
    from rig.settings import Settings

    if not isinstance(request.source, Path | FitRecord | Settings | None):
        raise InputError(f"a plan starts from a session, a fit or a bench; got a {type(request.source).__name__}.")
    allowed = Allowed(request.max_weight, *(request.travel or (None, None)), slip=request.slip)
    rig = None if request.rig == RIG_TOML else request.rig
    return plan_from(request.source, rig, request.load, context.system, allowed)


PLAN = Job("plan", PlanRequest, run, lambda plan, system: plan.view(), asdict)
JOBS = (PLAN,)
