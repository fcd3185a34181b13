"""From a request's inputs, and any saved design, to what a drive is designed from."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from rig import units
from rig.analysis.record import FitRecord, FitWarning
from rig.drive.baskets import KnownBasket, basket_of_fit, fit_of_load
from rig.drive.build import BuildNotes
from rig.drive.design import DriveDesign, Duty, Progress, run_drive, solve_drive, solve_point
from rig.drive.margins import NO_MARGINS, Margins
from rig.drive.saved import SavedDesign, load_design, save_design, saved_of
from rig.drive.wording import unsuited_default
from rig.errors import InputError
from rig.inputs import given, read_quantity
from rig.jobs.drive.requests import BasketInputs, DutyInputs, HardwareInputs, LimitInputs, MarginInputs
from rig.jobs.job import Context
from rig.spelling import reference
from sims.drive import DRAG_POWERS, Basket, Hardware, Motor
from sims.drive.nameplate import from_nameplate, resized, with_breakdown

T = TypeVar("T")


@dataclass(frozen=True)
class Specification:
    known: KnownBasket
    duty: Duty
    margins: Margins
    saved: SavedDesign | None

    def spring_and_ratio(self, spring: float | None, ratio: float | None) -> tuple[float, float]:
        if self.saved:
            return spring or self.saved.hardware.spring, ratio or self.saved.hardware.ratio
        if spring is None or ratio is None:
            raise InputError("give both `spring=` and `ratio=`, or a saved design as `design=`.")
        return spring, ratio

    def run(self, inputs: HardwareInputs, progress: Progress = None) -> DriveDesign:
        """What was neither typed nor saved is solved for. If that fails, the result is not `given`, and says why."""
        spring, ratio = self.spring_and_ratio(inputs.spring, inputs.ratio)
        clutch, angle, duty = inputs.clutch, inputs.release_angle, self.duty
        if self.saved:
            hardware = self.saved.hardware
            hardware = Hardware(spring, ratio, clutch or hardware.clutch_constant, angle or hardware.release_angle)
            return run_drive(self.known, hardware, duty, self.margins, self.saved.build)
        if clutch is None or angle is None:
            solved = solve_point(self.known, spring, ratio, duty)
            if not solved.hardware:
                return solve_drive(self.known, spring, ratio, duty, progress=progress)
            clutch, angle = clutch or solved.cycle.clutch_constant, angle or solved.cycle.release_angle
            duty = replace(solved.duty, motor_from="nameplate") if duty.motor_from == "auto" else duty
        return run_drive(self.known, Hardware(spring, ratio, clutch, angle), duty, self.margins)

    @property
    def kept(self) -> BuildNotes:
        """What a new design takes over from the saved one: the clutch, but not the checks of the old machine."""
        return BuildNotes(self.saved.build.clutch) if self.saved else BuildNotes()


def specify(
    design: Any,
    basket: BasketInputs,
    duty: DutyInputs,
    limits: LimitInputs | None = None,
    margins: MarginInputs | None = None,
) -> Specification:
    """A job that has no `margins` takes one load, and leaves a saved design's tolerances aside."""
    saved = load_design(design) if design else None
    if margins is None and max(len(basket.fit), len(basket.load)) > 1:
        raise InputError("this command takes one `fit=` and one `load=`. solve, optimize and simulate take several.")
    wanted, warnings = duty_of(duty, limits or LimitInputs(), saved.duty if saved else Duty())
    allowed = saved.margins if saved and margins else NO_MARGINS
    if margins:
        allowed = _with(allowed, spring=margins.spring_tolerance, clutch=margins.clutch_tolerance, band=margins.band)
    if saved and not given(basket):
        known = saved.tub.known()
    else:
        known, *others = _baskets(basket)
        allowed = replace(allowed, loads=tuple(others))
    warnings = [*known.warnings, *warnings, *unsuited_default(known.basket, wanted)]
    return Specification(replace(known, warnings=tuple(dict.fromkeys(warnings))), wanted, allowed, saved)


def save(design: DriveDesign, target: Path | None, context: Context) -> None:
    if target and design.cycle.feasible:
        save_design(saved_of(design), target)
        context.tell(f"Saved the design in {target}")
    elif target:
        context.tell(f"{target} was not written, because the design is not feasible.")


def _with(base: T, **values: Any) -> T:
    """With those values that were given."""
    return replace(base, **{name: value for name, value in values.items() if value is not None})  # type: ignore[type-var]


def duty_of(inputs: DutyInputs, limits: LimitInputs, base: Duty) -> tuple[Duty, list[FitWarning]]:
    for pair in (("motor_slope", "no_load_speed"), ("breakdown_torque", "breakdown_speed")):
        if all(getattr(inputs, name) is not None for name in pair):
            raise InputError(f"{' and '.join(map(reference, pair))} say the same thing. Give one of them.")
    own_line = inputs.motor_torque is not None or inputs.motor_slope is not None
    by_nameplate = inputs.motor_rating == "auto" or inputs.rated_speed is not None
    rating = None if isinstance(inputs.motor_rating, str) else inputs.motor_rating
    if own_line and by_nameplate:
        raise InputError("a nameplate sets the torque line, so leave out `motor_torque=` and `motor_slope=`.")
    if by_nameplate and base.motor_from == "line" and not inputs.motor_rating:
        raise InputError("`rated_speed=` goes with `motor_rating=`. Give that too.")
    if by_nameplate or (base.motor_from == "nameplate" and not own_line):
        duty = replace(base, motor_from="auto" if inputs.motor_rating == "auto" else "nameplate")
        motor, warnings = _motor_of_nameplate(inputs, base, rating or base.motor.rated_power), list[FitWarning]()
    else:
        duty = replace(base, motor_from="line")
        motor, warnings = _motor_of_line(inputs, base.motor, rating)
    motor = with_breakdown(motor, inputs.breakdown_torque) if inputs.breakdown_torque else motor
    motor = replace(motor, flywheel=inputs.flywheel or base.motor.flywheel)
    swing = _with(base.swing, arc=inputs.arc, period=inputs.period)
    return replace(duty, motor=motor, swing=swing, limits=_with(base.limits, **vars(limits))), warnings


