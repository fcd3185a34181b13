"""`fitting.fit` (two-mass, its own start, standard errors) against peers that are given the thesis's guess."""

import timeit
import tracemalloc
from functools import partial

import numpy as np
from rigs import Rig, by_curve_fit, by_lmfit, peer_sse, with_noise

import fitting

RIG = Rig()


def drop(samples, seed=0):
    time = np.linspace(-0.1, 0.7, samples)
    return time, with_noise(RIG.angle(time), "white", np.random.default_rng(seed))


def fastest(call, repeats):
    return min(timeit.repeat(call, number=1, repeat=repeats))


def against_peers():
    print("samples   peer        peer ms   tubrig ms   times as fast   our E / peer's E - 1")
    for samples, peer, repeats in (
        (1e3, by_lmfit, 30),
        (1e3, by_curve_fit, 30),
        (1e5, by_curve_fit, 9),
        (1e6, by_curve_fit, 3),
    ):
        theirs = ours = 0.0
        excess = -np.inf
        for seed in range(3):
            time, angle = drop(int(samples), seed)
            theirs += fastest(partial(peer, RIG, time, angle), repeats) / 3
            ours += fastest(partial(fitting.fit, time, angle, RIG.torque), repeats) / 3
            sse = np.sum((angle - fitting.fit(time, angle, RIG.torque).predict(time)) ** 2)
            excess = max(excess, sse / peer_sse(peer, RIG, time, angle) - 1)
        print(
            f"{samples:7.0e}   {peer.__name__[3:]:10}{theirs * 1e3:9.1f}{ours * 1e3:12.2f}"
            f"{theirs / ours:16.1f}{excess:23.1e}"
        )


def scaling():
    small, large = (partial(fitting.fit, *drop(samples), RIG.torque) for samples in (10**6, 10**7))
    print(f"1e7 samples take {fastest(large, 3) / fastest(small, 5):.1f} times as long as 1e6")
    tracemalloc.start()
    large()
    print(f"extra memory at 1e7 samples: {tracemalloc.get_traced_memory()[1] / 16e7:.2f} times the input")
    tracemalloc.stop()
    drops = [fitting.Drop(*drop(2500, seed), RIG.torque) for seed in range(200)]
    few, many = (fastest(partial(fitting.fit_drops, drops[:count]), 3) for count in (20, 200))
    print(f"a joint fit of 200 drops takes {many / few:.1f} times as long as one of 20")


if __name__ == "__main__":
    against_peers()
    scaling()
