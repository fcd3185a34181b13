"""Seeded wet tubs: design a drive, build it with K off by up to 5 % and V by up to 20 %, and tune it by its checks.

The true motion comes from the simulated bench's integration, sampled at 1 kHz for 10 s with 3 mrad of noise. The design
is made on the true parts, each value off by about 3 %; or, with --fitted, on the fit of six drops and two springs.

    python benchmarks/drive_tuning.py [TUBS] [FIRST_SEED] [--fitted]
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from rig.analysis import fit_traces
from rig.drive.baskets import basket_of_fit
from tests.rig.drive.tuning import imperfect_model, tuned
from tests.rig.drive.wet_promise import traces_of
from tests.wet_tubs import random_tub


def main(count=100, first_seed=0, fitted=False):
    results = []
    for seed in range(first_seed, first_seed + count):
        tub = random_tub(seed).tub
        if fitted:
            drops, springs = traces_of(tub, seed)
            known = basket_of_fit(fit_traces(drops + springs))
        else:
            known = imperfect_model(tub, seed)
        results.append(result := tuned(tub, known, seed))
        errors = " ".join(f"{100 * error:.3f}" for error in np.abs(result.measuring or [[np.nan] * 2]).max(axis=0))
        misses = " -> ".join(f"{100 * miss:.2f}" for miss in result.misses)
        print(f"seed {seed}: {result.ending}; off by {misses} %; measured to {errors} %", flush=True)

    errors = np.abs([pair for result in results for pair in result.measuring])
    print(f"{len(errors)} records; worst errors: period {errors[:, 0].max():.4%}, arc {errors[:, 1].max():.4%}")
    for corrections in range(3):
        within = sum(bool(one.misses) and one.misses[: corrections + 1][-1] <= 0.01 for one in results)
        print(f"within 1 % after at most {corrections} corrections: {within} of {count}")
    print("endings:", dict(Counter(result.ending for result in results)))
    return int(within < 0.95 * count or errors.max() > 1e-3)


if __name__ == "__main__":
    sys.exit(main(*(int(word) for word in sys.argv[1:] if word != "--fitted"), fitted="--fitted" in sys.argv))
