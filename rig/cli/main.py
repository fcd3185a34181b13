"""The entry point: runs a command, and turns whatever goes wrong into one line and an exit code."""

import io
import os
import sys
import traceback
from collections.abc import Sequence

import typer

from rig.cli.app import app
from rig.errors import ExitCode, InputError

# Looked up among the loaded modules: a library that was never imported has raised nothing.
_LIBRARY_ERRORS = {
    ("drivers", "InstrumentError"): ExitCode.INSTRUMENT_FAULT,
    ("fitting", "FitError"): ExitCode.BAD_INPUT,
    ("sims", "DesignError"): ExitCode.BAD_INPUT,
}


def main(arguments: Sequence[str]) -> int:
    """Run `tubrig` with these arguments and return its exit code."""
    words = [word for word in arguments if word != "--debug"]
    try:
        command = _units_last(words)
        return app(command, prog_name="tubrig", standalone_mode=False, obj=command) or ExitCode.DONE
    except (KeyboardInterrupt, typer.Abort):
        print("interrupted", file=sys.stderr)
        return ExitCode.INTERRUPTED
    except Exception as error:
        if len(words) < len(arguments):
            traceback.print_exc()
        code, message = _explain(error)
        print(f"error: {message}", file=sys.stderr)
        return code


def run() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that is not UTF-8 must not end the command
    code = main(sys.argv[1:])
    try:
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(int(code))


def _units_last(words: list[str]) -> list[str]:
    """`--units` belongs to each command, but people also type it before the command's name."""
    count = 2 if words[:1] == ["--units"] else 1 if words and words[0].startswith("--units=") else 0
    return words[count:] + words[:count]


def _explain(error: Exception) -> tuple[ExitCode, str]:
    for (module, name), code in _LIBRARY_ERRORS.items():
        if isinstance(error, getattr(sys.modules.get(module), name, ())):
            return code, str(error)
    if isinstance(error, InputError):
        return ExitCode.BAD_INPUT, str(error)
    if isinstance(error, typer.TyperException):
        context = getattr(error, "ctx", None)
        hint = f" See `{context.command_path} --help`." if context else ""
        return ExitCode.BAD_INPUT, error.format_message() + hint
    if isinstance(error, OSError) and error.filename:
        return ExitCode.BAD_INPUT, f"{error.filename}: {error.strerror}."
    return ExitCode.BUG, f"a fault in tubrig itself: {error!r}. Run again with --debug, and report what it prints."
