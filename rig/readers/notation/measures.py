"""The units that files are labelled with: those of `rig.units` that a column may have, and counts."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

from rig.readers.notation.numbers import NUMBER, read_number, tidy
from rig.units.names import ANY_CASE, UNITS


class Measure(NamedTuple):
    base: str
    factor: float


COUNTS = "counts"
_BASES = {UNITS[base].dimension: base for base in ("s", "rad", "m", "V", "Hz", "A", "N", "W", "Pa")} | {
    UNITS["rpm"].dimension: "rad/s",
    UNITS["mph"].dimension: "m/s",
}
_PLAIN_WORDS = "d day days week weeks month months yr year years cs thou ins yard bar bars atm kp gf kip dyn hp PS ips"
_EXACT = {
    name: Measure(_BASES[unit.dimension], unit.size)
    for name, unit in UNITS.items()
    if unit.dimension in _BASES and name not in _PLAIN_WORDS.split()
}
# Headers typed in capitals: MS and MV are milli, since no rig uses mega. But n is not read as newtons.
_ANY_CASE = {
    name.casefold(): unit
    for name, unit in _EXACT.items()
    if name.casefold() in ANY_CASE and (len(name) > 3 or unit.base in ("s", "rad", "rad/s", "V", "m", "Hz"))
} | {
    word: unit
    for unit, words in {
        _EXACT["deg"]: "grad",
        _EXACT["rpm"]: "1/min /min min^-1 min-1 min⁻¹ r/min u/min t/min",
        _EXACT["rps"]: "r/s u/s",
        Measure(COUNTS, 1.0): "count counts cnt cts tick ticks pulse pulses steps impulse increments",
    }.items()
    for word in words.split()
}
_RAISED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_MULTIPLE = re.compile(
    r"(?:(?:10(?:\^|\*\*)[({]?|1[eE]|10(?=[⁻¹²³⁴-⁹]))([-+⁻]?[0-9¹²³⁴-⁹⁰]{1,2})[)}]?|(2)? ?(?:π|pi))[ *·]+(\D.*)"
)
_RATE = re.compile(r"(.+?) ?(?:/|_| per |_per_) ?([^/^²2]+?)(\^?2|²|/s)?|(.+?)[ *·.]s(?:\^?-1|⁻¹)", re.IGNORECASE)
_QUANTITY = re.compile(rf"({NUMBER}|[-+]?\d[\d,.' ]*\d) ?([^\d\s.,].*)")
_PER_TURN = re.compile(
    r"(\d+(?:\.\d+)?) ?(?:(?:counts?|ticks?|pulses?|steps?)? ?(?:/|per) ?(?:turn|rev|revolution)|cpr)", re.IGNORECASE
)


@lru_cache(maxsize=4096)
def measure(unit: str) -> Measure | None:
    """The base unit of `unit` and its size there. None for a unit that we leave as it is."""
    unit = tidy(unit).rstrip(".").removesuffix(" DC")
    if simple := _simple(unit):
        return simple
    if (multiple := _MULTIPLE.fullmatch(unit)) and (plain := measure(multiple[3])) and plain.base != COUNTS:
        size = 10.0 ** int(multiple[1].translate(_RAISED)) if multiple[1] else math.pi * int(multiple[2] or 1)
        return Measure(plain.base, plain.factor * size)
    if (per_turn := _PER_TURN.fullmatch(unit)) and float(per_turn[1]) > 0:
        return Measure("rad", math.tau / float(per_turn[1]))
    if rate := _RATE.fullmatch(unit[:40]):
        above, below = _simple(rate[1] or rate[4]), _simple(rate[2] or "s")
        if above and below and below.base == "s" and above.base != "s":
            power = 2 if rate[3] else 1
            return Measure(above.base + ("/s^2" if rate[3] else "/s"), above.factor / below.factor**power)
    return None


def _simple(unit: str) -> Measure | None:
    return _EXACT.get(unit) or _ANY_CASE.get(unit.casefold())


def base_of(unit: str) -> str:
    """The base unit of `unit`, or "" if we do not know it."""
    found = measure(unit)
    return found.base if found else ""


def factor_of(unit: str) -> float:
    """The size of `unit` in its base unit, or 1 if we do not know it."""
    found = measure(unit)
    return found.factor if found else 1.0


def split_quantity(cell: str) -> tuple[str, str] | None:
    """The number and the unit of a cell like `12.5 ms`."""
    match = _QUANTITY.fullmatch(cell) if len(cell) < 60 else None
    return (match[1], match[2]) if match and measure(match[2]) and read_number(match[1]) is not None else None


def read_setting(text: str, base: str) -> float | None:
    """A setting like `8000.00uS` or `2e-3`, in `base`. None if it is anything else."""
    number, unit = split_quantity(tidy(text)) or (text, "")
    value = read_number(number, "," if "," in number else ".")
    if value is None or not math.isfinite(value) or (unit and base_of(unit) != base):
        return None
    return value * factor_of(unit)
