"""A design in words: its verdict, why it fails, what to do about that, and its warnings."""

import math
from dataclasses import replace

from rig import units
from rig.analysis.record import FitWarning
from rig.drive.design import DriveDesign, Duty
from rig.drive.figures import (
    REASONS,
    degrees,
    describe_hardware,
    motor_rating,
    number,
    percent,
    reasons,
    sentence,
    show,
)
from rig.drive.margins import NO_MARGINS, load_names
from rig.drive.reach import Reach, harmonic_demand
from rig.spelling import command
from rig.units import NUMBER as NUMBER
from rig.units import System, label
from sims.drive import OVER_A_LIMIT, Basket, Cycle, Motor, Outcome, Problem, Stray, Swing
from sims.drive.nameplate import RPM

STOPS = {Outcome.STALLS: "stalls", Outcome.CREEPS: "creeps to rest", Outcome.WANDERS: "does not settle"}

# For each problem: the usual change of spring or ratio, and what else helps.
_CURES = {
    Problem.SPRING_TOO_SOFT: ("a stiffer spring", ""),
    Problem.DRIVE_TOO_SLOW: ("a lower ratio", ""),
    Problem.SPRING_TOO_STIFF: ("a softer spring or a higher ratio", ""),
    Problem.MOTOR_BREAKS_DOWN: ("a higher ratio", ", or a heavier flywheel"),
    Problem.STALLS_ON_START: ("a higher ratio", ""),
    Problem.UNSTABLE: ("a softer spring or a higher ratio", ""),
    Problem.CLUTCH_LIMIT: ("a lower ratio", ", or raise `max_clutch=`"),
    Problem.TORQUE_LIMIT: ("a lower ratio", ", or raise `max_torque=`"),
    Problem.MOTOR_SPEED_LIMIT: ("a higher ratio", ", or a heavier flywheel"),
}
_CANNOT_KEEP_UP = Problem.SPRING_TOO_SOFT | Problem.DRIVE_TOO_SLOW
_RISKY = 0.05  # a chance of failure that is warned of
_SUITED = (0.02, 20)  # the power of a basket that the default motor suits, as multiples of its rating


def verdict(design: DriveDesign, system: System) -> str:
    """Whatever speaks against the design comes first."""
    cycle, subject = design.cycle, f"the {design.model} basket"
    if design.banded and design.margins.loads:
        subject = f"the {len(design.margins.loads) + 1} loads"
    if cycle.problems and design.given:
        return sentence(problems(design, system)[0])
    if cycle.problems:
        start = "No feasible design" if design.optimised else "Not feasible"
        ending = " This is extrapolated." if design.extrapolated else ""
        return f"{start} for {subject}: {', '.join(reasons(cycle.problems))}.{ending}"
    if design.given:
        return qualified(design, f"It settles to {swing_against(cycle.period, cycle.arc, design.duty.swing)}.")
    power = show(cycle.motor_power, units.POWER, system, 3)
    if design.banded and design.straying:
        power = f"up to {show(design.straying.worst.motor_power[1], units.POWER, system, 3)}"
    start = "Least power within the limits" if design.optimised else "Feasible" if is_clear(design) else "It runs"
    return qualified(design, f"{start} for {subject}: {power} at {describe_hardware(cycle.hardware, system)}.")


def is_clear(design: DriveDesign) -> bool:
    return not (design.motor_fails or design.extrapolated)


def qualified(design: DriveDesign, statement: str) -> str:
    """A statement about a drive that runs, after any overload or extrapolation."""
    faults = []
    if design.motor_load > 1:
        faults.append(f"overloads its motor, at {percent(design.motor_load)} of its rating")
    elif design.motor_fails:
        faults.append("stalls its motor")
    if design.extrapolated:
        faults.append("is extrapolated beyond the data")
    return f"The drive {', and '.join(faults)}. {statement}" if faults else statement


