"""Seeded random wet tubs, a third of them outside the fitted family: fit, design a drive, and run it on the true tub.

python benchmarks/wet_tubs.py [TUBS] [FIRST_SEED]
"""

import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.rig.drive.wet_promise import WARNS, trial
from tests.wet_tubs import random_tub


def described(fit):
    errors = " ".join(f"{name} {100 * fit.errors[name]:+.1f}%{'' if ok else '!'}" for name, ok in fit.covered.items())
    return f"[{fit.parts}] {errors} {','.join(sorted(fit.warnings))}"


def summary(title, results):
    def share(flags):
        return f"{sum(flags)} of {len(flags)}"

    alone, springs, misses = zip(*results, strict=True)
    covered = [all(fit.covered.values()) for fit in alone]
    print(f"{title}:")
    for name in ("I_T", "I_w"):
        print(f"  with springs, {name} is covered in {share([fit.covered[name] for fit in springs])}")
    print(f"  the drive runs within 1 % in {share([miss <= 0.01 for miss in misses])}; median {np.median(misses):.2%}")
    honest = [ok or bool(fit.warnings & WARNS) for ok, fit in zip(covered, alone, strict=True)]
    print(f"  from drops alone, both are covered in {share(covered)}, and covered or warned of in {share(honest)}")
    needless = ["slow-contents" in fit.warnings for fit in alone if abs(fit.errors["I_w"]) < 0.05]
    print(f"  where I_w from drops alone was within 5 %, slow-contents was raised in {share(needless)}")


def main(count=200, first_seed=0):
    results, refused = {False: [], True: []}, 0
    for seed in range(first_seed, first_seed + count):
        wet, began = random_tub(seed), time.process_time()
        parts = "".join(type(part).__name__[0].lower() for part in wet.tub.contents)
        print(f"seed {seed} [{parts}] {'+'.join(wet.beyond)}", end=" | ")
        try:
            alone, springs, miss = result = trial(seed)
        except Exception as error:  # a refusal or a bug: either way the user has no answer
            refused += 1
            print(f"no fit: {error!r}", flush=True)
            continue
        results[wet.outside].append(result)
        seconds = time.process_time() - began
        print(
            f"drops {described(alone)} | springs {described(springs)} | drive {miss:.2%} | {seconds:.0f} s", flush=True
        )
    print(f"{refused} of {count} ended without a fit. An error marked ! lies outside its interval.")
    groups = {"inside": results[False], "outside": results[True], "all": results[False] + results[True]}
    for title, group in groups.items():
        if group:
            summary(title, group)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
