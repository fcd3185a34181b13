"""The mechanical side of the bench: the tub, its latch and switch, the transducer, and the operator's hands."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from sims.bench.divider import TRACK_END, Divider
from sims.bench.faults import Dice
from sims.bench.tub import Array, Tub, fall

SWITCH_VOLTS = 5.0
_MEMORY = 64  # movements that an instrument can still look back on
_GLITCH = 0.001
_CREEP = 0.05  # rad/s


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
    faults: dict[str, float] = field(default_factory=dict)  # the chance of each; see FAULTS


class Plant:
    def __init__(self, setup: Setup, dice: Dice, now: Callable[[], float]) -> None:
        self.setup, self.dice, self.now = setup, dice, now
        self.divider = Divider(setup.supply, setup.nonlinearity, dice.built_in("divider"))
        self.on_load: list[Callable[[], None]] = []
        self.on_release: list[Callable[[], None]] = []
        self.released_at: float | None = None  # None while the weight hangs on its latch
        self.attended = False  # once an operator has spoken, nobody else rewinds the weight
        self._movements: deque[tuple[float, Callable[[Array], Array]]] = deque(maxlen=_MEMORY)
        self._closures: deque[list[float]] = deque(maxlen=_MEMORY)  # when the switch moved, and when it moved back
        self._mass, self._radius, self._creep = setup.mass, setup.radius, 0.0
        self._hold(setup.rest)

    def turn_to(self, angle: float) -> None:
        self._hold(angle + self.setup.setting_error * self.dice["setting"].standard_normal())

    def load(self, mass: float, radius: float) -> None:
        """Wind the weight up and latch it. No two starts are quite alike."""
        self._mass, self._radius = mass, radius
        for notice in self.on_load:
            notice()
        rest = self.setup.rest + math.radians(self.dice["rest"].uniform(-0.5, 0.5))
        if self.dice.roll("dead_zone"):
            rest = TRACK_END - math.radians(self.dice["dead_zone"].uniform(20, 65))
        self._hold(rest, _CREEP if self.dice.roll("still_moving") else 0.0)
        if self.dice.roll("noisy_switch"):
            glitch = self.now() + self.dice["noisy_switch"].uniform(0.5, 2.5)
            self._closures.append([glitch, glitch + _GLITCH])

    def rewind_if_unattended(self, after: float) -> None:
        """For clients that know nothing of the operator: the weight is back on its latch so long after it fell."""
        if not self.attended and self.released_at is not None and self.now() >= self.released_at + after:
            self.load(self._mass, self._radius)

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
        if not self.dice.roll("stuck_weight"):
            rest = float(self.angles(np.array([start]))[0])
            turned = fall(self.setup.tub, self._mass, self._radius, self._creep)
            self._movements.append((start, lambda times: rest + turned(times - start)))
        if not self.dice.roll("dead_switch"):
            self._closures.append([switched + (0.1 if self.dice.roll("late_trigger") else 0.0), math.inf])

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
        return self.divider.volts(self.angles(times))

    def switch_volts(self, times: Array) -> Array:
        moved = np.zeros(len(times), bool)
        for start, end in self._closures:
            if len(times) and end > times[0]:
                moved |= (times >= start) & (times < end)
        return SWITCH_VOLTS * (moved == self.setup.switch_rises)

    def switch_edges(self, rising: bool) -> list[float]:
        return sorted(closure[rising != self.setup.switch_rises] for closure in self._closures)

    def _hold(self, angle: float, creep: float = 0.0) -> None:
        now = self.now()
        self.released_at, self._creep = None, creep
        for closure in self._closures:
            closure[:] = [min(closure[0], now), min(closure[1], now)]
        self._movements.append((now, lambda times: angle + creep * np.maximum(times - now, 0)))

    def operate(self, words: list[str]) -> None:
        """Do what an operator is told: TURN angle, LOAD mass radius, or RELEASE. Raises ValueError otherwise."""
        values = [float(word) for word in words[1:]]
        if not all(map(math.isfinite, values)):
            raise ValueError("not a number")
        match words[:1], values:
            case ["TURN"], [angle]:
                self.turn_to(angle)
            case ["LOAD"], [mass, radius] if mass > 0 and radius > 0:
                self.load(mass, radius)
            case ["RELEASE"], []:
                self.release(self.dice["reaction"].uniform(0.2, 0.5))
            case _:
                raise ValueError("not an instruction")
        self.attended = True
