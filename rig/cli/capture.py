"""`tubrig capture`: the job, with the person at the terminal as its operator."""

from contextlib import suppress
from dataclasses import dataclass, replace

from rig.cli.commands import command_of, yes_input
from rig.cli.output import err
from rig.jobs.capture import CAPTURE, CaptureRequest, JudgedCapture
from rig.jobs.job import Context


@dataclass(frozen=True, kw_only=True)
class _TerminalCapture(CaptureRequest):
    """Drop the weight, and save, check and fit each run.

    A relay fires only after you type "drop", and a countdown that any key cancels. Input that is no terminal counts
    as --yes. Exits 1 if a limit in rig.toml fails, or --until is not reached.

    Example:
      tubrig capture towels --drops 4 --weight "20 lbf" --load "six towels"
    """

    yes: bool = yes_input()


def _run(request: _TerminalCapture, context: Context) -> JudgedCapture:
    from rig.cli.capture_display import showing_runs

    try:
        with showing_runs(context.system, present=not request.yes) as operator:
            return CAPTURE.run(request, replace(context, operator=operator))
    except KeyboardInterrupt:
        with suppress(OSError):  # the terminal may have been closed
            err.print(f"\nInterrupted. Finished runs are saved; `tubrig capture {request.session}` goes on from here.")
        raise


capture = command_of(CAPTURE, _TerminalCapture, _run)
