"""Options of the commands that work at the bench."""

from enum import StrEnum
from typing import Annotated

import typer


class TubKind(StrEnum):
    THESIS = "thesis"
    REAL = "real"


SimulatedTub = Annotated[
    TubKind | None,
    typer.Option("--tub", help="The simulated tub: the thesis's (the default), or one with drag, friction and hum."),
]
