"""`tubrig doctor`."""

import os
import time
from contextlib import closing, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from rig import units
from rig.cli.commands import Output, command
from rig.cli.output import err, print_json, print_view
from rig.errors import ExitCode, InputError
from rig.inputs import given, path, quantity, switch
from rig.jobs.job import Context
from rig.jobs.shared import rig_input
from rig.spelling import flag
from rig.view import TextTable, View

if TYPE_CHECKING:
    from rig.procedure.doctor import Diagnosis
    from rig.settings import Settings

_REFRESH = 0.2
_WORDS = {"ok": "ok", "warning": "to do", "setting": "WRONG", "fault": "FAULT"}


@dataclass(frozen=True, kw_only=True)
class DoctorRequest:
    """Check every instrument, rehearse a drop, and list this computer's ports.

    It talks only to the instruments that rig.toml names, and never switches the relay on.

    Examples:
      tubrig doctor --switch
      tubrig doctor --live
    """

    live: bool = switch("Then show the angle and the switch, until Ctrl-C.")
    for_: float | None = quantity(units.TIME, 'Show the live angle for so long, such as "10 s".')
    rig: Path = rig_input(objects=False)
    switch: bool = switch("Also prove the release switch, by hand. Take the weight off first.")
    transcript: Path | None = path("Save rig.toml and every byte that the checks exchange.")
    replay: Path | None = path("Check the drivers against a saved transcript instead.")


@command(DoctorRequest)
def doctor(request: DoctorRequest, output: Output, context: Context) -> None:
    from drivers.attached import serial_ports, usb_instruments
    from rig.procedure import doctor as checks
    from rig.settings import load_settings

    rig, transcript = request.rig, request.transcript
    if request.replay:
        for option in (flag(name) for name in given(request) if name != "replay"):
            if option != "--rig" or not os.environ.get("TUBRIG_RIG"):
                raise InputError(
                    f"--replay takes everything from its file, so {option} would do nothing. Leave it out."
                )
        raise typer.Exit(_report(checks.replay(request.replay), output.json, {}))
    try:
        settings = load_settings(rig)
    except InputError as error:
        unwritten = " No transcript was made." if transcript else ""
        found = [checks.Diagnosis("settings", "setting", f"{error}{unwritten}")]
    else:
        found = [checks.Diagnosis("settings", "ok", str(rig))]
        if transcript:
            found += checks.diagnose_and_transcribe(settings, transcript, request.switch, err.print)
            context.tell(f"Wrote {transcript}.")
        else:
            found += checks.diagnose(settings, request.switch, err.print)
    code = _report(found, output.json, {"serial_ports": serial_ports(), "usb_instruments": usb_instruments()})
    if request.live or request.for_:
        if any(one.part in ("scope", "transducer") and one.status == "ok" for one in found):
            with suppress(KeyboardInterrupt):  # the usual way to end it
                _show_live(settings, request.for_ or float("inf"))
        else:
            err.print("There is no live reading until the above is put right.")
    raise typer.Exit(code)


def _report(found: "list[Diagnosis]", as_json: bool, attached: dict[str, dict[str, str] | None]) -> int:
    """Returns the exit code."""
    statuses = {one.status for one in found}
    code = ExitCode.INSTRUMENT_FAULT if "fault" in statuses else ExitCode.BAD_INPUT if "setting" in statuses else 0
    if as_json:
        checks = [asdict(one) | {"finding": one.finding, "remedy": one.remedy or None} for one in found]
        print_json({"ok": not code, "checks": checks, **attached})
        return code
    wrong = [one.part for one in found if one.status in ("fault", "setting")]
    to_do = [one.part for one in found if one.status == "warning"]
    verdict = f"Not ready. Put right: {', '.join(wrong)}." if wrong else "No fault was found."
    blocks: list[str | TextTable] = [
        TextTable(["Part", "State", "Finding"], [(one.part, _WORDS[one.status], one.message) for one in found])
    ]
    for title, entries in zip(("Serial ports", "USB instruments"), attached.values(), strict=False):
        listed = "".join(f"\n  {name}  {description}" for name, description in (entries or {}).items()) or " none"
        blocks.append(f"{title}:{' unknown, as libusb is not installed' if entries is None else listed}")
    verdict += f" Still to do: {', '.join(to_do)}." if to_do else ""
    print_view(View(verdict, blocks, passed=not wrong, doubtful=bool(to_do)))
    return code


def _show_live(settings: "Settings", seconds: float) -> None:
    from rich.live import Live

    from rig.procedure.doctor import watch

    with closing(watch(settings)) as readings, Live(console=err) as line:
        show = line.update if err.is_interactive else err.print
        end = time.monotonic() + seconds
        for now in readings:
            show(f"now: {now.text}")
            if time.monotonic() + _REFRESH >= end:
                return
            time.sleep(_REFRESH)
