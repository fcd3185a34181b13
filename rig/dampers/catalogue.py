"""Users' own shock absorbers and dashpots, from a table."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from rig import units
from rig.analysis.record import FitWarning
from rig.dampers.results import HOURLY_ENERGY
from rig.dampers.spec_table import Field, read_catalogue
from rig.errors import InputError
from sims import DesignError
from sims.dampers import SA_SERIES, Absorber, Dashpot

FIXED_RATE_TOLERANCE = 0.1  # a dashpot that cannot be set serves rates this near its own

_HOUR = r"\b(hour|hourly|hr|h|etc|e tc|et c|w 4|stunde|hora|heure|ora)\b"
_ENERGY = r"\b(energy|energie|energia|energía|énergie|energieaufnahme|capacity|e t|et|e|w 3)\b"
_MASS = r"\b(mass|masse|masa|massa|me|m e|we)\b|\b(eff|effective|equivalent) weight\b"
_RATE = r"\b(rate|damping|dämpfung|amortiguación|amortissement)\b"
_LEAST, _MOST = r"\b(min|minimum|lowest|low|least|from)\b", r"\b(max|maximum|highest|high|greatest|to)\b"


def _both(first: str, second: str) -> str:
    return f"^(?=.*(?:{first}))(?=.*(?:{second}))"


_ABSORBER = {
    "stroke": Field(units.LENGTH, "stroke (mm)", r"\b(stroke|travel|hub|carrera|corsa|course|curso)\b|^s$", _ENERGY),
    "energy": Field(units.ENERGY, "energy (J)", _ENERGY, f"{_HOUR}|{_MASS}|{_LEAST}"),
    "hourly_energy": Field(HOURLY_ENERGY, "energy per hour (J/h)", _HOUR, r"\b(cycles|strokes)\b"),
    "effective_mass": Field(
        units.WEIGHT,
        "effective mass (kg)",
        _MASS,
        rf"{_LEAST}|\b(own|net|unit|shipping)\b",
        ends=("min_effective_mass", "effective_mass"),
    ),
    "min_effective_mass": Field(units.WEIGHT, "min effective mass (kg)", _both(_MASS, _LEAST), required=False),
}
_DASHPOT = {
    "min_rate": Field(units.DAMPING, "min rate (N*m*s)", _both(_RATE, _LEAST), required=False),
    "max_rate": Field(units.DAMPING, "max rate (N*m*s)", _both(_RATE, _MOST), required=False),
    "rate": Field(
        units.DAMPING, "rate (N*m*s)", _RATE, f"{_LEAST}|{_MOST}|torque", required=False, ends=("min_rate", "max_rate")
    ),
    "max_torque": Field(units.TORQUE, "max torque (N*m)", r"torque|moment|\b(par|couple|coppia)\b", _LEAST, False),
    "max_speed": Field(units.ANGULAR_SPEED, "max speed (rpm)", r"speed|drehzahl|velocidad|vitesse", _LEAST, False),
    "max_power": Field(units.POWER, "max power (W)", r"power|heat|dissipation|leistung|potencia", _LEAST, False),
}

Model = TypeVar("Model", Absorber, Dashpot)


def read_absorbers(paths: Sequence[Path], built_in: bool = True) -> tuple[list[Absorber], list[FitWarning]]:
    """A user's model replaces a built-in one of the same name."""
    if not paths and not built_in:
        raise InputError("`only_catalogue=True` needs a `catalogue=FILE`.")
    own, warnings = _read(paths, _ABSORBER, Absorber)
    names = {_key(model.name) for model in own}
    return own + [model for model in SA_SERIES if built_in and _key(model.name) not in names], warnings


def read_dashpots(paths: Sequence[Path]) -> tuple[list[Dashpot], list[FitWarning]]:
    return _read(paths, _DASHPOT, _dashpot)


def _dashpot(name: str, rate: float | None = None, **values: float) -> Dashpot:
    if rate is not None:
        values = {"min_rate": rate * (1 - FIXED_RATE_TOLERANCE), "max_rate": rate * (1 + FIXED_RATE_TOLERANCE)} | values
    if not values.keys() >= {"min_rate", "max_rate"}:
        raise DesignError('it needs a "min rate" and a "max rate", or one fixed "rate".')
    return Dashpot(name, **values)


def _read(
    paths: Sequence[Path], fields: Mapping[str, Field], make: Callable[..., Model]
) -> tuple[list[Model], list[FitWarning]]:
    models: dict[str, Model] = {}
    warnings = []
    for path in paths:
        entries, own_warnings = read_catalogue(path, fields)
        warnings += own_warnings
        for where, name, values in entries:
            try:
                model = make(name, **values)
            except DesignError as error:
                raise InputError(f"{where}, {name}: {error}") from error
            if models.setdefault(_key(name), model) != model:
                raise InputError(f"{where}: {name} is listed twice, differently. Keep one.")
    return list(models.values()), warnings


def _key(name: str) -> str:
    return "".join(name.casefold().split())
