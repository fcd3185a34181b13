"""Wildcards and `~`, which the shells of Windows leave to the program.

Only paths are expanded, so the `*` in "7 N*m" or in a note is safe.
"""

import glob
from pathlib import Path
from typing import Any

from typer.models import ArgumentInfo

from rig.errors import InputError
from rig.inputs import path_of


def expanded(value: Any, annotation: Any) -> Any:
    """The value of an option of a command that is written by hand."""
    declared = getattr(annotation, "__metadata__", [None])[0]
    if isinstance(value, str) and value.startswith("~") and getattr(declared, "metavar", "") == "FILE":
        return str(path_of(value))
    first = value[0] if isinstance(value, list) and value else value
    if not isinstance(first, Path):
        return value
    if isinstance(declared, ArgumentInfo):
        return matches(value, isinstance(value, list))
    return list(map(path_of, value)) if isinstance(value, list) else path_of(value)


def matches(typed: Any, many: bool) -> Path | list[Path]:
    if many:
        return [found for pattern in typed for found in _matches(pattern)]
    first, *others = _matches(typed)
    if others:
        raise InputError(f"{typed} matches {len(others) + 1} names, and this command takes one. Name it in full.")
    return first


def _matches(typed: str | Path) -> list[Path]:
    path = path_of(typed)
    if not {"*", "?"} & set(str(path)) or path.exists():
        return [path]
    pattern = str(path).replace("[", "[[]")  # brackets are part of a name, as in "angle [deg].csv"
    found = [Path(name) for name in sorted(glob.glob(pattern, recursive=True), key=str.casefold)]  # noqa: PTH207
    if not (wanted := [match for match in found if not match.name.startswith("~$")]):  # Excel's lock files
        raise InputError(f"{typed}: no file or folder matches this pattern.")
    return wanted
