"""The error for data that cannot be fitted."""


class FitError(ValueError):
    """The message names the cause and says what to do."""
