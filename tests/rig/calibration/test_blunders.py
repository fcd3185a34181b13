"""No blunder at any mark reaches a saved calibration, and no sound transducer is turned away."""

import numpy as np
import pytest

from rig.calibration.blunders import Signal
from rig.calibration.fit import fit_calibration
from rig.calibration.walk import MarkWalk
from rig.errors import InputError
from tests.rig.calibration.transducers import BLUNDERS, KINDS, MARKS, STEP, Transducer, walked


def grounded(zero=0.0, sign=1, seed=1):
    return Transducer("grounded", np.random.default_rng(seed), np.radians(zero), sign)


@pytest.mark.parametrize("seed", [*range(2 * len(KINDS)), 98, 134])  # the last two start in the dead zone
def test_sound_marks_give_the_true_curve(seed):
    transducer = Transducer.any(seed)
    walk, complaints = walked(transducer)
    assert transducer.worst_error(walk.finish()) < 0.8
    # Only a dead zone that reads neither rail needs a second look.
    assert not complaints or transducer.kind in ("hall", "floating")


@pytest.mark.parametrize("blunder", BLUNDERS)
def test_a_blunder_at_any_mark_is_taken_again_or_does_no_harm(blunder):
    """With the dead zone in the middle of the turn, where a skip shows only when the turn fails to close."""
    for at in range(1, 37):
        transducer = grounded(203, seed=at)
        walk, complaints = walked(transducer, blunder, at)
        if complaints:  # then the readings are those of an operator who made no mistake
            assert np.abs(np.subtract(walk.readings, [transducer.exact(mark) for mark in MARKS])).max() < 0.01, at
        else:
            assert at in (1, 14, 15, 16, 17) and transducer.worst_error(walk.finish()) < 0.5, at


@pytest.mark.parametrize(("blunder", "code"), [("skip", "skipped"), ("repeat", "repeated"), ("wrong way", "wrong_way")])
def test_it_is_named_at_once(blunder, code):
    _, (complaint,) = walked(grounded(), blunder, 18)
    assert (complaint.code, complaint.first) == (code, 18)


@pytest.mark.parametrize(("zero", "sign"), [(0, 1), (203, -1)])
def test_the_fit_alone_refuses_a_skip_or_is_right_despite_it(zero, sign):
    refused = 0
    for at in range(1, 37):
        transducer = grounded(zero, sign, at)
        readings = np.array([transducer.read(mark + STEP * (mark >= MARKS[at])) for mark in MARKS])
        try:
            assert transducer.worst_error(fit_calibration(MARKS, readings)) < 0.5, at
        except InputError:
            refused += 1
    assert refused > 24


def test_a_coupling_that_slips_by_less_than_a_mark_is_refused_at_the_end():
    transducer, walk = grounded(), MarkWalk(Signal("V", (0.0, 5.0)))
    for mark in MARKS:
        assert walk.take(transducer.read(mark - np.radians(2.5) * (mark >= MARKS[20]))) is None
    with pytest.raises(InputError, match=r"from about 200 deg on, every mark is out by 2\.\d deg"):
        walk.finish()


@pytest.mark.parametrize("reading", [0.0, 2.0, np.nan])
def test_a_dead_transducer_ends_the_walk_early(reading):
    walk = MarkWalk(Signal("V", (0.0, 5.0)))
    with pytest.raises(InputError, match="does not follow"):
        for _ in range(20):
            walk.take(reading)


def test_the_deviations_are_the_transducers_bend():
    transducer = Transducer("grounded", np.random.default_rng(3), 2.0, nonlinearity=0.01, setting=0)
    deviations = [abs(mark.deviation) for mark in walked(transducer)[0].taken if mark.on_track]
    assert len(deviations) >= 35 and max(deviations) == pytest.approx(0.01 * np.radians(350), rel=0.3)


@pytest.mark.parametrize(("counted", "passes"), [(4000, True), (-4000, True), (4096, False), (1000, False)])
def test_an_encoders_counts_per_turn_are_checked(counted, passes):
    walk = MarkWalk(Signal("count", endless=True), 4000)
    while not walk.done:
        assert walk.take(77 + counted * walk.next_mark / MARKS[-1]) is None
    if passes:
        assert walk.finish().angle(np.array([-1000.0, 9000.0])) == pytest.approx([-np.pi / 2, 4.5 * np.pi])
    else:
        with pytest.raises(InputError, match=f"one turn gave {counted} counts"):
            walk.finish()


def test_a_skip_that_was_saved_unchecked_is_still_noticed(monkeypatch):
    for check in ("require_even_steps", "require_isolated_outliers", "require_no_step"):
        monkeypatch.setattr(f"rig.calibration.fit.{check}", lambda *_: None)
    for skip in (0, STEP):
        transducer = grounded()
        saved = fit_calibration(MARKS, np.array([transducer.read(mark + skip * (mark > 3)) for mark in MARKS]))
        notes = saved.to_trace("drop", np.arange(9.0), np.linspace(1, 2, 9)).notes
        assert any("skipped or repeated" in note for note in notes) == bool(skip)
