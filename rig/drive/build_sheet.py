"""What to order and set for a design, on one sheet."""

from rig import units
from rig.drive.build import thesis_clutch
from rig.drive.design import DriveDesign
from rig.drive.figures import degrees, describe_hardware, describe_motor, number, percent, show
from rig.drive.heat_units import KINEMATIC_VISCOSITY
from rig.units import System
from rig.view import Block, TextTable
from sims.drive import Clutch


def build_sheet(design: DriveDesign, system: System) -> list[Block]:
    """Empty unless the design has a cycle. Its values are nominal: those to be ordered."""
    cycle, motor, clutch, actual = design.cycle, design.duty.motor, design.build.clutch, design.hardware
    if not (actual and cycle.arc > 0):
        return []

    def shown(value: float, kind: units.Kind, tolerance: float = 0.0) -> str:
        return f"{show(value, kind, system)} +/- {percent(tolerance)}" if tolerance else show(value, kind, system)

    lowest, highest = cycle.lowest_angle, cycle.lowest_angle + cycle.arc
    fluid = clutch or thesis_clutch(cycle.clutch_constant)
    rows = [
        ["Spring rate", shown(cycle.spring, units.SPRING, design.margins.spring)],
        [
            "Spring torque",
            f"up to {shown(actual.spring * max(highest, -lowest), units.TORQUE)}; it is wound from {degrees(lowest)} "
            f"to {degrees(highest)}, counted from its rest",
        ],
        ["Ratio", f"{cycle.ratio:.4g}:1, from motor to clutch"],
        ["Motor", describe_motor(motor, system).rpartition(", flywheel")[0]],
        ["Motor load", f"{percent(design.motor_load)} of its rating, by rms torque"],
        ["Flywheel", f"{shown(motor.flywheel, units.INERTIA)} on the motor shaft, with the rotor"],
        [
            "Clutch",
            f"V = {shown(cycle.clutch_constant, units.DAMPING, design.margins.clutch)}; peak torque "
            f"{shown(cycle.max_torque, units.TORQUE)}; it must shed {cycle.clutch_power:.3g} W",
        ],
        ["Clutch shape", describe_shape(fluid.shape, system)],
        ["Engagement", shown(fluid.engagement(cycle.clutch_constant), units.LENGTH)],
        [
            "Fluid",
            f"{shown(fluid.viscosity, units.VISCOSITY)}, which is "
            f"{show(fluid.viscosity / fluid.density, KINEMATIC_VISCOSITY, system, 3)} at "
            f"{shown(fluid.density, units.DENSITY)}",
        ],
        ["Release angle", f"{degrees(cycle.release_angle)} from the spring's rest"],
        ["Wanted swing", f"{degrees(design.duty.swing.arc)} in {design.duty.swing.period:.4g} s"],
    ]
    checks = [
        [
            f"{one.source} (simulated)" if one.simulated else one.source,
            number(one.hardware.clutch_constant, units.DAMPING, system),
            *(number(angle, units.ANGLE, system) for angle in (one.hardware.release_angle, one.measured.arc)),
            number(one.measured.period, units.TIME, system),
            "pass" if one.passed else "fail",
        ]
        for one in design.build.checks
    ]
    headers = ["record", f"V ({units.label(units.DAMPING, system)})", "release (deg)", "arc (deg)", "period (s)", ""]
    return [
        TextTable(["", ""], rows),
        None
        if actual == cycle.hardware
        else f"These settings are for the parts that were checked, which act as {describe_hardware(actual, system)}.",
        None if clutch else "No clutch has been sized, so the shape is the default of `tubrig drive clutch`.",
        TextTable(headers, checks, "Checks of the built drive")
        if checks
        else "The drive has not been built and checked.",
    ]


def describe_shape(shape: Clutch, system: System) -> str:
    sizes = {name.replace("_", " "): size for name, size in vars(shape).items() if name != "grooves"}
    listed = ", ".join(f"{name} {show(size, units.LENGTH, system)}" for name, size in sizes.items())
    return f"{shape.grooves} grooves, {listed}"