def _motor_of_nameplate(inputs: DutyInputs, base: Duty, rating: float) -> Motor:
    """A synchronous speed alone keeps the usual slip."""
    motor = resized(base.motor, rating) if base.motor_from == "nameplate" else from_nameplate(rating)
    if speed := inputs.rated_speed or (inputs.no_load_speed or 0) * motor.rated_speed / motor.no_load_speed:
        motor = from_nameplate(rating, speed, inputs.no_load_speed)
    return _with(motor, breakdown_speed=inputs.breakdown_speed)


def _motor_of_line(inputs: DutyInputs, base: Motor, rating: float | None) -> tuple[Motor, list[FitWarning]]:
    """Torque can only fall with speed, so the slope's sign is not read."""
    torque, slope = inputs.motor_torque or base.torque, inputs.motor_slope
    slope = torque / inputs.no_load_speed if inputs.no_load_speed else slope
    breakdown = 0.0 if inputs.breakdown_torque else inputs.breakdown_speed
    motor = _with(base, torque=torque, slope=slope and -abs(slope), rated_power=rating, breakdown_speed=breakdown)
    kept = [name for name, value in (("breakdown_speed", breakdown), ("motor_rating", rating)) if value is None]
    message = "the motor's line was changed, but {} is still that of the motor before. Set it too."
    warnings = [FitWarning(code="default-motor", message=message.format(reference(name))) for name in kept]
    return motor, warnings if inputs.motor_torque or slope else []


def _baskets(inputs: BasketInputs) -> list[KnownBasket]:
    typed = [name for name in given(inputs) if name not in ("fit", "load", "model")]
    if inputs.fit and typed:
        raise InputError(f"`fit=` and {reference(typed[0])} both describe the basket. Give only one of them.")
    sources, loads = list(inputs.fit or [_typed_basket(inputs)]), list[str | None](inputs.load) or [None]
    count = max(len(sources), len(loads))
    if {len(sources), len(loads)} - {1, count}:
        raise InputError(
            f"`load=` is given {len(loads)} times for {len(sources)} fits. Give it once, or once for each."
        )
    pairs = zip(sources * (count // len(sources)), loads * (count // len(loads)), strict=True)
    return [_known(source, load, inputs.model) for source, load in pairs]


def _known(source: Any, load: str | None, model: str | None) -> KnownBasket:
    if isinstance(source, Path):
        record = fit_of_load(source, load)
        try:
            known = basket_of_fit(record, model)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        return replace(known, name=known.name or source.name)
    if load is not None:
        raise InputError("`load=` chooses among the runs of a session. Give that session as `fit=`.")
    if isinstance(source, FitRecord):
        return basket_of_fit(source, model)
    if not isinstance(source, Basket):
        raise InputError(
            f"a drive needs a fit of sessions, files or traces, or a Basket in SI; got a {type(source).__name__}. "
            "A fit of bare arrays has no units: pass Basket(I_T, C, I_w) with its values."
        )
    if model:
        raise InputError("`model=` chooses among a fit's models. A basket with a `contents_inertia=` is two-mass.")
    return KnownBasket(source)


def _typed_basket(inputs: BasketInputs) -> Basket:
    losses = {"C": inputs.damping, "friction": inputs.friction, "bearing": inputs.bearing, "drag": _drag(inputs)}
    if inputs.inertia is None or all(loss is None for loss in losses.values()):
        raise InputError("the basket is not described. Give `fit=`, or both `inertia=` and `damping=`.")
    if not (losses["C"] or losses["drag"]) and (inputs.contents_inertia or not any(losses.values())):
        raise InputError("`damping=` must be greater than zero, unless `drag=` takes its place.")
    values = {"I_T": inputs.inertia, "I_w": inputs.contents_inertia, "drag_power": inputs.drag_power, **losses}
    return Basket.from_table({name: value for name, value in values.items() if value})


def _drag(inputs: BasketInputs) -> float | None:
    """D is the torque at 1 rad/s, so it may also be typed as a torque per speed to the power."""
    power = inputs.drag_power or 2.0
    if inputs.drag is None:
        if inputs.drag_power:
            raise InputError('`drag_power=` is the power of the drag. Give that too, such as `drag="5.67 N*m"`.')
        return None
    if not DRAG_POWERS[0] <= power <= DRAG_POWERS[1]:
        raise InputError("`drag_power=` needs a number from {:g} to {:g}; got {:g}.".format(*DRAG_POWERS, power))
    per_speed = replace(units.TORQUE, si=f"N*m*s^{power:.6g}", radians=(0, -power))  # type: ignore[arg-type]
    unit = units.split(inputs.drag, "`drag=`", units.TORQUE)[1] if isinstance(inputs.drag, str) else "N*m"
    kind = per_speed if units.unit_factor(unit, per_speed) else units.TORQUE
    return read_quantity(inputs.drag, kind, "`drag=`", "not negative")
