"""Zip and gzip files: what they are, and the tables in them."""

import gzip
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from rig.errors import InputError
from rig.readers.decoding.text import SIZE_LIMIT

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
DAMAGE = (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError, EOFError, OSError, UnicodeDecodeError)
_TABLES = (".csv", ".tsv", ".txt", ".dat", ".lvm", ".isf", ".tdms", ".xlsx", ".xls")
_MOST_TABLES = 12


def members(path: Path) -> list[str]:
    """The names in a zip file. Refuses one that is damaged or too large."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = archive.infolist()
    except (*DAMAGE, ValueError) as error:
        raise InputError(f"{path} is a damaged zip file or workbook ({error}). Copy it again.") from error
    if sum(member.file_size for member in found) > SIZE_LIMIT:
        raise InputError(f"{path} unpacks to over the limit of {SIZE_LIMIT / 1e9:g} GB. Save the trace alone, as CSV.")
    return [member.filename for member in found]


def holds_arrays(names: list[str]) -> bool:
    return bool(names) and all(name.endswith(".npy") for name in names)


def tables_in(path: Path, start: bytes) -> list[str]:
    """The members that hold traces: none in a workbook or a NumPy file, and one with no name in a gzip file."""
    if start.startswith(GZIP):
        return [""]
    names = members(path) if start.startswith(ZIP) else []
    if holds_arrays(names) or any(name.startswith("xl/") or name == "content.xml" for name in names):
        return []
    if any(PurePosixPath(name).name == "run.json" for name in names):
        raise InputError(f"{path} is a zipped session or run. Unpack it, and give the folder.")
    # phyphox keeps notes on the phone under meta/.
    kept = [name for name in names if {"meta", "__MACOSX"}.isdisjoint(PurePosixPath(name).parts)]
    tables = [name for name in kept if name.lower().endswith(_TABLES)] or (kept if len(kept) == 1 else [])
    if len(tables) > _MOST_TABLES:
        raise InputError(f'{path} holds {len(tables)} files. Unpack it, and give those, such as "{tables[0]}".')
    return tables


def unpack(path: Path, member: str, target: Path) -> None:
    """Write one member of a zip file, or with no member the content of a gzip file, to `target`."""
    try:
        with zipfile.ZipFile(path).open(member) if member else gzip.open(path) as source, target.open("wb") as copy:
            while (block := source.read(2**22)) and copy.tell() <= SIZE_LIMIT:  # more is then refused by its size
                copy.write(block)
    except DAMAGE as error:
        raise InputError(f"{path} is a damaged or locked archive ({error}). Unpack it, and give its table.") from error
