"""A file's bytes as text, in whichever encoding it was saved."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from rig.errors import InputError
from rig.readers.decoding.encodings import STRAYS_AS_CP1252, likely_encodings

SIZE_LIMIT = 2 * 10**9
SMALL_FILE = 2**20  # up to here, reading cell by cell is quicker than importing pandas
_FIRST_BLOCK, _BLOCK = 2**14, 2**22
_FIRST_LINES = 200
_STARTS_WITH_NUMBER = re.compile(rb"[\s,;|\"'(\[]*[-+.]?\d")
# Rows as a program prints its tuples, or as a spreadsheet saves a table that was pasted into one column.
_WRAPPERS = (
    re.compile(rb"^[ \[]*[(\[](.*,.*?)[)\]][\], ]*(?=\r?$)", re.MULTILINE),
    re.compile(rb'^"([^"\n]*[,;\t][^"\n]*)"(?=\r?$)', re.MULTILINE),
)


@dataclass(frozen=True)
class Text:
    path: Path
    encoding: str
    head: str  # the first block: the whole of a small file
    wrapper: re.Pattern[bytes] | None = None  # matches brackets or quotes around a line

    @property
    def form(self) -> str:
        return f"{self.encoding.removesuffix('-sig')} text"

    def unwrapped(self) -> "Text":
        """This text without the brackets or quotes around its lines, if most of them have those."""
        lines = self.head[:_FIRST_BLOCK].encode().splitlines()[:_FIRST_LINES]
        for wrapper in _WRAPPERS:
            inside = [found[1] for found in map(wrapper.match, lines) if found]
            rows = [line for line in inside if not re.search(rb"[\])]", line)]
            one_number = all(re.fullmatch(rb"[-+]?\d*(?:,\d+|(?:,\d{3})+\.\d+)", line) for line in inside)
            if len(rows) > len(lines) / 2 and not (one_number and wrapper is _WRAPPERS[1]):
                return replace(self, head=wrapper.sub(rb"\1", self.head.encode()).decode(), wrapper=wrapper)
        return self

    def whole(self) -> str:
        return "".join(map(as_text, self.blocks()))

    def blocks(self) -> Iterator[bytes]:
        """The whole file as UTF-8, in pieces that end with a line."""
        with self.path.open("rb") as file:
            size = SMALL_FILE
            if self.path.stat().st_size > SMALL_FILE:  # the first block must reach well past the preamble
                size = max(_FIRST_BLOCK, _past_the_preamble(file))
                file.seek(0)
            # Decoding a large file only to encode it again would add half to the time.
            as_it_is = self.encoding.startswith("utf-8") and b"\n" in file.read(size)
            file.seek(len(codecs.BOM_UTF8) if as_it_is and self.encoding == "utf-8-sig" else 0)
            text = io.TextIOWrapper(file, self.encoding, errors="replace")
            while block := _read_lines(file, size) if as_it_is else (text.read(size) + text.readline(_BLOCK)).encode():
                # Instruments pad their files with NUL or Ctrl-Z.
                block = (block.replace(b"\0", b"") if b"\0" in block else block).rstrip(b"\x1a")
                yield self.wrapper.sub(rb"\1", block) if self.wrapper else block
                size = _BLOCK


def _past_the_preamble(file: BinaryIO) -> int:
    rows = 0
    while rows < _FIRST_LINES and file.tell() < SMALL_FILE and (line := file.readline(_FIRST_BLOCK)):
        rows += bool(_STARTS_WITH_NUMBER.match(line) or b"\0" in line)
    return file.tell()


def _read_lines(file: BinaryIO, size: int) -> bytes:
    """About `size` bytes, up to the end of a line. Looking ahead for that saves copying the block to add to it."""
    start = file.tell()
    file.seek(start + size)
    size += len(file.readline(_BLOCK))
    file.seek(start)
    return file.read(size)


def as_text(block: bytes) -> str:
    """A block with every line end as a line feed."""
    return block.decode(errors=STRAYS_AS_CP1252).replace("\r\n", "\n").replace("\r", "\n")


def first_bytes(path: Path) -> bytes:
    """The start of the file. Refuses one that is missing, empty or too large."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give one of the files in it.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a pipe or a device. Save its output to a file, and give that.")
        if (size := path.stat().st_size) > SIZE_LIMIT:
            raise InputError(
                f"{path} is {size / 1e9:.1f} GB, and the limit is {SIZE_LIMIT / 1e9:g} GB. "
                "Export fewer points, or only the seconds around the drop."
            )
        with path.open("rb") as file:
            start = file.read(SMALL_FILE if size <= SMALL_FILE else 2 * _FIRST_BLOCK)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}. Close it in other programs.") from error
    if not start:
        raise InputError(f"{path} is empty. Save or copy it again.")
    return start


def open_text(path: Path, start: bytes) -> Text:
    encoding = likely_encodings(start)[0]
    head = as_text(next(Text(path, encoding, "").blocks(), b""))
    sample = head[:4096]
    if len(re.findall(r"[\x01-\x08\x0e-\x19\ufffd]", sample)) > max(8, len(sample) / 20):
        raise InputError(
            f"{path} is a binary file of a kind that tubrig does not read. "
            "Save the trace as CSV; .isf, TDMS, Excel, MATLAB and NumPy files open too."
        )
    if not head.strip():
        raise InputError(f"{path} is empty. Save or copy it again.")
    return Text(path, encoding, head)
