"""`tubrig capture`: the job, with the person at the terminal as its operator."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from rich.text import Text

from rig.cli.commands import Output, command, conclude
from rig.cli.output import err, warn
from rig.jobs.capture import CAPTURE, CaptureRequest
from rig.jobs.job import Context
from rig.spelling import with_flags

if TYPE_CHECKING:
    from rig.store import Run


@command(CaptureRequest, "yes", "verbose", "units")
def capture(request: CaptureRequest, output: Output, context: Context) -> None:
    """Drop the weight, and save, check and fit each run.

    A relay fires only after you type "drop", and a countdown that any key cancels. Input that is no terminal counts
    as --yes, and then only --verbose plots and fits each drop. Exits 1 if a limit in rig.toml fails, or --until is not
    reached.

    Example:
      tubrig capture towels --drops 4 --weight "20 lbf" --load "six towels"
    """
    from rig.cli.console_operator import ConsoleOperator

    try:
        with ConsoleOperator(present=not output.yes) as operator:
            operator.show = partial(_show_run, output, operator.present)
            answer = CAPTURE.answer(request, replace(context, operator=operator))
    except KeyboardInterrupt:
        with suppress(OSError):  # the terminal may have been closed
            err.print(f"\nInterrupted. Finished runs are saved; `tubrig capture {request.session}` goes on from here.")
        raise
    conclude(answer, output)


def _show_run(output: Output, reviewed: bool, run: "Run") -> None:
    """Its verdict. Its plot and quick fit are for the person who must keep or reject it, or who asks for them."""
    import numpy as np

    from rig.cli.terminal_plot import plot_trace
    from rig.procedure.fits import drop_curve, fit_alone
    from rig.report.fit_tables import summary

    record, in_full = run.record, reviewed or output.verbose
    if record and in_full and (curve := drop_curve(run)):
        name = f"{run.id} (SIMULATED)" if record.simulated else run.id
        plot_trace(err, curve[0], np.degrees(curve[1]), f"{name}: angle (deg)", height=12)
    if record and (lost := record.dropped_lines + record.broken_lines):
        warn(f"{lost} lines were lost: {record.dropped_lines} never came, {record.broken_lines} were broken.")
    if not run.usable:
        err.print(Text.assemble((f"{run.id} {run.state.upper()}: ", "bold red"), f"{with_flags(run.reason)}."))
        return
    fit = fit_alone(run, warn) if in_full else None
    good = not in_full or (fit and fit.adequate) or (record and record.running)
    verdict = (f"{run.id} GOOD", "bold green") if good else (f"{run.id} KEPT", "bold yellow")
    caveat = " (a quick fit, with no friction or drag)" if fit and not fit.terms else ""
    err.print(Text.assemble(verdict, f": {summary(fit, output.units)}{caveat}" if fit else ""))
