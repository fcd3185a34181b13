"""`tubrig drive warmup`."""

import math
from dataclasses import asdict, dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from rig import units
from rig.cli.drive.options import BasketOptions, Csv, DutyOptions, HardwareOptions, Plot
from rig.cli.option_groups import Text, aliased
from rig.cli.options import Json, Units, quantity
from rig.errors import InputError
from rig.units import System

if TYPE_CHECKING:
    from sims.drive import Cooling


class Coolant(StrEnum):
    AIR = "air"
    WATER = "water"


@dataclass(frozen=True)
class HeatOptions:
    cooling: Annotated[Coolant, typer.Option("--cooling", help="What cools the clutch's housing.")] = Coolant.AIR
    duration: Annotated[str, aliased("--duration", "--time", help="How long it runs.")] = "60 min"
    ambient: Annotated[str, quantity("--ambient", "The coolant's temperature, at which V is as given.")] = "70 degF"
    heat_capacity: Annotated[Text, quantity("--heat-capacity", "Of the clutch. Default: 8 BTU/degF.")] = None
    area: Annotated[Text, quantity("--area", "The cooled area. Default: 3.36 ft^2 in air, 2.29 in water.")] = None
    film_coefficient: Annotated[
        Text, quantity("--film-coefficient", "h. Default: 8 BTU/(h*ft^2*degF) in air, 800 in water.")
    ] = None
    thinning: Annotated[str, quantity("--thinning", "The share of viscosity lost over --thinning-span.")] = "60%"
    thinning_span: Annotated[str, quantity("--thinning-span", "That rise in temperature.")] = "110 degF"


def warmup(
    basket: BasketOptions,
    hardware: HardwareOptions,
    heat: HeatOptions,
    duty: DutyOptions,
    csv: Csv = None,
    plot: Plot = None,
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """See the period and arc drift as the clutch warms.

    The release angle stays fixed, and the clutch's loss is worked out again as its fluid thins. The default fluid is
    silicone oil. It exits 1 if the drive stalls within the duration.

    \b
    Example:
      tubrig drive warmup --fit demo/fit.json --spring "250 in*lbf/rad" --ratio 16 --cooling air
    """
    from rig.cli.concluding import conclude, print_problems
    from rig.cli.drive.display import print_parts, print_sections
    from rig.cli.drive.inputs import read_hardware, read_problem
    from rig.cli.output import out, table, working
    from rig.drive import heat_units, running, series, wording
    from rig.drive.given import try_hardware
    from rig.drive.series import SeriesColumn
    from sims.drive import warm_up

    cooling, ambient = _cooling(heat), heat_units.parse_temperature(heat.ambient, "--ambient")
    duration = units.parse_positive(heat.duration, units.TIME, "--duration")
    span = heat_units.parse_heat(heat.thinning_span, heat_units.RISE, "--thinning-span")
    known, wanted = read_problem(basket, duty)
    built, motor = read_hardware(hardware, known, wanted, json, system), wanted.motor
    with working("Warming the clutch"):
        history = warm_up(known.basket, built, cooling, duration, motor, _thinning(heat.thinning) / span)
        cold = try_hardware(known, built, wanted)
    warm = float(history.cycles.period[-1]), float(history.cycles.arc[-1]), wanted.swing

    degrees, per_kelvin, zero = heat_units.degrees(system)
    temperature = (ambient + history.rise) * per_kelvin + zero
    cycles = series.columns_of(history.cycles, ["clutch_constant", "period", "arc", "clutch_power"])
    shown = [
        SeriesColumn("time", history.time / 60, replace(wording.NUMBER, si="min", us="min")),
        SeriesColumn("temperature", temperature, replace(wording.NUMBER, si=degrees, us=degrees)),
        SeriesColumn("viscosity", 100 * history.viscosity, replace(wording.NUMBER, si="% of cold", us="% of cold")),
        *cycles,
    ]
    if csv:
        series.write_csv(shown, csv, system)
    if plot:
        from rig.report.drive_plots import warm_up_figure
        from rig.report.style import save_figure

        save_figure(warm_up_figure(history, temperature, degrees), plot)

    problems, result = running.warm_up_problems(history, motor), None
    if json:
        warming = {"time": history.time, "temperature": ambient + history.rise, "rise": history.rise}
        rows = [
            *(SeriesColumn(*item) for item in warming.items()),
            SeriesColumn("viscosity_share", history.viscosity),
            *cycles,
        ]
        result = {"stalls": history.stall_time is not None, "problems": problems, **asdict(built), **asdict(cooling)}
        result |= {name: getattr(history, name) for name in ("stall_time", "final_rise", "restarts")}
        result |= {
            "time_constant": cooling.time_constant,
            **cold.json(),
            **running.misses(*warm),
            "history": series.json_rows(rows),
        }
    else:
        print_problems(problems)
        if history.stall_time != 0:
            period, arc = history.cycles.period, history.cycles.arc
            out.print(
                f"In {history.time[-1] / 60:.3g} min, cooled by {heat.cooling}, the clutch warms by "
                f"{history.rise[-1] * per_kelvin:.3g} {degrees}. The period goes from {period[0]:.4f} to "
                f"{period[-1]:.4f} s, and the arc from {arc[0]:.4f} to {arc[-1]:.4f} rad. "
                f"{running.against_wanted(*warm)}\n",
                style="bold",
            )
            out.print(table(*series.series_table(shown, system, 13)))
        limit = (
            f"; the rise levels off at {history.final_rise * per_kelvin:.3g} {degrees}" if history.final_rise else ""
        )
        out.print(f"\nThe housing's time constant is {cooling.time_constant / 60:.3g} min{limit}.")
        out.print(f"Cold: {wording.describe_hardware(built, system)}, release angle {built.release_angle:.4g} rad.")
        print_parts(out, known.basket, motor, system)
        print_sections(out, cold.sections(system))
    too_much = wording.over_rating(history.cycles.motor_power.max(), motor, system)
    conclude(result, [*cold.warnings(system), *too_much, *running.warm_up_warnings(history, span)], not problems)


def _cooling(heat: HeatOptions) -> "Cooling":
    from rig.drive.heat_units import FILM_COEFFICIENT, HEAT_CAPACITY, parse_heat
    from sims.drive import AIR, WATER

    typed = {
        "film_coefficient": (heat.film_coefficient, FILM_COEFFICIENT, "--film-coefficient"),
        "area": (heat.area, units.AREA, "--area"),
        "heat_capacity": (heat.heat_capacity, HEAT_CAPACITY, "--heat-capacity"),
    }
    values = {name: parse_heat(text, kind, flag) for name, (text, kind, flag) in typed.items() if text is not None}
    return replace(WATER if heat.cooling is Coolant.WATER else AIR, **values)


def _thinning(text: str) -> float:
    """The fall in the logarithm of the viscosity."""
    lost = units.parse_positive(text, units.FRACTION, "--thinning", allow_zero=True)
    if lost >= 1:
        raise InputError(f'--thinning must be under 100%; got "{text}".')
    return -math.log1p(-lost)
