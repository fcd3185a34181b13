"""Quantities as people type them, to SI floats and back."""

import math
import re
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from rig.errors import InputError
from rig.units.names import GRAVITY as GRAVITY
from rig.units.spelling import NotAUnit, meanings


class System(StrEnum):
    SI = "si"
    US = "us"


@dataclass(frozen=True)
class Kind:
    """A kind of quantity. `si` is the unit used inside; `us` is the one shown in US units."""

    noun: str
    si: str
    us: str
    example: str
    radians: tuple[int, ...] = (0,)  # the powers of angle that its unit may hold


ANGLE = Kind("an angle", "rad", "rad", "270deg", (1,))
ANGULAR_SPEED = Kind("a speed of rotation", "rad/s", "rad/s", "60 rpm", (1,))
AREA = Kind("an area", "m^2", "ft^2", "2.29 ft^2")
DAMPING = Kind("a torque per speed", "N*m*s", "in*lbf*s", "28.8 in*lbf*s", (0, -1))
DENSITY = Kind("a density", "kg/m^3", "lb/in^3", "970 kg/m^3")
ENERGY = Kind("an energy", "J", "in*lbf", "20 J")
FORCE = Kind("a force", "N", "lbf", "10 N")
FRACTION = Kind("a percentage", "", "", "2%")
FREQUENCY = Kind("a frequency", "Hz", "Hz", "20 Hz")
INERTIA = Kind("a moment of inertia", "kg*m^2", "in*lbf*s^2", "4.44 in*lbf*s^2", (0, -1))
LENGTH = Kind("a length", "m", "in", "24 mm")
MASS = Kind("a mass", "kg", "lb", "9 kg")
NUMBER = Kind("a number", "", "", "2")
POWER = Kind("a power", "W", "hp", "0.5 hp")
PRESSURE = Kind("a pressure", "Pa", "psi", "6 bar")
SENSITIVITY = Kind("volts per angle", "V/rad", "V/rad", "13.9 mV/deg", (-1,))
SPEED = Kind("a speed", "m/s", "in/s", "1 m/s")
SPRING = Kind("a torque per angle", "N*m/rad", "in*lbf/rad", "250 in*lbf/rad", (0, -1))
TIME = Kind("a time", "s", "s", "1.4 s")
TORQUE = Kind("a torque", "N*m", "in*lbf", "66.2 in*lbf")
VISCOSITY = Kind("a dynamic viscosity", "Pa*s", "lbf*s/in^2", "2.7 Pa*s")
VOLTAGE = Kind("a voltage", "V", "V", "2.5 V")
WEIGHT = Kind("a weight or mass", "kg", "lb", "20 lbf")  # parsed to the mass

_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?:(?:(?P<whole>\d{1,9})[ -])?(?P<above>\d{1,9})/(?P<below>\d{1,9})(?![\d.,])"
    r"|(?P<digits>\d+(?:[.,]\d*)?|[.,]\d+)(?:(?:[eE]| ?[*x] ?10\^)(?P<exponent>[-+]?\d+))?) ?\*? ?(?P<unit>.*)"
)
_SIGNS = str.maketrans(
    dict.fromkeys("−–", "-")
    | dict.fromkeys("·⋅×•", "*")
    | dict.fromkeys('"″”', "in")
    | dict.fromkeys("μµ", "u")
    | {"²": "^2", "³": "^3", "º": "°", "⁄": "/", "½": " 1/2", "¼": " 1/4", "¾": " 3/4"}
    | {eighth: f" {count}/8" for eighth, count in zip("⅛⅜⅝⅞", "1357", strict=True)}
)
_PER_MINUTE = re.compile(r"(?:1 ?)?/ ?min|min\^?-1", re.IGNORECASE)
# "N*m*s" is per radian, but "N*m*min" and "N*m/(1/s)" may be per turn.
_HIDDEN_TURNS = re.compile(r"(?<![a-z])(?:min|minute|h|hr|hour)s?(?![a-z])|(?<![\d^-])1 ?/", re.IGNORECASE)


def _plain(text: str) -> str:
    for raised, power in (("⁻¹", "^-1"), ("⁻²", "^-2"), ("⁻³", "^-3")):
        text = text.replace(raised, power)
    return " ".join(text.translate(_SIGNS).split())


@lru_cache(maxsize=4096)
def _factor(unit: str, kind: Kind) -> float | None:
    wanted = next(meanings(kind.si))
    for found in meanings(unit):
        angle = found.dimension.rad
        if found.dimension._replace(rad=0) == wanted.dimension._replace(rad=0) and angle in kind.radians:
            if not angle and any(kind.radians) and _HIDDEN_TURNS.search(unit):
                raise NotAUnit("it does not say whether it counts turns or radians; write rad/s or rpm in it")
            return found.size / wanted.size
    return None


