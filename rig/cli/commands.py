"""The terminal's face on a job: its flags come from the request, and its view is printed."""

import functools
import inspect
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from rig.cli.output import err, print_json, print_view, warn, working
from rig.cli.paths import matches
from rig.errors import ExitCode, InputError
from rig.inputs import Input, choice, inputs_of, path_of, read_request, switch
from rig.jobs.job import Context, Job, JobResult
from rig.spelling import flag, with_flags
from rig.units import System

Command = Callable[..., None]


@dataclass(frozen=True)
class Output:
    """The inputs that the terminal adds to a job's own."""

    verbose: bool = switch("Show the details too.")
    units: System = choice(System, "Units of the tables and plots.", default="si", envvar="TUBRIG_UNITS")
    json: bool = switch("Print one JSON object, in SI, instead of tables.")


def yes_input() -> Any:
    return switch("Ask nothing. A simulated operator does the hand work.", aliases=("y",))


def command_of(job: Job[Any, Any], request: type | None = None, work: Callable[..., Any] | None = None) -> Command:
    """The function that typer makes the job's command from.

    A job that needs the person at the terminal is given a longer `request`, and `work` that surrounds its own.
    """
    job = replace(job, request=request or job.request, run=work or job.run)
    inputs, shown = inputs_of(job.request), inputs_of(Output)
    if not job.has_details:
        del shown["verbose"]
    if not job.has_units:
        del shown["units"]
    bare = {name: replace(spec, positional=True) for name, spec in inputs.items() if spec.bare}

    def run(context: typer.Context, **typed: Any) -> None:
        output = read_request(Output, {name: typed[name] for name in shown})
        for name in bare:
            if typed[name] and typed[f"bare_{name}"]:
                raise InputError(f"{flag(name)} is given twice: with its flag, and as {typed[f'bare_{name}']}.")
            typed[name] = typed[name] or typed[f"bare_{name}"]
        request = read_request(job.request, {name: _value(typed[name], spec) for name, spec in inputs.items()})
        news: list[str] = []
        face = Context(output.units, news.append, working, command_line(context), explain_wait=err.print)
        try:
            conclude(job.answer(request, face), output, repeatable=work is None)
        finally:  # a file may have been written before a failure
            for line in news:
                err.print(line)

    parameters = [_parameter(name, spec) for name, spec in (inputs | shown).items()]
    parameters += [_parameter(f"bare_{name}", spec) for name, spec in bare.items()]
    first = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    run.__name__, run.__doc__ = job.name.split()[-1], _help(job.request)
    run.__signature__ = inspect.Signature([first, *parameters])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (first, *parameters)}
    return run


def conclude(answer: JobResult[Any], output: Output, *, repeatable: bool) -> None:
    """Warnings go to stderr, with JSON too. Nobody is invited to repeat work at the bench just to see its details."""
    if output.json:
        print_json(answer.json)
    else:
        print_view(answer.view, verbose=output.verbose)
    for warning in answer.warnings:
        warn(warning)
    if repeatable and err.is_terminal and any(answer.view.details) and not (output.json or output.verbose):
        err.print("--verbose shows more.", style="dim")
    if not answer.passed:
        raise typer.Exit(ExitCode.NO)


def command_line(context: typer.Context) -> str:
    """The command as it was typed, for the record."""
    return shlex.join(["tubrig", *context.obj])


def command_group(summary: str, example: str, commands: Iterable[Job[Any, Any] | Command]) -> typer.Typer:
    """A command with these subcommands. Named alone, it prints its help."""
    group = typer.Typer(help=f"{summary}\n\n\b\nExample:\n  tubrig {example}")

    @group.callback(invoke_without_command=True)
    def alone(context: typer.Context) -> None:
        if context.invoked_subcommand is None:
            print(context.get_help())

    for command in commands:
        group.command()(command_of(command) if isinstance(command, Job) else with_paths_expanded(command))
    return group


def with_paths_expanded(command: Command) -> Command:
    """For a command that is no job, and so is a plain typer function."""

    @functools.wraps(command)
    def run(**typed: Any) -> None:
        command(**{name: path_of(value) if isinstance(value, Path) else value for name, value in typed.items()})

    return run


def _parameter(name: str, spec: Input) -> inspect.Parameter:
    """typer only gathers the texts. The request reads them, as it does for every face."""
    help = with_flags(spec.described)
    if spec.positional:
        declared = typer.Argument(metavar=spec.metavar, help=help, show_default=False)
    else:
        first = f"{flag(name)}/{flag(spec.opposite)}" if spec.opposite else flag(name)
        others = [f"-{alias}" if len(alias) == 1 else flag(alias) for alias in spec.aliases]
        declared = typer.Option(
            first, *others, metavar=spec.metavar or None, help=help, envvar=spec.envvar or None, show_default=False
        )
    word: Any = Path if spec.positional else str if spec.metavar else bool
    kind = list[word] if spec.many else tuple[(word,) * spec.count] if spec.count > 1 else word  # type: ignore[misc]
    default = inspect.Parameter.empty if spec.required else None
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declared]
    )


def _value(typed: Any, spec: Input) -> Any:
    """Wildcards count only in what is read: `--out *.csv` must never pick a file to overwrite."""
    return matches(typed, spec.many) if typed and (spec.positional or spec.metavar == "SOURCE") else typed


def _help(request: type) -> str:
    """typer leaves the lines of a paragraph as they are if it starts with a backspace."""
    return re.sub(r"(?m)^(?=Examples?:$)", "\b\n", with_flags(inspect.getdoc(request) or ""))
