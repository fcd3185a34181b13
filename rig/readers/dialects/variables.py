"""Files of named arrays: NumPy's .npy and .npz, MATLAB's .mat, and JSON. Single values beside them are settings."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rig.errors import InputError
from rig.readers.decoding.archive import ZIP, holds_arrays, members
from rig.readers.decoding.text import Text
from rig.readers.notation.numbers import read_number
from rig.readers.tables.preamble import heading_of
from rig.readers.tables.table import Column, Table

_JSON_START = re.compile(r'\s*(?:\{\s*"|\[\s*[\[{\d-])')
_WIDEST = 200  # columns of one matrix
_DEEPEST = 6


def read_numpy(path: Path, start: bytes) -> dict[str, Table] | None:
    if not (start.startswith(b"\x93NUMPY") or (start.startswith(ZIP) and holds_arrays(members(path)))):
        return None
    if (path.parent / "run.json").exists():
        raise InputError(f"it holds the raw samples of a run. Give the run's folder, {path.parent}.")
    try:
        with path.open("rb") as file:
            loaded = np.load(file, allow_pickle=False)
            variables = {"": loaded} if isinstance(loaded, np.ndarray) else dict(loaded)
    except Exception as error:  # of NumPy, zipfile, zlib or the header's parser
        raise InputError("this NumPy file is damaged, or holds Python objects. Save plain arrays, or CSV.") from error
    return _tables(variables, "NumPy")


def read_matlab(path: Path, start: bytes) -> dict[str, Table] | None:
    if not start.startswith(b"MATLAB 5"):
        return None
    from scipy.io import loadmat

    try:
        with path.open("rb") as file:
            variables = loadmat(file, simplify_cells=True)
    except Exception as error:  # its parser raises many unrelated types
        raise InputError("this MATLAB file is damaged. Save it again with save -v7, or use writetable.") from error
    return _tables({name: value for name, value in variables.items() if not name.startswith("__")}, "MATLAB")


def read_json(text: Text) -> dict[str, Table] | None:
    """None for text that only starts like JSON, such as a log with an object on each line."""
    if not (text.wrapper or _JSON_START.match(text.head)):  # the brackets around its lines may be JSON's own
        return None
    folder = text.path.parent
    try:
        content = json.loads(replace(text, wrapper=None).whole())
    except (ValueError, RecursionError):
        if text.head.lstrip().partition("\n")[0].strip() in ("{", "["):
            raise InputError("this JSON file is damaged or cut short. Save it again, or as CSV.") from None
        return None
    keys = content.keys() if isinstance(content, dict) else set()
    for own_keys, what in (
        ({"instruments", "checksum"}, f"the record of a run, not its samples. Give the run's folder, {folder}"),
        ({"best", "models"}, "a saved fit. Give the files or the session that it was made from"),
        ({"coefficients", "points"}, "a calibration. Give it with `calibration=`, beside the file of volts"),
    ):
        if own_keys <= keys:
            raise InputError(f"it is {what}.")
    return _tables(content if isinstance(content, dict) else {"": content}, "JSON")


def _tables(variables: Mapping[str, Any], kind: str) -> dict[str, Table]:
    """A table for each length of array."""
    settings: list[list[str]] = []
    groups: dict[int, list[Column]] = {}
    for name, value in _flat("", variables, 0):
        if not isinstance(value, np.ndarray):
            settings.append([name, str(value)])
        elif len(value) > 2:
            group, heading = groups.setdefault(len(value), []), heading_of(name)
            group.append(Column(heading.name, heading.unit, value, len(group) + 1, name))
    if not groups:
        how = "with writetable" if kind == "MATLAB" else "as CSV"
        raise InputError(f"this {kind} file holds no plain array of numbers. Save the trace {how}.")
    longest = max(groups)
    return {
        f"{length} samples": Table("table", columns, f"{kind} file", preamble=settings)
        for length, columns in groups.items()
        if length == longest or len(columns) > 1
    }


def _flat(name: str, value: Any, depth: int) -> Iterator[tuple[str, Any]]:
    """Every array of numbers, as floats, and every single value, by its own name."""
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        value = {key: [row.get(key) for row in value] for key in value[0]}
    elif isinstance(value, np.ndarray) and value.dtype.names:
        value = {key: value[key] for key in value.dtype.names}
    if isinstance(value, dict):
        for key, inner in value.items() if depth < _DEEPEST else ():
            plain = not name or (not isinstance(inner, str | int | float) and key not in ("data", "values"))
            yield from _flat(key if plain else name if key in ("data", "values") else f"{name} {key}", inner, depth + 1)
    elif np.isscalar(value) or (isinstance(value, np.ndarray) and not value.ndim):
        yield name, value.item() if isinstance(value, np.ndarray) else value
    elif (array := _numbers(value)) is not None:
        if array.ndim == 1:
            yield name, array
        elif array.ndim == 2 and min(array.shape) <= _WIDEST:
            yield from (("", np.ascontiguousarray(row)) for row in (array.T if len(array) >= len(array.T) else array))


def _numbers(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value.astype(np.float64).squeeze() if value.dtype.kind in "iufb" else None
    try:
        return np.array([read_number(cell) if isinstance(cell, str) else cell for cell in value], dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
