"""A request is a dataclass that lists a job's inputs. The flags, the keywords and the page's form all come from it.

Each function below makes one field. Whichever face gave the values, `read_request` checks them and turns them into SI.
"""

import difflib
import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any, Literal, TypeVar

from rig import units
from rig.errors import InputError
from rig.spelling import reference
from rig.units import Kind

Request = TypeVar("Request")
Reader = Callable[[Any, str], Any]  # from what was given, and the reference to the input for its errors
Sign = Literal["positive", "not negative", "any"]


@dataclass(frozen=True)
class Input:
    help: str
    read: Reader
    metavar: str  # stands for the value in the help. A switch has none
    label: str = ""  # on the page; by default the name
    default: Any = None  # as it would be typed
    otherwise: str = ""  # what applies if the input is left out and stays None
    required: bool = False
    many: bool = False  # it may be repeated, and is held as a tuple
    count: int = 1  # of the words that one value takes on the command line
    positional: bool = False
    bare: bool = False  # it has a flag, but may also be given first and without it
    aliases: tuple[str, ...] = ()
    opposite: str = ""  # the name that turns a switch off
    envvar: str = ""
    kind: Kind | None = None
    choices: tuple[str, ...] = ()

    @property
    def described(self) -> str:
        default = self.otherwise or (self.default if self.metavar else None)
        return f"{self.help} Default: {default}." if default else self.help


def option(help: str, read: Reader, metavar: str, **settings: Any) -> Any:
    """An input with a reader of its own. `settings` are the other fields of `Input`, here and below."""
    spec = Input(help, read, metavar, **settings)
    if spec.required:
        return field(metadata={"input": spec})
    left_out = () if spec.many else None
    return field(default=left_out if spec.default is None else read(spec.default, ""), metadata={"input": spec})


def quantity(
    kind: Kind, help: str, *, sign: Sign = "positive", words: Mapping[str, Any] | None = None, **settings: Any
) -> Any:
    """Text with its unit, or a number in SI. `words` gives the meaning of other texts, such as "unknown"."""

    def read(value: Any, where: str) -> Any:
        if words and isinstance(value, str) and value.strip().lower() in words:
            return words[value.strip().lower()]
        return read_quantity(value, kind, where, sign)

    return option(help, read, "Q", kind=kind, **settings)


def number(help: str, *, sign: Sign = "positive", whole: bool = False, **settings: Any) -> Any:
    def read(value: Any, where: str) -> float:
        try:
            found = float(value)
        except (TypeError, ValueError):
            found = math.nan
        if isinstance(value, bool) or not math.isfinite(found) or (whole and not found.is_integer()):
            raise InputError(f'{where} needs a {"whole number" if whole else "number"}; got "{value}".')
        _check_sign(found, sign, where, value)
        return int(found) if whole else found

    return option(help, read, "N", **settings)


def text(help: str, metavar: str = "TEXT", **settings: Any) -> Any:
    return option(help, lambda value, _: str(value), metavar, **settings)


def choice(choices: Iterable[str], help: str, **settings: Any) -> Any:
    """One of some words. The members of a StrEnum are held as members."""
    known = {str(one): one for one in choices}

    def read(value: Any, where: str) -> str:
        if str(value).lower() not in known:
            raise InputError(f'{where} must be one of {", ".join(known)}. It cannot be "{value}".')
        return known[str(value).lower()]

    return option(help, read, f"[{'|'.join(known)}]", choices=tuple(known), **settings)


def switch(help: str, **settings: Any) -> Any:
    """False if it is left out; but None if it has an `opposite`."""

    def read(value: Any, where: str) -> bool:
        if value not in (True, False):
            raise InputError(f"{where} is True or False; got {value!r}.")
        return bool(value)

    return option(help, read, "", default=None if "opposite" in settings else False, **settings)


