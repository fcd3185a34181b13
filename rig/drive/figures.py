"""How a drive's figures and parts are named and written. Its angles are shown in degrees."""

import math
from collections.abc import Mapping

from rig import units
from rig.analysis.record import KINDS
from rig.drive.heat_units import KINEMATIC_VISCOSITY
from rig.units import Kind, System, significant
from rig.view import TextTable
from sims.drive import Basket, Hardware, Motor, Part, Problem
from sims.drive.nameplate import RPM, size_name

FIGURES = {
    "spring": ("spring K", units.SPRING),
    "ratio": ("ratio N", units.NUMBER),
    "clutch_constant": ("clutch constant V", units.DAMPING),
    "release_angle": ("release angle", units.ANGLE),
    "release_time": ("release time", units.TIME),
    "period": ("period", units.TIME),
    "arc": ("arc", units.ANGLE),
    "motor_power": ("motor power", units.POWER),
    "clutch_power": ("clutch loss", units.POWER),
    "max_torque": ("peak torque", units.TORQUE),
    "min_motor_speed": ("lowest motor speed", units.ANGULAR_SPEED),
    "rms_torque": ("motor's rms torque", units.TORQUE),
}
REASONS = {
    Problem.SPRING_TOO_SOFT: "spring too soft",
    Problem.DRIVE_TOO_SLOW: "drive too slow",
    Problem.SPRING_TOO_STIFF: "spring too stiff",
    Problem.MOTOR_BREAKS_DOWN: "motor breaks down",
    Problem.STALLS_ON_START: "stalls on start-up",
    Problem.UNSTABLE: "unstable",
    Problem.CLUTCH_LIMIT: "over the clutch limit",
    Problem.TORQUE_LIMIT: "over the torque limit",
    Problem.MOTOR_SPEED_LIMIT: "under the speed limit",
    Problem.OUT_OF_BAND: "outside the band",
}
_PART_KINDS = {
    "inertia": ("I", units.INERTIA),
    "damping": ("C", units.DAMPING),
    "drag": ("D", units.TORQUE),
    "stiffness": ("k", units.SPRING),
    "grip": ("G", units.TORQUE),
}


def label(kind: Kind, system: System) -> str:
    """As in `rig.units`, but for the units in which a workshop measures."""
    own = {units.ANGLE: "deg", KINEMATIC_VISCOSITY: "cSt", units.LENGTH: "in" if system is System.US else "mm"}
    return own.get(kind) or units.label(kind, system)


def scale(kind: Kind, system: System) -> float:
    unit = label(kind, system)
    return 1.0 if unit == kind.si else 1 / (units.unit_factor(unit, kind) or math.nan)


def number(value: float | None, kind: Kind, system: System, missing: str = "-", digits: int = 4) -> str:
    if value is None or not math.isfinite(value):
        return missing
    return significant(value * scale(kind, system), digits)


def show(value: float, kind: Kind, system: System, digits: int = 4) -> str:
    return f"{number(value, kind, system, digits=digits)} {label(kind, system)}".rstrip()


def degrees(angle: float) -> str:
    return show(angle, units.ANGLE, System.SI)


def percent(share: float) -> str:
    return f"{significant(100 * share, 3)} %"


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def reasons(problems: Problem) -> list[str]:
    return [REASONS[problem] for problem in problems]


def figure_table(
    values: Mapping[str, float],
    figures: Mapping[str, tuple[str, Kind]],
    system: System,
    intervals: Mapping[str, tuple[float | None, float | None]] | None = None,
    title: str | None = None,
) -> TextTable | None:
    """Those of `figures` that are known, with their intervals if there are any."""
    rows = []
    for name, (heading, kind) in figures.items():
        if math.isfinite(values[name]):
            ends = [number(end, kind, system, "no bound") for end in (intervals or {}).get(name, ())]
            interval = [" to ".join(ends)] if intervals else []
            rows.append([heading, number(values[name], kind, system), *interval, label(kind, system)])
    return TextTable(["", "value", *(["95 % interval"] if intervals else []), "unit"], rows, title) if rows else None


def describe_basket(basket: Basket, system: System) -> str:
    values = {"I_T": basket.inertia, "C": basket.damping, "I_w": basket.contents_inertia}
    values |= {"friction": basket.friction, "bearing": basket.bearing, "drag": basket.drag}
    found = [
        f"{name} {show(value or 0, KINDS[name], system)}" for name, value in values.items() if value or name == "C"
    ]
    if basket.drag:
        found[-1] += f" at 1 rad/s, to the power {basket.drag_power:.4g}"
    if [part.kind for part in basket.parts] in ([], ["layer"]):
        return ", ".join(found)
    return f"{', '.join(found)}. Its contents are {'; '.join(_describe_part(part, system) for part in basket.parts)}"


def _describe_part(part: Part, system: System) -> str:
    values = [(*_PART_KINDS[name], value) for name, value in vars(part).items() if value]
    listed = ", ".join(f"{letter} {show(value, kind, system)}" for letter, kind, value in values)
    return f"cloth ({listed})" if part.kind == "cloth" else f"a {part.kind} ({listed})"


def motor_rating(motor: Motor, system: System) -> str:
    return size_name(motor.rated_power) or show(motor.rated_power, units.POWER, system)


def describe_motor(motor: Motor, system: System) -> str:
    breakdown = (motor.torque + motor.slope * motor.breakdown_speed) / motor.rated_torque
    return (
        f"{motor_rating(motor, system)} at {motor.rated_speed / RPM:.0f} rpm, {motor.no_load_speed / RPM:.0f} rpm with "
        f"no load, breakdown at {percent(breakdown)} of the rated torque ({motor.breakdown_speed / RPM:.0f} rpm), "
        f"flywheel {show(motor.flywheel, units.INERTIA, system)}"
    )


def describe_hardware(hardware: Hardware, system: System) -> str:
    spring, clutch = show(hardware.spring, units.SPRING, system), show(hardware.clutch_constant, units.DAMPING, system)
    return f"K = {spring}, N = {significant(hardware.ratio)}, V = {clutch}"
