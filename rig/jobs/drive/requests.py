"""What each of the drive's jobs is asked."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rig import units
from rig.drive import heat_units
from rig.errors import InputError
from rig.inputs import choice, group, number, option, path, quantity, read_quantity, text
from rig.jobs.drive.inputs import (
    BasketInputs,
    DutyInputs,
    HardwareInputs,
    LimitInputs,
    MarginInputs,
    design_input,
    quantity_or_text,
    ratio_input,
    share,
    spring_input,
)
from rig.read_options import ReadOptions

_plot = partial(path, "Draw the result: .png, .svg or .pdf.")
_out = partial(path, "Save the design, for the other commands and the report.", "DESIGN.json")
_length = partial(quantity, units.LENGTH)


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
class DriveRequest:
    design: Any = design_input()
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
    viscosity: str | float | None = quantity_or_text('Of the fluid, such as "2.7 Pa*s" or "3000 cSt".')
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
    thinning: float = share("The share of viscosity lost over `thinning_span=`.", default="60%")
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
    band: float | None = share("How far the period and arc may be off.", "positive", otherwise="the design's, or 1%")
    reading: ReadOptions = group(ReadOptions)
    out: Path | None = path("Save the corrected design, with what was learnt, for the next round.", "DESIGN.json")
    junit: Path | None = path("Write the verdicts as JUnit XML.")
    plot: Path | None = path("Draw the promised cycle over the measured ones.")
