"""The table of commands."""

from importlib.metadata import version
from typing import Annotated

import typer

from rig.cli.calibrate import calibrate
from rig.cli.capture import capture
from rig.cli.damper import damper
from rig.cli.demo import demo
from rig.cli.doctor import doctor
from rig.cli.drive import drive
from rig.cli.export import export
from rig.cli.fit import fit
from rig.cli.init import init
from rig.cli.inspect import inspect
from rig.cli.option_groups import with_groups
from rig.cli.report import report
from rig.cli.runs import runs
from rig.cli.sim import sim

app = typer.Typer(
    name="tubrig",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback(invoke_without_command=True)
def tubrig(
    context: typer.Context,
    show_version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show the traceback of an error.")] = False,
) -> None:
    """Spin a tub with a falling weight, fit its inertia and damping, and design its drive.

    \b
    Example:
      tubrig demo
    """
    if show_version:
        print(f"tubrig {version('tubrig')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


app.command()(demo)
app.command()(init)
app.command()(doctor)
app.command()(calibrate)
app.command()(capture)
app.command()(runs)
app.command()(fit)
app.command()(with_groups(report))
app.add_typer(drive, name="drive")
app.add_typer(damper, name="damper")
app.command()(inspect)
app.command()(export)
app.add_typer(sim, name="sim")
