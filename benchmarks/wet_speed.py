"""The whole automatic fit of a wet tub, against one least_squares fit over solve_ivp that is told the parts.

tubrig gets eight whole records. It finds the motion, chooses the parts and terms, and gives every interval. The peer
starts within 10 % of the truth, and has its offsets solved for and its Jacobian's sparsity given.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

sys.path.insert(0, str(Path(__file__).parents[1]))

from rig.analysis import fit_traces
from tests.rig.drive.wet_promise import traces_of
from tests.wet_tubs import TUBS

# I_T and friction; then the first layer's inertia, damping and drag; then the second part's inertia, damping, drag,
# stiffness and grip. The peer fits those that are not zero.
TRUTHS = {
    "two layers": [0.2, 0.2, 0.6, 3.0, 0, 2.6, 3.6, 0, 0, 0],
    "eddies": [0.18, 0.2, 0.5, 2, 0.4, 2.7, 2, 0.4, 0, 0],
    "wave": [0.2, 0.2, 2.9, 5.8, 0, 0.35, 0.672, 0, 22.4, 0],
    "cloth": [0.2, 0.2, 2.7, 5.2, 0, 0.6, 0, 0, 0, 4],
}


def turned(tub, trace, release, pull):
    hub, friction, inertia, damping, drag, second, second_damping, second_drag, stiffness, grip = tub
    hub += trace.weight.mass * trace.weight.radius**2 if trace.weight else 0.0
    spring = trace.spring or 0.0

    def rates(_, state):
        angle, speed, layer, place, part = state
        first = (speed - layer) * (damping + drag * abs(speed - layer))
        other = (speed - part) * (second_damping + second_drag * abs(speed - part))
        other += stiffness * (angle - place) + grip * np.tanh((speed - part) / 1e-3)
        net = pull - spring * angle - first - other - friction * np.tanh(speed / 1e-3)
        return speed, net / hub, first / inertia, part, other / second

    run = solve_ivp(rates, (0, trace.time[-1] - release), np.zeros(5), "LSODA", dense_output=True, rtol=1e-7, atol=1e-9)
    return run.sol((trace.time - release).clip(0))[0]


def by_scipy(traces, truth, random):
    """The unknowns are the tub's, then a release time for each record, then the pull of each spring."""
    fitted, count = np.flatnonzero(truth), len(traces)
    weights = [trace.weight.mass * 9.80665 * trace.weight.radius for trace in traces if trace.weight]
    owner = np.repeat(np.arange(count), len(traces[0].time))

    def residuals(x):
        tub = np.zeros(len(truth))
        tub[fitted], (releases, pulls) = x[: len(fitted)], np.split(x[len(fitted) :], [count])
        rows = zip(traces, releases, [*weights, *pulls], strict=True)
        parts = [trace.angle - turned(tub.tolist(), trace, release, pull) for trace, release, pull in rows]
        return np.concatenate([part - part.mean() for part in parts])

    def jacobian(x):
        centre, places = residuals(x), np.arange(len(x))
        shared = [(residuals(x + 1e-4 * x * (places == k)) - centre) / (1e-4 * x[k]) for k in range(len(fitted))]
        later = (residuals(x + 1e-5 * (places >= len(fitted)) * (places < len(x) - 2)) - centre) / 1e-5
        harder = (residuals(x + 1e-2 * (places >= len(x) - 2)) - centre) / 1e-2
        own = [*(later * (owner == k) for k in range(count)), *(harder * (owner == k) for k in (count - 2, count - 1))]
        return np.transpose([*shared, *own])

    start = np.concatenate([np.take(truth, fitted) * random.uniform(0.9, 1.1, len(fitted)), np.zeros(count), [80, 96]])
    return least_squares(residuals, start, jacobian, x_scale="jac", ftol=1e-6).x[0]


def timed(call, *arguments):
    start = time.process_time()
    return call(*arguments), time.process_time() - start


def main():
    print("tub          scipy s   tubrig s   times as fast   I_T by each")
    fit_traces(traces_of(TUBS["wave"], 1)[1])  # compiling is not timed
    for name, truth in TRUTHS.items():
        drops, springs = traces_of(TUBS[name], 0)
        record, ours = timed(fit_traces, drops + springs)
        inertia, theirs = timed(by_scipy, drops + springs, truth, np.random.default_rng(0))
        print(f"{name:12}{theirs:8.1f}{ours:11.1f}{theirs / ours:16.1f}   {inertia:.4f}, {record.chosen.I_T.value:.4f}")


if __name__ == "__main__":
    main()
