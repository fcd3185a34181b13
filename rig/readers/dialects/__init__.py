"""Stage 3: the dialects. Each reader returns None for a file that is not its own, and the first to answer wins."""

from rig.readers.dialects import (
    exported,
    graphtec,
    gwinstek,
    hantek,
    isf,
    keysight,
    lvm,
    makers,
    markup,
    rigol,
    serial_log,
    siglent,
    sigrok,
    tdms,
    tektronix,
    tracker,
    variables,
    yokogawa,
)

# Given the file and its first bytes. These and the text formats return a table, or several by their names.
BINARY_FORMATS = (isf.read, tdms.read, variables.read_numpy, variables.read_matlab)

# Given text that may not be one plain table.
TEXT_FORMATS = (markup.read, variables.read_json, lvm.read, yokogawa.read, serial_log.read)

# Given the table as its structure shows it, to add what the maker's conventions say.
TABLE_DIALECTS = (
    exported.read,
    graphtec.read,
    gwinstek.read,
    hantek.read,
    keysight.read,
    rigol.read,
    siglent.read,
    sigrok.read,
    tektronix.read,
    tracker.read,
    makers.read,
)
