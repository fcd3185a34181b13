"""How far beyond the measured speeds a drive runs, what other drag laws give there, and what to measure."""

import math
from dataclasses import dataclass, replace

import numpy as np

from rig.drive.baskets import DragLaw, KnownBasket
from sims.drive import Basket, Hardware, Motor, Outcome, Simulation, Swing, let_go, simulate

FAR = 2.0  # times the measured slip, beyond which a design is extrapolated
_WIND = math.radians(115)  # the bench's usual; the swing that follows stays on a potentiometer's track
_ENOUGH = 0.6  # of the drive's slip, for a release to reach: safely over 1 / FAR
_PERIODS_RECORDED = 1.8


@dataclass(frozen=True)
class SettlingRelease:
    """A release from a spring that takes the tub near the drive's slip, whichever law is right."""

    spring: float
    angle: float
    duration: float
    slip: float  # by the fit's own law


@dataclass(frozen=True)
class Reach:
    measured_slip: float | None  # None for a basket that was typed
    drive_slip: float | None  # None where nothing runs
    needed_slip: float  # the drive's, or else about what the wanted swing would take
    rivals: tuple[tuple[DragLaw, Simulation], ...] = ()  # the same hardware under each other law
    release: SettlingRelease | None = None

    @property
    def extrapolated(self) -> bool:
        return self.measured_slip is not None and self.needed_slip > FAR * self.measured_slip


def harmonic_demand(basket: Basket, swing: Swing) -> tuple[float, float]:
    """About the greatest slip and the mean power that a swing takes, from a sine wave and equivalent dampings."""
    pace = math.tau / swing.period
    speed, slips, power = pace * swing.arc / 2, [], 0.0
    for part in (*basket.parts, basket.ground):
        slip = speed
        for _ in range(30):
            damping = (
                part.damping + part.drag * (0.85 * slip) ** (basket.drag_power - 1) + 4 / math.pi * part.grip / slip
            )
            coupling = complex(part.stiffness, pace * damping)
            slip = max(math.sqrt(slip * speed / abs(1 - coupling / (pace**2 * part.inertia) + 1e-6j)), 1e-9 * speed)
        slips.append(slip if part.kind == "layer" or not basket.parts else 0.0)
        power += damping * slip**2 / 2
    return max(slips[: len(basket.parts) or 1]) or speed, power


def reach_of(
    known: KnownBasket, hardware: Hardware | None, motor: Motor, swing: Swing, run: Simulation | None = None
) -> Reach:
    """`run` is the basket's on that hardware, if it has been simulated already."""
    run = run or (simulate(known.basket, hardware, motor) if hardware else None)
    slip = _slip(run)
    reach = Reach(known.measured_slip, slip, slip or harmonic_demand(known.basket, swing)[0])
    if not reach.extrapolated:
        return reach
    wanted, rivals = [(known.basket, reach.needed_slip)], []
    for law in known.laws:
        other = simulate(law.basket, hardware, motor) if hardware else None
        wanted.append((law.basket, _slip(other) or harmonic_demand(law.basket, swing)[0]))
        rivals += [(law, other)] if other else []
    return replace(reach, rivals=tuple(rivals), release=_settling_release(wanted, swing))


def _slip(run: Simulation | None) -> float | None:
    if run is None or run.outcome not in (Outcome.SETTLES, Outcome.WANDERS):
        return None
    return (run.cycle or run.start_up).max_slip


def _settling_release(wanted: list[tuple[Basket, float]], swing: Swing) -> SettlingRelease:
    """About the softest spring from which each basket reaches enough of the slip given with it."""
    basket, slip = wanted[0]
    torque = basket.damping * slip + basket.drag * slip**basket.drag_power + 2 * basket.friction
    spring = torque / _WIND + basket.inertia * (slip / _WIND) ** 2
    for tries in range(12):
        spring = float(f"{spring:.2g}")
        swings = [let_go(one, spring, _WIND) for one, _ in wanted]
        share = min(motion.max_slip / slip for motion, (_, slip) in zip(swings, wanted, strict=True))
        if share >= _ENOUGH and (share < 1.2 * _ENOUGH or tries > 3):
            break
        spring *= float(np.clip(1.1 * _ENOUGH / max(share, 1e-9), 0.3, 3)) ** 1.4
    return SettlingRelease(spring, _WIND, float(f"{_PERIODS_RECORDED * swing.period:.2g}"), swings[0].max_slip)
