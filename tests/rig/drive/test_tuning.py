"""The quick version of benchmarks/drive_tuning.py."""

import numpy as np
import pytest

from rig.drive.baskets import KnownBasket
from sims.drive import Basket
from tests.rig.drive.tuning import imperfect_model, tuned
from tests.wet_tubs import TUBS, random_tub


@pytest.mark.parametrize("seed", [2, 9])
def test_a_wet_tub_is_measured_to_a_thousandth_and_tuned_in_two_corrections(seed):
    tub = random_tub(seed).tub
    result = tuned(tub, imperfect_model(tub, seed), seed)
    assert result.misses[0] > 0.01 > result.misses[-1] and result.ending == "passed"
    assert np.abs(result.measuring).max() < 1e-3


def test_the_model_need_not_be_right():
    result = tuned(TUBS["wave"], KnownBasket(Basket(0.184, 6.24, 3.425)), seed=0, corrections=3)
    assert result.misses[0] > 0.05 and result.ending == "passed"
