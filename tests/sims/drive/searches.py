"""A search for cycles that the solver may have missed. It runs fixed hardware, so it shares only the time steps."""

import numpy as np

from sims.drive.tolerances import run_cases


def grid_search(design, cells=24):
    """Any V and release angle that give the swing from rest, by grids that close in on every cell that might."""
    basket, swing = design.basket, design.swing
    strength = basket.inertia / swing.period + design.spring * swing.period
    boxes = [(np.log([1e-2 * strength, 1e2 * strength]), np.array([0.03, 1.0]) * swing.arc, cells)]
    found = []
    for _ in range(200):
        if not boxes or found:
            break
        logs, angles, count = boxes.pop()
        logs, angles = np.linspace(*logs, count + 1), np.linspace(*angles, count + 1)
        hardware = design.spring, design.ratio, np.exp(logs)[:, None], angles
        runs = run_cases([(basket, 1, 1)], design.motor, *hardware, most_laps=80, tolerance=1e-5)
        misses = np.array([runs.period / swing.period - 1, runs.arc / swing.arc - 1])[..., 0]
        found = [(np.exp(logs[row]), angles[column]) for row, column in np.argwhere(abs(misses).max(axis=0) < 3e-4)]
        corners = np.array([misses[:, 1:, 1:], misses[:, 1:, :-1], misses[:, :-1, 1:], misses[:, :-1, :-1]])
        might = ((corners > 0).any(axis=0) & (corners < 0).any(axis=0)).all(axis=0)
        if logs[1] - logs[0] > 1e-4:
            boxes += [(logs[row : row + 2], angles[column : column + 2], 4) for row, column in np.argwhere(might)]
    return found
