"""A quick version of benchmarks/wet_tubs.py."""

import pytest

from rig.analysis import fit_traces
from tests.rig.drive.wet_promise import drive_miss, fitted, traces_of
from tests.wet_tubs import random_tub


@pytest.mark.parametrize("seed", [4, 15])  # two layers; and a wave that stiffens, which the fit lacks
def test_a_wet_tub_is_fitted_and_its_drive_runs_as_promised(seed):
    wet = random_tub(seed)
    drops, springs = traces_of(wet.tub, seed)
    record = fit_traces(drops + springs)
    assert fitted(record, wet.truth).covered == {"I_T": True, "I_w": True}
    assert drive_miss(record, wet.tub) < 0.01
