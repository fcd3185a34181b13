"""Finding the parts of a heading, besides its name and unit, that could be a scale factor."""

import re
from collections.abc import Iterator

from rig.readers.notation import headers
from rig.readers.notation.clock import DATE
from rig.readers.notation.measures import base_of, measure
from rig.readers.notation.numbers import tidy
from rig.units.names import ANY_CASE, UNITS

_FIGURE = r"(?:\d+(?:[.,]\d+)?|\.\d+)"
_ARITHMETIC = re.compile(
    rf"(?:(?<![^\W\d_])x|[×*·/÷]|(?<![^\W_])(?:by|div|mul|mult|times|per|over|mal))"
    rf"[ _(]*(?!1(?![\d.,e^/]| \d))[-+]?{_FIGURE}\S*"
    rf"|x10+(?!\d)|(?<![^\W_])(?!1 ?x){_FIGURE}[ _]?(?:[×*]|x(?![^\W\d_]))|\S*[\^√π⁻⁰¹²³⁴-⁹½¼]\S*"
    r"|[\d.]+k(?![^\W\d_]|[ _]?(?:pot|ohm|Ω))"  # a 10k potentiometer is no scale
    r"|(?<![^\W_])x?[\d.]*e[-+]?\d+(?![^\W_])|(?<![^\W_])(?:log|ln|lg)(?:\d+| ?\()",
    re.IGNORECASE,
)
_SCALE_WORDS = re.compile(
    r"(?:ten|hundred|thousand|million)(?:th)?s?|tenfold|dozens?|deci|centi|milli|micro|nano|kilo|mega|multiplied|divided"
    r"|multiples?|every|squared|sqrt|sin|cos|tan|percent|normali[sz]ed|inverse|(?:zehn|hundert|tausend)s?tel\w*"
    r"|(?:dix|cent|mill)i[eè]mes?|(?:d[eé]c|cent[eé]s|mil[eé]s)im[aoie]s?"
)
_ANGLE_SCALE_WORDS = headers.vocabulary("pi half quarter double twice")  # harmless in "time of each half turn"
_LABELS = re.compile(
    r"(?:#|(?<![^\W\d_])(?:run|trial|test|drop|set|series?|no|nr|ch|chan|channel|kanal|canal|voie|col|column|input|ai"
    r"|pin|port|slot|sensor|track|untitled|voltage|unnamed|since|versuch|messung|lauf|essai))[ _.:#-]*$",
    re.IGNORECASE,
)
_NUMBER = re.compile(
    r"(?P<glued>[^\W\d_]*)(?P<digits>\d+(?:[.,]\d+)*)(?P<gap>[ _-]?)(?=(?P<next>[^\W\d_]*|[°%])(?:[\W_]|$|\d))"
)
_HARMLESS = re.compile(rf"{DATE}|\d+:\d\d(?::\d\d)?|(?<![\w/])(?:1/s|s\^?-1|s⁻¹)(?!\w)|(?<=\))\.\d+$|^[xe]\d\b")
_ALSO_WORDS = headers.vocabulary("rot turn tr tour in second volt volts")  # these are units only in brackets
_PREFIXED = re.compile(r"(?:deci|centi|milli|micro|nano|kilo)(?:deg|rad|sec|turn|rev|rpm|volt|met)\w*")
_LONE_SIGN = re.compile(r"[(\[]([kKmMµu])[)\]]|(?<![\d ]) ?[%‰]")
_PREFIX_APART = re.compile(r"(?<![^\W_])[munµkcd][ _.-](?=[^\W\d]|°)")  # "t_m_sec"
_HOURS_AND_MINUTES = re.compile(r"\bh+:m+(?:in)?\b(?!:)", re.IGNORECASE)


def arithmetic_in(text: str) -> str:
    """The first sign or word in `text` that multiplies or divides, or ""."""
    if found := _ARITHMETIC.search(re.sub(DATE, " ", text)):
        return found[0]
    return next((word for word in headers.words(text) if _SCALE_WORDS.fullmatch(word.removeprefix("x"))), "")


def other_unit_in(text: str, unit: str) -> str:
    """A word of `text` that is another unit of the same thing as `unit`, or ""."""
    own = measure(unit)
    for word in (*headers.words(text), *re.findall("°", text)):
        plain = (word in _ALSO_WORDS or (len(word) == 1 and word != "°")) and not re.search(rf"[(\[]{word}[)\]]", text)
        other = None if plain else measure(word)
        if own and other and other.base == own.base and other != own:
            return word
    return ""


def unread_part(heading: str, unit: str) -> str:
    """The part of a column's heading that may change its scale, and that `unit` does not account for; or ""."""
    text = headers.without_tolerance(" ".join(tidy(heading).split())[:400])
    if not measure(unit):
        text = text if unit in text else f"{text} {unit}"
    elif not unit.isalpha() and unit != "°":
        text = text.replace(unit, " ", 1)
    return next(filter(None, _suspect_parts(_HARMLESS.sub(" ", text), unit)), "")


def _suspect_parts(text: str, unit: str) -> Iterator[str]:
    base, words = base_of(unit), headers.words(text)
    yield from _HOURS_AND_MINUTES.findall(text)  # a clock of two parts is read as minutes and seconds
    yield arithmetic_in(text)
    yield other_unit_in(text, unit)
    yield from (word for word in words if base != "s" and word in _ANGLE_SCALE_WORDS)
    yield from (word for word in words if _PREFIXED.fullmatch(word) and not measure(word))
    yield from (sign[0].strip() for sign in _LONE_SIGN.finditer(text) if sign[1] != unit and sign.start())
    yield from (text[at.start() :] for at in _PREFIX_APART.finditer(text) if at.start() and text[at.end() :] == unit)
    *runs, last = text.split(":")  # a run's name stands before a colon, and may hold any number
    yield from (_scaling_number(part, base) for part in (*filter(_names_quantity, runs), last))


def _names_quantity(text: str) -> bool:
    return headers.names_time(text) or headers.names_motion(text)


def _scaling_number(text: str, base: str) -> str:
    """The first number that is not just the label of a channel or a run."""
    for number in _NUMBER.finditer(text):
        glued, digits, after = number["glued"], number["digits"], number["next"]
        before = text[: number.start("digits")]
        if digits == "1" or (digits.isdigit() and _LABELS.search(before)):
            continue
        if glued:  # "CH12" and "AS5600", but not "deg100"
            scales = not digits.isdigit() or (len(digits) > 1 and bool(measure(glued) or _names_quantity(glued)))
            scales = scales and (len(glued) > 1 or not digits.isdigit() or glued in "stθ")
        elif after in UNITS or (len(after) > 1 and after.casefold() in ANY_CASE):  # "5 ms", but not "500 g"
            scales = base_of(after) in ((base, base.partition("/")[0]) if base else ("s", "rad", "rad/s", "V", "m"))
            scales = scales or (after == "t" and not before.strip())
        elif not before.strip():  # "2θ", but not "101 (VDC)"
            scales = _names_quantity(after) or (
                len(digits) > 1 and (_names_quantity(text) or digits.endswith("0") or not digits.isdigit())
            )
        else:
            scales = len(digits) > 1 or after in ("k", "M")
        if scales:
            return f"{number[0]}{after}".strip(" _-")
    return ""
