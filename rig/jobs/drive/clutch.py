"""Size a grooved clutch, alone or for a drive."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from rig import units
from rig.drive.as_json import context_json, design_json
from rig.drive.build_sheet import describe_shape
from rig.drive.clutch_sizing import FIGURES, SILICONE_DENSITY, THESIS_CLUTCH, ClutchSizing, size_clutch
from rig.drive.design import DriveDesign, solve_drive, solve_point
from rig.drive.figures import figure_table, sentence, show
from rig.drive.heat_units import KINEMATIC_VISCOSITY
from rig.drive.results import built_on, design_view
from rig.errors import InputError
from rig.inputs import given, read_quantity
from rig.jobs.drive.inputs import HardwareInputs, MarginInputs
from rig.jobs.drive.requests import ClutchRequest
from rig.jobs.drive.specification import save, specify
from rig.jobs.job import Context
from rig.units import System
from rig.view import View

_THESIS_SLIP = 12.0  # rad/s


@dataclass(frozen=True)
class SizedClutch:
    sizing: ClutchSizing
    drive: DriveDesign | None  # that it is for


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
    sizing = size_clutch(shape, constant, viscosity, request.engagement, density, slip, request.disengaged_gap)
    if drive and not sizing.problems:
        drive = replace(drive, build=replace(drive.build, clutch=sizing.filled))
        save(drive, request.out, context)
        if request.out:
            context.tell("Next: build it, capture it with `running=True`, and run `tubrig drive check`.")
    elif request.out:
        context.tell(f"{request.out} was not written, because this clutch does not work.")
    return SizedClutch(sizing, drive)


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
    sizing = result.sizing
    title, kind = FIGURES[sizing.solved_for]
    found = f"The {title} is {show(sizing.figures[sizing.solved_for], kind, system)}."
    verdict, *rest = [*map(sentence, sizing.problems), found] if sizing.problems else [f"{found} The flow is laminar."]
    conditions = (
        f"At a slip of {sizing.slip:.4g} rad/s, a density of {show(sizing.density, units.DENSITY, system)}, and the "
        f"lands {show(sizing.disengaged_gap, units.LENGTH, system)} apart when disengaged."
    )
    shown = View(
        verdict,
        [*rest, figure_table(sizing.figures, FIGURES, system), f"Shape: {describe_shape(sizing.shape, system)}."],
        details=[conditions],
        warnings=[warning.message for warning in sizing.warnings],
        passed=not sizing.problems,
    )
    return built_on(result.drive, shown, system) if result.drive else shown


def as_json(result: SizedClutch | DriveDesign) -> dict[str, Any]:
    if isinstance(result, DriveDesign):
        return design_json(result)
    sizing = result.sizing
    names = ("solved_for", "laminar", "problems", "density", "slip", "disengaged_gap")
    found = {name: getattr(sizing, name) for name in names} | sizing.figures | asdict(sizing.shape)
    if result.drive:
        return found | context_json(result.drive, sizing.warnings)
    return found | {"warnings": [warning.model_dump() for warning in sizing.warnings]}