def _size(unit: str, kind: Kind) -> float | None:
    """Raises NotAUnit for a spelling that is no unit at all."""
    factor = _factor(unit, kind)
    if factor is not None:
        return factor
    if kind is WEIGHT and (force := _factor(unit, FORCE)):
        return force / GRAVITY
    if kind is FREQUENCY and (speed := _factor(unit, ANGULAR_SPEED)):
        return speed / math.tau
    if kind is ANGULAR_SPEED and (unit.casefold() in ("hz", "hertz") or _PER_MINUTE.fullmatch(unit)):
        return math.tau * (_factor(unit, FREQUENCY) or 0)
    return None


def unit_factor(unit: str, kind: Kind) -> float | None:
    """What one `unit` is in SI, or None if it does not measure `kind`."""
    try:
        return _size(_plain(unit), kind)
    except NotAUnit:
        return None


def _refusal(text: str, kind: Kind, where: str, reason: str = "") -> InputError:
    message = f'{where} needs {kind.noun}, such as "{kind.example}"; got "{text}"'
    return InputError(f"{message}: {reason}." if reason else f"{message}.")


def split(text: str, where: str, kind: Kind) -> tuple[float, str]:
    """The number and the unit's spelling in `text`."""
    if not (match := _NUMBER.fullmatch(_plain(text))):
        raise _refusal(text, kind, where)
    if digits := match["digits"]:
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and not match["exponent"]:
            raise InputError(f'{where}: the comma in "{text}" may mark thousands or decimals. Drop it, or use a point.')
        number = float(f"{digits.replace(',', '.')}e{match['exponent'] or 0}")
    else:
        above, below = int(match["above"]), int(match["below"])
        if not below or (match["whole"] and above >= below):
            raise _refusal(text, kind, where, f'"{above}/{below}" is not a proper fraction')
        number = int(match["whole"] or 0) + above / below
    if not math.isfinite(number):
        raise _refusal(text, kind, where)
    if not match["unit"]:
        raise InputError(f'{where} needs a unit: "{text}" is a bare number. Write it like "{kind.example}".')
    return -number if match["sign"] == "-" else number, match["unit"]


def parse(text: str, kind: Kind, where: str) -> float:
    """The SI value of `text`. `where` names the option or key, for the error."""
    number, unit = split(text, where, kind)
    try:
        factor = _size(unit, kind)
    except NotAUnit as error:
        raise _refusal(text, kind, where, str(error)) from None
    if factor is None or not math.isfinite(number * factor):
        raise _refusal(text, kind, where)
    return number * factor


def parse_positive(text: str, kind: Kind, where: str, *, allow_zero: bool = False) -> float:
    value = parse(text, kind, where)
    if value < 0 or (value == 0 and not allow_zero):
        raise InputError(f'{where} must be {"zero or more" if allow_zero else "greater than zero"}; got "{text}".')
    return value


def label(kind: Kind, system: System) -> str:
    """The unit shown for `kind`. It is ASCII, and can be typed back."""
    return kind.us if system is System.US else kind.si


def scale(kind: Kind, system: System) -> float:
    """Multiply an SI value by this to get it in the unit of `label`."""
    if label(kind, system) == kind.si:
        return 1.0
    factor = unit_factor(kind.us, kind)
    assert factor is not None
    return 1 / factor


def show(value: float, kind: Kind, system: System, digits: int = 4) -> str:
    return f"{significant(value * scale(kind, system), digits)} {label(kind, system)}".rstrip()


def significant(number: float, digits: int = 4) -> str:
    """`number` to so many digits, with no exponent where a plain figure is as short."""
    text = f"{number:.{digits}g}"
    return f"{float(text):.0f}" if 1 <= abs(number) < 1e7 and "e" in text else text


def round_to_error(numbers: list[float], error: float) -> list[str]:
    """Write `numbers` down to the second digit of `error`, all with the same exponent."""
    largest = max(map(abs, [*numbers, error]))
    if not error > 0:
        return [significant(number, 6) for number in numbers]
    last = math.floor(math.log10(max(error, largest * 1e-8))) - 1
    exponent = 0 if 1e-3 <= largest < 1e6 else math.floor(math.log10(largest))
    suffix = f"e{exponent}" if exponent else ""
    return [f"{round(n, -last) / 10**exponent + 0:.{max(exponent - last, 0)}f}{suffix}" for n in numbers]
