"""For commands with many options: groups that are written once, as the fields of a dataclass, and read together."""

from typing import Any

import typer

from rig.cli.commands import command_group as command_group
from rig.units import Kind, parse_positive

Text = str | None


def aliased(*flags: str, help: str) -> Any:
    """A quantity that people know by several names."""
    return typer.Option(*flags, metavar="Q", help=help)


def given(**options: tuple[Text, Kind, str]) -> dict[str, float]:
    """The values of those options that were typed. Each is its text, its kind and its flag."""
    return {name: parse_positive(text, kind, flag) for name, (text, kind, flag) in options.items() if text is not None}
