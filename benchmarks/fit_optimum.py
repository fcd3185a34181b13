"""How often each fitter is at least as good as the truth, on seeded random rigs.

The peers start at the thesis's guess, scaled to each rig by its torque.
"""

import sys
from collections import Counter

import numpy as np
from rigs import by_curve_fit, by_iminuit, by_lmfit, peer_sse, random_rig, with_noise

import fitting


def main(count):
    random, reached = np.random.default_rng(1974), Counter()
    time = np.linspace(-0.1, 0.7, 1000)
    for _ in range(count):
        rig = random_rig(random)
        angle = with_noise(rig.angle(time), "white", random)
        truth = np.sum((angle - rig.angle(time)) ** 2)
        reached["tubrig"] += np.sum((angle - fitting.fit(time, angle, rig.torque).predict(time)) ** 2) <= truth
        for peer in (by_curve_fit, by_lmfit, by_iminuit):
            reached[peer.__name__[3:]] += peer_sse(peer, rig, time, angle) <= truth
    for name, times in reached.items():
        print(f"{name:10} {times} of {count}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
