"""A file as a trace that a fit can use, or the doubts that stand in the way."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from rig.errors import InputError
from rig.files import sha256
from rig.readers.decoding.text import first_bytes
from rig.readers.meaning import timeline
from rig.readers.meaning.scales import in_si
from rig.readers.meaning.signal import OVER_RANGE, Reading, read_signal
from rig.readers.options import ReadOptions
from rig.readers.tables.table import Doubt
from rig.trace import Array, Trace

_DEFAULTS = ReadOptions()
as_angle = in_si  # its released name


class OpenDoubts(InputError):
    """A file leaves something open. Each doubt names the options that settle it."""

    def __init__(self, message: str, doubts: tuple[Doubt, ...] = ()) -> None:
        super().__init__(message)
        self.doubts = doubts


def read_trace(path: Path | str, options: ReadOptions = _DEFAULTS) -> Trace:
    """Read a file into SI. Raises InputError, naming the option to give, rather than guess."""
    path = Path(path)
    first_bytes(path)  # refuse a file that is missing or too large before hashing it
    with ThreadPoolExecutor(1) as pool:
        checksum = pool.submit(sha256, path)
        reading = in_si(read_signal(path, options), options)
    reading.notes += [str(gap) for gap in reading.left_out if gap.reason != OVER_RANGE]
    time, values = rising_samples(reading)
    if reading.doubts:
        needs = ". Also, ".join(f"{doubt.cause}; {doubt.remedy}" for doubt in reading.doubts)
        raise OpenDoubts(f"{path}: {needs}.", tuple(reading.doubts))
    return replace(
        reading.origin,
        name=path.name,
        time=time,
        angle=values,
        checksum=checksum.result(),
        clipped=reading.origin.clipped + sum(gap.rows for gap in reading.left_out if gap.reason == OVER_RANGE),
        notes=tuple(reading.notes),
        seen=reading.seen,
    )


def rising_samples(reading: Reading) -> tuple[Array, Array]:
    """The samples with no time given twice, as a fit needs them. The reading gains a note or a doubt about that."""
    time, values = reading.time, reading.values
    repeated = np.flatnonzero(time[1:] == time[:-1]) + 1
    if not len(repeated) or len(timeline.restarts(time)):
        return time, values
    if np.array_equal(values[repeated], values[repeated - 1]) or len(repeated) <= len(time) / 50:
        reading.note(f"the fit leaves out {len(repeated)} row(s) whose time repeats the one before")
        return np.delete(time, repeated), np.delete(values, repeated)
    if (even := timeline.evenly_spaced(time)) is not None:
        reading.note("the times are rounded so that they repeat; the fit spaces them evenly")
        return even, values
    cause = f"{len(repeated)} rows repeat the time before them, first at {time[repeated[0]]:g} s"
    reading.doubt(cause, "save the times with more digits, or choose another column with `time=`", "time")
    return time, values
