"""All that the page remembers. A view is drawn from this and from the folder, so it can be drawn again at any time."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlencode


@dataclass(frozen=True)
class Subject:
    """What is fitted as one: a load of a session, or files, or several sessions."""

    paths: tuple[str, ...]
    load: str | None = None

    @property
    def name(self) -> str:
        return " + ".join(self.paths) + (f": {self.load}" if self.load else "")


class Address(NamedTuple):
    view: str
    step: str = ""
    subject: Subject | None = None

    @classmethod
    def parse(cls, query: str) -> "Address":
        parts = parse_qs(query.removeprefix("?"), keep_blank_values=True)
        first = {key: values[0] for key, values in parts.items()}
        subject = Subject(tuple(parts["source"]), first.get("load")) if "source" in parts else None
        return cls(first.get("view", ""), first.get("step", ""), subject)

    @property
    def query(self) -> str:
        subject = self.subject or Subject(())
        parts = {"view": self.view, "step": self.step or None, "source": subject.paths, "load": subject.load}
        return "?" + urlencode({key: value for key, value in parts.items() if value is not None}, doseq=True)


@dataclass(eq=False)
class Draft:
    """A form's entries: as they stand, and as they were when its button was last pressed."""

    typed: dict[str, Any] = field(default_factory=dict)
    sent: dict[str, Any] = field(default_factory=dict)
    sends: int = 0
    saved_as: str = ""  # the latest file that its result has gone into

    @property
    def filled(self) -> dict[str, Any]:
        entries = {name: value.strip() if isinstance(value, str) else value for name, value in self.typed.items()}
        return {name: value for name, value in entries.items() if value}

    def send(self, **changes: Any) -> None:
        self.typed |= changes
        self.sent, self.sends, self.saved_as = self.filled, self.sends + 1, ""


def _first_drafts() -> dict[Hashable, Draft]:
    """The thesis's motor is too small for most tubs, so the page starts by choosing one."""
    return defaultdict(Draft, {"drive solve": Draft({"motor_rating": "auto"})})


@dataclass
class Memory:
    drafts: dict[Hashable, Draft] = field(default_factory=_first_drafts)
    addresses: dict[str, Address] = field(default_factory=dict)  # where each view was left
    subject: Subject | None = None  # the latest that was captured or opened
    fitted: dict[Subject, None] = field(default_factory=dict)  # all that were opened, in order
    design_map: tuple[object, Any] | None = None  # what it holds for, and its cycles
