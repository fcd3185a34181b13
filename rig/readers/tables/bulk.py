"""The blocks of a large file through pandas' C parser, several at once."""

import io
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from rig.readers.decoding.text import as_text
from rig.readers.notation.numbers import tidy
from rig.readers.tables.splitting import is_value, split_line
from rig.trace import Array

Columns = Sequence[Array | Sequence[str]]  # numbers; or the cells as text, where any of them is not a plain number
_WORKERS = min(4, os.cpu_count() or 1)


class Style(NamedTuple):
    separator: str
    decimal: str | None  # None where the file mixes both marks, which pandas cannot read
    width: int
    exact: bool  # without it, an older pandas is quicker but may be wrong in the last bit


def parse_ahead(blocks: Iterable[bytes], style: Callable[[], Style]) -> Iterator[tuple[bytes, Columns | None]]:
    """Each block with its columns, or with None if it must be read cell by cell.

    The caller learns the style as it goes, so a block that was parsed ahead in an outdated one is parsed again.
    """
    waiting: deque[tuple[bytes, Style, Future[Columns | None]]] = deque()

    def oldest() -> tuple[bytes, Columns | None]:
        block, used, parsing = waiting.popleft()
        return block, parsing.result() if used == style() else _parse(block, style())

    with ThreadPoolExecutor(_WORKERS) as pool:
        for block in filter(None, blocks):
            waiting.append((block, style(), pool.submit(_parse, block, style())))
            if len(waiting) > 2 * _WORKERS:
                yield oldest()
        while waiting:
            yield oldest()


def _parse(block: bytes, style: Style) -> Columns | None:
    import pandas as pd

    if style.decimal is None:
        return None
    # pandas takes its width from the first row, and refuses longer ones: give it a full row to begin with.
    first_row = split_line(as_text(block[:4096]).partition("\n")[0], style.separator)
    added = int(len(first_row) < max(style.width, 2))
    # From 3.1, pandas is always exact, and warns if asked to be.
    inexact = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    quoted = b'"' in block
    try:
        frame = pd.read_csv(
            io.BytesIO(f"{style.separator.join('0' * style.width)}\n".encode() + block if added else block),
            sep=r"\s+" if style.separator == " " else style.separator,
            decimal=style.decimal if style.separator != "," else ".",
            header=None,
            engine="c",
            skip_blank_lines=False,
            skipinitialspace=quoted or b" " in block[:4096],  # this takes a tenth longer
            keep_default_na=False,
            na_values=[""],
            low_memory=False,
            **({"float_precision": "round_trip"} if style.exact and inexact else {}),
        )
    except (ValueError, OverflowError):
        return None
    if quoted and len(frame) - added != len(block.splitlines()):  # a quote ran over lines
        return None
    if style.separator == " " and any(kind.kind not in "fiu" for kind in frame.dtypes):  # pandas splits "12 ms" in two
        return None
    return [_cells(column.iloc[added:]) for _, column in frame.items()]


def _cells(column: Any) -> Array | Sequence[str]:
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=np.float64)
    texts = column.dropna().unique()
    if len(texts) < len(column) / 100 and not any(is_value(tidy(str(text))) for text in texts):
        return np.broadcast_to(np.nan, len(column))  # labels, which are not worth reading one by one
    return [tidy(str(cell)) for cell in column.fillna("").tolist()]
