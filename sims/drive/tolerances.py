"""The range of period and arc that fixed hardware gives: over loads, their uncertainty, and the tolerances."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from sims.drive.basket import Basket
from sims.drive.flow import Array
from sims.drive.mechanism import Mechanism, layout
from sims.drive.parts import THESIS_MOTOR, Hardware, Motor, Swing
from sims.drive.simulation import MOST_LAPS, Outcome, Steady, machine_of, settle
from sims.drive.uncertainty import Covariance
from sims.errors import DesignError

Range = tuple[float, float]
Case = tuple[Basket, float, float]  # and the factors on K and on V

_SIGMAS = 1.96


@dataclass(frozen=True)
class Tolerances:
    """How far K and V may be from their nominal values, either way, as shares of them."""

    spring: float = 0.0
    clutch: float = 0.0

    def __post_init__(self) -> None:
        for name, share in vars(self).items():
            if not 0 <= share < 1:
                raise DesignError(f"the {name}'s tolerance must be from 0 to under 100 %; got {100 * share:g} %.")

    def cases(self, baskets: Sequence[Basket]) -> list[Case]:
        """Each basket at each corner."""
        ends = (sorted({1 - share, 1 + share}) for share in (self.spring, self.clutch))
        return [(basket, *corner) for corner in itertools.product(*ends) for basket in baskets]  # type: ignore[misc]


EXACT_PARTS = Tolerances()


@dataclass(frozen=True)
class UncertainBasket:
    """One load: its basket, a covariance as `Covariance.of` takes it, and any other baskets that it may really be."""

    basket: Basket
    covariance: Covariance | ArrayLike | None = None
    others: tuple[Basket, ...] = ()

    def extremes(self, hardware: Hardware, motor: Motor = THESIS_MOTOR) -> list[Basket]:
        """Itself, the others, and those that, to first order, end the 95 % intervals of period, arc and power."""
        found = [self.basket, *self.others]
        if self.covariance is None:
            return found
        covariance = Covariance.of(self.basket, self.covariance)
        axes = _SIGMAS * np.eye(len(covariance.table))[:, covariance.root.any(axis=0)]
        probes = covariance.at(np.hstack([axes, -axes]))
        runs = run_cases(EXACT_PARTS.cases(probes), motor, *vars(hardware).values())
        found += [probe for probe, period in zip(probes, runs.period, strict=True) if math.isnan(period)]
        for figure in (runs.period, runs.arc, runs.motor_power):
            slope = np.nan_to_num(np.subtract(*np.split(figure, 2)))
            if slope.any():
                found += covariance.at(np.outer(axes @ slope / np.linalg.norm(slope), [1, -1]))
        return found


@dataclass(frozen=True)
class Stray:
    """The least and greatest of each figure, among the cases that settle; NaN if none does."""

    period: Range
    arc: Range
    motor_power: Range
    max_torque: Range
    min_motor_speed: Range
    failures: tuple[Outcome, ...]  # of the cases that do not
    rms_torque: Range = (math.nan, math.nan)

    def band(self, swing: Swing) -> float:
        """The greatest share by which the period or the arc is off."""
        if self.failures:
            return math.inf
        return max(abs(end / getattr(swing, name) - 1) for name in ("period", "arc") for end in getattr(self, name))


def stray(
    baskets: Sequence[Basket], hardware: Hardware, motor: Motor = THESIS_MOTOR, tolerances: Tolerances = EXACT_PARTS
) -> Stray:
    """Run each basket from rest, at each corner of the tolerances."""
    runs = run_cases(tolerances.cases(baskets), motor, *vars(hardware).values())
    figures = {field.name: getattr(runs, field.name) for field in fields(Stray) if field.name != "failures"}
    ranges = {name: (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))) for name, values in figures.items()}
    failures = tuple(outcome for outcome in Outcome if outcome is not Outcome.SETTLES and outcome in runs.outcome)
    return Stray(**ranges, failures=failures)


def run_cases(
    cases: Sequence[Case],
    motor: Motor,
    spring: Array | float,
    ratio: Array | float,
    clutch: Array | float,
    release_angle: Array | float,
    most_laps: int = MOST_LAPS,
    tolerance: float = 1e-7,
) -> Steady:
    """Where each case ends up from rest, on each set of hardware. The cases add a last axis."""
    hardware = [part[..., None] for part in np.broadcast_arrays(spring, ratio, clutch, release_angle)]
    shape = (*hardware[0].shape[:-1], len(cases))
    found = {field.name: np.full(shape, np.nan) for field in fields(Steady)}
    found["outcome"] = np.full(shape, Outcome.WANDERS.value)
    kinds = [(layout(basket), basket.linear) for basket, _, _ in cases]
    for kind in set(kinds):
        place = [k for k, other in enumerate(kinds) if other == kind]
        baskets, on_spring, on_clutch = zip(*(cases[k] for k in place), strict=True)
        mechanism = Mechanism.of_each(baskets, motor, hardware[0] * on_spring, hardware[1], hardware[2] * on_clutch)
        machine = machine_of(mechanism, np.repeat(hardware[3], len(place)).astype(float)).within(tolerance)
        for name, values in vars(settle(machine, machine.rest(), most_laps=most_laps)[0]).items():
            found[name][..., place] = values.reshape(*shape[:-1], len(place))
    return Steady(**found)
