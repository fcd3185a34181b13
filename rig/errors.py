"""What goes wrong for a user, and the exit code that each outcome gets."""

import errno
import sys
from enum import IntEnum


class ExitCode(IntEnum):
    DONE = 0
    NO = 1  # a valid "no": no feasible design, a limit failed
    BAD_INPUT = 2
    INSTRUMENT_FAULT = 3
    BUG = 70  # kept apart from NO, so that CI never takes a crash for a verdict
    INTERRUPTED = 130


class InputError(ValueError):
    """Bad input. The message is one line that names the file, line or input and says what to do.

    It refers to an input as `rig.spelling` describes.
    """


# Looked up among the loaded modules: a library that was never imported has raised nothing.
_LIBRARY_ERRORS = {
    ("drivers", "InstrumentError"): ExitCode.INSTRUMENT_FAULT,
    ("fitting", "FitError"): ExitCode.BAD_INPUT,
    ("sims", "DesignError"): ExitCode.BAD_INPUT,
}
_PAGING_FILE_TOO_SMALL = 1455  # Windows


def explain(error: Exception) -> tuple[ExitCode, str]:
    """The outcome that an exception stands for, and the line to show the user."""
    for (module, name), code in _LIBRARY_ERRORS.items():
        if isinstance(error, getattr(sys.modules.get(module), name, ())):
            return code, str(error)
    if isinstance(error, InputError):
        return ExitCode.BAD_INPUT, str(error)
    if _out_of_memory(error):
        return ExitCode.BAD_INPUT, (
            "this computer ran out of memory. Close other programs, or give it less at once: fewer files, a shorter "
            "record or fewer points."
        )
    if isinstance(error, OSError) and error.filename:
        return ExitCode.BAD_INPUT, f"{error.filename}: {error.strerror}."
    if isinstance(error, OSError) and error.errno == errno.ENOSPC:
        return ExitCode.BAD_INPUT, "the disk is full. Free some space, and run the command again."
    return ExitCode.BUG, f"a fault in tubrig itself: {error!r}."


def _out_of_memory(error: BaseException | None) -> bool:
    """Libraries often raise an error of their own while they handle the shortage."""
    while error is not None:
        if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
            return True
        if getattr(error, "winerror", None) == _PAGING_FILE_TOO_SMALL:
            return True
        # The loader and pandas' parser have no error number, only these words.
        if any(words in str(error) for words in ("failed to map segment", "C error: out of memory")):
            return True
        error = error.__context__
    return False
