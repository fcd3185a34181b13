"""The simulated bench that rig.toml describes."""

import re
import socket
from dataclasses import replace
from typing import Any

from drivers import InstrumentError
from rig.settings import Settings
from sims.bench import Setup, SimulatedBench, Tub

_PASSED_ON = ("noise", "scope_noise", "nonlinearity", "range_gain", "setting_error", "switch_field")
_ENCODER_WRAP = 2**32


def start_simulation(settings: Settings, stream: tuple[int, ...] = (), **options: Any) -> SimulatedBench:
    """`stream` tells this use of the bench from others, so that each gets its own noise."""
    sim, scope, serial = settings.sim, settings.scope, settings.serial
    setup = Setup(
        instrument=sim.scope,
        relay="lcus" if settings.release.kind == "hand" else settings.release.kind,
        relay_channel=settings.release.channel,
        tub=_tub(settings),
        mass=settings.weight.weight,
        radius=settings.weight.radius,
        supply=settings.transducer.high,
        channel=scope.channel,
        switch_channel=None if scope.switch_channel == "ext" else scope.switch_channel,
        switch_rises=scope.switch_edge == "rising",
        probe=scope.probe,
        encoder_wrap=(serial.reading_wrap or _ENCODER_WRAP) if serial.encoder else None,
        faults=sim.faults,
        **sim.model_dump(include=set(_PASSED_ON), exclude_none=True),
    )
    return SimulatedBench(setup, sim.seed, stream, **{"real_time": sim.real_time, **options})


def simulated_truth(settings: Settings) -> dict[str, float | None]:
    """I_T (without the weight), C and I_w of the simulated tub, in SI. None where its model has none."""
    tub = _tub(settings)
    return {"I_T": tub.inertia, "C": tub.damping or None, "I_w": tub.contents_inertia}


def operate_served_bench(address: str, instruction: str) -> None:
    """`tubrig sim serve` takes its operator's instructions on the same port as its recorder's."""
    match = re.fullmatch(r"TCPIP\d*::(.+)::(\d+)::SOCKET|socket://(.+):(\d+)", address, re.IGNORECASE)
    if not match:
        raise InstrumentError(f"cannot reach the simulated operator at {address}. Use the address as it was printed.")
    host, port = filter(None, match.groups())
    try:
        with socket.create_connection((host, int(port)), timeout=5) as link, link.makefile("rb") as replies:
            link.sendall(f"SIM:{instruction}\n".encode("ascii"))
            if not any(line.endswith(b"#done\n") for line, _ in zip(replies, range(5000), strict=False)):
                raise ConnectionError
    except OSError as error:
        raise InstrumentError(f"the simulated operator at {address} does not answer. Restart the server.") from error


def _tub(settings: Settings) -> Tub:
    table = settings.sim.tub
    given = {"inertia": table.I_T, "damping": table.C, "contents_inertia": table.I_w}
    given |= {"friction": table.friction, "travel": table.travel}
    tub = Tub(**{name: value for name, value in given.items() if value is not None})
    if table.model != "two-mass":
        tub = replace(tub, contents_inertia=None, damping=0.0 if table.model == "undamped" else tub.damping)
    return tub
