"""Options of the commands that are no jobs, since they serve or watch until they are stopped."""

from pathlib import Path
from typing import Annotated

import typer

from rig.units import System

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, in SI, instead of tables.")]
Units = Annotated[System, typer.Option("--units", envvar="TUBRIG_UNITS", help="Units of the tables and plots.")]
RigFile = Annotated[Path, typer.Option("--rig", metavar="FILE", envvar="TUBRIG_RIG", help="The bench's settings.")]
