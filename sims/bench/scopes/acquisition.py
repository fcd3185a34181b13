"""What every scope does behind its commands: amplify, fill its memory, wait for an edge, and keep a record."""

import math
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np

from sims.bench.converter import converter_error
from sims.bench.plant import SWITCH_VOLTS, Plant
from sims.bench.tub import Array

EXTERNAL, EXTERNAL_FIFTH = 0, -1  # as trigger sources: one input, direct or divided by five
_FULL_SCALE = 10.24  # divisions that the converter spans
_LOADED = 0.02  # what 50 ohms leave of a signal from a few kilohms
_OFFSET_ERROR = 0.03  # divisions rms, on each range
_STALE_TIME = 0.35


class Phase(Enum):
    STOPPED = auto()
    RUNNING = auto()  # sweep after sweep
    ROLLING = auto()
    FILLING = auto()  # deaf to triggers
    READY = auto()
    TRIGGERED = auto()


@dataclass
class Channel:
    on: bool = False
    scale: float = 1.0  # volts per division, after the probe ratio
    offset: float = 0.0  # volts at mid-screen, but for the position
    position: float = 0.0  # divisions by which the trace is raised
    fine: bool = False  # whether the scale may lie between its steps
    probe: float = 1.0
    coupled: bool = True  # for DC
    inverted: bool = False
    fifty_ohm: bool = False

    @property
    def centre(self) -> float:
        return self.offset - self.position * self.scale


@dataclass(frozen=True)
class Acquired:
    trigger: float  # on the bench's clock
    start: float  # from the trigger
    timebase: float
    interval: float
    points: int
    channels: dict[int, Channel]
    noise: float  # divisions rms
    seed: int
    heights: dict[int, Array] = field(default_factory=dict)  # worked out when first asked for


