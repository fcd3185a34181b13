"""The errors that an experiment would give, before it is made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fitting.bound.budget import Budget
from fitting.drop import Array, Drop
from fitting.errors import FitError
from fitting.models import tub
from fitting.signals.series import raw_series
from fitting.solve.noise import Noise
from fitting.solve.objective import start
from fitting.solve.records import with_errors
from fitting.solve.unknowns import own


@dataclass(frozen=True)
class Forecast:
    parameters: tuple[str, ...]
    budget: dict[str, Array]  # a covariance for each source; NaN for a parameter that the drops cannot show

    @property
    def covariance(self) -> Array:
        return np.sum(list(self.budget.values()), axis=0)

    @property
    def stderr(self) -> dict[str, float]:
        errors = np.nan_to_num(np.sqrt(np.abs(self.covariance.diagonal())), nan=np.inf)
        return dict(zip(self.parameters, errors.tolist(), strict=True))


def forecast(
    values: Mapping[str, float],
    drops: Sequence[Drop],
    noise: float | Sequence[float],
    conditions: Sequence[Mapping[str, float]] | None = None,
) -> Forecast:
    """Every name in `values`, headline figures or a table of parts, is taken as fitted, a term of zero too. Errors are
    carried in a straight line, and are given for the headline figures.

    The drops hold the readings that `motion` gives, rising from a release at time zero. `noise` is the rms of one
    sample, for all or for each. `conditions` is as in `Fit`: a spring needs its `torque` at the release.
    """
    table = tub.table_of({"C": 0.0, **values} if "I_w" in values else values)
    everything = table | {"I_T#empty": table["I_T"]}
    for index, (drop, given) in enumerate(zip(drops, conditions or [{}] * len(drops), strict=True)):
        if drop.acting == "spring" and not given.get("torque"):
            raise FitError("a release from a spring needs its torque at the release. Give it in `conditions`.")
        mine = {"release": -float(drop.time[0]), "spring": drop.spring, **given}
        mine |= {f"slip.{j}": given.get("speed", 0.0) - given.get("contents_speed", 0.0) for j in tub.parts(table)}
        everything |= {own(name, index): value for name, value in mine.items()}
    bare = start([raw_series(drop, 1) for drop in drops], everything)
    series = [replace(with_errors(bare, index), event=index) for index in range(len(drops))]
    variances = np.square(np.broadcast_to(noise, len(drops))).tolist()
    noises = [
        Noise(one, variance, 1e9, variance, 1 / variance) for one, variance in zip(series, variances, strict=True)
    ]
    solution, sums = start(series, everything, noises), tub.totals(table)
    slopes = [solution.problem.gradient(solution.values, dict.fromkeys(names, 1.0)) for names in sums.values()]
    errors = Budget(solution, noises).of(np.array(slopes))
    known = np.where(errors.blind, np.nan, 1.0)
    return Forecast(tuple(sums), {source: line * known * known[:, None] for source, line in errors.lines.items()})
