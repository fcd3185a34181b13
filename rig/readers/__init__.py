"""Files that people bring, read into traces."""

from rig.readers.angles import read_trace
from rig.readers.cells import Cells, Row, read_cells
from rig.readers.headers import split_header
from rig.readers.options import ReadOptions

__all__ = ["Cells", "ReadOptions", "Row", "read_cells", "read_trace", "split_header"]
