"""Connecting to the instruments that rig.toml names."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property

import numpy as np

import drivers
from drivers.clock import WALL_CLOCK
from rig.errors import InputError
from rig.procedure.lock import Usage, is_loopback, lock_bench, lock_instruments
from rig.procedure.simulation import operate_served_bench, start_simulation
from rig.settings import Settings
from rig.trace import Array
from sims.bench import SimulatedBench
from sims.bench.bench import SERIAL_PREFIX

_OVERSCAN = 0.03  # of the transducer's range, at each end
_DITHER = np.arange(1, 8) * 0.002  # of that range: steps of about a third of an 8-bit code


@dataclass(frozen=True)
class Bench:
    settings: Settings
    recorder: drivers.Recorder
    relay: drivers.Relay | None
    simulation: SimulatedBench | None  # only if it runs in this process

    @property
    def simulated(self) -> bool:
        return SERIAL_PREFIX in self.recorder.identity

    @property
    def instruments(self) -> dict[str, str]:
        return {"recorder": self.recorder.identity, "release": self.relay.identity if self.relay else "by hand"}

    @property
    def setup(self) -> dict[str, str]:
        """What a calibration is valid for. New firmware does not change it."""
        settings = self.settings
        setup = {"instrument": ",".join(self.recorder.identity.split(",")[:3]), "transducer": settings.transducer.name}
        if self.recorder.unit == "V":
            volts = f"{settings.transducer.low:g} V to {settings.transducer.high:g} V"
            return setup | {
                "channel": str(settings.scope.channel),
                "probe": f"{settings.scope.probe:g}",
                "range": volts,
            }
        return setup | {"kind": "encoder" if settings.serial.encoder else "potentiometer"}

    @property
    def switch_level(self) -> float:
        return self.settings.scope.switch_level if self.recorder.unit == "V" else 0.5

    @cached_property
    def usage(self) -> Usage:
        address = self.settings.scope.address or self.settings.serial.port
        return Usage(address if is_loopback(address) else self.recorder.identity, self.simulation)

    def note_use(self) -> None:
        self.usage.note()

    def simulate_hands(self, instruction: str) -> None:
        """On a simulated bench, do the hand work. On a real one, a person has just done it."""
        if self.simulation is not None:
            self.simulation.operate(instruction)
        elif self.simulated:
            operate_served_bench(self.settings.scope.address or self.settings.serial.port, instruction)

    def snapshot(self, shift: float = 0.0) -> drivers.Waveform:
        """The signal now, on a range that shows all of the transducer's."""
        low, high = self.settings.transducer.low, self.settings.transducer.high
        span = high - low
        self.note_use()
        return self.recorder.snapshot(low + (shift - _OVERSCAN) * span, high + (shift + _OVERSCAN) * span)

    def switch_released(self) -> bool | None:
        """In the latest snapshot. None if the switch is not recorded."""
        level, scope = self.recorder.switch_now(), self.settings.scope
        if level is None:
            return None
        return (level > self.switch_level) == (scope.switch_edge == "rising" or self.recorder.unit != "V")

    def reading(self) -> float:
        """The resting transducer's reading, finer than one code; NaN if it is off the screen."""
        waveform = self.snapshot()
        levels = [_level(waveform)]
        # Noise lets an average see between codes. Where there is too little, move the offset instead.
        if self.recorder.unit == "V" and _inliers(waveform.volts).std() < 0.4 * waveform.resolution:
            levels += [_level(self.snapshot(shift)) for shift in _DITHER]
        return float(np.mean(levels))


@dataclass(frozen=True)
class Connections:
    """Where the instruments are: at rig.toml's addresses, on a simulated bench, or in a transcript."""

    settings: Settings
    address: str  # of the recorder
    serial: bool  # whether that is a serial transducer
    relay_port: str
    clock: drivers.Clock

    @classmethod
    def of(cls, settings: Settings, simulation: SimulatedBench | None) -> "Connections":
        port = settings.serial.port
        if simulation is None:
            return cls(settings, settings.scope.address or port, bool(port), settings.release.port, WALL_CLOCK)
        serial = not simulation.address.startswith("TCPIP")
        return cls(settings, simulation.address, serial, simulation.relay_port, simulation.clock)

    @property
    def role(self) -> str:
        return "transducer" if self.serial else "scope"

    def relay(self) -> drivers.Relay | None:
        release = self.settings.release
        if release.kind == "hand":
            return None
        if not self.relay_port:
            remedy = 'Name the relay\'s port, or set kind = "hand".'
            raise InputError(f"{self.settings.path}: release.port is empty. {remedy}")
        return drivers.open_relay(release.kind, self.relay_port, release.channel, self.clock)

    def recorder(self) -> drivers.Recorder:
        scope, serial = self.settings.scope, self.settings.serial
        if not self.address:
            raise InputError(f"{self.settings.path} names no instrument. Fill in scope.address, or serial.port.")
        if self.serial:
            line_format = drivers.LineFormat(serial.baud, serial.tick, serial.time_wrap, serial.reading_wrap)
            return drivers.SerialTransducer(self.address, line_format, self.clock)
        switch = None if scope.switch_channel == "ext" else scope.switch_channel
        wiring = drivers.Wiring(scope.channel, switch, scope.switch_level, scope.switch_edge == "rising", scope.probe)
        dialect = None if scope.dialect == "auto" else scope.dialect
        return drivers.open_scope(
            self.address, wiring, timeout=scope.timeout, library=scope.library, clock=self.clock, dialect=dialect
        )


@contextmanager
def open_bench(
    settings: Settings, stream: tuple[int, ...] = (), *, release: bool = True, simulation: SimulatedBench | None = None
) -> Iterator[Bench]:
    """Own the bench, or raise `BenchBusy`. The relay is opened first and closed last, and switched off both times."""
    with ExitStack() as stack:
        simulation = simulation or stack.enter_context(own_bench(settings, stream))
        if relay := Connections.of(settings, simulation).relay() if release else None:
            stack.enter_context(closing(relay))
        yield Bench(settings, stack.enter_context(open_recorder(settings, simulation)), relay, simulation)


@contextmanager
def own_bench(settings: Settings, stream: tuple[int, ...] = ()) -> Iterator[SimulatedBench | None]:
    """Lock what rig.toml names, and start the simulated bench if it describes one."""
    with lock_bench(settings), start_simulation(settings, stream) if settings.sim.enabled else nullcontext() as bench:
        yield bench


@contextmanager
def open_recorder(settings: Settings, simulation: SimulatedBench | None) -> Iterator[drivers.Recorder]:
    # One scope may be reached by name, by number and by USB. Simulated ones share their serial numbers.
    real_scope = simulation is None and settings.scope.address and not is_loopback(settings.scope.address)
    with (
        closing(Connections.of(settings, simulation).recorder()) as recorder,
        lock_instruments([recorder.identity] if real_scope else []),
    ):
        yield recorder


def _level(waveform: drivers.Waveform) -> float:
    return float(_inliers(waveform.volts).mean()) if waveform.clipped.mean() < 0.01 else float("nan")


def _inliers(values: Array) -> Array:
    return values[np.abs(values - values.mean()) <= 6 * values.std() + 1e-12 * np.abs(values).max()]
