"""What was assumed in reading a file, and what it leaves open."""

from dataclasses import dataclass, field

from rig.readers.tables.table import Doubt


@dataclass(kw_only=True)
class Findings:
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def doubt(
        self, cause: str, remedy: str, *options: str, assumed: str = "", choices: dict[str, str] | None = None
    ) -> None:
        self.doubts.append(Doubt(cause, remedy, assumed, options, choices or {}))
