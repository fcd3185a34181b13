"""Ranges and lists of values, as people type them for a sweep."""

import re

import numpy as np

from rig.errors import InputError
from rig.units import DAMPING, NUMBER, SPRING, Kind, parse_positive

_EXAMPLES = {SPRING: ("100..300", "112,125,150"), NUMBER: ("10..20", "14,16,18"), DAMPING: ("40..200", "80,130")}
_PART = re.compile(r"\s*(\d+\.?\d*(?:[eE][-+]?\d+)?|\.\d+)\s*(.*?)\s*")
_TO = re.compile(r"\.\.\.?|:|\bto\b|(?<![eE^*])[-–](?=\s*[\d.])")
_MOST_DESIGNS = 4_000_000


def is_range(text: str) -> bool:
    return len(_TO.split(_without_to_one(text))) > 1


def read_values(text: str, kind: Kind, flag: str, points: int) -> np.ndarray:
    """One value, a list, or `points` values across a range; in rising order. One unit at the end serves them all.

    `flag` names the input in an error.
    """
    ends = _TO.split(_without_to_one(text))
    parts = [_PART.fullmatch(part) for part in (ends if len(ends) > 1 else re.split("[,;]", ends[0]))]
    found = [(part[1], part[2]) for part in parts if part]
    if len(found) < len(parts) or len(ends) > 2 or any(unit for _, unit in found if kind is NUMBER):
        span, several = (f"{example} {kind.us}".strip() for example in _EXAMPLES.get(kind, _EXAMPLES[NUMBER]))
        raise InputError(
            f'{flag} needs one value, a range like "{span}" (`points=` sets how many), or a list like "{several}"; '
            f'got "{text}".'
        )
    if kind is NUMBER:
        values = [float(number) for number, _ in found]
        if not all(0 < value < np.inf for value in values):
            raise InputError(f'{flag} must be greater than zero; got "{text}".')
    else:
        values = [parse_positive(f"{number} {unit or found[-1][1]}".strip(), kind, flag) for number, unit in found]
    return np.unique(np.linspace(values[0], values[1], points) if len(ends) == 2 else values)


def read_points(text: str | None, default: int) -> tuple[int, int]:
    """How many springs and how many ratios: "50", or "80x40"."""
    match = re.fullmatch(r"\s*(\d{1,9})\s*(?:[xX*,]\s*(\d{1,9}))?\s*", text or str(default))
    if not match or min(int(match[1]), int(match[2] or match[1])) < 2:
        raise InputError(f'`points=` needs a whole number from 2, or two such as "80x40"; got "{text}".')
    return int(match[1]), int(match[2] or match[1])


def check_size(count: int) -> None:
    if count > _MOST_DESIGNS:
        raise InputError(f"that is {count:,} designs; a sweep takes up to {_MOST_DESIGNS:,}. Lower `points=`.")


def _without_to_one(text: str) -> str:
    """A gear ratio written 16:1 is no range."""
    return re.sub(r":\s*1\s*(?=$|,|\.\.)", "", text)
