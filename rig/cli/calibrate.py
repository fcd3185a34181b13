"""`tubrig calibrate`: the job, with the person at the terminal as its operator."""

from dataclasses import replace

import typer

from rig.cli.commands import Output, command, conclude
from rig.cli.output import err
from rig.errors import ExitCode
from rig.jobs.calibrate import CALIBRATE, CalibrateRequest
from rig.jobs.job import Context
from rig.jobs.shared import settings_of


@command(CalibrateRequest, "yes", "units")
def calibrate(request: CalibrateRequest, output: Output, context: Context) -> None:
    """Calibrate the transducer over 360 degrees, in steps of 10.

    Each mark is checked as it is taken. You can go back, read a mark again, or stop and resume later. An encoder with
    serial.counts_per_turn needs no calibration: this then checks that number over one turn.

    Example:
      tubrig calibrate
    """
    from rig.calibration.history import unfinished_path
    from rig.cli.console_operator import ConsoleOperator, PipeEnded
    from rig.procedure import Quit

    request = replace(request, rig=(settings := settings_of(request.rig)))
    try:
        with ConsoleOperator(present=not output.yes, reads_pipe=True) as operator:
            context = replace(context, operator=operator)
            try:
                answer = CALIBRATE.answer(request, context)
            except PipeEnded:  # which counts as --yes
                operator.present = False
                answer = CALIBRATE.answer(request, context)
    except (Quit, KeyboardInterrupt):
        kept = unfinished_path(settings.calibration_path).exists()
        resume = " The marks so far are kept: run `tubrig calibrate` to resume." if kept else ""
        err.print(f"Stopped. The calibration was not changed.{resume}")
        raise typer.Exit(ExitCode.INTERRUPTED) from None
    conclude(answer, output)
