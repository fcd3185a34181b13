"""The unknowns of a fit: what each is called, which parameters of which records it moves, and its bounds.

They are the entries of the tub's table, a record's own such as "release#3", and stated errors as "source:key".
"""

import math
from collections.abc import Collection, Sequence

import numpy as np

from fitting.drop import Drop
from fitting.models import tub
from fitting.models.equations import Link
from fitting.models.tub import Values
from fitting.signals.series import Series, fixed_offset, fixed_release

FEWEST_DEGREES = 3  # of freedom, or there is no noise left to judge by
_EMPTY_FRICTION = 0.25  # an empty tub's friction is its own, and is taken to be within about this share of its torque
_LONGEST_LEAD = 300.0  # from the release to the record, in lengths of that; from further back the data are rounded away


def own(name: str, index: int) -> str:
    return f"{name}#{index}"


def is_error(name: str) -> bool:
    return ":" in name


def own_names(drop: Drop) -> list[str]:
    """What is fitted of each record, besides its offset, its spring and the slips at which a coast starts."""
    wanted = {
        "release": fixed_release(drop) is None,
        "torque": drop.acting in ("step", "spring"),
        "landing": drop.landing is not None,
        "speed": drop.acting == "coast",
    }
    return [name for name, fitted in wanted.items() if fitted]


def degrees_of_freedom(drops: Sequence[Drop], model: str, terms: Collection[str], inertia_known: bool = False) -> int:
    """How many more samples there are than unknowns."""
    table = tub.with_terms(tub.as_model({"I_T": 1.0}, model), terms)
    count = len(table) + ("drag_power" in terms and "drag" in tub.totals(table))
    count += sum(len(own_names(drop)) + (fixed_offset(drop) is None) for drop in drops)
    count += sum(drop.acting == "spring" and not drop.spring for drop in drops)
    scaled = any(drop.sets_scale for drop in drops)
    return sum(len(drop.time) for drop in drops) - count + (inertia_known or not scaled)


def affordable(
    drops: Sequence[Drop], model: str, terms: Sequence[str], inertia_known: bool = False, required: int = 0
) -> Sequence[str]:
    """As many of `terms` as the samples suffice for, and at least the first `required`."""
    for count in range(len(terms), required, -1):
        least = 1 if tuple(terms[:count]) == ("friction",) else FEWEST_DEGREES  # a coast is nothing without friction
        if degrees_of_freedom(drops, model, terms[:count], inertia_known) >= least:
            return terms[:count]
    return terms[:required]


def links_of(series: Sequence[Series], index: int, table: Values, fixed: Values) -> tuple[Values, list[Link]]:
    """The parameters that one record knows, and the links to the others."""
    drop = series[index].drop
    known: Values = {"torque": drop.torque, "added_inertia": drop.added_inertia, "release": fixed_release(drop) or 0.0}
    links = [(own(name, index), name, 1.0) for name in own_names(drop)]
    if drop.empty:  # only its bearing is the loaded tub's, and without contents C is more than that
        links.append(("I_T#empty", "I_T", 1.0))
        if "bearing" in table or not tub.parts(table):
            links.append(("bearing" if "bearing" in table else "C#empty", "C", 1.0))
    else:
        known |= {name: fixed[name] for name in table if name in fixed}
        links += [(name, name, 1.0) for name in table if name not in fixed]
        if drop.acting == "coast":
            links += [(own(f"slip.{j}", index), f"slip.{j}", 1.0) for j in tub.contents(table, "layer")]
    if drop.acting == "spring":
        # Beside weights a spring's rate is fitted: held 1 % off, it would move I_T by some 8 %. Alone, it is held as
        # the mean of its records' rates, since a period drifts a little with the amplitude.
        alike = [k for k, one in enumerate(series) if drop.spring and one.drop.spring == drop.spring and not one.tail]
        if [index] == alike[-1:] and not _is_weighed(series):
            known["spring"] = len(alike) * drop.spring
            links += [(own("spring", k), "spring", -1.0) for k in alike[:-1]]
        else:
            shared = index in alike and _is_weighed(series) and len({series[k].event for k in alike}) == len(alike)
            if (rate := own("spring", alike[0] if shared else index)) in fixed:
                known["spring"] = fixed[rate]
            else:
                links.append((rate, "spring", 1.0))
    return known, links


def _is_weighed(series: Sequence[Series]) -> bool:
    return any(one.drop.acting == "torque" and not one.drop.empty for one in series)


def error_links(series: Sequence[Series], index: int, known: Values) -> list[Link]:
    drop, links = series[index].drop, []
    springs = known.get("spring", 0.0) / (drop.spring or 1.0)
    for error in drop.errors:
        sizes = {"torque": error.torque, "added_inertia": error.added_inertia, "spring": springs * error.spring}
        links += [(error.name, name, size) for name, size in sizes.items() if size]
    if drop.empty:
        torque = min(one.drop.torque or one.drop.spring or math.inf for one in series if one.drop.empty)
        links.append(("empty:friction", "friction", _EMPTY_FRICTION * (torque if torque < math.inf else 1.0)))
    return links


def bounds_of(name: str, series: Sequence[Series], values: Values) -> tuple[float, float]:
    if name == "drag_power":
        return tub.POWERS
    if name.startswith("I_T"):
        return min(_least_inertia(series), values[name]), math.inf
    if name.startswith("release#"):
        return -_LONGEST_LEAD * float(series[int(name.partition("#")[2])].time[-1]), math.inf
    if name.startswith("inertia."):  # only a layer can become the ground, and no part can vanish
        is_layer = tub.kind_of(values, tub.part_of(name)) == "layer"
        size = min(max(values[name], values["I_T"]), 1e3 * values["I_T"])
        return 0.0 if is_layer else 1e-3 / values[name], 1e6 / size
    positive = tub.is_of_the_tub(name) or name.startswith(("spring#", "C#", "empty:"))
    return 0.0 if positive else -math.inf, math.inf


def _least_inertia(series: Sequence[Series]) -> float:
    """As good as none, but safe to divide by."""
    first = next((one for one in series if one.drop.sets_scale), series[0])
    moving = first.time[-1] - first.time[(np.abs(first.angle) > first.reach / 2).argmax() - 1] or first.time[-1]
    travel = first.reach * moving if first.drop.seen == "speed" else first.reach
    swinging = 1e-4 * first.drop.spring
    return float(1e-7 * (first.drop.torque / travel + swinging) * moving**2)
