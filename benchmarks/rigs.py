"""Synthetic drops and the peers' fits of them, shared by the fitting benchmarks."""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.optimize import curve_fit
from scipy.signal import lfilter

THESIS_GUESS = {"I_T": 3.0, "C": 50.0, "I_w": 30.0, "release": 0.0, "offset": 0.0}


@dataclass(frozen=True)
class Rig:
    I_T: float = 2.197
    C: float = 55.234
    I_w: float = 30.318
    torque: float = 66.2
    release: float = 0.004

    def curve(self, time, I_T, C, I_w, release, offset):  # the peers' model function
        s = np.maximum(time - release, 0)
        q, total = C * (1 / I_T + 1 / I_w), I_T + I_w
        lag = (np.exp(-q * s) - 1 + q * s) / q**2
        return self.torque * s * s / (2 * total) + self.torque / (I_T * (1 + I_T / I_w)) * lag + offset

    def angle(self, time):
        if self.C == 0:
            return self.torque * np.maximum(time - self.release, 0) ** 2 / (2 * self.I_T)
        return self.curve(time, self.I_T, self.C, self.I_w, self.release, 0.0)


def random_rig(random):
    """I_T over four decades about the thesis's, I_w/I_T 0.5 to 20, q 3 to 50 /s, and a torque to suit."""
    tub = 2.197 * 10 ** random.uniform(-2, 2)
    contents = tub * np.exp(random.uniform(np.log(0.5), np.log(20)))
    q = np.exp(random.uniform(np.log(3), np.log(50)))
    return Rig(tub, q / (1 / tub + 1 / contents), contents, 2 * (tub + contents), random.uniform(0, 0.02))


def with_noise(angle, kind, random, size=0.002):
    """`size` is the noise's standard deviation as a fraction of the travel."""
    travel, white = np.ptp(angle), random.standard_normal(len(angle) + 200)
    if kind == "white":
        return angle + size * travel * white[200:]
    if kind == "lag-1 0.9":
        return angle + size * travel * lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], white)[200:]
    step, dither = travel / 220, {"8-bit, no noise": 0.0, "8-bit, noise 0.3 step": 0.3}[kind]
    return step * np.round(angle / step + random.uniform() + dither * white[200:])


def guess_for(rig):
    """The thesis's guess, scaled by the torque, as anyone with a rig of another size would scale it."""
    scale = rig.torque / Rig.torque
    return {name: value * scale for name, value in THESIS_GUESS.items()}


def by_curve_fit(rig, time, angle):
    values, _ = curve_fit(rig.curve, time, angle, list(guess_for(rig).values()))
    return values


def by_lmfit(rig, time, angle):
    import lmfit

    return list(lmfit.Model(rig.curve).fit(angle, time=time, **guess_for(rig)).best_values.values())


def by_iminuit(rig, time, angle):
    from iminuit import Minuit
    from iminuit.cost import LeastSquares

    return list(Minuit(LeastSquares(time, angle, 0.002 * np.ptp(angle), rig.curve), **guess_for(rig)).migrad().values)


def peer_sse(peer, rig, time, angle):
    """Infinite where the peer gives up."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return float(np.sum((angle - rig.curve(time, *peer(rig, time, angle))) ** 2))
        except (RuntimeError, ValueError, ZeroDivisionError):
            return np.inf
