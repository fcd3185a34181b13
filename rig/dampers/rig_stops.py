"""What arrives at the rig's own two stops, by the fitted model: the falling weight, and the turning tub."""

import math
from dataclasses import dataclass, replace

from scipy.optimize import brentq

import fitting
from rig import units
from rig.analysis.cautions import cautions, fitted_values
from rig.analysis.record import DropUsed, FitRecord, FitWarning
from rig.analysis.rivals import measured_slip
from rig.errors import InputError
from rig.units import GRAVITY, System, show
from sims.dampers import Choice, Impact, Trial, choose_absorber, free_fall, pushed_down, rotary
from sims.drive import Basket

_FAR_BEYOND = 1.5  # times the fitted duration
_FAR_FASTER = 2.0  # times the measured slip


@dataclass(frozen=True)
class Arrival:
    """The state of a drop at the end of its travel."""

    model: str
    values: dict[str, float]  # I_T is without the weight
    mass: float
    radius: float
    time: float
    angle: float
    speed: float
    contents_speed: float
    warnings: list[FitWarning]

    @property
    def height(self) -> float:
        return self.angle * self.radius

    @property
    def rigid_inertia(self) -> float:
        """The tub and the weight: a stop that holds the tub back keeps the wire taut."""
        return self.values["I_T"] + self.mass * self.radius**2

    @property
    def tub(self) -> Basket:
        """Its contents are all that is read of it, so a tub with no loss is given one."""
        return Basket.from_table({"C": 1.0} | self.values)

    @property
    def fastest_part(self) -> float:
        """Of several parts only the mean speed is known, so each is taken to have kept up with the tub."""
        return self.contents_speed if len(self.tub.parts) == 1 else max(self.speed, self.contents_speed)

    @property
    def contents_drag(self) -> float:
        """The most torque with which the contents push on a tub that has been stopped. A wave may overshoot."""
        speed, power = self.fastest_part, self.tub.drag_power
        return sum(
            (part.damping + 2 * math.sqrt(part.stiffness * part.inertia)) * speed + part.drag * speed**power + part.grip
            for part in self.tub.parts
        )

    @property
    def contents_energy(self) -> float:
        """At most."""
        return (self.tub.contents_inertia or 0.0) * self.contents_speed * self.fastest_part / 2

    def weight_impact(self) -> Impact:
        """The wire goes slack as the weight lands, so the weight arrives alone, and with all of its weight."""
        return pushed_down(self.mass, self.speed * self.radius, 0.0)

    def tub_impact(self, stop_radius: float) -> Impact:
        impact = rotary(self.rigid_inertia, self.speed, self.mass * GRAVITY * self.radius, stop_radius)
        return replace(impact, trailing_force=self.contents_drag / stop_radius, trailing_energy=self.contents_energy)


def arrival(
    record: FitRecord,
    mass: float | None = None,
    radius: float | None = None,
    height: float | None = None,
    angle: float | None = None,
) -> Arrival:
    """By default, of the fit's heaviest weight at the end of the record that was fitted."""
    if height is not None and angle is not None:
        raise InputError("`height=` and `angle=` both set the travel. Give one of them.")
    values, at_bound = fitted_values(record, record.best)
    warnings = [*cautions(record, record.best), *at_bound]
    falls = [k for k, drop in enumerate(record.drops) if drop.acting == "torque" and drop.torque and not drop.empty]
    if falls:
        index = max(falls, key=lambda k: (abs(record.drops[k].torque or 0), record.drops[k].window[1]))
        drop = record.drops[index]
        fitted = (drop.landing or drop.window[1]) - record.chosen.release_times[index]
        mass, radius = _weight_of(drop, mass, radius, values)
    elif mass is None or radius is None or not (height or angle):
        raise InputError(
            "no weight fell in this fit. Give `weight=` and `radius=`, and the travel as `height=` or `angle=`."
        )
    else:
        fitted = max(drop.window[1] - drop.window[0] for drop in record.drops)
    torque = mass * GRAVITY * radius
    if torque <= values.get("friction", 0.0):
        raise InputError("this weight is too light to overcome the fitted friction. Check `weight=` and `radius=`.")

    def moved(time: float) -> fitting.Motion:
        return fitting.motion(record.best, values, torque, [time], mass * radius**2)

    time = fitted
    if travel := angle or (height and height / radius):
        while moved(time).angle[0] < travel:
            time *= 2
        time = brentq(lambda time: moved(time).angle[0] - travel, 0, time, xtol=1e-14 * time)
    end = moved(time)
    turned, speed, contents_speed = (float(part[0]) for part in (end.angle, end.speed, end.contents_speed))
    slip, measured = speed - contents_speed, measured_slip(record)
    if time > _FAR_BEYOND * fitted:
        message = f"this travel takes {time:.3g} s, but the fit covers only {fitted:.3g} s: the speed is extrapolated."
        warnings.append(FitWarning(code="extrapolated", message=message))
    elif slip > _FAR_FASTER * measured:
        message = f"this drop slips at {slip:.3g} rad/s, but the data reach {measured:.3g}: the drag is extrapolated."
        warnings.append(FitWarning(code="extrapolated", message=message))
    return Arrival(record.best, values, mass, radius, time, turned, speed, contents_speed, warnings)


