"""The mechanical side of the bench: the tub, its latch and switch, the transducer, and the operator's hands."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sims.bench.divider import TRACK_END, Divider
from sims.bench.faults import FAULTS, MISTAKES, Dice, Hands
from sims.bench.movement import move
from sims.bench.tub import Array, BuiltDrive, Experiment, HandSpin, SpringRelease, Tub, WeightDrop

SWITCH_VOLTS = 5.0
_MEMORY = 64  # movements that an instrument can still look back on
_GLITCH = 0.001
_CREEP = 0.05  # rad/s
_PUSH = 0.5  # s, in which a hand spins the tub up
_MID_TRACK = math.radians(170)
INSTRUCTIONS = (
    "TURN rad, LOAD kg m [rad], SPRING N*m/rad rad [rad], SPIN rad/s, RELEASE, SWITCH, EMPTY, FILL, "
    "DRIVE K N V release_angle motor_torque motor_slope flywheel, STOP, or MISTAKE name"
)


@dataclass(frozen=True)
class Build:
    """How a drive that is built on this bench differs from its design, and how it is set going."""

    spring_error: float = 0.0  # as shares of K and V
    clutch_error: float = 0.0
    release_error: float = 0.0  # an angle
    rest: float | None = None  # the spring's, on the transducer; None centres the swing on the track
    head_start: float = 20.0  # for which it has run by the time that the operator is back


@dataclass(frozen=True)
class Setup:
    """How the bench is built, in SI."""

    instrument: str = "rigol"  # a scope's family or dialect, or "serial"
    relay: str = "lcus"
    relay_channel: int = 1
    tub: Tub = field(default_factory=Tub)
    mass: float = 9.0718474  # 20 lb; what hangs there until an operator changes it
    radius: float = 0.084074  # 3.31 in
    rest: float = math.radians(80)  # where the tub starts, to within the play of its latch
    supply: float = 5.0
    noise: float = 0.001  # V rms at the transducer
    nonlinearity: float = 0.0025  # of the supply
    scope_noise: float = 1.0  # times that usual for the scope
    range_gain: float = 0.0035  # rms gain error of each of the scope's ranges
    setting_error: float = math.radians(0.05)  # rms, when the operator turns the tub to a mark
    channel: int = 1
    switch_channel: int | None = 2  # the external trigger input always has the switch too
    switch_rises: bool = True
    probe: float = 1.0
    switch_field: bool = True  # whether the serial transducer reports the switch
    encoder_wrap: int | None = None  # makes the serial transducer an encoder whose count wraps here
    faults: dict[str, float] = field(default_factory=dict)  # the chance of each; see FAULTS and MISTAKES
    hum: float = 0.0  # V peak, at the transducer
    mains: float = 60.0  # Hz
    converter_bend: float = 0.0  # the greatest distance of the recorder's converter from a straight line, in its codes
    unwired: Literal["transducer", "switch"] | None = None  # its input floats at 0 V
    encoder_counts: int = 40_000  # in a turn
    clock_error: float = 0.0  # the serial transducer's clock runs fast by this fraction
    resets: bool = False  # opening its port restarts the serial transducer, as it does an Arduino
    relay_answers: bool = False  # whether an LCUS board tells its state when asked
    build: Build = field(default_factory=Build)


@dataclass(frozen=True)
class Released:
    """What really happened at one release, whatever the operator was asked for and the instruments saw."""

    experiment: Experiment  # with the mass that hung there
    start: float  # the tub's angle
    turned: Callable[[Array], Array]  # against the time since the switch moved, or should have


class Plant:
    def __init__(self, setup: Setup, dice: Dice, now: Callable[[], float]) -> None:
        self.setup, self.dice, self.now = setup, dice, now
        self.divider = Divider(setup.supply, setup.nonlinearity, dice.built_in("divider"))
        self.on_load: list[Callable[[], None]] = []
        self.on_release: list[Callable[[], None]] = []
        self.released_at: float | None = None  # None while the weight hangs on its latch
        self.drops: list[Released] = []
        self.tub = setup.tub
        self.drive: BuiltDrive | None = None  # while one runs
        self.overruled: dict[str, list[str]] = {}  # by instruction: the values to use for the next one
        self.attended = False  # once an operator has spoken, nobody else rewinds the weight
        self._movements: deque[tuple[float, Callable[[Array], Array]]] = deque(maxlen=_MEMORY)
        self._closures: deque[list[float]] = deque(maxlen=_MEMORY)  # when the switch moved, and when it moved back
        self._hands = Hands(dice)
        self._hum_phase = dice["hum"].uniform(0, math.tau)
        self._reload: Callable[[], None] = lambda: self.load(setup.mass, setup.radius)
        self._latched: Experiment = WeightDrop(setup.mass, setup.radius)
        self._sense, self._creep = 1, 0.0
        self._hold(setup.rest)

    def turn_to(self, angle: float) -> None:
        self._hold(self._hands.place(angle) + self.setup.setting_error * self.dice["setting"].standard_normal())

    def load(self, mass: float, radius: float, start: float | None = None) -> None:
        """Wind the weight up and latch it, with the tub at `start`."""
        self._reload = lambda: self.load(mass, radius, start)
        hung = 0.75 * mass if self.dice.roll("wrong_weight") else mass
        self._latch(WeightDrop(hung, radius), self.setup.rest if start is None else start)
        self._sense = -1 if self.dice.roll("wound_backwards") else 1

    def wind_spring(self, rate: float, wound: float, start: float | None = None) -> None:
        """Latch the tub at `start`, `wound` from the spring's rest. By default that rest is in mid-track."""
        self._reload = lambda: self.wind_spring(rate, wound, start)
        self._latch(SpringRelease(rate, wound), _MID_TRACK + wound if start is None else start)

    def spin(self, speed: float) -> None:
        """Take off weight and spring, push the tub up to speed and let it coast. A release moves only the switch."""
        self._hold(self._angle_at(self.now()))
        self._latched, self._sense = HandSpin(speed, _PUSH), 1
        self._start(self._latched, self.now())

    def start_drive(self, design: BuiltDrive) -> None:
        """Take off the weight, build the design, and switch its motor on. A release moves only the switch."""
        build = self.setup.build
        drive = replace(
            design,
            spring=design.spring * (1 + build.spring_error),
            clutch_constant=design.clutch_constant * (1 + build.clutch_error),
            release_angle=design.release_angle + build.release_error,
        )
        turned, rest = move(self.tub, drive), build.rest
        if rest is None:
            swing = turned(np.linspace(build.head_start, build.head_start + 4, 400))
            rest = _MID_TRACK - (swing.min() + swing.max()) / 2
        rest += math.pi / 2 if self.dice.roll("dead_zone") else 0.0
        self._hold(rest)
        self._latched, self.drive, began = drive, drive, self.now() - build.head_start
        self._movements.append((self.now(), lambda times: rest + turned(times - began)))

    def _latch(self, experiment: Experiment, start: float) -> None:
        """No two starts are quite alike."""
        self._latched, self._sense = experiment, 1
        for notice in self.on_load:
            notice()
        rest = start + math.radians(self.dice["rest"].uniform(-0.5, 0.5))
        if self.dice.roll("dead_zone"):
            rest = TRACK_END - math.radians(self.dice["dead_zone"].uniform(20, 65))
        self._hold(rest, _CREEP if self.dice.roll("still_moving") else 0.0)
        if self.dice.roll("noisy_switch"):
            glitch = self.now() + self.dice["noisy_switch"].uniform(0.5, 2.5)
            self._closures.append([glitch, glitch + _GLITCH])

    def rewind_if_unattended(self, after: float) -> None:
        """For clients that know nothing of the operator: the weight is back on its latch so long after it fell."""
        if not self.attended and self.released_at is not None and self.now() >= self.released_at + after:
            self._reload()

    def release(self, delay: float) -> None:
        if self.released_at is not None:
            return
        for notice in self.on_release:
            notice()
        if self.dice.roll("false_trigger"):
            self._closures.append([self.now() + delay, self.now() + delay + _GLITCH])
            delay += self.dice["false_trigger"].uniform(0.25, 0.4)
        self.released_at = switched = self.now() + delay
        start = switched + self.dice["slack"].uniform(0.0005, 0.002)  # the wire takes up its slack
        experiment = self._latched
        if isinstance(experiment, WeightDrop):
            experiment = replace(experiment, speed=self._creep)
        if not isinstance(experiment, HandSpin | BuiltDrive) and not self.dice.roll("stuck_weight"):
            self._start(experiment, start)
        rest, movement = self._angle_at(start), self._movements[-1][1]
        self.drops.append(Released(experiment, rest, lambda elapsed: movement(switched + elapsed) - rest))
        if not self.dice.roll("dead_switch"):
            self._closures.append([switched + (0.1 if self.dice.roll("late_trigger") else 0.0), math.inf])

    def work_switch(self) -> None:
        """Press the switch by hand for a moment. The weight stays where it is."""
        if self.released_at is None:
            self._closures.append([self.now() + 0.3, self.now() + 0.8])

    def angles(self, times: Array) -> Array:
        angles = np.empty(len(times))
        unknown = np.ones(len(times), bool)
        for age, (start, movement) in enumerate(reversed(self._movements), 1):
            during = unknown & (times >= start) if age < len(self._movements) else unknown
            angles[during] = movement(times[during])
            unknown = unknown & ~during
            if not unknown.any():
                break
        return angles

    def transducer_volts(self, times: Array) -> Array:
        hum = self.setup.hum * np.sin(math.tau * self.setup.mains * times + self._hum_phase) if self.setup.hum else 0.0
        return hum + (
            np.zeros(len(times)) if self.setup.unwired == "transducer" else self.divider.volts(self.angles(times))
        )

    def switch_volts(self, times: Array) -> Array:
        moved = np.zeros(len(times), bool)
        for start, end in self._closures:
            if len(times) and end > times[0]:
                moved |= (times >= start) & (times < end)
        return SWITCH_VOLTS * (moved == self.setup.switch_rises) * (self.setup.unwired != "switch")

    def switch_edges(self, rising: bool) -> list[float]:
        if self.setup.unwired == "switch":
            return []
        return sorted(closure[rising != self.setup.switch_rises] for closure in self._closures)

    def _angle_at(self, time: float) -> float:
        return float(self.angles(np.array([time]))[0])

    def _start(self, experiment: Experiment, start: float) -> None:
        rest, sense, turned = self._angle_at(start), self._sense, move(self.tub, experiment)
        self._movements.append((start, lambda times: rest + sense * turned(times - start)))

    def _hold(self, angle: float, creep: float = 0.0) -> None:
        now = self.now()
        self.released_at, self._creep, self.drive = None, creep, None
        for closure in self._closures:
            closure[:] = [min(closure[0], now), min(closure[1], now)]
        self._movements.append((now, lambda times: angle + creep * np.maximum(times - now, 0)))

    def operate(self, words: list[str]) -> None:
        """Do what an operator is told: one of INSTRUCTIONS. Raises ValueError otherwise."""
        if len(words) == 2 and words[0] == "MISTAKE" and words[1].lower() in FAULTS | MISTAKES:
            self.dice.due.add(words[1].lower())
            return
        values = [float(word) for word in self.overruled.pop("".join(words[:1]), words[1:])]
        if not all(map(math.isfinite, values)):
            raise ValueError("not a number")
        match words[:1], values:
            case ["TURN"], [angle]:
                self.turn_to(angle)
            case ["LOAD"], [mass, radius, *start] if mass > 0 and radius > 0 and len(start) < 2:
                self.load(mass, radius, *start)
            case ["SPRING"], [rate, wound, *start] if rate > 0 and len(start) < 2:
                self.wind_spring(rate, wound, *start)
            case ["SPIN"], [speed]:
                self.spin(speed)
            case ["DRIVE"], [*sizes, slope, flywheel] if len(sizes) == 5 and min(*sizes, -slope, flywheel) > 0:
                self.start_drive(BuiltDrive(*values))
            case ["STOP"], []:
                self._hold(self._angle_at(self.now()))
            case ["EMPTY" | "FILL" as verb], []:
                self.tub = self.setup.tub.emptied() if verb == "EMPTY" else self.setup.tub
            case ["SWITCH"], []:
                self.work_switch()
                return  # `doctor` asks for it, and will not wind the weight up afterwards
            case ["RELEASE"], []:
                self.release(self.dice["reaction"].uniform(0.2, 0.5))
            case _:
                raise ValueError("not an instruction")
        self.attended = True