def swing_against(period: float, arc: float, wanted: Swing) -> str:
    late, wide = 100 * (period / wanted.period - 1), 100 * (arc / wanted.arc - 1)
    return (
        f"{period:.4g} s and {degrees(arc)} ({late:+z.1f} % and {wide:+z.1f} % on the wanted {wanted.period:.4g} s "
        f"and {degrees(wanted.arc)})"
    )


def problems(design: DriveDesign, system: System) -> list[str]:
    """Each problem, and its cure: the changes that were solved and found to work, or else the usual ones."""
    cycle = design.cycle
    if design.optimised and not cycle.feasible and math.isnan(cycle.clutch_constant):
        return [f"{', '.join(reasons(cycle.problems))}: no spring and ratio give this swing with this motor."]
    tried = []
    if design.working_springs:
        tried.append("a stiffer spring" if design.working_springs[0] > cycle.spring else "a softer spring")
    if design.working_ratios:
        tried.append("a higher ratio" if design.working_ratios[0] > cycle.ratio else "a lower ratio")
    if design.banded and design.straying:  # the limits are on the worst case
        worst = design.straying.worst
        cycle = replace(cycle, max_torque=worst.max_torque[1], min_motor_speed=worst.min_motor_speed[0])
    found = []
    for problem in cycle.problems:
        if problem is Problem.OUT_OF_BAND:
            found.append(f"{REASONS[problem]}: {_outside_band(design)}.")
        elif design.given and problem is not Problem.MOTOR_BREAKS_DOWN:
            found.append(_why_it_stops(design))
        else:
            usual, others = _CURES[problem]
            cure = "" if design.optimised else f" Use {' or '.join(tried or [usual])}{others}."
            found.append(f"{REASONS[problem]}: {_explain(problem, cycle, design.duty, system)}.{cure}")
    return found


def _explain(problem: Problem, cycle: Cycle, duty: Duty, system: System) -> str:
    motor, period, speed = duty.motor, f"{duty.swing.period:.4g} s", f"{cycle.min_motor_speed:.4g} rad/s"
    match problem:
        case Problem.SPRING_TOO_SOFT:
            return f"the swing back leaves too little of the {period} period for the drive"
        case Problem.DRIVE_TOO_SLOW:
            return f"at {motor.no_load_speed / cycle.ratio:.3g} rad/s or less, no clutch covers the arc in time"
        case Problem.SPRING_TOO_STIFF:
            return f"with any clutch that reaches the arc, the cycle takes less than {period}"
        case Problem.MOTOR_BREAKS_DOWN if cycle.clutch_constant > 0:
            return f"it slows to {speed}, below its breakdown speed of {motor.breakdown_speed:.4g} rad/s"
        case Problem.MOTOR_BREAKS_DOWN:
            return "this load overwhelms it before the arc is reached"
        case Problem.STALLS_ON_START:
            return f"from rest {_stall(cycle)}"
        case Problem.UNSTABLE:
            return "the cycle exists, but the mechanism does not settle into it"
        case Problem.CLUTCH_LIMIT:
            return f"it needs V = {show(cycle.clutch_constant, units.DAMPING, system)}"
        case Problem.TORQUE_LIMIT:
            return f"the peak is {show(cycle.max_torque, units.TORQUE, system)}"
        case _:
            return f"the motor slows to {speed}"


def _stall(cycle: Cycle) -> str:
    return f"the basket stops at {degrees(cycle.stall_angle)}, and the clutch lets go at {degrees(cycle.release_angle)}"


def _why_it_stops(design: DriveDesign) -> str:
    assert design.run is not None
    cycles = len(design.run.periods)
    if design.run.outcome is Outcome.STALLS:
        when = f"in cycle {cycles + 1}" if cycles else "on start-up"
        return f"stalls {when}: {_stall(design.cycle)}. Use a stronger clutch, a softer spring or an earlier release."
    if design.run.outcome is Outcome.CREEPS:
        return "spring too soft: the basket creeps back to rest, so the clutch never engages. Use a stiffer spring."
    return f"does not settle: no cycle repeats within {cycles}. Try a stronger clutch."


