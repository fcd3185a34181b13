"""`tubrig damper reel`."""

from dataclasses import asdict
from typing import Annotated

from rig import units
from rig.cli.damper.options import read_length
from rig.cli.option_groups import aliased
from rig.cli.options import Json, Units, quantity
from rig.units import System, parse_positive
from sims.dampers import take_up_reel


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
    from rig.cli.damper.display import print_reel
    from rig.dampers.results import reel_warnings

    pull = parse_positive(tension, units.FORCE, "--tension")
    radii = read_length(inner_radius, "--inner-radius"), read_length(outer_radius, "--outer-radius")
    sized = take_up_reel(parse_positive(speed, units.SPEED, "--speed"), pull, *radii)
    if not json:
        print_reel(sized, pull, system)
    low, high = sized.tension_band
    more = {"exact_max_power": sized.exact_max_power, "min_tension": low, "max_tension": high, "size": sized.size}
    conclude(asdict(sized) | more if json else None, reel_warnings(sized), sized.size is not None)
