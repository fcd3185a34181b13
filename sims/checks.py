"""Checks on the numbers that a calculation is given."""

import math

from sims.errors import DesignError


def require_positive(**quantities: float) -> None:
    for name, value in quantities.items():
        if not (math.isfinite(value) and value > 0):
            raise DesignError(f"the {name.replace('_', ' ')} must be a number greater than zero; got {value:g}.")


def require_not_negative(**quantities: float) -> None:
    for name, value in quantities.items():
        if not (math.isfinite(value) and value >= 0):
            raise DesignError(f"the {name.replace('_', ' ')} must be a number, zero or more; got {value:g}.")
