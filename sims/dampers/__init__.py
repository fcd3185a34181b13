"""Sizing of rotary dashpots and linear shock absorbers. Everything is in SI; cycles are counted per hour."""

from sims.dampers.absorbers import SA_SERIES, Absorber, Trial, choose_absorber
from sims.dampers.dashpots import (
    Dashpot,
    DashpotDuty,
    choose_dashpot,
    critical_damping,
    steady_descent,
    steady_rotation,
    steady_travel,
    stop_mass,
)
from sims.dampers.impacts import (
    Impact,
    conveyor,
    cylinder_force,
    door,
    free_fall,
    horizontal,
    incline,
    pushed_down,
    pushed_up,
    rotary,
    turntable,
)
from sims.dampers.ratings import Choice
from sims.dampers.reel import Reel, take_up_reel

__all__ = [
    "SA_SERIES",
    "Absorber",
    "Choice",
    "Dashpot",
    "DashpotDuty",
    "Impact",
    "Reel",
    "Trial",
    "choose_absorber",
    "choose_dashpot",
    "conveyor",
    "critical_damping",
    "cylinder_force",
    "door",
    "free_fall",
    "horizontal",
    "incline",
    "pushed_down",
    "pushed_up",
    "rotary",
    "steady_descent",
    "steady_rotation",
    "steady_travel",
    "stop_mass",
    "take_up_reel",
    "turntable",
]
