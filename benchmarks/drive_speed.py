"""A 100 x 100 map of drive designs, against a loop of scipy's expm, fsolve and quad that is given good guesses.

The loop only finds a root and integrates its power. The map also rules out false roots, checks stability and
start-up, and gives a reason for every design that has no cycle.
"""

import time

import numpy as np
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.optimize import fsolve

from sims.drive import Basket, Motor, Swing, sweep
from sims.drive.parts import INCH_POUND

MOTOR, SWING = Motor(), Swing()
BASKETS = {
    "one-mass": (Basket(4.44 * INCH_POUND, 28.8 * INCH_POUND), (100, 300), (8, 24)),
    "two-mass": (Basket(2.197 * INCH_POUND, 55.234 * INCH_POUND, 30.318 * INCH_POUND), (200, 400), (10, 24)),
}
SAMPLED = 200  # designs that the loop solves


def equations(basket, spring, ratio, clutch):
    """Of (angle, speed, driving speed, [contents' speed,] 1)."""
    inertia, damping, drag = basket.inertia, basket.damping, clutch / ratio**2
    size = 5 if basket.contents_inertia else 4
    matrix = np.zeros((size, size))
    matrix[0, 1] = 1
    matrix[1, :3] = -spring / inertia, -(clutch + damping) / inertia, clutch / inertia
    matrix[2, [1, 2, -1]] = np.array([drag, MOTOR.slope - drag, MOTOR.torque / ratio]) / MOTOR.flywheel
    if basket.contents_inertia:
        matrix[1, 3] = damping / inertia
        matrix[3, [1, 3]] = damping / basket.contents_inertia, -damping / basket.contents_inertia
    return matrix


def peer(basket, spring, ratio, guess):
    """`guess` is V, the release time and the time from release to the top."""
    released = equations(basket, spring, ratio, 0.0)

    def repeating(clutch, release_time):
        engaged = equations(basket, spring, ratio, clutch)
        drive = expm(engaged * release_time)
        whole = expm(released * (SWING.period - release_time)) @ drive
        start = np.append(np.linalg.solve(np.eye(len(whole) - 1) - whole[:-1, :-1], whole[:-1, -1]), 1)
        return engaged, start, drive @ start

    def misses(unknowns):
        _, start, release = repeating(*unknowns[:2])
        top = expm(released * unknowns[2]) @ release
        return start[1], top[1], top[0] - start[0] - SWING.arc

    clutch, release_time, _ = fsolve(misses, guess)
    engaged, start, _ = repeating(clutch, release_time)

    def power(time, loss):
        _, speed, drive, *_ = expm(engaged * time) @ start
        return clutch * (drive - speed) * (drive - loss * speed) / SWING.period

    return clutch, release_time, *(quad(power, 0, release_time, (loss,))[0] for loss in (0, 1))


def timed_map(basket, springs, ratios, rows):
    began = time.process_time()
    cycles = sweep(basket, np.linspace(*springs, rows)[:, None] * INCH_POUND, np.linspace(*ratios, 100))
    return time.process_time() - began, cycles


def main():
    print(f"{'basket':10}{'cycles':>8}{'tubrig':>11}{'loop':>10}{'ratio':>7}{'difference':>12}{'10x designs':>13}")
    for name, (basket, springs, ratios) in BASKETS.items():
        seconds, cycles = min((timed_map(basket, springs, ratios, 100) for _ in range(3)), key=lambda run: run[0])
        solved = np.argwhere(np.isfinite(cycles.clutch_constant))
        chosen = [cycles[tuple(place)] for place in np.random.default_rng(1).permutation(solved)[:SAMPLED]]
        # Within 2 % in V and 1 % in time.
        guesses = [
            (1.02 * cycle.clutch_constant, 0.99 * cycle.release_time, 0.2 * np.sqrt(basket.inertia / cycle.spring))
            for cycle in chosen
        ]
        began = time.process_time()
        theirs = [peer(basket, c.spring, c.ratio, guess) for c, guess in zip(chosen, guesses, strict=True)]
        loop = (time.process_time() - began) / SAMPLED
        ours = [(c.clutch_constant, c.release_time, c.motor_power, c.clutch_power) for c in chosen]
        difference = np.max(np.abs(np.divide(ours, theirs) - 1))
        each, tenfold = seconds / cycles.spring.size, timed_map(basket, springs, ratios, 1000)[0] / seconds
        print(
            f"{name:10}{len(solved):8}{1e6 * each:8.0f} us{1e3 * loop:7.1f} ms{loop / each:7.0f}{difference:12.0e}"
            f"{tenfold:12.1f}x"
        )
        if difference > 1e-5:
            raise SystemExit("the answers differ")


if __name__ == "__main__":
    main()