def _outside_band(design: DriveDesign) -> str:
    band = design.straying.worst.band(design.duty.swing) if design.straying else math.inf
    asked = percent(design.margins.band or 0)
    if band == math.inf:
        return "no design was found that runs in every case" if design.optimised else "it does not run in every case"
    if design.optimised:
        return f"no design keeps within {asked}. The narrowest that was found is {percent(band)}"
    return f"the period or the arc strays by {percent(band)}, against {asked}"


def advice(design: DriveDesign, system: System) -> list[str]:
    """What was tried and found to work, where there is any."""
    found = (
        [motor_remedy(design, system)] if design.larger_motor or (design.motor_fails and design.cycle.feasible) else []
    )
    if design.cycle.feasible or (design.optimised and design.larger_motor and not design.banded):
        return found
    if design.banded:
        start = "Measure the drag law, widen" if design.reach and design.reach.rivals else "Widen"
        return [*found, f"{start} the band, tighten the tolerances or raise `max_clutch=`."]
    if design.optimised:
        return [*found, "Loosen a limit, or use a heavier flywheel, a longer period or a smaller arc."]
    if design.cycle.problems == Problem.OUT_OF_BAND:
        return [*found, "`tubrig drive optimize`, with the same inputs, searches for a design that keeps within it."]
    if design.working_springs:
        low, high = (number(end, units.SPRING, system) for end in design.working_springs)
        found.append(f"At this ratio, springs from {low} to {high} {label(units.SPRING, system)} work.")
    if design.working_ratios:
        found.append("With this spring, ratios from {:g} to {:g} work.".format(*design.working_ratios))
    if not (found or design.given):
        return ["Changing the spring or the ratio alone is not enough. `tubrig drive optimize` searches both."]
    if design.cycle.problems & _CANNOT_KEEP_UP and not (design.given or design.duty.limits.max_clutch):
        found.append("Go well past the near end: there the clutch has to be all but locked.")
    return found


def motor_remedy(design: DriveDesign, system: System) -> str:
    if not (motor := design.larger_motor):
        return (
            'A larger motor alone does not cure this. `tubrig drive optimize` with `motor_rating="auto"` searches more.'
        )
    rating, own_line = motor_rating(motor, system), design.duty.motor_from == "line"
    instead = ", in place of the torque line" if own_line and design.duty.motor.slope != Motor.slope else ""
    return (
        f'A {rating} motor carries it: give `motor_rating="{rating}"` '
        f'`rated_speed="{motor.rated_speed / RPM:.0f} rpm"`{instead}.'
    )


def describe_limits(duty: Duty, system: System, default_limit: bool = False) -> dict[Problem, str]:
    limits, found = duty.limits, {}
    if limits.max_clutch:
        origin = " (the default; set it with `max_clutch=`)" if default_limit else ""
        found[Problem.CLUTCH_LIMIT] = f"V at most {show(limits.max_clutch, units.DAMPING, system)}{origin}"
    if limits.max_torque:
        found[Problem.TORQUE_LIMIT] = f"peak torque at most {show(limits.max_torque, units.TORQUE, system)}"
    if limits.min_motor_speed:
        found[Problem.MOTOR_SPEED_LIMIT] = f"motor speed at least {limits.min_motor_speed:.4g} rad/s"
    return found


def binding_limits(design: DriveDesign, system: System) -> str:
    """What keeps an optimum from needing still less power."""
    limits = describe_limits(design.duty, system, design.default_limit)
    limits[Problem.MOTOR_BREAKS_DOWN] = f"the motor's breakdown speed, {design.duty.motor.breakdown_speed:.4g} rad/s"
    limits[Problem.OUT_OF_BAND] = "the band"
    found = [limits.get(problem, f'the edge of "{REASONS[problem]}"') for problem in design.binding or ()]
    return f"Binding: {'; '.join(found) or 'no limit'}."


def troubles(stray: Stray, motor: Motor) -> list[str]:
    """What the hardware may do in some case, to follow "may"."""
    words = {Outcome.STALLS: "stall", Outcome.CREEPS: "creep to rest", Outcome.WANDERS: "never settle"}
    found = [words[outcome] for outcome in stray.failures]
    return [*found, "stall the motor"] if stray.min_motor_speed[0] < motor.breakdown_speed else found


