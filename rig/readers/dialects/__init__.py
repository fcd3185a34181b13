"""Stage 3: the dialects. Each reader returns None for a file that is not its own, and the first to answer wins."""

from rig.readers.dialects import exported, isf, loggers, lvm, makers, markup, scopes, serial_log, tdms, variables

# Given the file and its first bytes. These and the text formats return a table, or several by their names.
BINARY_FORMATS = (isf.read, tdms.read, variables.read_numpy, variables.read_matlab)

# Given text that may not be one plain table.
TEXT_FORMATS = (markup.read, variables.read_json, lvm.read, scopes.yokogawa, serial_log.read)

# Given the table as its structure shows it, to add what the maker's conventions say.
_LOGGERS = (loggers.graphtec, loggers.gyroflow, loggers.sigrok)
_SCOPES = (scopes.gw_instek, scopes.hantek, scopes.infiniium, scopes.rigol, scopes.siglent, scopes.tektronix)
TABLE_DIALECTS = (exported.read, *_LOGGERS, *_SCOPES, makers.read)
