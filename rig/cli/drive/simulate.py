"""`tubrig drive simulate`."""

from dataclasses import asdict

from rig.cli.drive.options import BasketOptions, DutyOptions, HardwareOptions, MarginOptions, Plot
from rig.cli.options import Json, Units
from rig.units import System

_SETTLED = ("period", "arc", "release_time", "motor_power", "clutch_power", "max_torque", "min_motor_speed")


def simulate(
    basket: BasketOptions,
    hardware: HardwareOptions,
    duty: DutyOptions,
    margins: MarginOptions,
    plot: Plot = None,
    system: Units = System.SI,
    json: Json = False,
) -> None:
    """Run given hardware from rest, and see what it settles into.

    It reports whether the drive starts, how many cycles it needs to settle, and the period and arc that it reaches.
    It exits 1 if it stops, never settles, drags the motor below its breakdown speed, or strays outside --band.

    \b
    Example:
      tubrig drive simulate --fit demo/fit.json --spring "112 in*lbf/rad" --ratio 16 --clutch "166 in*lbf*s" --release-angle "4.2 rad" --plot run.png
    """  # noqa: E501
    from rig.cli.concluding import conclude, print_problems
    from rig.cli.drive.display import print_parts, print_sections
    from rig.cli.drive.inputs import read_hardware, read_loads
    from rig.cli.output import out, table, working
    from rig.drive import running, wording
    from rig.drive.given import try_hardware
    from rig.drive.results import figure_rows

    known, wanted, allowed = read_loads(basket, duty, None, margins)
    built, motor = read_hardware(hardware, known, wanted, json, system), wanted.motor
    with working("Running it from rest"):
        tried = try_hardware(known, built, wanted, allowed)
    run = tried.run
    assert run is not None
    if plot:
        from rig.report.drive_plots import simulation_figure
        from rig.report.style import save_figure

        save_figure(simulation_figure(run, built, system), plot)

    problems = running.run_problems(run, built, motor) + tried.band_problems()
    warnings = [*tried.warnings(system), *wording.over_rating(run.motor_power, motor, system)]
    if not problems:
        warnings += wording.slow_start(run.starting_motor_speed, motor)
    figures = asdict(built) | {name: getattr(run, name) for name in _SETTLED}
    result = None
    if json:
        result = {"starts": running.starts(run), "outcome": run.outcome, "problems": problems, **figures}
        others = ("cycles_to_settle", "starting_motor_speed", "stall_angle", "periods", "arcs")
        result |= {name: getattr(run, name) for name in others} | tried.json()
        result |= running.misses(run.period, run.arc, wanted.swing)
    else:
        print_problems(problems)
        if not problems:
            out.print(running.settled(run), style="bold green")
            out.print(running.against_wanted(run.period, run.arc, wanted.swing))
        out.print()
        out.print(table(["", "value", "unit"], figure_rows(figures, system)))
        out.print()
        print_parts(out, known.basket, motor, system)
        print_sections(out, tried.sections(system))
    conclude(result, warnings, not problems)
