"""What each of the drive's jobs is asked. `specification` gives meaning to the groups of inputs that they share."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from rig import units
from rig.drive import heat_units
from rig.errors import InputError
from rig.inputs import choice, group, number, option, path, quantity, read_quantity, text
from rig.read_options import ReadOptions

_plot = partial(path, "Draw the result: .png, .svg or .pdf.")
_out = partial(path, "Save the design, for the other commands and the report.", "DESIGN.json")
_length = partial(quantity, units.LENGTH)


def _read_ratio(value: Any, where: str) -> float:
    """Also as gearboxes are labelled: 16:1."""
    match = re.fullmatch(r"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)\s*(?::\s*1\s*)?", str(value))
    if not match or not 0 < float(match[1]) < math.inf:
        raise InputError(f'{where} needs a number greater than zero, such as 16; got "{value}".')
    return float(match[1])


def _share(help: str, sign: Literal["positive", "not negative"] = "not negative", **settings: Any) -> Any:
    """A percentage under 100."""

    def read(value: Any, where: str) -> float:
        if (found := read_quantity(value, units.FRACTION, where, sign)) >= 1:
            raise InputError(f"{where} must be under 100%, such as 5%; got {100 * found:g}%.")
        return found

    return option(help, read, "Q", kind=units.FRACTION, **settings)


def _quantity_or_text(help: str, **settings: Any) -> Any:
    """A quantity whose unit depends on another input, so that the job must read it."""
    return option(help, lambda value, _: value, "Q", **settings)


def spring_input(help: str = 'The spring constant K, such as "250 in*lbf/rad".') -> Any:
    return quantity(units.SPRING, help, label="Spring K")


def ratio_input(help: str = "The reduction N from motor to clutch, such as 16.") -> Any:
    return option(help, _read_ratio, "N", label="Ratio N")


def _csv() -> Any:
    def read(value: Any, where: str) -> Path:
        if (target := Path(value).expanduser()).suffix.lower() == ".json":
            raise InputError(f"{where} writes a table here, so name it like {target.stem}.csv. `solve` saves a design.")
        return target

    return option("Write the whole table as CSV.", read, "FILE", aliases=("out",))


def _values(what: str, kind: units.Kind, examples: str, **settings: Any) -> Any:
    """Held as text, since `points=` says how many values a range has. A notebook may give numbers in SI."""

    def read(value: Any, where: str) -> str:
        if isinstance(value, str):
            return value
        numbers = value if isinstance(value, Iterable) else [value]
        return f"{';'.join(repr(read_quantity(one, kind, where)) for one in numbers)} {kind.si}"

    return option(f"{what}: one value, a range or a list, such as {examples}.", read, "VALUES", **settings)


def _heat(help: str, kind: units.Kind | None, **settings: Any) -> Any:
    """With no kind, a temperature. In any other quantity a degree is a difference."""

    def read(value: Any, where: str) -> float:
        if not isinstance(value, str):
            return read_quantity(value, kind or heat_units.RISE, where)
        return heat_units.parse_heat(value, kind, where) if kind else heat_units.parse_temperature(value, where)

    return option(help, read, "Q", **settings)


@dataclass(frozen=True, kw_only=True)
class BasketInputs:
    fit: Sequence[Any] = path(
        "Take the basket from a FIT.json or a session. Repeat it for more loads.",
        "FIT",
        objects=True,
        many=True,
        label="Loads",
    )
    load: Sequence[str] = text("Use only this load of a session. Repeatable.", "NAME", many=True)
    model: str | None = choice(("one-mass", "two-mass"), "With `fit=`: use this model instead of the best one.")
    inertia: float | None = quantity(units.INERTIA, 'The basket\'s inertia I_T, such as "4.44 in*lbf*s^2".')
    damping: float | None = quantity(units.DAMPING, 'Its damping C, such as "28.8 in*lbf*s".', sign="not negative")
    contents_inertia: float | None = quantity(
        units.INERTIA, "The inertia I_w of its contents, which makes it two-mass."
    )
    drag: str | float | None = _quantity_or_text('Its drag D, as the torque at a slip of 1 rad/s, such as "5.67 N*m".')
    drag_power: float | None = number("The power of the slip in that drag.", otherwise="2")
    friction: float | None = quantity(units.TORQUE, 'Its dry friction F, such as "0.3 N*m".', sign="not negative")
    bearing: float | None = quantity(
        units.DAMPING, 'Its bearing\'s viscous drag B, such as "0.1 N*m*s".', sign="not negative"
    )


@dataclass(frozen=True, kw_only=True)
class DutyInputs:
    arc: float | None = quantity(
        units.ANGLE, "The wanted arc, from lowest angle to highest.", otherwise="270deg", label="Arc of the swing"
    )
    period: float | None = quantity(units.TIME, "The wanted period.", otherwise="1.4 s")
    motor_rating: float | Literal["auto"] | None = quantity(
        units.POWER,
        "The motor's rated power, or 'auto' for the smallest standard motor that carries the drive.",
        words={"auto": "auto"},
        aliases=("motor_power",),
        otherwise="0.5 hp",
        label="Motor's rated power",
    )
    rated_speed: float | None = quantity(
        units.ANGULAR_SPEED,
        'The full-load speed on the nameplate, such as "1725 rpm". With the rating, it sets the torque line.',
        label="Motor's rated speed",
    )
    no_load_speed: float | None = quantity(
        units.ANGULAR_SPEED,
        "The speed at which the torque falls to zero. It is inferred from a rated speed.",
        aliases=("synchronous_speed",),
        label="Motor's speed with no load",
    )
    breakdown_torque: float | None = quantity(
        units.FRACTION,
        "The greatest torque, as a percentage of the rated torque.",
        otherwise="200%, for a nameplate",
        label="Motor's breakdown torque",
    )
    breakdown_speed: float | None = quantity(
        units.ANGULAR_SPEED,
        "Instead: the speed below which the torque line no longer holds.",
        sign="not negative",
        otherwise="168 rad/s, for a line",
        label="Motor's breakdown speed",
    )
    motor_torque: float | None = quantity(
        units.TORQUE,
        "Instead of a nameplate: the torque line, extended to zero speed.",
        otherwise="431 in*lbf",
        label="Motor's torque line at rest",
    )
    motor_slope: float | None = quantity(
        units.DAMPING, "That line's slope, torque per speed.", sign="any", otherwise="-2.2 in*lbf*s"
    )
    flywheel: float | None = quantity(
        units.INERTIA,
        "The inertia on the motor shaft.",
        aliases=("flywheel_inertia",),
        otherwise="1 in*lbf*s^2",
        label="Flywheel's inertia",
    )


@dataclass(frozen=True, kw_only=True)
class LimitInputs:
    max_clutch: float | None = quantity(
        units.DAMPING,
        "The largest clutch constant V allowed.",
        otherwise="200 in*lbf*s when optimising",
        label="Largest clutch constant",
    )
    max_torque: float | None = quantity(units.TORQUE, "The largest clutch torque allowed.", label="Largest torque")
    min_motor_speed: float | None = quantity(
        units.ANGULAR_SPEED, "The lowest motor speed allowed, if above the breakdown speed.", label="Lowest motor speed"
    )


@dataclass(frozen=True, kw_only=True)
class MarginInputs:
    spring_tolerance: float | None = _share(
        "How far K may be off, either way, such as 5%.", label="Tolerance of the spring"
    )
    clutch_tolerance: float | None = _share("How far V may be off, such as 10%.", label="Tolerance of the clutch")
    band: float | None = _share("How far the period and arc may stray, over loads, fits and tolerances.", "positive")


@dataclass(frozen=True, kw_only=True)
class HardwareInputs:
    spring: float | None = spring_input()
    ratio: float | None = ratio_input()
    clutch: float | None = quantity(
        units.DAMPING, "The clutch constant V.", aliases=("clutch_constant",), otherwise="as `solve` finds it"
    )
    release_angle: float | None = quantity(
        units.ANGLE, "Where the clutch lets go, from the spring's rest.", otherwise="as `solve` finds it"
    )


@dataclass(frozen=True, kw_only=True)
class DriveRequest:
    design: Any = path(
        "Start from this saved design. Other inputs replace its values.",
        "DESIGN.json",
        objects=True,
        bare=True,
        label="Saved design",
    )
    basket: BasketInputs = group(BasketInputs)
    duty: DutyInputs = group(DutyInputs)


@dataclass(frozen=True, kw_only=True)
class OptimizeRequest(DriveRequest):
    """Find the spring and ratio of least motor power.

    It needs no guess, and says which limits bind. With `band=`, it finds the hardware that keeps every load within
    that band, over the tolerances and the fits' uncertainty, or exits 1 with the narrowest band that can be kept.

    Examples:
      tubrig drive optimize `fit="demo/fit.json"` `motor_rating="auto"` `out="design.json"`
      tubrig drive optimize `fit="half.json"` `fit="full.json"` `clutch_tolerance="10%"` `band="12%"`
    """

    limits: LimitInputs = group(LimitInputs)
    margins: MarginInputs = group(MarginInputs)
    out: Path | None = _out()
    plot: Path | None = _plot()


@dataclass(frozen=True, kw_only=True)
class SolveRequest(OptimizeRequest):
    """Find the clutch and release angle that give the swing.

    It returns only a cycle that the mechanism really runs from rest. Otherwise it exits 1, and says why and what would
    work. With several loads, the clutch is tuned to the first, and the others run on that hardware.

    Example:
      tubrig drive solve `fit="demo/fit.json"` `spring="250 in*lbf/rad"` `ratio=16` `motor_rating="auto"`
    """

    spring: float | None = spring_input()
    ratio: float | None = ratio_input()


@dataclass(frozen=True, kw_only=True)
class SimulateRequest(DriveRequest):
    """Run given hardware from rest, and see what it settles into.

    It exits 1 if the drive stops, never settles, drags the motor below its breakdown speed, or strays outside `band=`.

    Examples:
      tubrig drive simulate design.json `plot="run.png"`
      tubrig drive simulate `fit="demo/fit.json"` `spring="112 in*lbf/rad"` `ratio=16` `clutch="166 in*lbf*s"`
    """

    hardware: HardwareInputs = group(HardwareInputs)
    margins: MarginInputs = group(MarginInputs)
    out: Path | None = _out()
    plot: Path | None = _plot()


@dataclass(frozen=True, kw_only=True)
class SweepRequest(DriveRequest):
    """Solve over a range of springs, ratios or both.

    Write a range as FROM..TO with the unit at the end. Two ranges make a map of power, with the reason wherever a
    design is infeasible. With `clutch=`, it shows the period against V for one spring and ratio instead. It exits 1
    if nothing in the sweep works.

    Examples:
      tubrig drive sweep `fit="demo/fit.json"` `spring="150..400 in*lbf/rad"` `ratio=8..24` `plot="map.png"`
      tubrig drive sweep `fit="demo/fit.json"` `spring="250 in*lbf/rad"` `ratio=16` `clutch="50..400 in*lbf*s"`
    """

    spring: str = _values("K", units.SPRING, '"100..300 in*lbf/rad" or "112,125,150 in*lbf/rad"', required=True)
    ratio: str = _values("N", units.NUMBER, "10..20 or 14,16,18", required=True)
    clutch: str | None = _values(
        "V, for one K and N", units.DAMPING, '"40..200 in*lbf*s"', aliases=("clutch_constant",)
    )
    release_angle: float | None = quantity(units.ANGLE, "For a sweep of V.", otherwise="as `solve` finds it")
    points: str | None = text(
        "Values in a range; 80x40 for K by N.", "COUNT", aliases=("steps",), otherwise="21; in a map, 57"
    )
    limits: LimitInputs = group(LimitInputs)
    csv: Path | None = _csv()
    plot: Path | None = _plot()


@dataclass(frozen=True, kw_only=True)
class ShapeInputs:
    inner_radius: float | None = _length("Radius of the first groove.", otherwise="2.5 in")
    outer_radius: float | None = _length("Radius of the last groove.", otherwise="5 in")
    grooves: int | None = number("How many, evenly spaced.", whole=True, otherwise="26")
    width: float | None = _length("Width of a groove.", aliases=("groove_width",), otherwise="0.10 in")
    clearance: float | None = _length("Clearance at the side of a groove.", otherwise="0.010 in")
    depth: float | None = _length("Depth of a groove.", aliases=("groove_depth",), otherwise="0.210 in")


@dataclass(frozen=True, kw_only=True)
class ClutchRequest(DriveRequest):
    """Find V, the viscosity or the engagement of a grooved clutch.

    Any two give the third, and V may come from a drive. It also gives the drag when disengaged, and checks that the
    flow is laminar. The default shape is the clutch of Bair's thesis.

    Examples:
      tubrig drive clutch `clutch="110 in*lbf*s"` `engagement="0.2 in"`
      tubrig drive clutch design.json `viscosity="12500 cSt"` `out="design.json"`
    """

    clutch: float | None = quantity(units.DAMPING, "The wanted V.", aliases=("clutch_constant",))
    spring: float | None = spring_input("With `ratio=` and a basket: take the wanted V from that drive.")
    ratio: float | None = ratio_input("The reduction of that drive.")
    viscosity: str | float | None = _quantity_or_text('Of the fluid, such as "2.7 Pa*s" or "3000 cSt".')
    engagement: float | None = _length(
        "How deep the grooves mesh.", sign="not negative", otherwise="the depth less the clearance"
    )
    density: float | None = quantity(units.DENSITY, "Of the fluid.", otherwise="0.035 lb/in^3")
    slip: float | None = quantity(units.ANGULAR_SPEED, "The greatest slip speed.", otherwise="the drive's, or 12 rad/s")
    disengaged_gap: float = _length("How far apart the lands are when disengaged.", sign="not negative", default="0 in")
    shape: ShapeInputs = group(ShapeInputs)
    out: Path | None = path("Save the drive's design, with this clutch.", "DESIGN.json")


@dataclass(frozen=True, kw_only=True)
class WarmUpRequest(DriveRequest):
    """See the period and arc drift as the clutch warms.

    The release angle stays fixed, and the clutch's loss is worked out again as its fluid thins. The default fluid is
    silicone oil. It exits 1 if the drive stalls within the duration.

    Example:
      tubrig drive warmup design.json `cooling="air"` `duration="30 min"`
    """

    hardware: HardwareInputs = group(HardwareInputs)
    cooling: str = choice(("air", "water"), "What cools the clutch's housing.", default="air")
    duration: float = quantity(units.TIME, "How long it runs.", aliases=("time",), default="60 min")
    ambient: float = _heat("The coolant's temperature, at which V is as given.", None, default="70 degF")
    heat_capacity: float | None = _heat("Of the clutch.", heat_units.HEAT_CAPACITY, otherwise="8 BTU/degF")
    area: float | None = quantity(units.AREA, "The cooled area.", otherwise="3.36 ft^2 in air, 2.29 in water")
    film_coefficient: float | None = _heat(
        "Of that area.", heat_units.FILM_COEFFICIENT, otherwise="8 BTU/(h*ft^2*degF) in air, 800 in water"
    )
    thinning: float = _share("The share of viscosity lost over `thinning_span=`.", default="60%")
    thinning_span: float = _heat("That rise in temperature.", heat_units.RISE, default="110 degF")
    csv: Path | None = _csv()
    plot: Path | None = _plot()


@dataclass(frozen=True, kw_only=True)
class CheckRequest:
    """Measure a built drive, pass or fail it, and give its next settings.

    The record is a run of `tubrig capture` with `running=True`, the latest such run of a session, or any file of the
    angle. It exits 1 if the period or the arc is outside the band, or the drive has stalled or not settled.

    Example:
      tubrig drive check design.json built `out="design-2.json"` `plot="check.png"`
    """

    design: Any = path(
        "The design that was built.", "DESIGN.json", objects=True, positional=True, required=True, label="Saved design"
    )
    sources: Sequence[Any] = path(
        "Records of the running drive.",
        "SOURCE...",
        objects=True,
        many=True,
        positional=True,
        required=True,
        label="Records",
    )
    band: float | None = _share("How far the period and arc may be off.", "positive", otherwise="the design's, or 1%")
    reading: ReadOptions = group(ReadOptions)
    out: Path | None = path("Save the corrected design, with what was learnt, for the next round.", "DESIGN.json")
    junit: Path | None = path("Write the verdicts as JUnit XML.")
    plot: Path | None = path("Draw the promised cycle over the measured ones.")
