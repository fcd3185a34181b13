"""How a message refers to an input, and how each face spells that.

A message writes an input as Python would, in backquotes: `weight=`, `radius="24 mm"` or `coast=True`. That is already
right for a notebook. The terminal turns it into a flag, and the page into the label of a field.
"""

import re
from collections.abc import Callable

_REFERENCE = re.compile(r"`([a-z][a-z_]*)=([^`]*)`")
_PLAIN_WORD = re.compile(r'"([\w.,/@%:+-]+)"')
_UNIT = re.compile(r"\b(?:kg|N|m|Pa|rad|r|s|in|ft|lbf|lb)(?:\*(?:m|s|lbf)\b|\^[23](?!\.?\d))+")


def reference(name: str) -> str:
    return f"`{name}=`"


def respelled(message: str, spell: Callable[[str, str], str]) -> str:
    """`spell` is given each input's name and its value, which is empty if there is none or it is a switch."""
    return _REFERENCE.sub(lambda found: spell(found[1], "" if found[2] == "True" else found[2]), message)


def flag(name: str) -> str:
    return "--" + name.removesuffix("_").replace("_", "-")  # `for_` avoids Python's keyword


def with_flags(message: str) -> str:
    def spell(name: str, value: str) -> str:
        plain = _PLAIN_WORD.fullmatch(value)
        return f"{flag(name)} {plain[1] if plain else value}".rstrip()

    return respelled(message, spell)


def command(job: str, *arguments: object, **inputs: object) -> str:
    """A line to paste into a terminal. A list repeats its flag, True is a switch, and None is left out."""
    words = ["tubrig", *job.split(), *map(str, arguments)]
    for name, given in inputs.items():
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(flag(name))
            elif value is not None and value is not False:
                words += [flag(name), str(value)]
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """With double quotes, which the shells of Windows and Linux both take."""
    return word if re.fullmatch(r"[\w./:%-]+", word) else '"' + word.replace('"', '\\"') + '"'


def typeset(text: str) -> str:
    """Units and errors as they are printed, where that need not be ASCII. They can still be typed back."""
    text = _UNIT.sub(lambda unit: unit[0].replace("*", "·").replace("^2", "²").replace("^3", "³"), text)
    return text.replace("+/-", "±")
