"""A few seeds of benchmarks/real_tubs.py and benchmarks/record_kinds.py."""

import numpy as np
import pytest

from tests.rig.analysis import record_kinds
from tests.rig.analysis.real_tubs import ROWS, random_tub, trial

TERMS = {"drag of power 1.5": "drag", "drag of power 2": "drag", "friction": "friction", "bearing": "bearing"}


@pytest.mark.parametrize("row", ROWS)
def test_each_change_of_the_tub_is_covered_or_named(row):
    found, _ = trial(ROWS[row], 0)
    if row in ("latch", "wire"):
        assert f"names {row}" in found
    elif row == "layers":
        assert {"I_T", "I_w", "optimum"} <= found
    else:
        assert ("slow-contents" in found) == (row == "bearing")
        assert found - {"any term", "correlated-residuals", "slow-contents"} == {
            "I_T",
            "I_w",
            "optimum",
            TERMS.get(row, "I_T"),
        }
    assert "drop-disagrees" not in found


def test_random_tubs_reach_the_optimum():
    trials = [trial(random_tub(np.random.default_rng(seed)), seed) for seed in range(3)]
    for found, (of_tub, of_contents) in trials:
        assert {"I_T", "I_w", "optimum"} <= found and of_tub < 0.02
        assert of_contents < 0.02 or "slow-contents" in found  # then I_w has no upper bound


def test_through_the_bench():
    found, errors = trial(ROWS["drag of power 2"], 1, bench=True)
    assert found - {"correlated-residuals"} == {"I_T", "I_w", "drag", "any term"}
    assert max(errors) < 0.03


def test_the_intervals_of_every_kind_of_record_cover():
    covered = [record_kinds.trial(kind, seed)[0] for kind in record_kinds.KINDS for seed in range(2)]
    assert all(covered)
    assert np.mean([inside for one in covered for inside in one.values()]) >= 0.92
