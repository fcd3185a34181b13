"""A tub as a table of parameters: a hub of inertia I_T, the ground, and a list of parts that are joined to the hub.

Part j has "inertia.j" and some of "damping.j", "drag.j", "stiffness.j" and "grip.j". The ground has "friction", and its
damping is called "bearing" beside contents and "C" without them. The names that a table holds are its model.

A probe is a part that is on trial. Its law is held, for an inertia of 1, and "share.j" is how much of it there is. So
it enters linearly, and can be absent.
"""

import math
import re
from collections.abc import Collection, Mapping
from functools import cache, lru_cache

from fitting.errors import FitError

Values = dict[str, float]
Slots = Mapping[str, tuple[int, float]]  # where each parameter stands among some coordinates, and with what sign

# Simplest first: each is a limit of the next.
MODELS = {"undamped": ("I_T",), "one-mass": ("I_T", "C"), "two-mass": ("I_T", "C", "I_w")}
TERMS = ("friction", "bearing", "drag")
ALL_TERMS = (*TERMS, "drag_power")
HEADLINE = ("I_T", "C", "I_w", *ALL_TERMS)
USUAL_POWER = 2.0
POWERS = (1.02, 2.5)  # at a power of 1, drag and damping would be one thing
IMMOVABLE = 1e100  # stands for an infinite inertia in arithmetic

# The integrator's coordinates: these, then WIDTH more for the ground and for each part. Drag is counted as the
# damping that it amounts to at the REFERENCE slip. MOBILITY is 1/inertia, so that the ground is an ordinary part.
TUB, POWER, REFERENCE, RELEASE, TORQUE, LANDING, ADDED, GROUND = range(8)
MOBILITY, DAMPING, DRAG, STIFFNESS, GRIP, SHARE, SLIP, WIDTH = range(8)

_OF_A_PART = ("inertia", "damping", "drag", "stiffness", "grip", "share", "slip")
_OF_THE_HUB = ("I_T", "drag_power", "reference", "release", "torque", "landing", "added_inertia")
_OF_THE_GROUND = {"C": DAMPING, "bearing": DAMPING, "drag": DRAG, "spring": STIFFNESS, "friction": GRIP, "speed": SLIP}
_KINDS = ("layer", "wave", "cloth")
_PART = re.compile(r"([a-z]+)\.(\d+)(#\d+)?")


def checked_model(name: str) -> str:
    if name not in MODELS:
        raise FitError(f"there is no model {name!r}. Choose from {', '.join(MODELS)}.")
    return name


def checked_terms(terms: Collection[str]) -> tuple[str, ...]:
    names = {terms} if isinstance(terms, str) else set(terms)
    for name in sorted(names - set(TERMS)):
        raise FitError(f"there is no term {name!r}. Choose from {', '.join(TERMS)}.")
    return tuple(name for name in TERMS if name in names)


@cache
def part_of(name: str) -> int:
    """The number of the part that a name belongs to; zero for any other name."""
    match = _PART.fullmatch(name)
    return int(match[2]) if match else 0


@cache
def is_of_the_tub(name: str) -> bool:
    return name in HEADLINE or (part_of(name) > 0 and "#" not in name)


def table(values: Mapping[str, float]) -> Values:
    """Without the unknowns of the records."""
    return {name: value for name, value in values.items() if is_of_the_tub(name)}


def parts(values: Collection[str]) -> list[int]:
    """Probes included."""
    return sorted(part_of(name) for name in values if name.startswith("inertia."))


def contents(values: Collection[str], kind: str | None = None) -> list[int]:
    """The parts, or those of one kind, without the probes."""
    return [j for j in parts(values) if f"share.{j}" not in values and kind in (None, kind_of(values, j))]


def kind_of(values: Collection[str], part: int) -> str:
    return "cloth" if f"grip.{part}" in values else "wave" if f"stiffness.{part}" in values else "layer"


def model_of(values: Collection[str]) -> str:
    return "two-mass" if parts(values) else "one-mass" if "C" in values else "undamped"


@cache
def term_of(name: str) -> str | None:
    """Which of TERMS a name is, whatever part it belongs to."""
    stem = name.partition(".")[0] if is_of_the_tub(name) else None
    return stem if stem in TERMS else None


def with_terms(values: Mapping[str, float], terms: Collection[str]) -> Values:
    """With just those of `terms` that it can take, the new ones at zero. Drag needs something to drag against, and
    without contents the bearing's drag is part of C."""
    names = [f"drag.{j}" for j in contents(values, "layer")] + ["bearing"] if parts(values) else []
    names += ["friction", "drag"] if "C" in values else ["friction"]
    kept = {name: value for name, value in values.items() if term_of(name) in (None, *terms)}
    found = kept | {name: values.get(name, 0.0) for name in names if term_of(name) in terms}
    if "drag" not in map(term_of, found):
        found.pop("drag_power", None)
    return found


