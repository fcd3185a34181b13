"""The error that every driver raises."""


class InstrumentError(Exception):
    """An instrument failed or refused. The message is one line that names it and says what to do."""


class ReplyError(InstrumentError):
    """A reply was missing or made no sense. Connecting afresh and asking again may cure it."""
