"""The entry point: runs a command, and turns whatever goes wrong into one line and an exit code."""

import errno
import gc
import io
import os
import sys
import traceback
from collections.abc import Sequence
from typing import Any

import typer

from rig.cli.app import app
from rig.errors import ExitCode, explain
from rig.spelling import with_flags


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
        print(f"error: {with_flags(message)}", file=sys.stderr)
        return code


def run() -> None:
    # Imports make many objects and no garbage. Searching them for it, then and again at exit, slows every command.
    gc.set_threshold(50_000)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console that is not UTF-8 must not end the command
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout = io.TextIOWrapper(_Pipe(sys.stdout), sys.stdout.encoding, "replace", write_through=True)
    code = main(sys.argv[1:])
    gc.freeze()
    sys.exit(int(code))


class _Pipe(io.RawIOBase):
    """Standard output. A reader that has had enough, as `head` does, changes nothing in a command's outcome."""

    name = "<stdout>"

    def __init__(self, stream: io.TextIOWrapper) -> None:
        self._stream = stream

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def write(self, data: Any, /) -> int:
        try:
            self._stream.buffer.write(data)
            self._stream.buffer.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # the second is Windows' way of saying the first
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), self.fileno())
        return len(data)


def _units_last(words: list[str]) -> list[str]:
    """`--units` belongs to each command, but people also type it before the command's name."""
    count = 2 if words[:1] == ["--units"] else 1 if words and words[0].startswith("--units=") else 0
    return words[count:] + words[:count]


def _explain(error: Exception) -> tuple[ExitCode, str]:
    if not isinstance(error, typer.TyperException):
        code, message = explain(error)
        hint = " Run again with --debug, and report what it prints." if code is ExitCode.BUG else ""
        return code, message + hint
    context = getattr(error, "ctx", None)
    hint = f" See `{context.command_path} --help`." if context else ""
    return ExitCode.BAD_INPUT, error.format_message() + hint