def unsuited_default(basket: Basket, duty: Duty) -> list[FitWarning]:
    """The default motor should not be taken for granted if the basket is far from a washing machine's."""
    power = harmonic_demand(basket, duty.swing)[1]
    if duty.motor != Motor() or _SUITED[0] < power / duty.motor.rated_power < _SUITED[1]:
        return []
    message = (
        f"the default motor and swing are a washing machine's, of {duty.motor.rated_power:.0f} W, and this would take "
        f"about {units.significant(power, 2)} W. Give its own `arc=`, `period=`, `motor_rating=` and `rated_speed=`."
    )
    return [FitWarning(code="default-motor", message=message)]


def warnings(design: DriveDesign, system: System) -> list[FitWarning]:
    found = [*design.known.warnings, *_extrapolated(design.reach, system)]
    names = load_names((design.known, *design.margins.loads))[1:]
    for k, (name, load) in enumerate(zip(names, design.margins.loads, strict=True)):
        own = [one for one in load.warnings if one not in design.known.warnings]
        own += _extrapolated(design.straying.reaches[k], system) if design.straying else []
        found += [FitWarning(code=one.code, message=f"{name}: {one.message}") for one in own]
    return found + [FitWarning(code=code, message=message) for code, message in _risks(design).items()]


def _risks(design: DriveDesign) -> dict[str, str]:
    motor, binding, found = design.duty.motor, design.binding or Problem(0), {}
    overheats = f"the rms torque is {percent(design.motor_load)} of the motor's rating. It will overheat."
    if design.cycle.rms_torque > motor.rated_torque:
        found["over-rating"] = overheats
    elif design.motor_load > 1:
        found["worst-over-rating"] = f"in the worst case {overheats}"
    if design.straying and design.margins != NO_MARGINS and (may := troubles(design.straying.worst, motor)):
        found["may-stop"] = f"with some load, or within the tolerances, this hardware may {' or '.join(may)}."
    if not design.cycle.feasible:
        return found
    if design.run and design.run.starting_motor_speed < motor.breakdown_speed:
        found["start-up-dip"] = (
            f"on start-up the motor dips to {design.run.starting_motor_speed:.4g} rad/s, below its breakdown speed, "
            "and may not pull through. Use a heavier flywheel."
        )
    if design.spread and design.spread.chance_infeasible > _RISKY:
        found["may-be-infeasible"] = "within the fit's uncertainty, this design may not work. Leave more margin."
    if binding & _CANNOT_KEEP_UP:
        found["runaway"] = "this optimum needs a clutch that is all but locked. Lower `max_clutch=`."
    elif binding & ~OVER_A_LIMIT:
        found["no-margin"] = (
            "this optimum is at the edge of what works. Leave a margin, and check it with `drive solve`."
        )
    return found


def _extrapolated(reach: Reach | None, system: System) -> list[FitWarning]:
    if not (reach and reach.extrapolated and reach.release):
        return []
    periods = sorted(run.period for _, run in reach.rivals if math.isfinite(run.period))
    others = ""
    if len(periods) < len(reach.rivals):
        others = ": under other laws that fit as well, it may have no cycle"
    elif periods:
        others = (
            f": other laws that fit as well give {' to '.join(dict.fromkeys(f'{periods[k]:.3g}' for k in (0, -1)))} s"
        )
    release = reach.release
    capture = command(
        "capture", "SESSION", spring=show(release.spring, units.SPRING, system, 2), duration=f"{release.duration:g}s"
    )
    message = (
        f"the drive slips at {reach.needed_slip:.2g} rad/s, the data at {reach.measured_slip:.2g}, so its drag is "
        f"extrapolated{others}. Add a release from a spring, wound {math.degrees(release.angle):.0f} deg: {capture}"
    )
    return [FitWarning(code="extrapolated", message=message)]
