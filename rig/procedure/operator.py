"""The person at the bench, as the procedures see them."""

from rig.store import Run


class Quit(Exception):
    """The operator has had enough. What is finished is kept."""


class Operator:
    """This one is nobody: it agrees to everything and is told in vain. Subclass it to ask a person."""

    present = False

    def confirm(self, instruction: str) -> None:
        """Return once the instruction has been carried out, or raise `Quit`."""

    def tell(self, message: str) -> None:
        """Something to know or do at once."""

    def warn(self, message: str) -> None:
        """Something went wrong, and the work goes on."""

    def progress(self, activity: str, done: int, total: int) -> None:
        """What is going on now."""

    def review(self, run: Run) -> str | None:
        """See each run once it is saved and checked. To reject a good one, return the reason."""
        return None
