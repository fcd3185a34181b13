"""Least-squares fits of a spin-up: arrays in, parameters out, in any consistent units with angles in radians."""

from fitting.api import compare, fit, fit_drops
from fitting.bound.curves import FittedStretch
from fitting.bound.forecast import Forecast, forecast
from fitting.bound.result import Estimate, Fit
from fitting.bound.rivals import OtherTub, rivals, rivals_of_curves
from fitting.bound.swing import SwingFigures, swing
from fitting.comparison import Comparison, compare_drops
from fitting.drop import Drop, SystematicError
from fitting.errors import FitError, NotACoast, NotASpinUp
from fitting.find import Prepared, Usable, cleaned, find_events, prepare, prepare_drop
from fitting.judge.cautions import Caution
from fitting.models import motion
from fitting.models.coupled import Motion
from fitting.models.tub import TERMS
from fitting.thesis import eight_readings, newton_steps

__all__ = [
    "TERMS",
    "Caution",
    "Comparison",
    "Drop",
    "Estimate",
    "Fit",
    "FitError",
    "FittedStretch",
    "Forecast",
    "Motion",
    "NotACoast",
    "NotASpinUp",
    "OtherTub",
    "Prepared",
    "SwingFigures",
    "SystematicError",
    "Usable",
    "cleaned",
    "compare",
    "compare_drops",
    "eight_readings",
    "find_events",
    "fit",
    "fit_drops",
    "forecast",
    "motion",
    "newton_steps",
    "prepare",
    "prepare_drop",
    "rivals",
    "rivals_of_curves",
    "swing",
]
