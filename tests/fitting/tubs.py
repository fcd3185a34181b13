"""Drops made by integrating the equations of motion: they share no formula with the fits."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.signal import lfilter


@dataclass(frozen=True)
class Tub:
    I_T: float = 2.197
    C: float = 55.234
    I_w: float = 30.318
    torque: float = 66.2

    def states(self, time, release=0.0, lands=np.inf):
        """Angle, speed and contents' speed. The torque ends at `lands`."""

        def slopes(now, state):
            drag = self.C * (state[1] - state[2])
            return [state[1], (self.torque * (now < lands) - drag) / self.I_T, drag / self.I_w]

        run = solve_ivp(slopes, (release, time[-1]), [0, 0, 0], "DOP853", dense_output=True, rtol=1e-11, atol=1e-13)
        return run.sol(np.maximum(time, release))

    def angle(self, time, release=0.0, lands=np.inf):
        return self.states(time, release, lands)[0]


THESIS = Tub()
ONE_MASS = Tub(4.509, 31.949, np.inf)
UNDAMPED = Tub(11.31, 0.0, np.inf)
TIME = np.linspace(-0.1, 0.7, 801)


def random_tub(random):
    tub = 10 ** random.uniform(-3, 1)
    contents = tub * np.exp(random.uniform(np.log(0.5), np.log(20)))
    q = np.exp(random.uniform(np.log(3), np.log(50)))
    return Tub(tub, q / (1 / tub + 1 / contents), contents, (tub + contents) * random.uniform(1, 20))


def noisy(angle, random, size=0.002, lag1=0.0):
    white = random.standard_normal(len(angle) + 200)
    return angle + size * np.ptp(angle) * lfilter([np.sqrt(1 - lag1**2)], [1, -lag1], white)[200:]


def stepped(angle, random):
    step = np.ptp(angle) / 220
    return step * np.round(angle / step + random.uniform())
