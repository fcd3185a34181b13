"""The quick version of benchmarks/drive_tuning.py."""

import numpy as np
import pytest

from tests.rig.drive.tuning import imperfect_model, tuned
from tests.wet_tubs import random_tub


@pytest.mark.parametrize("seed", [2, 9, 13])
def test_a_wet_tub_is_measured_to_a_thousandth_and_tuned_in_two_corrections(seed):
    tub = random_tub(seed).tub
    result = tuned(tub, imperfect_model(tub, seed), seed)
    assert result.misses[0] > 0.01 > result.misses[-1] and result.ending == "passed"
    assert np.abs(result.measuring).max() < 1e-3
