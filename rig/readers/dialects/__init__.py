"""The dialects. Each reader returns None for a file that is not its own; the first to answer wins."""

from collections.abc import Callable
from pathlib import Path

from rig.readers.table import Table
from rig.readers.text import Text

# Given the file and its first bytes.
BINARY_FORMATS: tuple[Callable[[Path, bytes], Table | None], ...] = ()

# Given decoded text that may not be one plain table.
TEXT_FORMATS: tuple[Callable[[Text], Table | None], ...] = ()

# Given the table as its structure shows it, to add what the maker's conventions say.
TABLE_DIALECTS: tuple[Callable[[Table], Table | None], ...] = ()
