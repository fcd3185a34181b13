"""What a caller passes, as the layers below want it."""

import math
import os
from collections.abc import Iterable
from numbers import Real

from rig import units
from rig.errors import InputError
from rig.inputs import path_of as path_of
from rig.units import Kind
from rig.view import shown_units as shown_units

Quantity = str | float  # "20 lbf", or a number in SI
Quantities = Quantity | Iterable[Quantity]
Place = str | os.PathLike[str]


def si(value: Quantity, kind: Kind, name: str, *, allow_zero: bool = False) -> float:
    if isinstance(value, str):
        return units.parse_positive(value, kind, name, allow_zero=allow_zero)
    if not isinstance(value, Real) or isinstance(value, bool):
        raise InputError(f'{name} needs {kind.noun}, such as "{kind.example}", or a number in SI; got {value!r}.')
    if not (0 < value < math.inf or (allow_zero and value == 0)):
        raise InputError(f"{name} must be {'zero or more' if allow_zero else 'greater than zero'}; got {value}.")
    return float(value)


def each(values: Quantities | None) -> list[Quantity]:
    if isinstance(values, Iterable) and not isinstance(values, str):
        return list(values)
    return [] if values is None else [values]


def each_si(values: Quantities | None, kind: Kind, name: str, *, allow_zero: bool = False) -> list[float]:
    return [si(value, kind, name, allow_zero=allow_zero) for value in each(values)]


def stated(**values: tuple[Quantity | None, Kind]) -> dict[str, float]:
    """The SI values of those keywords that were given."""
    return {name: si(value, kind, name) for name, (value, kind) in values.items() if value is not None}
