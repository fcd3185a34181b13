"""Kinds of file that are not read, known by their first bytes, and how to get a table out of each."""

import re

from rig.errors import InputError

_SCOPE = "Save the waveform as CSV on the scope, or convert it with the maker's program"
_KINDS = (
    (rb"MATLAB 7\.3", "a MATLAB 7.3 file", "Save it with save -v7, or use writetable"),
    (rb"\x89HDF", "an HDF5 file", "Export the trace as CSV"),
    (rb"%PDF", "a PDF document", "Copy its table into a spreadsheet"),
    (rb"\{\\rtf", "a rich-text document", "Save it as plain text"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8|BM....\0\0\0\0|II\*\0|MM\0\*", "a picture", "Save the samples as CSV"),
    (rb"....ftyp|RIFF....AVI ", "a video", "Track the motion in a program such as Tracker, and export its table"),
    (rb"RIFF....WAVE", "a sound file", "Export its samples, or the times of its pulses, as text"),
    (rb"PAR1|ARROW1", "a Parquet or Arrow file", "Save the table as CSV"),
    (rb"\x80[\x02-\x05]", "a Python pickle", "Save the table as CSV"),
    (rb"SQLite format", "an SQLite database", "Export the table as CSV"),
    (rb"7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ", "an archive", "Unpack it, and give the table in it"),
    (rb".{0,100}vstudm", "a Vernier Graphical Analysis file", "Open it there, and choose Export, CSV"),
    (rb".{257}ustar", "a tar archive", "Unpack it, and give the table in it"),
    (rb"\s*\$(?:date|version|timescale|comment)\s", "a VCD file", "Export its changes as CSV from the analyser"),
    (rb"..:WFM#", "a Tektronix .wfm file", _SCOPE + "; .isf opens too"),
    (rb".{0,20}WAVEDESC", "a LeCroy .trc file", _SCOPE),
    (rb"(?:AG|RG)\d\d..[\0-\x0f]\0", "a scope's .bin file", _SCOPE),
)


def refuse_unsupported(start: bytes) -> None:
    for signature, kind, advice in _KINDS:
        if re.match(signature, start[:300], re.DOTALL):
            raise InputError(f"it is {kind}, which tubrig does not read. {advice}.")