def totals(values: Collection[str]) -> Mapping[str, tuple[str, ...]]:
    """Each headline figure that a table has, and the entries of which it is the sum."""
    return _totals(tuple(filter(is_of_the_tub, values)))


@lru_cache(256)
def _totals(values: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    layers = contents(values, "layer")
    sums = {
        "C": tuple(f"damping.{j}" for j in layers),
        "I_w": tuple(f"share.{j}" if f"share.{j}" in values else f"inertia.{j}" for j in parts(values)),
        "drag": tuple(name for j in layers if (name := f"drag.{j}") in values),
    }
    return {name: found for name in HEADLINE if (found := (name,) if name in values else sums.get(name))}


def headline(values: Mapping[str, float]) -> Values:
    sums = {name: sum(values[entry] for entry in entries) for name, entries in totals(values).items()}
    return {name: math.inf if value >= IMMOVABLE else value for name, value in sums.items()}


def table_of(values: Mapping[str, float]) -> Values:
    """From a table, or from headline figures, in which I_w, C and drag are those of one layer."""
    layer = {"I_w": "inertia.1", "C": "damping.1", "drag": "drag.1"}
    known = {name: value for name, value in table(values).items() if value is not None}
    if parts(known):
        return {name: value for name, value in known.items() if name not in layer}
    return {layer.get(name, name) if "I_w" in known else name: value for name, value in known.items()}


def made_real(values: Mapping[str, float]) -> Values:
    """With each probe as a part of its fitted size, or left out if it has none."""
    shares = {name: values.get(f"share.{part_of(name)}", 1.0) for name in values if not name.startswith("share.")}
    return {name: values[name] * share for name, share in shares.items() if share}


def in_order(values: Mapping[str, float]) -> Values:
    """With the parts numbered from 1: the layers from the quickest to the slowest, then the wave and the cloth."""
    order = sorted(parts(values), key=lambda j: (_KINDS.index(kind_of(values, j)), -rate_of(values, j)))
    return {
        name.replace(f".{j}", f".{order.index(j) + 1}") if (j := part_of(name)) else name: value
        for name, value in values.items()
    }


def rate_of(values: Mapping[str, float], part: int, slip: float = 1.0) -> float:
    """How soon a layer takes up the hub's speed, per second, at this slip."""
    drag = values.get(f"drag.{part}", 0.0) * slip ** (values.get("drag_power", USUAL_POWER) - 1)
    return (values.get(f"damping.{part}", 0.0) + drag) / values[f"inertia.{part}"]


def scaled(values: Mapping[str, float], factor: float) -> Values:
    """The tub that moves alike under `factor` times the torque."""
    alike = ("drag_power", "release", "landing", "speed", "slip")
    return {name: value if name.startswith(alike) else value * factor for name, value in values.items()}


def as_model(values: Values, model: str) -> Values:
    """A rigid tub as the point of `model` that moves like it, or as near as a simpler model can."""
    if parts(values):
        return values
    rest = {name: value for name, value in values.items() if name not in ("C", "drag")}
    if model != "two-mass":
        return rest if model == "undamped" else {**values, "C": values.get("C", 0.0)}
    slips = {name.replace("speed", "slip.1"): value for name, value in values.items() if name.startswith("speed#")}
    layer = {"inertia.1": IMMOVABLE, "damping.1": values.get("C", 0.0), "drag.1": values.get("drag", 0.0)}
    return rest | slips | layer


def with_power(values: Values, power: float, slip: float) -> Values:
    """The tub whose drag has this power, held, and whose coupling is as strong at this slip and, if it can be, as
    steep. At a power of 1, all its drag has become damping."""
    found, old = dict(values), values.get("drag_power", USUAL_POWER)
    for name in (name for name in values if term_of(name) == "drag"):
        damping, as_damping = name.replace("drag.", "damping.").replace("drag", "C"), values[name] * slip ** (old - 1)
        kept = as_damping * min((old - 1) / (power - 1), 1.0) if power > 1 else 0.0
        found[damping], found[name] = values[damping] + as_damping - kept, kept / slip ** (power - 1)
    found.pop("drag_power", None)
    return found


@cache
def slots(numbers: tuple[int, ...]) -> Slots:
    """Among the integrator's coordinates, for parts of these numbers. The first is 0, the ground."""
    places = {name: place for place, name in enumerate(_OF_THE_HUB)}
    places |= {name: GROUND + place for name, place in _OF_THE_GROUND.items()}
    for order, j in enumerate(numbers):
        places |= {f"{name}.{j}": GROUND + WIDTH * order + place for place, name in enumerate(_OF_A_PART)}
    return {name: (place, 1.0) for name, place in places.items()}


def coordinate(name: str, value: float) -> float:
    return 1 / value if name.startswith("inertia.") else value
