"""The simulated bench that rig.toml describes."""

import json
import math
import re
import socket
from dataclasses import replace
from pathlib import Path
from typing import Any

from drivers import InstrumentError
from rig.errors import InputError
from rig.settings import Settings
from rig.settings.sim import ContentTable
from sims.bench import Build, Cloth, Layer, Liquid, Setup, SimulatedBench, Tub, Wave
from sims.bench.tub import Content

_TUB_FIELDS = {"I_T": "inertia", "C": "damping", "I_w": "contents_inertia"}  # the other keys have their fields' names
_CONTENTS = {"layer": Layer, "liquid": Liquid, "wave": Wave, "cloth": Cloth}
_DESIGN_KEYS = {
    "hardware": ("spring", "ratio", "clutch_constant", "release_angle"),
    "motor": ("torque", "slope", "flywheel"),
}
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
        encoder_counts=serial.counts_per_turn or Setup.encoder_counts,
        faults=sim.faults,
        build=Build(**sim.drive.model_dump(exclude={"design"}, exclude_none=True)),
        **sim.model_dump(
            exclude={"enabled", "scope", "seed", "real_time", "tub", "drive", "faults"}, exclude_none=True
        ),
    )
    return SimulatedBench(setup, sim.seed, stream, **{"real_time": sim.real_time, **options})


def simulated_truth(settings: Settings) -> dict[str, float | None]:
    """I_T (without the weight), C and I_w of the simulated tub, in SI. None where its model has none.

    `friction`, `bearing`, `drag` and `drag_power` are there too if the tub has them, as a fit would name them: I_w is
    the inertia of all the contents, and C and `drag` are sums over the layers.
    """
    tub = _tub(settings)
    layers = [body for body in tub.bodies if isinstance(body, Layer)]
    damping, drag = sum(layer.damping for layer in layers), sum(layer.drag for layer in layers)
    contents, bearing = sum(body.inertia for body in tub.bodies if math.isfinite(body.inertia)), tub.bearing
    if not contents:  # both act against the ground, so they are one
        damping, bearing = damping + bearing, 0.0
    terms = {"friction": tub.friction, "bearing": bearing, "drag": drag, "drag_power": tub.drag_power if drag else 0.0}
    linear = {"I_T": tub.inertia, "C": damping or None, "I_w": contents or None}
    return linear | {name: value for name, value in terms.items() if value}


def drive_instruction(settings: Settings, design: Path | None = None) -> str:
    """What has the simulated operator build and start a saved design: this one, or else that of [sim.drive]."""
    path = design or settings.path.parent / settings.sim.drive.design
    remedy = "Save one with `tubrig drive optimize` and `out=FILE`, and name that file in sim.drive.design."
    try:
        saved = json.loads(path.read_bytes())
        values = [float(saved[table][key]) for table, keys in _DESIGN_KEYS.items() for key in keys]
        if not all(0 < value < math.inf for value in (*values[:5], -values[5], values[6])):
            raise ValueError
    except OSError as error:
        raise InputError(f"the simulated bench has no drive to run: cannot read {path}. {remedy}") from error
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is not the design of a drive. {remedy}") from error
    return " ".join(["DRIVE", *map(repr, values)])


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
    given = table.model_dump(exclude={"model"}, exclude_none=True)
    if table.layers:
        given["layers"] = tuple(map(tuple, table.layers))
    if table.contents is not None:
        given["contents"] = tuple(map(_content, table.contents))
    tub = Tub(**{_TUB_FIELDS.get(key, key): value for key, value in given.items()})
    if table.model != "two-mass":
        tub = replace(tub, contents_inertia=None, damping=0.0 if table.model == "undamped" else tub.damping)
    return tub


def _content(table: ContentTable) -> Content:
    given = table.model_dump(exclude={"kind"}, exclude_none=True)
    if table.kind == "liquid":
        given["rate"] = given.pop("viscosity") / given.pop("radius") ** 2
    return _CONTENTS[table.kind](**given)
