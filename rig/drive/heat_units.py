"""Temperatures, and the other quantities of a clutch's fluid and its heat, as people type them."""

import re

from rig.errors import InputError
from rig.units import Kind, System, parse_positive, split

KINEMATIC_VISCOSITY = Kind("a kinematic viscosity", "m^2/s", "cSt", "2800 cSt")
HEAT_CAPACITY = Kind("a heat capacity", "J/K", "BTU/degR", "8 BTU/degF")
FILM_COEFFICIENT = Kind("a heat transfer coefficient", "W/(m^2*K)", "BTU/(h*ft^2*degR)", "8 BTU/(h*ft^2*degF)")
RISE = Kind("a difference of temperature", "K", "degR", "110 degF")
_TEMPERATURE = Kind("a temperature", "K", "degF", "70 degF")
_DEGREES = re.compile(r"(?:°\s*|\bdeg\s*|(?<![A-Za-z]))([CF])\b")


def parse_heat(text: str, kind: Kind, where: str) -> float:
    """Here a degree is always a difference, so it is read as the kelvin or the rankine of the same size."""
    split(text, where, kind)
    try:
        return parse_positive(_DEGREES.sub(lambda match: " K" if match[1] == "C" else " degR", text), kind, where)
    except InputError:
        raise InputError(f'{where} needs {kind.noun} above zero, such as "{kind.example}"; got "{text}".') from None


def parse_temperature(text: str, where: str) -> float:
    """In kelvin."""
    value, unit = split(text, where, _TEMPERATURE)
    scales = {"K": value, "C": value + 273.15, "F": (value + 459.67) / 1.8}
    kelvin = scales.get(re.sub(r"^(°|deg)\s*", "", unit).upper(), 0.0)
    if kelvin <= 0:
        raise InputError(f'{where} needs a temperature, such as "70 degF" or "20 degC"; got "{text}".')
    return kelvin


def degrees(system: System) -> tuple[str, float, float]:
    """The scale that is shown: its name, its degrees in a kelvin, and its reading at absolute zero."""
    return ("degF", 1.8, -459.67) if system is System.US else ("degC", 1.0, -273.15)
