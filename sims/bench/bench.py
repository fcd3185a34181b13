"""The whole simulated bench: a tub, an instrument that records it, and a relay."""

import time
import uuid
from collections.abc import Callable
from typing import Any, Self

from sims.bench import protocol_simbench
from sims.bench.faults import Dice
from sims.bench.movement import move
from sims.bench.plant import Plant, Setup
from sims.bench.relays import RelayBoard
from sims.bench.scopes import INSTRUMENTS, SCOPES, full_name
from sims.bench.server import HOST, Server, VirtualClock
from sims.bench.streamer import Streamer
from sims.bench.tub import BuiltDrive, WeightDrop
from sims.bench.wire import Device

SERIAL_PREFIX = "TUBRIG-SIM-"  # of every simulated instrument's serial number, so that its data can be marked


class SimulatedBench:
    """Runs until `stop`, or the end of its `with` block.

    `seed` builds the instruments, flaws and all. `stream` chooses the noise and the faults of this use of them.
    Unless `real_time`, time passes only when a client sleeps on `clock`, and only this process can open the serial
    ports. `ports` are those of the recorder and the relay; 0 takes any free one. `box` builds another serial
    transducer than ours, from the plant and a serial number.
    """

    def __init__(
        self,
        setup: Setup | None = None,
        seed: int = 1,
        stream: tuple[int, ...] = (),
        *,
        real_time: bool = False,
        ports: tuple[int, int] = (0, 0),
        box: Callable[[Plant, str], Any] = Streamer,
    ) -> None:
        self.setup = setup = setup or Setup()
        name = full_name(setup.instrument)
        if name is None:
            raise ValueError(f'no simulated instrument is called "{setup.instrument}"; try {", ".join(INSTRUMENTS)}')
        self.dice = Dice(seed, stream, setup.faults)
        self.faults = self.dice.chances  # the chance of each; it may be changed while the bench runs
        self.injected = self.dice.injected
        if real_time:  # the first movement imports SciPy, which would stall the instruments in the middle of a fall
            move(setup.tub, WeightDrop(setup.mass, setup.radius))(0.0)
        self._server, self._real_time = Server(), real_time
        self._urls: list[str] = []
        self.clock: Any = time if real_time else VirtualClock(self._server)
        began = self.clock.monotonic()
        self._plant = Plant(setup, self.dice, lambda: self.clock.monotonic() - began)
        self.drops = self._plant.drops  # the truth about each release so far
        self._board = RelayBoard(self._plant)
        self.releases: list[bool] = []  # for each, whether the recorder was ready for it
        self._plant.on_release.append(lambda: self.releases.append(self._recorder.ready))
        self._recorder = (box if name == "serial" else SCOPES[name])(self._plant, f"{SERIAL_PREFIX}{seed}")
        try:
            if name == "serial":
                self.address = self._serial_port(self._recorder, ports[0])
            else:
                self.address = f"TCPIP::{HOST}::{self._server.listen(self._recorder, ports[0])}::SOCKET"
            self.relay_port = self._serial_port(self._board, ports[1])
        except OSError:
            self.stop()
            raise

    @property
    def relay_is_on(self) -> bool:
        self._server.settle()
        return bool(self._board.closed)

    @property
    def drive(self) -> BuiltDrive | None:
        """The drive that is running, as it was really built."""
        return self._plant.drive

    def operate(self, instruction: str) -> None:
        """The operator's hands, in SI, as in "TURN 0.5". `sims.bench.plant.INSTRUCTIONS` lists them."""
        with self._server.lock:
            self._server.settle()
            self._plant.operate(instruction.split())

    def overrule(self, instruction: str) -> None:
        """Do it now, and again in place of the next instruction of its kind, whatever that asks for."""
        with self._server.lock:
            verb, *values = instruction.split()
            self._plant.overruled.pop(verb, None)
            self.operate(instruction)
            self._plant.overruled[verb] = values

    def stop(self) -> None:
        self._server.stop()
        for url in self._urls:
            del protocol_simbench.PORTS[url]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _serial_port(self, device: Device, port: int) -> str:
        if self._real_time:
            return f"socket://{HOST}:{self._server.listen(device, port)}"
        self._urls.append(f"simbench://{uuid.uuid4().hex[:8]}")
        protocol_simbench.PORTS[self._urls[-1]] = device, self._server.lock, self.clock.sleep
        return self._urls[-1]
