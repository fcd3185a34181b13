"""Write a rig.toml."""

from dataclasses import asdict, dataclass
from pathlib import Path

from rig.errors import InputError
from rig.inputs import given, group, switch
from rig.jobs.job import Context, Job
from rig.jobs.shared import BenchKind, rig_input
from rig.spelling import command, reference
from rig.units import System
from rig.view import View


@dataclass(frozen=True, kw_only=True)
class InitRequest:
    """Write a commented rig.toml in this folder.

    Example:
      tubrig init `sim=True` `scope="keysight"`
    """

    sim: bool = switch("Describe a simulated bench, which needs no hardware.")
    bench: BenchKind = group(BenchKind)
    force: bool = switch("Replace the file if it exists.")
    rig: Path = rig_input(objects=False)


@dataclass(frozen=True)
class Written:
    path: Path
    simulated: bool
    sketch: Path | None  # the encoder box's firmware


def run(request: InitRequest, context: Context) -> Written:
    from drivers.firmware import write_sketch
    from rig.settings import instrument_name

    for name in given(request.bench):
        if name != "scope" and not request.sim:
            raise InputError(f"{reference(name)} describes a simulated bench. Add `sim=True`, or leave it out.")
    if request.rig.exists() and not request.force:
        raise InputError(f"{request.rig} already exists. Edit it, or give `force=True` to replace it.")
    request.bench.write(request.rig, sim=request.sim)
    is_serial = instrument_name(request.bench.scope, "`scope=`") == "serial"
    return Written(request.rig, request.sim, write_sketch(request.rig.parent) if is_serial else None)


def view(written: Written, system: System) -> View:
    if written.simulated:
        verdict, advice = f"Wrote {written.path} for a simulated bench.", [f"Next: {command('calibrate', yes=True)}"]
    else:
        verdict = f"Wrote {written.path}."
        advice = ["Fill in the weight, the radius and the addresses, then run: tubrig doctor"]
    if sketch := written.sketch:
        advice.append(f"For an encoder and an Arduino Uno or Nano, upload {sketch}; its first lines give the wiring.")
    return View(verdict, advice=advice)


JOBS = (Job("init", InitRequest, run, view, asdict, has_details=False, has_units=False),)
