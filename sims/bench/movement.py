"""The tub's angle against time, found by integrating its equations as far as anyone asks."""

import threading
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from sims.bench.mechanics import ANGLE, SPEED, at_release
from sims.bench.tub import Array, BuiltDrive, Experiment, Tub, WeightDrop

_STEP = 0.001  # s between the states that are kept; a cubic through them is exact to about 1e-7 rad
_STRETCH = 0.4  # s that are integrated at a time
_STEPS = 400  # the most in a stretch: one that is long, because nothing has changed for long, has longer steps
_LONGEST = 600.0  # s, after which a hand stops the tub
_REPEATS = 1e-6  # s and rad: a drive whose last three periods and lowest angles agree to this repeats from there on
_INTEGRATING = threading.Lock()  # LSODA keeps its state in globals


class Movement:
    """Call it with times since the release, for the angles turned. Before the release they are zero."""

    def __init__(self, tub: Tub, experiment: Experiment) -> None:
        self._regime, self._state = at_release(tub, experiment)
        self._knots = [np.array([[0.0, 0.0, self._state[SPEED]]])]  # rows of time, angle and speed
        self._time = self._changed = 0.0
        self._curve: Callable[..., Array] | None = None
        self._landed_at: float | None = None
        self._engagements: list[tuple[float, float]] = []  # the time and angle of each, in a drive
        self._period: float | None = None  # once a drive repeats

    def __call__(self, times: ArrayLike) -> Array:
        return self._follow(np.asarray(times, float), 0)

    def speeds(self, times: ArrayLike) -> Array:
        times = np.asarray(times, float)
        speeds = self._follow(times, 1)
        return np.where((times >= 0) & ((times <= self._time) | bool(self._period)), speeds, 0.0)

    def landing_time(self, within: float = 60.0) -> float | None:
        """When the weight lands or the tub meets its end stop; None if neither happens so soon."""
        while self._landed_at is None and self._time < min(within, _LONGEST) and not self._period:
            self(self._time + _STEP)
        return self._landed_at if self._landed_at is not None and self._landed_at <= within else None

    def steady(self, within: float = 120.0) -> tuple[float, float] | None:
        """The period and arc that a drive settles into; None if it stalls, or has not settled so soon."""
        self(within)
        if self._period is None:
            return None
        times, angles, _ = np.concatenate(self._knots).T  # each standstill is a knot
        return self._period, float(np.ptp(angles[times >= self._time - self._period]))

    def _follow(self, times: Array, derivative: int) -> Array:
        from scipy.interpolate import CubicHermiteSpline

        with _INTEGRATING:
            latest = times.max(initial=0.0)
            while self._time <= latest and self._time < _LONGEST and not (self._regime.stopped or self._period):
                self._advance()
                self._curve = None
            if self._curve is None:
                self._curve = CubicHermiteSpline(*np.concatenate(self._knots).T)
            if self._period:
                times = np.where(times > self._time, self._time - (self._time - times) % self._period, times)
            return self._curve(np.clip(times, 0.0, self._time), derivative)

    def _advance(self) -> None:
        """Integrate one stretch, or up to the end of the regime if that comes sooner."""
        from scipy.optimize import brentq

        regime, start = self._regime, self._time
        if regime.margin(start, self._state) < 0:
            self._change()
            return
        end = start + max(_STRETCH, (start - self._changed) / 4)
        end = min(end, regime.corner) if start < regime.corner else end
        times = np.linspace(start, end, min(int((end - start) / _STEP) + 1, _STEPS) + 1)
        states = self._integrate(self._state, times)
        margins = map(regime.margin, times.tolist(), states.tolist())
        over = next((index for index, margin in enumerate(margins) if margin < 0), None)
        if over is not None:
            before, since = states[over - 1].tolist(), times[over - 1]

            def state_at(time: float) -> Array:
                return states[over] if time == end_of_step else self._integrate(before, np.array([since, time]))[-1]

            end_of_step = times[over]
            root = brentq(lambda time: regime.margin(time, state_at(time).tolist()), since, end_of_step, xtol=1e-12)
            root = max(root, since + 1e-10)
            times, states = np.append(times[:over], root), np.vstack([states[:over], state_at(root)])
        self._knots.append(np.column_stack([times, states[:, ANGLE], states[:, SPEED]])[1:])
        self._time, self._state = float(times[-1]), states[-1].tolist()
        if over is not None:
            self._change()

    def _change(self) -> None:
        was_driven, self._changed = self._regime.driven, self._time
        self._regime, self._state = self._regime.following(self._time, self._state)
        if self._regime.driven and not was_driven:
            self._engagements.append((self._time, self._state[ANGLE]))
            times, angles = np.transpose(self._engagements[-4:])
            if len(times) == 4 and max(np.ptp(np.diff(times)), np.ptp(angles[1:])) < _REPEATS:
                self._period = float(times[-1] - times[-2])
        elif was_driven and not self._regime.driven and not isinstance(self._regime.experiment, BuiltDrive):
            self._landed_at = self._time

    def _integrate(self, state: list[float], times: Array) -> Array:
        from scipy.integrate import odeint

        if times[-1] - times[0] < 1e-12:
            return np.array([state, state])
        rates = self._regime.rates
        return odeint(lambda y, time: rates(time, y.tolist()), state, times, rtol=1e-10, atol=1e-12, mxstep=100_000)


@lru_cache(maxsize=16)
def move(tub: Tub, experiment: Experiment) -> Movement:
    """What this tub does in this experiment, with no instruments."""
    return Movement(tub, experiment)


def fall(tub: Tub, mass: float, radius: float, speed: float = 0.0) -> Movement:
    """The angle turned against the time since the weight took hold, from a tub that was turning at `speed`."""
    return move(tub, WeightDrop(mass, radius, speed))
