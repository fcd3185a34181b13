"""`tubrig sim`."""

import json
import os
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rig.cli.commands import command_group
from rig.cli.options import Json, RigFile
from rig.cli.output import err, out, print_json, table
from rig.errors import InputError
from rig.jobs.shared import RIG_TOML
from rig.units import TIME, parse_positive

if TYPE_CHECKING:
    from rig.settings import Settings
    from sims.bench import SimulatedBench


def serve(
    scope: Annotated[str | None, typer.Option(metavar="FAMILY", help="Serve this, not rig.toml's sim.scope.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Use this, not rig.toml's sim.seed.")] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Of the scope or transducer; 0 is any free one.")] = 0,
    relay_port: Annotated[int, typer.Option(min=0, max=65535, help="Of the relay; 0 is any free one.")] = 0,
    write: Annotated[Path | None, typer.Option(metavar="FILE", help="Write settings that point at the bench.")] = None,
    duration: Annotated[
        str | None, typer.Option("--for", metavar="Q", help='Stop after so long, such as "10 min".')
    ] = None,
    rig: RigFile = RIG_TOML,
    as_json: Json = False,
    hands: Annotated[bool, typer.Option("--hands", help="Work the tub, and make mistakes, by typing here.")] = False,
) -> None:
    """Keep a simulated bench up, in real time on loopback ports, until Ctrl-C.

    The tub and its faults are those of rig.toml, if there is one.

    \b
    Example:
      tubrig sim serve --port 5555 --write client/rig.toml
    """
    from drivers.interrupts import hold_interrupts
    from rig.cli.sim_hands import obey_typed_instructions
    from rig.files import write_text
    from rig.procedure.simulation import simulated_truth, start_simulation

    end = time.monotonic() + (parse_positive(duration, TIME, "--for") if duration else float("inf"))
    settings = _served_settings(rig, scope, seed)
    if write and write.resolve() == rig.resolve():
        raise InputError(f"--write would replace {rig}, which describes the bench. Name another file.")
    try:
        bench = start_simulation(settings, real_time=True, ports=(port, relay_port))
    except OSError as error:
        raise InputError(
            f"cannot listen there: {os.strerror(error.errno or 0)}. Choose another --port or --relay-port."
        ) from error
    with bench, suppress(KeyboardInterrupt), hold_interrupts(patience=0):
        client = _client_settings(settings, bench)
        if write:
            write_text(write, client)
        served = {"address": bench.address, "relay_port": bench.relay_port, "truth": simulated_truth(settings)}
        print(json.dumps(served) if as_json else client, flush=True)  # JSON on one line, for a reader that waits for it
        err.print("Serving. Ctrl-C stops it.")
        if hands:
            obey_typed_instructions(bench)
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.5))


def faults(as_json: Json = False) -> None:
    """List the faults and the operator's mistakes that [sim.faults] in rig.toml can inject.

    \b
    Example:
      tubrig sim faults
    """
    from sims.bench import FAULTS, MISTAKES

    if as_json:
        print_json({"faults": FAULTS, "mistakes": MISTAKES})
    else:
        out.print(table(["Fault", "What happens"], (FAULTS | MISTAKES).items()))


sim = command_group("Serve the simulated instruments to other programs.", "sim serve --scope keysight", (serve, faults))


def _served_settings(rig: Path, scope: str | None, seed: int | None) -> "Settings":
    from rig.settings import instrument_name, load_settings
    from rig.settings.template import write_settings

    if rig.exists() or rig != RIG_TOML:
        settings = load_settings(rig)
    else:
        with tempfile.TemporaryDirectory() as folder:
            write_settings(Path(folder) / RIG_TOML, sim=True)
            settings = load_settings(Path(folder) / RIG_TOML)
    chosen = {
        "scope": instrument_name(scope or settings.sim.scope, "--scope"),
        "seed": settings.sim.seed if seed is None else seed,
    }
    return settings.model_copy(update={"sim": settings.sim.model_copy(update=chosen)})


def _client_settings(settings: "Settings", bench: "SimulatedBench") -> str:
    weight, scope, setup = settings.weight, settings.scope, bench.setup
    tables: dict[str, dict[str, object]] = {
        "weight": {"weight": f"{weight.weight:.8g} kg", "radius": f"{weight.radius:.8g} m"}
    }
    if setup.instrument == "serial":
        tables["serial"] = {"port": bench.address, "encoder": settings.serial.encoder}
        tables["serial"] |= {"reading_wrap": setup.encoder_wrap} if setup.encoder_wrap else {}
        tables["serial"] |= settings.serial.model_dump(include={"counts_per_turn"}, exclude_none=True)
    else:
        wiring = scope.model_dump(include={"channel", "switch_channel", "switch_edge", "probe"})
        tables |= {"scope": {"address": bench.address, **wiring}, "transducer": {"high": f"{setup.supply:g} V"}}
    tables["release"] = {
        "kind": setup.relay,
        "port": bench.relay_port,
        "channel": setup.relay_channel,
        "unattended": True,
    }
    capture = settings.capture  # its record lengths suit this tub
    tables["capture"] = {"duration": f"{capture.duration:g} s", "swing": f"{capture.swing:g} rad"}
    if capture.weights:
        tables["capture"]["weights"] = [
            {"weight": f"{one.weight:.8g} kg"} | ({"duration": f"{one.duration:g} s"} if one.duration else {})
            for one in capture.weights
        ]
    return "\n".join(
        f"[{name}]\n" + "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())
        for name, keys in tables.items()
    )


def _toml(value: object) -> str:
    """TOML writes these values as JSON does, but for the sign between a key and its value."""
    return json.dumps(value, separators=(", ", " = "))
