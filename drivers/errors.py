"""The error that every driver raises."""


class InstrumentError(Exception):
    """An instrument failed or refused. The message is one line that names it and says what to do."""


class ReplyError(InstrumentError):
    """A reply was missing or made no sense, and asking again may cure it. `remedy` is for when it does not."""

    remedy = "Check that it is on, its cable and address, and that no other program is using it."

    def __init__(self, problem: str = "", remedy: str = "") -> None:
        super().__init__(problem)
        self.remedy = remedy or self.remedy


class Silence(ReplyError):
    """Nothing came in time, though the connection seems sound."""


class ScopeMismatch(ReplyError):
    """The scope answers, but not as its driver expects. The cable is not to blame."""

    remedy = (
        "Check [scope] in rig.toml against this model, and press its Default Setup key. "
        "If that does not help, send us the file from `tubrig doctor` with `transcript=FILE`."
    )
