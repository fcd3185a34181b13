"""The options that say how to read a file, shared by `inspect` and `fit`."""

from typing import Annotated

import typer

from rig.cli.options import quantity

TimeColumn = Annotated[
    str | None, typer.Option("--time", metavar="COLUMN", help="The time column: its name, or its number from 1.")
]
SignalColumn = Annotated[
    str | None,
    typer.Option(
        "--signal",
        metavar="COLUMN",
        help="The angle or voltage column: its name, or its number from 1. Add @2 for the second record in a file.",
    ),
]
TimeUnit = Annotated[
    str | None,
    typer.Option("--time-unit", metavar="U", help='Unit of the time column (s, ms), or the time per row ("2 ms").'),
]
AngleUnit = Annotated[
    str | None,
    typer.Option("--angle-unit", metavar="U", help='Unit of the signal: rad, deg, turn, or "2048 counts/turn".'),
]
Sensitivity = Annotated[
    str | None, quantity("--sensitivity", 'Volts per angle, for a signal in volts, such as "13.9 mV/deg".')
]
CalibrationFile = Annotated[
    str | None,
    typer.Option("--calibration", metavar="FILE", help="A stored calibration, for a signal in volts."),
]
