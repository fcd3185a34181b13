"""`tubrig sim`."""

import json
import math
import os
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rig import units
from rig.cli.commands import Output, command, command_group, port_input
from rig.cli.output import err, print_json, print_view
from rig.errors import InputError
from rig.inputs import number, path, quantity, switch, text
from rig.jobs.job import Context
from rig.jobs.shared import RIG_TOML, rig_input
from rig.view import TextTable, View

if TYPE_CHECKING:
    from sims.bench import SimulatedBench

# The keys of rig.toml that a client must share with the bench. Its records' lengths suit this tub.
_SHARED = ("weight.weight", "weight.radius", "release.channel", "capture.duration", "capture.swing", "capture.weights")
_OF_A_SCOPE = ("scope.channel", "scope.switch_channel", "scope.switch_edge", "scope.probe", "transducer.high")
_OF_A_STREAM = ("serial.encoder", "serial.reading_wrap", "serial.counts_per_turn")


@dataclass(frozen=True, kw_only=True)
class ServeRequest:
    """Keep a simulated bench up, in real time on loopback ports, until Ctrl-C.

    The tub and its faults are those of rig.toml, if there is one.

    Example:
      tubrig sim serve --port 5555 --write client/rig.toml
    """

    scope: str | None = text("Serve this, not rig.toml's sim.scope.", "FAMILY")
    seed: int | None = number("Use this, not rig.toml's sim.seed.", sign="not negative", whole=True)
    port: int = port_input("Of the scope or transducer.")
    relay_port: int = port_input("Of the relay.")
    write: Path | None = path("Write settings that point at the bench.")
    for_: float | None = quantity(units.TIME, 'Stop after so long, such as "10 min".')
    rig: Path = rig_input(objects=False)
    hands: bool = switch("Work the tub, and make mistakes, by typing here.")


@command(ServeRequest)
def serve(request: ServeRequest, output: Output, context: Context) -> None:
    from drivers.interrupts import hold_interrupts
    from rig.cli.sim_hands import obey_typed_instructions
    from rig.files import write_text
    from rig.procedure.simulation import simulated_truth, start_simulation
    from rig.settings import instrument_name, settings_from_text, settings_text
    from rig.settings.template import settings_template

    rig, end = request.rig, time.monotonic() + (request.for_ or math.inf)
    described = settings_text(rig) if rig.exists() or rig != RIG_TOML else settings_template(sim=True)
    settings = settings_from_text(described, rig)
    scope = instrument_name(request.scope or settings.sim.scope, "--scope")
    seed = settings.sim.seed if request.seed is None else request.seed
    settings = settings.model_copy(update={"sim": settings.sim.model_copy(update={"scope": scope, "seed": seed})})
    if request.write and request.write.resolve() == rig.resolve():
        raise InputError(f"--write would replace {rig}, which describes the bench. Name another file.")
    try:
        bench = start_simulation(settings, real_time=True, ports=(request.port, request.relay_port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(f"cannot listen there: {reason}. Choose another --port or --relay-port.") from error
    with bench, suppress(KeyboardInterrupt), hold_interrupts(patience=0):
        client = _client_settings(described, bench)
        if request.write:
            write_text(request.write, client)
        err.print(f"Serving a simulated {scope} until Ctrl-C. A client reaches it with these settings:")
        served = {"address": bench.address, "relay_port": bench.relay_port, "truth": simulated_truth(settings)}
        print(json.dumps(served) if output.json else client, flush=True)  # one line, for a reader that waits for it
        if request.hands:
            obey_typed_instructions(bench)
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, 0.5))


def _client_settings(described: str, bench: "SimulatedBench") -> str:
    from rig.settings.edit import edited, written_values

    address, own = (
        ("serial.port", _OF_A_STREAM) if bench.setup.instrument == "serial" else ("scope.address", _OF_A_SCOPE)
    )
    shared = {key: value for key, value in written_values(described).items() if key in (*_SHARED, *own)}
    relay = {"release.kind": bench.setup.relay, "release.port": bench.relay_port, "release.unattended": True}
    return edited("", shared | {address: bench.address} | relay)


@dataclass(frozen=True)
class FaultsRequest:
    """List the faults and the operator's mistakes that [sim.faults] in rig.toml can inject.

    Example:
      tubrig sim faults --verbose
    """


@command(FaultsRequest, "verbose")
def faults(request: FaultsRequest, output: Output, context: Context) -> None:
    from sims.bench import FAULTS, MISTAKES

    view = View(
        f"The simulated bench can inject {len(FAULTS)} faults, and {len(MISTAKES)} mistakes of its operator.",
        [f"Faults: {', '.join(FAULTS)}.", f"Mistakes: {', '.join(MISTAKES)}."],
        ["Give each a chance under [sim.faults] in rig.toml, as in late_reply = 0.1. --verbose says what each does."],
        [TextTable(["Fault", "What happens"], [*(FAULTS | MISTAKES).items()])],
    )
    if output.json:
        print_json({"faults": FAULTS, "mistakes": MISTAKES})
    else:
        print_view(view, verbose=output.verbose)


sim = command_group("Serve the simulated instruments to other programs.", "sim serve --scope keysight", (serve, faults))
