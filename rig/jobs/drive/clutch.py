"""Size a grooved clutch, alone or for a drive."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from rig import units
from rig.analysis.record import FitWarning
from rig.drive.as_json import context_json, design_json
from rig.drive.build import SILICONE_DENSITY, THESIS_CLUTCH, FilledClutch, faces_too_close, usual_engagement
from rig.drive.build_sheet import describe_shape
from rig.drive.design import DriveDesign, solve_drive, solve_point
from rig.drive.figures import figure_table, sentence, show
from rig.drive.heat_units import KINEMATIC_VISCOSITY
from rig.drive.results import built_on, design_view
from rig.errors import InputError
from rig.inputs import given, read_quantity
from rig.jobs.drive.requests import ClutchRequest, HardwareInputs, MarginInputs
from rig.jobs.drive.specification import save, specify
from rig.jobs.job import Context
from rig.units import System
from rig.view import View
from sims.drive import Clutch
from sims.drive.clutch import TURBULENT_REYNOLDS

_FIGURES = {
    "clutch_constant": ("clutch constant V", units.DAMPING),
    "viscosity": ("viscosity", units.VISCOSITY),
    "kinematic_viscosity": ("kinematic viscosity", KINEMATIC_VISCOSITY),
    "engagement": ("engagement", units.LENGTH),
    "disengaged_constant": ("V when disengaged", units.DAMPING),
    "disengaged_torque": ("drag when disengaged", units.TORQUE),
    "disengaged_power": ("loss to that drag", units.POWER),
    "reynolds": ("Reynolds number", units.NUMBER),
}
_NOTABLE_DRAG = 0.05  # of the engaged V
_THESIS_SLIP = 12.0  # rad/s


@dataclass(frozen=True)
class SizedClutch:
    shape: Clutch
    solved_for: str
    clutch_constant: float
    viscosity: float
    engagement: float
    density: float
    slip: float  # the greatest
    disengaged_gap: float
    drive: DriveDesign | None  # that it is for

    @property
    def reynolds(self) -> float:
        return self.shape.reynolds(self.viscosity, self.density, self.slip)

    @property
    def laminar(self) -> bool:
        return self.reynolds < TURBULENT_REYNOLDS

    @property
    def figures(self) -> dict[str, float]:
        drag = self.shape.constant(self.viscosity, -self.disengaged_gap)
        return {
            **{name: getattr(self, name) for name in ("clutch_constant", "viscosity", "engagement", "reynolds")},
            "kinematic_viscosity": self.viscosity / self.density,
            "disengaged_constant": drag,
            "disengaged_torque": drag * self.slip,
            "disengaged_power": drag * self.slip**2,
        }

    @property
    def problems(self) -> list[str]:
        found = []
        if self.engagement < 0:
            found.append(
                "the fluid is too thick: it gives more than this V before the grooves mesh. Use a thinner one."
            )
        if not self.laminar:
            found.append(
                f"the flow is not laminar: at a Reynolds number of {self.reynolds:.0f} the formula for V does not "
                "hold. Use a thicker fluid or narrower grooves."
            )
        return found

    @property
    def warnings(self) -> list[FitWarning]:
        found, kept = {}, self.figures["disengaged_constant"] / self.clutch_constant
        if faces_too_close(self.shape, self.engagement):
            found["faces-close"] = "the faces are too close for their gap to be held. Use a thicker fluid."
        if kept > _NOTABLE_DRAG:
            found["drag"] = (
                f"disengaged, the clutch keeps {100 * kept:.0f} % of its V, but the drive is solved with none. "
                "Part the discs further, and give that as `disengaged_gap=`."
            )
        return [FitWarning(code=code, message=message) for code, message in found.items()]


def run(request: ClutchRequest, context: Context) -> SizedClutch | DriveDesign:
    drive, constant, slip = _drive(request, context), request.clutch, request.slip or _THESIS_SLIP
    if drive:
        if not (drive.hardware and drive.cycle.arc > 0 and (drive.given or drive.cycle.feasible)):
            return drive
        constant = drive.cycle.clutch_constant
        slip = request.slip or drive.cycle.max_torque / drive.hardware.clutch_constant
    known = drive.build.clutch if drive else None
    shape = replace(
        known.shape if known else THESIS_CLUTCH, **{name: getattr(request.shape, name) for name in given(request.shape)}
    )
    density = request.density or (known.density if known else SILICONE_DENSITY)
    viscosity = _viscosity(request.viscosity, density)
    if known and viscosity is None and request.engagement is None:
        viscosity = known.viscosity
    found = _solve_for_third(shape, constant, viscosity, request.engagement)
    sized = SizedClutch(shape, *found, density, slip, request.disengaged_gap, drive)
    if drive and not sized.problems:
        drive = replace(drive, build=replace(drive.build, clutch=FilledClutch(shape, sized.viscosity, density)))
        save(drive, request.out, context)
        if request.out:
            context.tell("Next: build it, capture it with `running=True`, and run `tubrig drive check`.")
        elif not drive.motor_fails:
            context.tell('Next: save the design with this clutch, with `out="design.json"`.')
    elif request.out:
        context.tell(f"{request.out} was not written, because this clutch does not work.")
    return replace(sized, drive=drive)


def _solve_for_third(
    shape: Clutch, constant: float | None, viscosity: float | None, engagement: float | None
) -> tuple[str, float, float, float]:
    """Which was worked out, and all three. With only V or only the viscosity, the engagement is the usual one."""
    if constant and viscosity:
        if engagement is not None:
            raise InputError("V, `viscosity=` and `engagement=` are all given. Leave out the one to be worked out.")
        return "engagement", constant, viscosity, shape.engagement_for(constant, viscosity)
    engagement = usual_engagement(shape) if engagement is None else engagement
    if viscosity:
        return "clutch_constant", shape.constant(viscosity, engagement), viscosity, engagement
    if constant:
        return "viscosity", constant, shape.viscosity_for(constant, engagement), engagement
    raise InputError("give `viscosity=` to find V, `clutch=` to find the viscosity, or both for the engagement.")


def _drive(request: ClutchRequest, context: Context) -> DriveDesign | None:
    if not (request.design or request.spring or request.ratio or given(request.basket) or given(request.duty)):
        if request.out:
            raise InputError("`out=` saves a drive with its clutch. Give the drive too, such as `design=DESIGN.json`.")
        return None
    if request.clutch or not (request.design or (request.spring and request.ratio)):
        raise InputError("give the wanted V either as `clutch=`, or as a drive: a basket, `spring=` and `ratio=`.")
    # A saved design keeps its tolerances and other loads, since it may be saved again.
    spec = specify(request.design, request.basket, request.duty, None, MarginInputs() if request.design else None)
    with context.working("Solving") as progress:
        if spec.saved and not (request.spring or request.ratio or given(request.basket) or given(request.duty)):
            return spec.run(HardwareInputs())
        point = (spec.known, *spec.spring_and_ratio(request.spring, request.ratio), spec.duty, spec.margins)
        solved = solve_point(*point)
        return replace(solved, build=spec.kept) if solved.cycle.feasible else solve_drive(*point, progress)


def _viscosity(value: str | float | None, density: float) -> float | None:
    """Silicone oils are sold by their kinematic viscosity."""
    unit = units.split(value, "`viscosity=`", units.VISCOSITY)[1] if isinstance(value, str) else "Pa*s"
    if units.unit_factor(unit, KINEMATIC_VISCOSITY):
        return density * read_quantity(value, KINEMATIC_VISCOSITY, "`viscosity=`")
    return None if value is None else read_quantity(value, units.VISCOSITY, "`viscosity=`")


def view(result: SizedClutch | DriveDesign, system: System) -> View:
    if isinstance(result, DriveDesign):
        return design_view(result, system)
    title, kind = _FIGURES[result.solved_for]
    found = f"The {title} is {show(result.figures[result.solved_for], kind, system)}."
    verdict, *rest = [*map(sentence, result.problems), found] if result.problems else [f"{found} The flow is laminar."]
    conditions = (
        f"At a slip of {result.slip:.4g} rad/s, a density of {show(result.density, units.DENSITY, system)}, and the "
        f"lands {show(result.disengaged_gap, units.LENGTH, system)} apart when disengaged."
    )
    shown = View(
        verdict,
        [*rest, figure_table(result.figures, _FIGURES, system), f"Shape: {describe_shape(result.shape, system)}."],
        details=[conditions],
        warnings=[warning.message for warning in result.warnings],
        passed=not result.problems,
    )
    return built_on(result.drive, shown, system) if result.drive else shown


def as_json(result: SizedClutch | DriveDesign) -> dict[str, Any]:
    if isinstance(result, DriveDesign):
        return design_json(result)
    names = ("solved_for", "laminar", "problems", "density", "slip", "disengaged_gap")
    found = {name: getattr(result, name) for name in names} | result.figures | asdict(result.shape)
    if result.drive:
        return found | context_json(result.drive, result.warnings)
    return found | {"warnings": [warning.model_dump() for warning in result.warnings]}
