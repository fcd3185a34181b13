"""The terminal's face on a job: its flags come from the request, and its view is printed."""

import inspect
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from rig.cli.output import err, print_json, print_view, warn, working
from rig.cli.paths import matches
from rig.errors import ExitCode, InputError
from rig.inputs import Input, choice, inputs_of, option, read_request, switch
from rig.jobs.job import Context, Job, JobResult
from rig.spelling import flag, with_flags
from rig.units import System

Command = Callable[..., None]
Action = Callable[[Any, "Output", Context], None]  # is given the request


@dataclass(frozen=True)
class Output:
    """The inputs that the terminal adds to a job's own."""

    yes: bool = switch("Ask nothing. A simulated operator does the hand work.", aliases=("y",))
    verbose: bool = switch("Show the details too.")
    units: System = choice(System, "Units of the tables and plots.", default="si", envvar="TUBRIG_UNITS")
    json: bool = switch("Print one JSON object, in SI, instead of tables.")


def port_input(help: str) -> Any:
    def read(value: Any, where: str) -> int:
        if not (str(value).isdecimal() and int(value) <= 65_535):
            raise InputError(f'{where} needs a whole number from 0 to 65535; got "{value}".')
        return int(value)

    return option(help, read, "N", default=0, otherwise="any free one")


def command_of(job: Job[Any, Any]) -> Command:
    def act(request: Any, output: Output, context: Context) -> None:
        conclude(job.answer(request, context), output, repeatable=True)

    act.__name__ = job.name.split()[-1]
    offered = {"verbose": job.has_details, "units": job.has_units}
    return _command(job.request, filter(offered.get, offered), act)


def command(request: type, *outputs: str) -> Callable[[Action], Command]:
    """For a command that is more than a job: it asks the person at the terminal, or runs until it is stopped.

    `outputs` names the inputs of `Output` that it takes beside `json`. Its help is its docstring, or the request's.
    """
    return partial(_command, request, outputs)


def _command(request: type, outputs: Iterable[str], act: Action) -> Command:
    """The function that typer makes the command from."""
    inputs, shown = inputs_of(request), {name: inputs_of(Output)[name] for name in (*outputs, "json")}
    bare = {name: replace(spec, positional=True) for name, spec in inputs.items() if spec.bare}

    def run(context: typer.Context, **typed: Any) -> None:
        output = read_request(Output, {name: typed[name] for name in shown})
        for name in bare:
            if typed[name] and typed[f"bare_{name}"]:
                raise InputError(f"{flag(name)} is given twice: with its flag, and as {typed[f'bare_{name}']}.")
            typed[name] = typed[name] or typed[f"bare_{name}"]
        asked: object = read_request(request, {name: _value(typed[name], spec) for name, spec in inputs.items()})
        news: list[str] = []
        line = shlex.join(["tubrig", *context.obj])
        try:
            act(asked, output, Context(output.units, news.append, working, line, explain_wait=err.print))
        finally:  # a file may have been written before a failure
            for told in news:
                err.print(told)

    parameters = [_parameter(name, spec) for name, spec in (inputs | shown).items()]
    parameters += [_parameter(f"bare_{name}", spec) for name, spec in bare.items()]
    first = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    run.__name__, run.__doc__ = act.__name__, _help(act if act.__doc__ else request)
    run.__signature__ = inspect.Signature([first, *parameters])  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in (first, *parameters)}
    return run


def conclude(answer: JobResult[Any], output: Output, *, repeatable: bool = False) -> None:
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


def command_group(summary: str, example: str, commands: Iterable[Job[Any, Any] | Command]) -> typer.Typer:
    """A command with these subcommands. Named alone, it prints its help."""
    group = typer.Typer(help=f"{summary}\n\n\b\nExample:\n  tubrig {example}")

    @group.callback(invoke_without_command=True)
    def alone(context: typer.Context) -> None:
        if context.invoked_subcommand is None:
            print(context.get_help())

    for one in commands:
        group.command()(command_of(one) if isinstance(one, Job) else one)
    return group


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


def _help(documented: object) -> str:
    """typer leaves the lines of a paragraph as they are if it starts with a backspace."""
    return re.sub(r"(?m)^(?=Examples?:$)", "\b\n", with_flags(inspect.getdoc(documented) or ""))
