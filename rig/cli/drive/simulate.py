"""`tubrig drive simulate`."""

from dataclasses import asdict

from rig.cli.drive.options import BasketOptions, DutyOptions, HardwareOptions, Plot
from rig.cli.options import Json, Units
from rig.units import System

_SETTLED = ("period", "arc", "release_time", "motor_power", "clutch_power", "max_torque", "min_motor_speed")


def simulate(
    basket: BasketOptions,
    hardware: HardwareOptions,
    duty: DutyOptions,
    plot: Plot = None,
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """Run given hardware from rest, and see what it settles into.

    It reports whether the drive starts, how many cycles it needs to settle, and the period and arc that it reaches.
    It exits 1 if it stops, never settles, or drags the motor below its breakdown speed.

    \b
    Example:
      tubrig drive simulate --fit demo/fit.json --spring "112 in*lbf/rad" --ratio 16 --clutch "166 in*lbf*s" --release-angle "4.2 rad" --plot run.png
    """  # noqa: E501
    from rig.cli.concluding import conclude, print_problems
    from rig.cli.drive.display import print_parts
    from rig.cli.drive.inputs import read_hardware, read_problem
    from rig.cli.output import out, table
    from rig.drive import running, wording
    from rig.drive.results import basket_json, figure_rows
    from sims import drive

    known, wanted = read_problem(basket, duty)
    built, motor = read_hardware(hardware, known, wanted, json, system), wanted.motor
    run = drive.simulate(known.basket, built, motor)
    if plot:
        from rig.report.drive_plots import simulation_figure
        from rig.report.style import save_figure

        save_figure(simulation_figure(run, built, system), plot)

    problems = running.run_problems(run, built, motor)
    warnings = [*known.warnings, *wording.over_rating(run.motor_power, motor, system)]
    if not problems:
        warnings += wording.slow_start(run.starting_motor_speed, motor)
    figures = asdict(built) | {name: getattr(run, name) for name in _SETTLED}
    result = None
    if json:
        result = {"starts": running.starts(run), "outcome": run.outcome, "problems": problems, **figures}
        others = ("cycles_to_settle", "starting_motor_speed", "stall_angle", "periods", "arcs")
        result |= {name: getattr(run, name) for name in others} | basket_json(known.basket)
    else:
        print_problems(problems)
        if not problems:
            out.print(running.settled(run), style="bold green")
        out.print()
        out.print(table(["", "value", "unit"], figure_rows(figures, system)))
        out.print()
        print_parts(out, known.basket, motor, system)
    conclude(result, warnings, not problems)
