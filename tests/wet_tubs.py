"""Tubs of water and cloth, and what they really do. Nothing here comes from `fitting`."""

import math
from dataclasses import dataclass, replace

import numpy as np

from sims.bench import Cloth, Layer, Liquid, SpringRelease, Tub, Wave, WeightDrop, move

RADIUS = 0.0841
MASSES = (4.5, 9.0, 18.0)


def wet_tub(inertia, *contents, friction=0.2, **more):
    """With no end stop."""
    return Tub(inertia, friction=friction, travel=math.inf, contents=contents, **more)


TUBS = {
    "two layers": wet_tub(0.20, Layer(0.6, 3.0), Layer(2.6, 3.6)),
    "liquid": wet_tub(0.17, Liquid(3.2, 0.04)),
    "eddies": wet_tub(0.18, Layer(0.5, 2, 0.4), Layer(2.7, 2, 0.4)),
    "wave": wet_tub(0.20, Layer(2.9, 5.8), Wave(0.35, 8, 0.12)),
    "cloth": wet_tub(0.20, Layer(2.7, 5.2), Cloth(0.6, 4)),
}
SPRINGS = dict.fromkeys(TUBS, 40.0) | {"eddies": 50.0}  # for releases from -2.0 and -2.4 rad


def drop(tub, mass, radius, times):
    """The angle turned at these times since the release."""
    return move(tub, WeightDrop(mass, radius))(times)


def spring_release(tub, rate, wound, times):
    """The angle turned since the release. Add `wound` for the angle from the spring's rest."""
    return move(tub, SpringRelease(rate, wound))(times)


def truth(tub):
    """The headline figures: I_w is all the contents, and C and drag are sums over the layers."""
    layers = [body for body in tub.bodies if isinstance(body, Layer)]
    return {
        "I_T": tub.inertia,
        "I_w": sum(body.inertia for body in tub.bodies),
        "C": sum(layer.damping for layer in layers),
        "drag": sum(layer.drag for layer in layers),
        "friction": tub.friction,
        "bearing": tub.bearing,
    }


@dataclass(frozen=True)
class WetTub:
    tub: Tub
    beyond: tuple[str, ...]  # what it has that no list of up to three layers, a wave and cloth has

    @property
    def outside(self):
        return bool(self.beyond)

    @property
    def truth(self):
        return truth(self.tub)


def random_tub(seed):
    """A washing machine's tub, give or take. Those whose seeds divide by three are outside the fitted family."""
    random = np.random.default_rng([seed, 23])

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def chance(probability):
        return random.random() < probability

    beyond = []
    if seed % 3 == 0:
        kinds = ["liquid", "shear", "hardening", "load friction", "second cloth"]
        beyond = sorted(random.choice(kinds, random.integers(1, 3), replace=False).tolist())
    water, damping, count = between(2, 4), between(4, 8), int(random.integers(1 + ("shear" in beyond), 4))
    # Each layer has a quarter to a tenth of the next one's inertia and a like share of the coupling, so it is quicker.
    inertias = np.cumprod([between(4, 10) for _ in range(count)])
    couplings = np.array([between(0.6, 1.6) for _ in range(count)])
    drag = between(0.2, 1.0) if chance(0.4) else 0.0
    damping *= 0.7 if drag else 1
    shares = zip((inertias / inertias.sum()).tolist(), (couplings / couplings.sum()).tolist(), strict=True)
    contents = [Layer(water * share, damping * pull, drag * pull) for share, pull in shares]
    if "liquid" in beyond:
        contents = [Liquid(water, between(0.03, 0.08))]
    if chance(0.35) or "hardening" in beyond:
        hardening = between(0.01, 0.05) if "hardening" in beyond else 0.0
        contents.append(Wave(between(0.15, 0.45), between(6, 12), between(0.08, 0.25), hardening))
    for _ in range(2 if "second cloth" in beyond else int(chance(0.35))):
        inertia = between(0.25, 0.7) / (2 if "second cloth" in beyond else 1)
        contents.append(Cloth(inertia, inertia * between(4, 12)))
    friction, bearing = between(0.1, 0.4), between(0.02, 0.15) if chance(0.4) else 0.0
    tub = wet_tub(between(0.15, 0.3), *contents, friction=friction, bearing=bearing, empty_friction=0.7 * friction)
    if "shear" in beyond:
        tub = replace(tub, shear=between(0.01, 0.08))
    if "load friction" in beyond:
        tub = replace(tub, load_friction=between(0.002, 0.01))
    return WetTub(tub, tuple(beyond))