class Acquisition:
    def __init__(self, plant: Plant, divisions: int, noise: float, bits: int, points: int, channel: Channel) -> None:
        self.plant, self.divisions, self.noise, self.bits = plant, divisions, noise, bits
        self.channels = {number: replace(channel, on=number == 1) for number in (1, 2, 3, 4)}
        self.timebase, self.points = 1e-3, points
        self.time_position, self.reference = 0.0, 50.0  # the time at a point so many percent across the screen
        self.source, self.level, self.rising = 1, 0.0, True
        self.trigger_coupled, self.holdoff = True, 0.0
        self.zoomed = False  # the record is then of the window alone
        self.segmented = False  # a single shot then wants more triggers than one
        self.record: Acquired | None = None
        self.arm_event = self.trigger_event = False
        self._phase = Phase.RUNNING
        self._armed_at = self._listened_to = self._trigger = 0.0
        self._stale = self._early = False

    @property
    def span(self) -> float:
        return self.timebase * self.divisions

    @property
    def delay(self) -> float:
        """The time at mid-screen."""
        return self.time_position + (0.5 - self.reference / 100) * self.span

    @property
    def phase(self) -> Phase:
        now = self.plant.now() + 1e-9
        if self._phase is Phase.FILLING and now >= self._listened_to:
            self._phase, self.arm_event = Phase.READY, True
        if self._phase is Phase.READY and (edge := self._first_edge(now)) is not None:
            self._fire(edge)
        if self._phase is Phase.TRIGGERED and now >= self._trigger + self.delay + self.span / 2:
            self._keep(self._trigger)
            if self.segmented:
                self._phase, self._listened_to = Phase.READY, now
        return self._phase

    @property
    def reported_phase(self) -> Phase:
        phase = self.phase
        if self._stale and self.plant.now() < self._armed_at + _STALE_TIME:
            return Phase.STOPPED
        return Phase.READY if self._early and phase is Phase.FILLING else phase

    def run(self, rolls: bool = False) -> None:
        self._phase = Phase.ROLLING if rolls else Phase.RUNNING

    def stop(self) -> None:
        """A single shot that is stopped early leaves the old record in place."""
        if self.phase in (Phase.RUNNING, Phase.ROLLING):
            self._keep(self.plant.now() - self.delay - self.span / 2)
        self._phase = Phase.STOPPED

    def single(self, rolls: bool = False) -> None:
        plant = self.plant
        plant.rewind_if_unattended(after=0.0)
        self._stale, self._early = plant.dice.roll("stale_stop"), plant.dice.roll("early_ready")
        self._phase = Phase.ROLLING if rolls or plant.dice.roll("roll") else Phase.FILLING
        self._armed_at = plant.now()
        self._listened_to = self._armed_at + max(self.span / 2 - self.delay, 0.0)

    def force(self) -> None:
        if self.phase is Phase.READY:
            self._fire(self.plant.now())

    def latest(self) -> Acquired | None:
        """The record on the screen: while sweeps repeat, a new one each time."""
        if self.phase is Phase.RUNNING:
            self.stop()
            self.run()
        return self.record

    def heights(self, record: Acquired, number: int) -> Array:
        """The trace in divisions above mid-screen, as the converter sees it before it rounds."""
        if number not in record.heights:
            setup, channel = self.plant.setup, record.channels[number]
            times = record.trigger + record.start + record.interval * np.arange(record.points)
            volts = self._input(number, times)
            if not channel.coupled:
                volts = volts - volts.mean()
            volts = volts * (-1 if channel.inverted else 1) * (_LOADED if channel.fifty_ohm else 1)
            # Fine steps share the attenuator, and so the errors, of the coarse step above them.
            flaws = self.plant.dice.built_in(f"range {number} {math.ceil(3 * math.log10(channel.scale) - 0.2)}")
            gain = 1 + setup.range_gain * flaws.standard_normal()
            ratio = channel.probe / setup.probe
            heights = (volts * ratio - channel.centre) * gain / channel.scale + _OFFSET_ERROR * flaws.standard_normal()
            noise = math.hypot(record.noise * setup.scope_noise, setup.noise * ratio / channel.scale)
            heights += np.random.default_rng([record.seed, number]).normal(0, noise, len(times))
            if setup.converter_bend:
                most, shape = setup.converter_bend / 2**self.bits, self.plant.dice.built_in(f"converter {number}")
                heights += _FULL_SCALE * converter_error(heights / _FULL_SCALE + 0.5, most, shape)
            record.heights[number] = heights
        return record.heights[number]

    def _input(self, number: int, times: Array) -> Array:
        if number == self.plant.setup.channel:
            return self.plant.transducer_volts(times)
        return self.plant.switch_volts(times) if self._has_switch(number) else np.zeros(len(times))

    def _has_switch(self, source: int) -> bool:
        return source in (EXTERNAL, EXTERNAL_FIFTH, self.plant.setup.switch_channel)

    def _first_edge(self, now: float) -> float | None:
        if not self.trigger_coupled:
            return None
        channel = self.channels.get(self.source, Channel(probe=self.plant.setup.probe))
        level = self.level * self.plant.setup.probe / channel.probe / (_LOADED if channel.fifty_ohm else 1)
        if self._has_switch(self.source):
            edges = self.plant.switch_edges(self.rising) if 0 < level < SWITCH_VOLTS else []
            since = max(self._listened_to, self._armed_at + self.holdoff)
            return next((edge for edge in edges if since <= edge <= now), None)
        times = np.arange(max(self._listened_to, now - 60), now, 1e-4)
        beyond = (self._input(self.source, times) > level) == self.rising
        crossings = times[1:][beyond[1:] & ~beyond[:-1]]
        self._listened_to = times[-1] if len(times) else self._listened_to
        return float(crossings[0]) if len(crossings) else None

    def _fire(self, time: float) -> None:
        self._phase, self._trigger, self.trigger_event = Phase.TRIGGERED, time, True

    def _keep(self, trigger: float) -> None:
        self._phase = Phase.STOPPED
        span = self.span / 10 if self.zoomed else self.span
        self.record = Acquired(
            trigger,
            self.delay - span / 2,
            self.timebase,
            span / self.points,
            self.points,
            {number: replace(channel) for number, channel in self.channels.items() if channel.on},
            self.noise,
            int(self.plant.dice["records"].integers(2**62)),
        )


def nearest_step(value: float, steps: tuple[float, ...] = (1, 2, 5)) -> float:
    power = math.floor(math.log10(value))
    clicks = [float(f"{step}e{power}") for step in (*steps, 10)]
    return min(clicks, key=lambda click: abs(math.log(click / value)))


def clamp(value: float, low: float, high: float) -> float:
    return max(low, min(high, value))


def digitise(codes: Array, low: int, high: int, step: int = 1) -> Array:
    return np.clip(np.round(codes / step) * step, low, high)


Record = Acquired  # its released name
