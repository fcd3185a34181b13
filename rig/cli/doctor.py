"""`tubrig doctor`."""

import time
from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.bench_options import RIG_TOML, RigFile
from rig.cli.options import Json, quantity
from rig.cli.output import err, out, print_json, table
from rig.errors import ExitCode, InputError
from rig.units import TIME, parse_positive

if TYPE_CHECKING:
    from rig.settings import Settings

_REFRESH = 0.2


def doctor(
    live: Annotated[bool, typer.Option("--live", help="Then show the angle as it changes, until Ctrl-C.")] = False,
    duration: Annotated[str | None, quantity("--for", 'Show the live angle for so long, such as "10 s".')] = None,
    rig: RigFile = RIG_TOML,
    as_json: Json = False,
) -> None:
    """Check every instrument, and list this computer's ports.

    It talks only to the instruments that rig.toml names, and never switches the relay on.

    \b
    Example:
      tubrig doctor --live
    """
    from drivers.attached import serial_ports, usb_instruments
    from rig.procedure.doctor import Diagnosis, diagnose
    from rig.settings import load_settings

    seconds = parse_positive(duration, TIME, "--for") if duration else float("inf")
    try:
        settings = load_settings(rig)
        found = [Diagnosis("settings", "ok", str(rig)), *diagnose(settings)]
    except InputError as error:
        found = [Diagnosis("settings", "setting", str(error))]
    statuses = {diagnosis.status for diagnosis in found}
    code = ExitCode.INSTRUMENT_FAULT if "fault" in statuses else ExitCode.BAD_INPUT if "setting" in statuses else 0
    ports, instruments = serial_ports(), usb_instruments()
    if as_json:
        checks = list(map(asdict, found))
        print_json({"ok": not code, "checks": checks, "serial_ports": ports, "usb_instruments": instruments})
    else:
        words = {"ok": "ok", "warning": "to do", "setting": "WRONG", "fault": "FAULT"}
        out.print(table(["Part", "State", "Finding"], [(one.part, words[one.status], one.message) for one in found]))
        _print_list("Serial ports", ports)
        _print_list("USB instruments", instruments)
    if (live or duration) and any(one.part == "signal" for one in found):
        with suppress(KeyboardInterrupt):  # the usual way to end it
            _show_live(settings, seconds)
    raise typer.Exit(code)


def _print_list(title: str, entries: dict[str, str] | None) -> None:
    out.print(f"{title}:" + (" unknown, as libusb is not installed" if entries is None else "" if entries else " none"))
    for name, description in (entries or {}).items():
        out.print(f"  {name}  {description}")


def _show_live(settings: "Settings", seconds: float) -> None:
    from rich.live import Live

    from rig.procedure.bench import open_bench
    from rig.procedure.calibrate import current_calibration, require_same_setup
    from rig.procedure.doctor import describe_reading

    with open_bench(settings, release=False) as bench, Live(console=err) as line:
        try:
            calibration = current_calibration(settings)
            require_same_setup(calibration, bench)
        except InputError:
            calibration = None  # already reported; the raw reading is still worth seeing
        show = line.update if err.is_interactive else err.print
        end = time.monotonic() + seconds
        while True:
            show(f"now: {describe_reading(bench.reading(), bench.recorder.unit, calibration)}")
            if time.monotonic() + _REFRESH >= end:
                return
            time.sleep(_REFRESH)
