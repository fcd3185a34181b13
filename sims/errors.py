"""The error that every calculation here raises for impossible input."""


class DesignError(ValueError):
    """Input that describes no real mechanism. The message names the quantity and says what to change."""
