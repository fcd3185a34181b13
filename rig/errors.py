"""What goes wrong for a user, and the exit code that each outcome gets."""

from enum import IntEnum


class ExitCode(IntEnum):
    DONE = 0
    NO = 1  # a valid "no": no feasible design, a limit failed
    BAD_INPUT = 2
    INSTRUMENT_FAULT = 3
    BUG = 70  # kept apart from NO, so that CI never takes a crash for a verdict
    INTERRUPTED = 130


class InputError(ValueError):
    """Bad input. The message is one line that names the file, line or option and says what to do."""
