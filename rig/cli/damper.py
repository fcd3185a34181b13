"""`tubrig damper`: its table of commands, the reel, and the rig's own stops."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from rig import units
from rig.cli.damper_dashpot import DUTIES
from rig.cli.damper_options import Choosing, Cycles, read_cycles, read_length, read_models
from rig.cli.damper_shock import CASES
from rig.cli.option_groups import Text, aliased, command_group, given
from rig.cli.options import Json, Units, quantity
from rig.units import System, parse_positive, show
from sims.dampers import choose_absorber, take_up_reel


def reel(
    speed: Annotated[str, quantity("--speed", "The speed of the tape or wire.")],
    tension: Annotated[str, quantity("--tension", "The wanted tension.")],
    inner_radius: Annotated[str, aliased("--inner-radius", "--min-radius", help="Of the empty reel.")],
    outer_radius: Annotated[
        str, aliased("--outer-radius", "--max-radius", help="Of the full reel: at most 2.5 times the empty.")
    ],
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """Size a slipping dashpot for a take-up reel.

    It gives the motor's speed, the rate, the band in which the tension stays, and the heat. It exits 1 if that is
    more than a dashpot can shed.

    \b
    Example:
      tubrig damper reel --speed "0.5 m/s" --tension "4 N" --inner-radius "40 mm" --outer-radius "100 mm"
    """
    from rig.cli.concluding import conclude
    from rig.cli.damper_display import print_reel
    from rig.dampers.results import reel_warnings

    pull = parse_positive(tension, units.FORCE, "--tension")
    radii = read_length(inner_radius, "--inner-radius"), read_length(outer_radius, "--outer-radius")
    sized = take_up_reel(parse_positive(speed, units.SPEED, "--speed"), pull, *radii)
    if not json:
        print_reel(sized, pull, system)
    low, high = sized.tension_band
    more = {"exact_max_power": sized.exact_max_power, "min_tension": low, "max_tension": high, "size": sized.size}
    conclude(asdict(sized) | more if json else None, reel_warnings(sized), sized.size is not None)


def rig(
    fit: Annotated[Path, typer.Option("--fit", metavar="FIT", help="A FIT.json or a session.")],
    choosing: Choosing,
    height: Annotated[Text, quantity("--height", "How far the weight falls. Default: as far as was fitted.")] = None,
    angle: Annotated[Text, aliased("--angle", "--arc", help="Instead: how far the tub turns.")] = None,
    stop_radius: Annotated[
        Text,
        aliased(
            "--stop-radius", "--mount-radius", help="Of the tub's stop. Default: the least that suits every stroke."
        ),
    ] = None,
    weight: Annotated[Text, aliased("--weight", "--mass", help="Default: the heaviest in the fit.")] = None,
    radius: Annotated[Text, quantity("--radius", "The pulley's effective radius. Default: the fit's.")] = None,
    cycles: Cycles = "60",
) -> None:
    """Size the rig's weight catcher and tub end stop.

    Each is sized to end the drop alone, at the speed that the fitted model reaches and with the inertia that really
    arrives there. It exits 1 if no absorber fits one of them.

    \b
    Example:
      tubrig damper rig --fit demo/fit.json --height "10 cm" --stop-radius "30 cm"
    """
    from rig.cli.concluding import conclude
    from rig.cli.damper_display import print_shock
    from rig.cli.output import out
    from rig.dampers import rig_stops
    from rig.dampers.results import least_radius, shock_json, side_load
    from rig.sources import fit_of

    typed = given(
        mass=(weight, units.WEIGHT, "--weight"),
        radius=(radius, units.LENGTH, "--radius"),
        height=(height, units.LENGTH, "--height"),
        angle=(angle, units.ANGLE, "--angle"),
    )
    (models, unused), per_hour = read_models(choosing), read_cycles(cycles)
    system = System.SI if choosing.json else choosing.system
    end = rig_stops.arrival(fit_of(fit), **typed)
    mount = read_length(stop_radius, "--stop-radius") if stop_radius else max(map(least_radius, models))
    impacts = {"weight": end.weight_impact(), "tub": end.tub_impact(mount)}
    choices = {name: choose_absorber(impact, per_hour, models) for name, impact in impacts.items()}
    counting = {"weight": rig_stops.WEIGHT_COUNTING, "tub": rig_stops.tub_counting(end, system)}

    result = None
    if choosing.json:
        result = {name: shock_json(impacts[name], choices[name]) | {"counting": counting[name]} for name in impacts}
        result["tub"] |= {"inertia": end.rigid_inertia, "stop_radius": mount}
        names = ("model", "mass", "radius", "height", "time", "angle", "speed", "contents_speed")
        result["drop"] = {name: getattr(end, name) for name in names} | {"cycles": per_hour}
    else:
        out.print(rig_stops.describe_arrival(end, system))
        if not typed.keys() & {"height", "angle"}:
            out.print("That is where the fitted record ends. Give the real travel with --height or --angle.")
        where = show(mount, units.LENGTH, system) + (" (set it with --stop-radius)" if stop_radius is None else "")
        for name, title in (("weight", "Catching the weight"), ("tub", f"Stopping the tub, at a radius of {where}")):
            out.print(f"\n{title}", style="bold underline")
            out.print(counting[name])
            print_shock(impacts[name], choices[name], system)
    cautions = [*side_load(choices["tub"], system), *rig_stops.broken_wire(end, choices["weight"], system)]
    conclude(result, [*end.warnings, *unused, *cautions], all(choice.best for choice in choices.values()))


damper = command_group(
    "Size dashpots and shock absorbers.", 'damper shock fall --mass "5 kg" --height "0.35 m" --cycles 1500', (reel, rig)
)
damper.add_typer(
    command_group(
        "Find the rate of a rotary dashpot for a duty.",
        'damper dashpot rotation --torque "0.49 N*m" --speed "2 rad/s"',
        DUTIES,
    ),
    name="dashpot",
)
damper.add_typer(
    command_group(
        "Choose a linear shock absorber for a load case.\n\nIt exits 1 if none fits.",
        'damper shock fall --mass "5 kg" --height "0.35 m" --cycles 1500',
        CASES,
    ),
    name="shock",
)
