"""Wildcards and `~`, which the shells of Windows leave to the program.

Only paths are expanded, so the `*` in "7 N*m" or in a note is safe.
"""

import glob
from pathlib import Path
from typing import Any

from rig.errors import InputError
from rig.inputs import path_of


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
