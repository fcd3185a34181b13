"""Checks on the numbers that a calculation is given."""

from sims.errors import DesignError

_LARGEST = 1e24  # in SI. No machine is near it, and products of a few such numbers cannot overflow.


def require_positive(**quantities: float) -> None:
    for name, value in quantities.items():
        title = name.replace("_", " ")
        if not value > 0:
            raise DesignError(f"the {title} must be a number greater than zero; got {value:g}.")
        if not 1 / _LARGEST < value < _LARGEST:
            raise DesignError(
                f"the {title}, {value:g} in SI, is out of all proportion. Check the numbers and their units."
            )


def require_not_negative(**quantities: float) -> None:
    for name, value in quantities.items():
        if not value >= 0:
            raise DesignError(f"the {name.replace('_', ' ')} must be a number, zero or more; got {value:g}.")
        require_positive(**{name: max(value, 1.0)})
