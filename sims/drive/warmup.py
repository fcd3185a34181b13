"""The clutch warms, its fluid thins, and with the release angle fixed the period and the arc drift."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from sims.checks import require_not_negative, require_positive
from sims.drive.basket import Basket
from sims.drive.flow import Array
from sims.drive.parts import THESIS_MOTOR, Hardware, Motor
from sims.drive.simulation import Outcome, Steady, build, settle, sweep_clutch
from sims.errors import DesignError

_BTU_PER_DEGREE_F = 1055.05585262 * 1.8  # J/K
_FILM_UNIT = _BTU_PER_DEGREE_F / 3600 / 0.3048**2  # BTU/(h ft^2 degF) in W/(m^2 K)
_RADIUS, _HEIGHT = 7 * 0.0254, 4 * 0.0254
_FACE, _RIM = math.pi * _RADIUS**2, 2 * math.pi * _RADIUS * _HEIGHT

SILICONE_THINNING = math.log(1 / 0.4) / (110 / 1.8)  # per K: 60 % is lost between 100 and 210 degF
_TABLE_POINTS = 129


@dataclass(frozen=True)
class Cooling:
    """The housing as one lump: heat_capacity * rise' = loss - film_coefficient * area * rise."""

    film_coefficient: float
    area: float
    heat_capacity: float = 8 * _BTU_PER_DEGREE_F

    def __post_init__(self) -> None:
        require_positive(**vars(self))

    @property
    def conductance(self) -> float:
        return self.film_coefficient * self.area

    @property
    def time_constant(self) -> float:
        return self.heat_capacity / self.conductance


WATER = Cooling(800 * _FILM_UNIT, _FACE + _RIM)
AIR = Cooling(8 * _FILM_UNIT, 2 * _FACE + _RIM)


@dataclass(frozen=True)
class WarmUp:
    """The history ends early at a stall."""

    time: Array
    rise: Array  # in K above the coolant
    viscosity: Array  # as a share of the cold viscosity
    cycles: Steady
    stall_time: float | None  # zero if it does not run even when cold
    final_rise: float | None  # however long it runs; None if it stalls first
    restarts: bool  # whether it would start from rest, as warm as it is at the end


def warm_up(
    basket: Basket,
    hardware: Hardware,
    cooling: Cooling,
    duration: float,
    motor: Motor = THESIS_MOTOR,
    thinning: float = SILICONE_THINNING,
) -> WarmUp:
    """Run for `duration` from cold. Viscosity, and so V, falls as exp(-thinning * rise).

    The clutch warms slowly beside a cycle, so at each moment the drive runs the steady cycle of its present V.
    """
    require_positive(duration=duration)
    require_not_negative(thinning=thinning)
    cold_machine = build(basket, hardware, motor, hardware.clutch_constant)
    cold, running = settle(cold_machine, cold_machine.rest())
    if cold.outcome[0] != Outcome.SETTLES:
        return WarmUp(np.zeros(1), np.zeros(1), np.ones(1), cold, 0.0, None, False)

    def cycles_at(rise: Array) -> Steady:
        machine = build(basket, hardware, motor, hardware.clutch_constant * np.exp(-np.minimum(thinning * rise, 30)))
        return settle(machine, np.repeat(running, len(rise), axis=1))[0]

    most_power = motor.torque * motor.no_load_speed / 4
    rises, losses, stalls = _loss_table(cycles_at, cooling, most_power / cooling.conductance)
    time, rise, stall_time = _heat(rises, losses, stalls, cooling, duration)
    cycles = cycles_at(rise)
    restart = sweep_clutch(basket, hardware, cycles.clutch_constant[-1], motor)
    final_rise = None if stalls else float(rises[-1])
    restarts = bool(restart.outcome[0] == Outcome.SETTLES)
    return WarmUp(time, rise, np.exp(-thinning * rise), cycles, stall_time, final_rise, restarts)


def _loss_table(cycles_at: Callable[[Array], Steady], cooling: Cooling, highest: float) -> tuple[Array, Array, bool]:
    """The clutch's loss from cold up to where the warming ends, and whether a stall is what ends it."""
    low, high = 0.0, highest
    while high - low > 1e-6 * high:
        rises = np.linspace(low, high, _TABLE_POINTS)
        losses = cycles_at(rises).clutch_power
        end = max(int(np.argmin(losses > cooling.conductance * rises)), 1)
        low, high = rises[end - 1], rises[end]
    stalls = bool(np.isnan(losses[end]))
    rises = low * np.sin(np.linspace(0, np.pi / 2, _TABLE_POINTS))  # closest where a stall bends the curve most
    losses = cycles_at(rises).clutch_power
    if np.isnan(losses).any():
        raise DesignError("the drive stops and runs by turns as it warms. Choose a design further from a stall.")
    return rises, losses, stalls


def _heat(
    rises: Array, losses: Array, stalls: bool, cooling: Cooling, duration: float
) -> tuple[Array, Array, float | None]:
    from scipy.integrate import solve_ivp

    def warming(_: float, rise: Array) -> Array:
        return (np.interp(rise, rises, losses) - cooling.conductance * rise) / cooling.heat_capacity

    def stall(_: float, rise: Array) -> float:
        return rise[0] - rises[-1]

    stall.terminal = True  # type: ignore[attr-defined]
    tolerances = {"rtol": 1e-8, "atol": 1e-9 * rises[-1]}
    events = [stall] if stalls else []
    solution = solve_ivp(warming, (0, duration), [0.0], "LSODA", dense_output=True, events=events, **tolerances)
    time = np.linspace(0, solution.t[-1], 121)
    return time, np.clip(solution.sol(time)[0], 0, rises[-1]), float(time[-1]) if solution.status == 1 else None
