"""Files that people bring, read into traces in stages: decoding -> tables -> dialects -> meaning."""

from rig.readers.meaning.trace import OpenDoubts, read_trace
from rig.readers.notation.headers import split_header
from rig.readers.options import ReadOptions
from rig.readers.tables.cells import Cells, Row, read_all_cells, read_cells
from rig.readers.tables.table import Doubt

__all__ = [
    "Cells",
    "Doubt",
    "OpenDoubts",
    "ReadOptions",
    "Row",
    "read_all_cells",
    "read_cells",
    "read_trace",
    "split_header",
]