def path(help: str, metavar: str = "FILE", *, objects: bool = False, **settings: Any) -> Any:
    """A file or folder. With `objects`, a notebook may give what it holds instead, such as a fit: the job checks it."""

    def read(value: Any, where: str) -> Any:
        if isinstance(value, str | os.PathLike):
            return path_of(value)
        if not objects:
            raise InputError(f"{where} needs the path of a file or folder; got a {type(value).__name__}.")
        return value

    return option(help, read, metavar, **settings)


def group(request: type) -> Any:
    """Inputs that several jobs share. The faces show them among the job's own."""
    return field(default_factory=request, metadata={"group": request})


def inputs_of(request: type) -> dict[str, Input]:
    found: dict[str, Input] = {}
    for one in fields(request):
        found |= inputs_of(one.metadata["group"]) if "group" in one.metadata else {one.name: one.metadata["input"]}
    return found


def label_of(name: str, spec: Input) -> str:
    return spec.label or name.replace("_", " ").capitalize()


def read_request(request: type[Request], values: Mapping[str, Any]) -> Request:
    """`values` go by the inputs' names, aliases or opposites. None means that an input was left out."""
    known = inputs_of(request)
    names = {alias: name for name, spec in known.items() for alias in (name, *spec.aliases)}
    opposites = {spec.opposite: name for name, spec in known.items() if spec.opposite}
    for unknown in values.keys() - names.keys() - opposites.keys():
        near = difflib.get_close_matches(unknown, known, 1)
        hint = f"Did you mean {reference(near[0])}?" if near else f"The inputs are {', '.join(known)}."
        raise TypeError(f"there is no input {reference(unknown)}. {hint}")
    switched_off = {name: False for opposite, name in opposites.items() if values.get(opposite)}
    stated = {names[name]: value for name, value in values.items() if name in names and value is not None}
    return _filled(request, stated | switched_off)


def given(request: Any) -> list[str]:
    """The names of the inputs that are not at their defaults, so that a job can refuse those that it would not use."""
    names = []
    for one in fields(request):
        value = getattr(request, one.name)
        if "group" in one.metadata:
            names += given(value)
        elif one.default is MISSING or value != one.default:
            names.append(one.name)
    return names


def read_quantity(value: Any, kind: Kind, where: str, sign: Sign = "positive") -> float:
    if isinstance(value, str):
        found = 0.0 if value.strip() == "0" else units.parse(value, kind, where)
    elif isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value):
        found = float(value)
    else:
        raise InputError(f'{where} needs {kind.noun}, such as "{kind.example}", or a number in SI; got {value!r}.')
    _check_sign(found, sign, where, value)
    return found


def path_of(place: str | os.PathLike[str]) -> Path:
    """The shells of Windows leave `~` to the program."""
    found = Path(place)
    return found.expanduser() if found.parts[:1] == ("~",) else found


def _check_sign(found: float, sign: Sign, where: str, value: Any) -> None:
    if (sign == "positive" and found <= 0) or (sign == "not negative" and found < 0):
        least = "greater than zero" if sign == "positive" else "zero or more"
        shown = f'"{value}"' if isinstance(value, str) else value
        raise InputError(f"{where} must be {least}; got {shown}.")


def _filled(request: type[Any], values: Mapping[str, Any]) -> Any:
    filled = {}
    for one in fields(request):
        if "group" in one.metadata:
            filled[one.name] = _filled(one.metadata["group"], values)
            continue
        spec, where = one.metadata["input"], reference(one.name)
        if spec.many and (listed := _listed(values.get(one.name, ()))):
            filled[one.name] = tuple(spec.read(value, where) for value in listed)
        elif not spec.many and one.name in values:
            filled[one.name] = spec.read(values[one.name], where)
        elif spec.required:
            raise InputError(f"{where} is needed. {spec.help}")
    return request(**filled)


def _listed(value: Any) -> list[Any]:
    """A stored record can be iterated over too, but it is one value."""
    several = isinstance(value, Iterable) and not isinstance(value, str) and not hasattr(value, "model_dump")
    return list(value) if several else [value]
