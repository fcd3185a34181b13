"""The plot, quick fit and verdict after each drop."""

from functools import partial

import numpy as np
from rich.text import Text

from rig.cli.console_operator import ConsoleOperator
from rig.cli.output import err, warn
from rig.cli.terminal_plot import plot_trace
from rig.procedure.fits import RunningFits, drop_curve
from rig.report.fit_tables import summary
from rig.spelling import with_flags
from rig.store import Run
from rig.units import System


def showing_runs(system: System, *, present: bool) -> ConsoleOperator:
    fits = RunningFits(operator=ConsoleOperator(present=False))
    return ConsoleOperator(present, show=partial(_show_run, fits, system))


def _show_run(fits: RunningFits, system: System, run: Run) -> None:
    if (record := run.record) and (curve := drop_curve(run)):
        name = f"{run.id} (SIMULATED)" if record.simulated else run.id
        plot_trace(err, curve[0], np.degrees(curve[1]), f"{name}: angle (deg)", height=12)
        if lost := record.dropped_lines + record.broken_lines:
            warn(f"{lost} lines were lost: {record.dropped_lines} never came, {record.broken_lines} were broken.")
    if not run.usable:
        err.print(Text.assemble((f"{run.id} {run.state.upper()}: ", "bold red"), f"{with_flags(run.reason)}."))
        return
    fit = fits.of_one(run)
    verdict, style = (
        ("GOOD", "bold green") if (fit and fit.adequate) or (record and record.running) else ("KEPT", "bold yellow")
    )
    caveat = " (a quick fit, with no friction or drag)" if fit and not fit.terms else ""
    err.print(Text.assemble((f"{run.id} {verdict}", style), f": {summary(fit, system)}{caveat}" if fit else ""))
