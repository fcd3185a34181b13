"""A rotary potentiometer in a voltage divider."""

import math

import numpy as np

from sims.bench.tub import Array

_TRACK = math.radians(350)  # the rest of the turn is the dead zone
_TRACK_START = math.radians(-5)  # on the operator's scale
TRACK_END = _TRACK_START + _TRACK


class Divider:
    """Its bend is that of a loaded wiper and an off-centre shaft: smooth, but no polynomial.

    `nonlinearity` is the greatest distance from the best straight line, as a fraction of the supply.
    """

    def __init__(self, supply: float, nonlinearity: float, random: np.random.Generator) -> None:
        self.supply = supply
        self._phases = random.uniform(0, math.tau, 2)
        self._sizes = random.uniform(0.5, 1.0, 3) * (4.0, 1.0, 0.25)
        places = np.linspace(0, 1, 200)
        bend = self._bend(places)
        self._depth = nonlinearity / np.abs(bend - np.polyval(np.polyfit(places, bend, 1), places)).max()

    def volts(self, angles: Array) -> Array:
        places = (angles - _TRACK_START) % math.tau / _TRACK
        on_track = self.supply * (places + self._depth * self._bend(places))
        return np.where(places <= 1, on_track, 0.0)  # off the track, the load pulls the wiper to ground

    def _bend(self, places: Array) -> Array:
        loading, once, twice = self._sizes
        turned = places * _TRACK
        return (
            -loading * places**2 * (1 - places)
            + once * np.sin(turned + self._phases[0])
            + twice * np.sin(2 * turned + self._phases[1])
        )
