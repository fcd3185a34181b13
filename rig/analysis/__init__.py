"""From runs and files to a finished fit."""

from rig.analysis.each import fit_each, save_each
from rig.analysis.inputs import FitOptions, Measurement
from rig.analysis.joint import fit_measurements, fit_traces
from rig.analysis.sources import Stated, fit_of, read_sources

__all__ = [
    "FitOptions",
    "Measurement",
    "Stated",
    "fit_each",
    "fit_measurements",
    "fit_of",
    "fit_traces",
    "read_sources",
    "save_each",
]
