"""Reading SCPI replies, and the arithmetic of knobs that click."""

import math
import re
from collections.abc import Sequence

from drivers.errors import ScopeMismatch

REFUSED = 0b0011_1100  # the command, execution, device and query error bits of *ESR?
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)([GMKkmun]?)(?:V|[sS]|Sa/s|pts)?")
_PREFIXES = {"": 1.0, "G": 1e9, "M": 1e6, "K": 1e3, "k": 1e3, "m": 1e-3, "u": 1e-6, "n": 1e-9}
_SWITCHES = {"ON": "1", "OFF": "0"}


def number(reply: str) -> float:
    """The value in a reply, with or without its header and unit: "C1:VDIV 5.00E-01V" is 0.5."""
    match = _NUMBER.fullmatch(reply.strip().rpartition(" ")[2])
    if not match or not math.isfinite(value := float(match[1]) * _PREFIXES[match[2]]):
        raise ScopeMismatch(f'it gave "{reply[:40]}" where a number was due')
    return value


def preamble_fields(preamble: str) -> list[str]:
    """The ten that Agilent began and Rigol took up."""
    if len(fields := preamble.split(",")) != 10:
        raise ScopeMismatch(f'its preamble is "{preamble[:40]}"')
    return fields


def same_word(reply: str, word: str) -> bool:
    """Whether `reply` is the keyword `word` in its long or short form."""
    reply, word = (_SWITCHES.get(text.upper(), text.upper()) for text in (reply.rpartition(" ")[2], word))
    short, long = sorted((reply, word), key=len)
    # What a long form adds is letters: EXT5 is not EXT. The shortest words have no long form: DCREJ is not DC.
    return bool(reply) and (short == long or (len(short) >= 3 and bool(re.match(rf"{re.escape(short)}\D", long))))


def step_at_least(value: float, steps: Sequence[float] = (1, 2, 5)) -> float:
    """The smallest of `steps`, times a power of ten, that is not below `value`."""
    decade = 10.0 ** math.floor(math.log10(value))
    return next(float(f"{step * decade:.3g}") for step in (*steps, 10) if step * decade >= value * (1 - 1e-9))


def first_at_least(wanted: float, choices: Sequence[int]) -> int:
    return next((choice for choice in choices if choice >= wanted), choices[-1])
