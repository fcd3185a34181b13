"""The table of commands."""

from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from rig.cli.commands import command_of
from rig.jobs import find_job

# In the order of the help. Each is the function or group of that name in rig/cli/NAME.py, or else that job.
COMMANDS = (
    "demo",
    "web",
    "init",
    "doctor",
    "calibrate",
    "capture",
    "runs",
    "fit",
    "plan",
    "compare",
    "report",
    "drive",
    "damper",
    "inspect",
    "export",
    "sim",
)


@cache
def _load(name: str) -> Any:
    holder = typer.Typer(rich_markup_mode=None)
    if not find_spec(f"rig.cli.{name}"):
        holder.command(name)(command_of(find_job(name)))
    elif isinstance(command := getattr(import_module(f"rig.cli.{name}"), name), typer.Typer):
        holder.add_typer(command, name=name)
    else:
        holder.command(name)(command)
    return typer.main.get_group(holder).commands[name]


class _Commands(Mapping[str, Any]):
    """Only the command that runs is imported and built: all of them would take a fifth of a second."""

    def __getitem__(self, name: str) -> Any:
        if name not in COMMANDS:
            raise KeyError(name)
        return _load(name)

    def __iter__(self) -> Iterator[str]:
        return iter(COMMANDS)

    def __len__(self) -> int:
        return len(COMMANDS)


class _LazyGroup(TyperGroup):
    def __init__(self, **settings: Any) -> None:
        settings["commands"] = _Commands()
        super().__init__(**settings)


app = typer.Typer(
    name="tubrig",
    cls=_LazyGroup,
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
        from importlib.metadata import version

        print(f"tubrig {version('tubrig')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())
