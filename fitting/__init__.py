"""Least-squares fits of a spin-up: arrays in, parameters out, in any consistent units with angles in radians."""

from fitting.api import compare, fit, fit_drops
from fitting.comparison import Caution, Comparison, compare_drops
from fitting.drop import Drop, SystematicError
from fitting.errors import FitError
from fitting.models import motion
from fitting.models.base import Motion
from fitting.preparation import Prepared, prepare
from fitting.result import Estimate, Fit
from fitting.thesis import eight_readings, newton_steps

__all__ = [
    "Caution",
    "Comparison",
    "Drop",
    "Estimate",
    "Fit",
    "FitError",
    "Motion",
    "Prepared",
    "SystematicError",
    "compare",
    "compare_drops",
    "eight_readings",
    "fit",
    "fit_drops",
    "motion",
    "newton_steps",
    "prepare",
]
