"""Other tubs that fit the data as well as the answer does. They part from it beyond the speeds that were measured."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitting.bound.profile import edge, sum_of
from fitting.bound.result import Fit
from fitting.drop import Drop
from fitting.judge.misfit import FAINT
from fitting.models import tub
from fitting.signals.series import raw_series
from fitting.solve.objective import start
from fitting.solve.unknowns import own

_AT_MOST = {"friction": "dry friction", "bearing": "bearing drag", "drag": "drag of power 2"}


@dataclass(frozen=True)
class OtherTub:
    law: str
    values: dict[str, float]  # without what it lacks: headline figures, or a table if it has several parts


def _other(law: str, table: tub.Values) -> OtherTub:
    values = table if len(tub.parts(table)) > 1 else tub.headline(table)
    values = {name: min(value, tub.IMMOVABLE) for name, value in values.items() if value and value != np.inf}
    if "drag" in tub.totals(values):
        return OtherTub(law, {**values, "drag_power": values.get("drag_power", tub.USUAL_POWER)})
    return OtherTub(law, {name: value for name, value in values.items() if name != "drag_power"})


def rivals(fit: Fit) -> list[OtherTub] | None:
    """The tubs at the ends of the intervals of the drag's power and of each term that is not in use.

    None if the fit did not look at the drag.
    """
    if "drag" not in (*fit.terms, *fit.bounds):
        return None
    found = [
        _other(f"as much {words} as the data allow", fit.tub_at(term, 1))
        for term, words in _AT_MOST.items()
        if np.isfinite(fit.bounds.get(term, np.inf))
    ]
    if np.isfinite(fit.stderr.get("drag_power", np.inf)):
        ends = [fit.tub_at("drag_power", side) for side in (-1, 1)]
        found += [_other(f"drag of power {end['drag_power']:.2f}", end) for end in ends]
    return found


def rivals_of_curves(
    model: str, values: Mapping[str, float], drops: Sequence[Drop], doubt: float = 0.0
) -> list[OtherTub]:
    """For a fit that did not look at the drag. `drops` hold its own curves, rising from a release at time zero.

    A rival has as much drag in place of C as keeps it within the flaws of a real rig of those curves, or within
    `doubt`, a share of the travel, if that is more.
    """
    table = tub.table_of({name: values[name] for name in (*tub.MODELS[model], *tub.TERMS) if name in values})
    several = len({drop.torque for drop in drops}) > 1
    table = tub.with_terms(table, tub.TERMS if several else ("drag", *table))
    table |= {own("release", index): -float(drop.time[0]) for index, drop in enumerate(drops)}
    speed = float(np.ptp(drops[0].angle) / np.ptp(drops[0].time))
    series = [replace(raw_series(drop, 1), speed=speed) for drop in drops]
    allowed, sums, found = max(FAINT, doubt) ** 2 * sum(one.full_scale for one in series), tub.totals(table), []
    for power in (1.5, 2.0):
        answer = start(series, table | {"drag_power": power}, held=["drag_power"])
        least, x = edge(answer, sum_of(answer.problem, sums["C"]), -values["C"] / 2, allowed, exact=True)
        other = tub.table(answer.problem.values(x))
        if other[sums["drag"][0]]:
            law = f"as much drag of power {power:g} as the data allow" if least else f"drag of power {power:g}"
            found.append(_other(law, other if least else other | {sums["C"][0]: 0.0}))
    return found
