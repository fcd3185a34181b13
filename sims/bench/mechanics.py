"""The tub's equations of motion, one smooth regime at a time.

A state is the tub's angle and speed; the travel and speed of its source, which is a weight on a wire that stretches or
a motor; the speed of each of `Tub.bodies`; and the angle that each wave has turned.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sims.bench.tub import BuiltDrive, Cloth, Experiment, HandSpin, Layer, SpringRelease, Tub, Wave, WeightDrop

ANGLE, SPEED, SOURCE, SOURCE_SPEED, BODIES = range(5)
_GRAVITY = 9.80665
_WIRE_LOSS = 0.01  # the damping ratio of the weight bouncing on its wire
_OVERSHOOT = 1e-9  # a change of regime must go this far, so that rounding cannot undo it


@dataclass(frozen=True)
class Regime:
    tub: Tub
    experiment: Experiment
    # Which way each dry contact slides, or 0 while it holds, by the row of its speed: the bearing's is SPEED.
    sliding: dict[int, int]
    driven: bool = True  # until the weight lands, or while the clutch is engaged
    stopped: bool = False  # at the end stop, for good

    @property
    def corner(self) -> float:
        """The time at which the latch or the hand has let go."""
        return self.experiment.push if isinstance(self.experiment, HandSpin) else self.tub.latch_time

    def rates(self, time: float, state: Sequence[float]) -> list[float]:
        return self._balance(time, state)[0]

    def margin(self, time: float, state: Sequence[float]) -> float:
        """Negative once this regime has ended."""
        return min(self._margins(time, state).values()) + _OVERSHOOT

    def following(self, time: float, state: Sequence[float]) -> tuple["Regime", list[float]]:
        """The regime that takes over where this one ends, and the state that it starts from."""
        state, margins = list(state), self._margins(time, state)
        row, drive = min(margins, key=margins.__getitem__), isinstance(self.experiment, BuiltDrive)
        if row == ANGLE:
            return replace(self, driven=False, stopped=not drive and self.tub.landing is None), state
        if not self.sliding[row]:
            rates, torque, _ = self._balance(time, state)
            way = int(math.copysign(1, torque if row == SPEED else rates[SPEED]))
            return replace(self, sliding=self.sliding | {row: way}), state
        # A contact that comes to rest holds. If it cannot, the next regime ends at once.
        sliding = self.sliding | {row: 0}
        speed = 0.0 if row == SPEED else state[SPEED]
        for held in (other for other, way in sliding.items() if not way):
            state[held] = speed
        engages = drive and row == SPEED and self.sliding[SPEED] < 0
        return replace(self, sliding=sliding, driven=self.driven or engages), state

    def _margins(self, time: float, state: Sequence[float]) -> dict[int, float]:
        """How far each contact is from a change; and under ANGLE, how far the source is from letting go."""
        margins, balance = {ANGLE: self._room(state)}, None
        for row, way in self.sliding.items():
            if way:
                margins[row] = way * (state[SPEED] - (0.0 if row == SPEED else state[row]))
                continue
            rates, torque, friction = balance = balance or self._balance(time, state)
            if row != SPEED and isinstance(cloth := self.tub.bodies[row - BODIES], Cloth):
                torque, friction = cloth.inertia * rates[SPEED], cloth.grip
            margins[row] = friction - abs(torque)
        return margins

    def _room(self, state: Sequence[float]) -> float:
        tub, source = self.tub, self.experiment
        if self.driven and isinstance(source, BuiltDrive):
            return source.release_angle - state[ANGLE]
        if not (self.driven and isinstance(source, WeightDrop)):
            return math.inf
        if tub.landing is None:
            return tub.travel - state[ANGLE]
        return tub.landing - (state[SOURCE] if tub.wire_stiffness else source.radius * state[ANGLE])

    def _balance(self, time: float, state: Sequence[float]) -> tuple[list[float], float, float]:
        """The rates of the state, the torque on the tub but for friction, and the friction."""
        tub, speed = self.tub, state[SPEED]
        applied, inertia, source_rates = self._source(time, state)
        rates, torque, inertia = [speed, 0.0, *source_rates], applied - tub.bearing * speed, inertia + tub.inertia
        wave_speeds: list[float] = []
        held, outer = [], None  # `outer` is the row and inertia of the layer before
        for row, body in enumerate(tub.bodies, BODIES):
            slip, shear = speed - state[row], 0.0
            if isinstance(body, Layer):
                pull = body.damping * slip + math.copysign(body.drag * abs(slip) ** tub.drag_power, slip)
                if tub.shear and outer:
                    lead = state[outer[0]] - state[row]
                    shear = math.copysign(tub.shear * abs(lead) ** tub.drag_power, lead)
                    rates[outer[0]] -= shear / outer[1]
                outer = row, body.inertia
            elif isinstance(body, Wave):
                lag = state[ANGLE] - state[BODIES + len(tub.bodies) + len(wave_speeds)]
                restoring = body.frequency * lag * (1 + body.hardening * lag * lag)
                pull = body.inertia * body.frequency * (restoring + 2 * body.damping_ratio * slip)
                wave_speeds.append(state[row])
            else:
                pull = body.grip * self.sliding[row]
                if not self.sliding[row]:
                    inertia += body.inertia
                    held.append(row)
            torque -= pull
            rates.append((pull + shear) / body.inertia)

        friction, way = tub.friction + tub.load_friction * abs(applied), self.sliding.get(SPEED, 1)
        acceleration = (torque - way * friction) / inertia if way else 0.0
        if isinstance(self.experiment, HandSpin) and time < self.corner:
            acceleration = self.experiment.speed / self.corner
        for row in (SPEED, *held):
            rates[row] = acceleration
        return rates + wave_speeds, torque, friction

    def _source(self, time: float, state: Sequence[float]) -> tuple[float, float, tuple[float, float]]:
        """The torque that it applies, the inertia that it adds, and the rates of its own travel and speed."""
        tub, source, angle, speed = self.tub, self.experiment, state[ANGLE], state[SPEED]
        if isinstance(source, BuiltDrive):
            motor = state[SOURCE_SPEED]
            clutch = source.clutch_constant * (motor / source.ratio - speed) if self.driven else 0.0
            spare = source.motor_torque + source.motor_slope * motor - clutch / source.ratio
            return clutch - source.spring * angle, 0.0, (0.0, spare / source.flywheel)
        free = min(time / tub.latch_time, 1.0) if tub.latch_time else 1.0
        if isinstance(source, SpringRelease):
            return -source.rate * (free * source.wound + angle), 0.0, (0.0, 0.0)
        if isinstance(source, HandSpin) or not self.driven:
            return 0.0, 0.0, (0.0, 0.0)
        mass, radius, weight = source.mass, source.radius, source.mass * _GRAVITY
        if not (stiffness := tub.wire_stiffness):
            return free * weight * radius, mass * radius**2, (0.0, 0.0)  # the wire accelerates the weight too
        # The latch holds the tub, so the wire starts stretched by the weight.
        stretch, stretching = state[SOURCE] - radius * angle, state[SOURCE_SPEED] - radius * speed
        loss = 2 * _WIRE_LOSS * math.sqrt(stiffness * mass) * stretching
        extra_tension = max(stiffness * stretch + loss, -weight)  # a wire cannot push
        return (free * weight + extra_tension) * radius, 0.0, (state[SOURCE_SPEED], -extra_tension / mass)


def at_release(tub: Tub, experiment: Experiment) -> tuple[Regime, list[float]]:
    speed = experiment.speed if isinstance(experiment, WeightDrop | HandSpin) else 0.0
    sliding = {row: 0 for row, body in enumerate(tub.bodies, BODIES) if isinstance(body, Cloth)}
    if tub.friction or tub.load_friction or isinstance(experiment, BuiltDrive):  # else a standstill changes nothing
        sliding[SPEED] = (speed > 0) - (speed < 0)
    if isinstance(experiment, HandSpin) and experiment.push:
        speed = 0.0
    source = speed * experiment.radius if isinstance(experiment, WeightDrop) else 0.0
    if isinstance(experiment, BuiltDrive):
        source = -experiment.motor_torque / experiment.motor_slope
    speeds = [speed if math.isfinite(body.inertia) else 0.0 for body in tub.bodies]
    waves = [0.0 for body in tub.bodies if isinstance(body, Wave)]
    return Regime(tub, experiment, sliding), [0.0, speed, 0.0, source, *speeds, *waves]
