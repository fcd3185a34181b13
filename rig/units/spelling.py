"""A unit as people spell it, such as `in-lbf-s2`, `kgcm²` or `Nm/(rad/s)`, and the ways in which it can be meant."""

import math
import re
from collections.abc import Iterator

from rig.units.names import AMBIGUOUS, ANY_CASE, GRAVITY, UNITS, Dimension, Unit

_LONGEST = 80
_REWRITES = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (r"\*\*", "^"),
        (r"\b(pound|lb)s?[-_ ]force\b|\bforce_pound\b|\blb_f\b", "lbf"),
        (r"\b(kilogram|kg)s?[-_ ]force\b|\bforce_kilogram\b", "kgf"),
        (r"\b(ounce|oz)s?[-_ ]force\b|\bforce_ounce\b", "ozf"),
        (r"\b(gram|g)s?[-_ ]force\b|\bforce_gram\b", "gf"),
        (r"\b(?:[ru](?= ?/ ?(?:min|s))|cycles?\b)", "turn"),
        (r"_", " "),
        (r"\bper\b", "/"),
        (r"\b(?:sq\.?|square) ?([a-z]+)", r"\1^2"),
        (r"\b(?:cu\.?|cubic) ([a-z]+)", r"\1^3"),
        (r" squared\b", "^2"),
        (r"(?<=[a-z])\.(?= ?(?:$|[-/*^)\d]))", ""),  # "lbs." and "in.-lb"
    )
]
_POWER = r"-?\d(?:\.\d+)?(?!\d)"
_TOKEN = re.compile(
    rf" *(?:(?P<word>(?:[^\W\d]|[°%‰])+|\)|1(?= ?/))(?: ?\^ ?(?P<raised>{_POWER})|(?P<glued>-?\d(?!\d)))?"
    r"|(?P<sign>[(/*.-])|(?P<other>[^ ]+))"
)
_FORCES, _LENGTHS = "kN|daN|mN|cN|uN|N|kgf|kg|kp|gf|g|lbf|lbs|lb|ozf|oz", "mm|cm|m|in|ft"
_GLUED = re.compile(
    rf"({_FORCES})({_LENGTHS})(s)?|(in|ft)(lbf|lbs|lb|ozf|oz)(s)?|(N|mPa|Pa|lbf)(s)",
    re.IGNORECASE,
)
_BY_WEIGHT = Unit(GRAVITY, Dimension(m=1, s=-2))
_Token = tuple[str, float]  # a word or a sign, and its power


class NotAUnit(ValueError):
    """Says which part was not understood."""


def meanings(text: str) -> Iterator[Unit]:
    """What `text` may mean, the literal reading first. Each has another dimension, so at most one is wanted."""
    tokens = _tokens(text)
    words = {word.casefold() for word, _ in tokens}
    if len(tokens) > 1 and (lone := words & {"hz", "hertz", "khz", "%", "percent"}):
        hint = ", since it may count turns or radians; write rad/s or rpm" if "z" in min(lone) else ""
        written = next(word for word, _ in tokens if word.casefold() in lone)
        raise NotAUnit(f'"{written}" cannot be part of a unit{hint}')
    # People write lb for a force, and kg cm for a torque. They also put all that follows a slash below it.
    for by_weight in (False, True):
        for all_below in (False, True):
            rest = tokens[::-1]
            try:
                unit = _product(rest, by_weight and (len(tokens) > 1 or not words & {"kg", "g"}), all_below)
            except (OverflowError, ZeroDivisionError):
                raise NotAUnit("its powers are too large") from None
            if rest:
                raise NotAUnit("a bracket is not opened")
            if 0 < unit.size < math.inf:
                yield unit


def is_unit(text: str) -> bool:
    try:
        return any(meanings(text))
    except NotAUnit:
        return False


def _tokens(text: str) -> list[_Token]:
    text = " ".join(text.split())
    if len(text) > _LONGEST:
        raise NotAUnit("it is too long for a unit")
    for pattern, plain in _REWRITES:
        text = pattern.sub(plain, text)
    tokens: list[_Token] = []
    for match in _TOKEN.finditer(re.sub(rf"\^ ?\(({_POWER})\)", r"^\1", text).strip()):
        if match["other"]:
            raise NotAUnit(f'"{match["other"]}" was not understood')
        word, power = match["word"] or match["sign"], float(match["raised"] or match["glued"] or 1)
        glued = None if word in UNITS or word.casefold() in ANY_CASE or word == "nm" else _GLUED.fullmatch(word)
        if glued and not _is_mega(word):
            *first, last = filter(None, glued.groups())
            tokens += [("(", 1), *((part, 1) for part in first), (last, power), (")", 1)]
        else:
            tokens.append((word, power))
    return tokens


def _product(rest: list[_Token], by_weight: bool, all_below: bool) -> Unit:
    """Multiply out the tokens, which are taken from the end of `rest`, up to a closing bracket."""
    unit, sign, waiting = Unit(1.0), 1, ""
    while rest and rest[-1][0] != ")":
        word, power = rest.pop()
        if word in "/*.-":
            if waiting:
                raise NotAUnit(f'"{waiting}{word}" was not understood')
            if word == "/" and all_below and rest:
                return unit.times(_product(rest, by_weight, all_below), -1)
            sign, waiting = -1 if word == "/" else 1, word
            continue
        if word == "(":
            factor = _product(rest, by_weight, all_below)
            if not rest:
                raise NotAUnit("a bracket is not closed")
            power = rest.pop()[1]
        else:
            factor = _named(word)
            if by_weight and word.casefold() in ("lb", "lbs", "pound", "pounds", "oz", "ounce", "ounces", "kg", "g"):
                factor = factor.times(_BY_WEIGHT)
        unit, sign, waiting = unit.times(factor, sign * power), 1, ""
    if waiting:
        raise NotAUnit(f'nothing follows "{waiting}"')
    return unit


def _named(word: str) -> Unit:
    if word == "1":
        return Unit(1.0)
    if meaning := AMBIGUOUS.get(word.casefold()):
        raise NotAUnit(f'"{word}" may mean {meaning}')
    if unit := UNITS.get(word) or (None if _is_mega(word) else ANY_CASE.get(word.casefold())):
        return unit
    raise NotAUnit(f'"{word}" is not a unit that tubrig knows')


def _is_mega(word: str) -> bool:
    """Whether a capital M may mean mega. MV is not read as mV, though MM is read as mm."""
    return word[0] == "M" and word[1:] in ("m", "s", "g", "N", "V", "W", "Nm", "Nms", "rad")
