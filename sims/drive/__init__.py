"""A basket on a spring, driven through a viscous clutch. Everything is in SI."""

from sims.drive.band import optimize_within
from sims.drive.basket import Basket, Part, RealBasket, WetBasket
from sims.drive.clutch import Clutch
from sims.drive.cycle import OVER_A_LIMIT, Cycle, Cycles, Problem
from sims.drive.machine import DriveMotion
from sims.drive.optimum import Optimum, optimize, search_ranges
from sims.drive.parts import DEFAULT_MAX_CLUTCH, DRAG_POWERS, Hardware, Limits, Motor, Swing
from sims.drive.simulation import (
    Motion,
    Outcome,
    Simulation,
    Steady,
    let_go,
    simulate,
    sweep_clutch,
    sweep_clutch_holding_arc,
)
from sims.drive.solver import solve, sweep
from sims.drive.tolerances import Stray, Tolerances, UncertainBasket, stray
from sims.drive.uncertainty import SPREAD_FIGURES, Covariance, Spread, propagate
from sims.drive.warmup import AIR, WATER, Cooling, WarmUp, warm_up

__all__ = [
    "AIR",
    "DEFAULT_MAX_CLUTCH",
    "DRAG_POWERS",
    "OVER_A_LIMIT",
    "SPREAD_FIGURES",
    "WATER",
    "Basket",
    "Clutch",
    "Cooling",
    "Covariance",
    "Cycle",
    "Cycles",
    "DriveMotion",
    "Hardware",
    "Limits",
    "Motion",
    "Motor",
    "Optimum",
    "Outcome",
    "Part",
    "Problem",
    "RealBasket",
    "Simulation",
    "Spread",
    "Steady",
    "Stray",
    "Swing",
    "Tolerances",
    "UncertainBasket",
    "WarmUp",
    "WetBasket",
    "let_go",
    "optimize",
    "optimize_within",
    "propagate",
    "search_ranges",
    "simulate",
    "solve",
    "stray",
    "sweep",
    "sweep_clutch",
    "sweep_clutch_holding_arc",
    "warm_up",
]
