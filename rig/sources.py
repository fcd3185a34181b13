"""Sessions, runs and files as inputs of a fit."""

from rig.analysis import fit_of

__all__ = ["fit_of"]
