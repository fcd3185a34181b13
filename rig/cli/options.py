"""Options that several commands share."""

from typing import Annotated, Any

import typer

from rig.units import System

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI, instead of tables.")]
Units = Annotated[System, typer.Option("--units", envvar="TUBRIG_UNITS", help="Units of the tables and plots.")]
Load = Annotated[str | None, typer.Option(metavar="NAME", help="Use only a session's runs of this load.")]


def quantity(flag: str, help: str) -> Any:
    """An option that takes a number with its unit. The command parses it with `rig.units`."""
    return typer.Option(flag, metavar="Q", help=help)