def _weight_of(
    drop: DropUsed, mass: float | None, radius: float | None, values: dict[str, float]
) -> tuple[float, float]:
    """What was not typed is the drop's. The m r^2 that a bare torque leaves in I_T is taken out of `values`."""
    if drop.mass is not None and drop.radius is not None:
        return mass or drop.mass, radius or drop.radius
    torque = abs(drop.torque or 0)
    if radius is None:
        if mass is None:
            raise InputError(
                "the drops were fitted with a bare torque, so the weight is unknown. Give `weight=` or `radius=`."
            )
        radius = torque / (GRAVITY * mass)
    values["I_T"] -= torque * radius / GRAVITY
    if values["I_T"] <= 0:
        raise InputError("this weight alone has more inertia than was fitted. Check `weight=` and `radius=`.")
    return mass or torque / (GRAVITY * radius), radius


def broken_wire(end: Arrival, catcher: Choice[Trial], system: System) -> list[FitWarning]:
    """The catcher is sized for a weight that the tub holds back. Warn if it could not take a free fall."""
    if catcher.best is None:
        return []
    (trial,) = choose_absorber(free_fall(end.mass, end.height), 1, [catcher.best.absorber]).trials
    if "total_energy" not in trial.failures:
        return []
    message = (
        f"if the wire broke, the weight would bring {show(trial.total_energy, units.ENERGY, system, 3)}, more than the "
        f"{trial.name} takes. `tubrig damper shock fall` sizes for that."
    )
    return [FitWarning(code="broken-wire", message=message)]


def describe_arrival(end: Arrival, system: System) -> str:
    mass, radius, height = (
        show(value, kind, system)
        for value, kind in ((end.mass, units.MASS), (end.radius, units.LENGTH), (end.height, units.LENGTH))
    )
    terms = [term for term in ("friction", "bearing", "drag") if getattr(end.tub, term)]
    fit = f"{end.model} fit and its terms ({', '.join(terms)})" if terms else f"{end.model} fit"
    return (
        f"By the {fit}, {mass} on a radius of {radius} falls {height}, taking {end.time:.3g} s. "
        f"The tub has then turned {math.degrees(end.angle):.4g} deg, and turns at {end.speed:.4g} rad/s."
    )


WEIGHT_COUNTING = "Only the weight is counted: the wire goes slack as it lands, and the tub and contents coast on."


def tub_counting(end: Arrival, system: System) -> str:
    """How the inertia, and above all the contents, were counted at the tub's stop."""
    rigid = f"The tub and the weight arrive as one, with {show(end.rigid_inertia, units.INERTIA, system)}."
    if end.values.get("friction") or end.values.get("bearing"):
        rigid += " The bearing's losses slow the fall, but are given no credit in the stroke."
    if end.model == "undamped":
        return f"{rigid} The contents turn with the tub, and are part of that."
    if end.model == "one-mass":
        return f"{rigid} The contents count only as far as they are in the fitted I_T; their drag is given no credit."
    drag = show(end.contents_drag, units.TORQUE, system)
    energy = show(end.contents_energy, units.ENERGY, system)
    return (
        f"{rigid} The contents are not rigid: they turn at {end.contents_speed:.3g} rad/s, and are counted as a drag "
        f"of {drag} through the stroke, up to all of their {energy}. That is an upper bound."
    )
