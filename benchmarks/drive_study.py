"""Checks the drive solver on random baskets, motors, swings and designs.

Every cycle that it returns is integrated from rest. Where it says that none runs, a brute-force search looks.
With --real, the baskets have drag, bearing drag and dry friction. With --wet they have layers, waves and cloth, and
the question is turned round: random hardware is run from rest, and the solver must find a drive for the swing it gave.

    python benchmarks/drive_study.py [--real | --wet] [DESIGNS] [FIRST_SEED]
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from sims.drive import Hardware, Outcome, Problem, Swing, solve, sweep_clutch
from tests.sims.drive.reference import brute_force, disagreement, random_design, random_real_design, random_wet_design
from tests.sims.drive.searches import grid_search


def main(count: int = 500, first_seed: int = 0, real: bool = False) -> int:
    verdicts: Counter[str] = Counter()
    worst, wrong = 0.0, 0
    for seed in range(first_seed, first_seed + count):
        design = (random_real_design if real else random_design)(seed)
        cycle = solve(design.basket, design.spring, design.ratio, design.motor, design.swing)
        verdicts[cycle.problems.name or "feasible"] += 1
        if cycle.clutch_constant > 0 and not cycle.problems & ~Problem.MOTOR_BREAKS_DOWN:
            error = disagreement(design, cycle, 1e-11)
            worst = max(worst, error)
            fault = f"differs from the integration by {error:.1e}" if error > 1e-6 else None
        else:
            missed = (grid_search if real else brute_force)(design)
            fault = f"called {cycle.problems.name}, but runs with {missed[0]}" if missed else None
        if fault:
            wrong += 1
            print(f"seed {seed}: {fault}", flush=True)
    for verdict, number in verdicts.most_common():
        print(f"{number:5d}  {verdict}")
    print(f"largest difference from the integration: {worst:.1e}; wrong answers: {wrong} of {count}")
    return 1 if wrong else 0


def round_trips(count: int = 200, first_seed: int = 0) -> int:
    runs = missed = 0
    for seed in range(first_seed, first_seed + count):
        design, random = random_wet_design(seed), np.random.default_rng([seed, 9])
        clutch = design.spring * design.swing.period * 2 ** random.uniform(-2, 1)
        hardware = Hardware(design.spring, design.ratio, clutch, design.swing.arc * random.uniform(0.65, 0.92))
        run = sweep_clutch(design.basket, hardware, clutch, design.motor)
        if run.outcome[0] == Outcome.SETTLES:
            cycle = solve(design.basket, design.spring, design.ratio, design.motor, Swing(run.arc[0], run.period[0]))
            runs += 1
            if not cycle.period > 0 or cycle.problems & ~Problem.MOTOR_BREAKS_DOWN:
                missed += 1
                print(f"seed {seed}: called {cycle.problems.name}, but runs with {hardware}", flush=True)
    print(f"missed {missed} of the {runs} drives that run")
    return 1 if missed else 0


if __name__ == "__main__":
    numbers = [int(word) for word in sys.argv[1:] if not word.startswith("--")]
    sys.exit(round_trips(*numbers) if "--wet" in sys.argv else main(*numbers, real="--real" in sys.argv))
