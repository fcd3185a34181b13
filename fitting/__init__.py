"""Least-squares fits of a spin-up."""

from fitting.errors import FitError
from fitting.models import motion

__all__ = ["FitError", "motion"]
