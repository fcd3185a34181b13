from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.stats import t as student

import fitting
from tests.fitting.tubs import ONE_MASS, THESIS, TIME, UNDAMPED, noisy, stepped

NOISES = {"white": noisy, "correlated": lambda angle, random: noisy(angle, random, lag1=0.9), "8-bit": stepped}
ANGLE = THESIS.angle(TIME)


@pytest.mark.parametrize(("kind", "least", "most"), [("white", 0.93, 0.97), ("correlated", 0.9, 1), ("8-bit", 0.9, 1)])
def test_intervals_cover_the_truth(kind, least, most):
    random, covered = np.random.default_rng(2), []
    for _ in range(400 if kind == "white" else 120):
        result = fitting.fit(TIME, NOISES[kind](ANGLE, random), 66.2)
        for name in ("I_T", "C", "I_w"):
            low, high = result.interval(name)
            covered.append(low <= getattr(THESIS, name) <= high)
    assert least <= np.mean(covered) <= most


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize(("tub", "model"), [(UNDAMPED, "undamped"), (ONE_MASS, "one-mass"), (THESIS, "two-mass")])
def test_the_true_model_is_chosen(kind, tub, model):
    random, angle = np.random.default_rng(3), tub.angle(TIME)
    comparisons = [fitting.compare(TIME, NOISES[kind](angle, random), 66.2) for _ in range(40)]
    assert np.mean([comparison.best == model for comparison in comparisons]) >= 0.95
    assert all(comparison.adequate for comparison in comparisons)


def test_a_lopsided_interval_ends_where_scipys_profile_has_risen():
    time = TIME[::10]
    angle = noisy(replace(THESIS, I_w=150).angle(time), np.random.default_rng(5), size=0.005)
    result = fitting.fit(time, angle, 66.2)
    value, ends = result.values["I_w"], result.interval("I_w")
    assert (ends[1] - value) / (value - ends[0]) > 1.2
    for end in ends:

        def residual(p, end=end):
            return (
                p[3] + fitting.motion("two-mass", {"I_T": p[1], "C": p[0], "I_w": end}, 66.2, time - p[2]).angle - angle
            )

        rise = (2 * least_squares(residual, [55, 2, 0, 0], x_scale="jac").cost / result.sse - 1) * (len(time) - 5)
        assert rise == pytest.approx(student.ppf(0.975, len(time) - 5) ** 2, rel=0.02)


def test_a_limit_of_the_model_gives_a_bound_and_advice():
    random = np.random.default_rng(0)
    contents = fitting.fit(TIME, noisy(ONE_MASS.angle(TIME), random), 66.2).estimate("I_w")
    assert (contents.value, contents.stderr, contents.high) == (None, None, None)
    assert contents.low > 100
    assert "longer fall" in contents.note

    rigid = noisy(UNDAMPED.angle(TIME), random)
    damping = fitting.fit(TIME, rigid, 66.2, "one-mass").estimate("C")
    assert (damping.value, damping.low) == (None, None)
    assert 0 < damping.high < 1
    result = fitting.fit(TIME, rigid, 66.2)
    assert [result.estimate(name).value for name in ("I_T", "C", "I_w")] == [None] * 3
    assert result.estimate("I_T").high > 11.31


@pytest.mark.parametrize(
    ("error", "spoil"),
    [
        ({"torque": 0.1}, lambda drop: replace(drop, torque=66.3)),
        ({"added_inertia": 0.01}, lambda drop: replace(drop, added_inertia=0.01)),
        ({"angle": lambda angle: 1e-3 * angle}, lambda drop: replace(drop, angle=1.001 * ANGLE)),
    ],
)
def test_an_error_that_the_data_cannot_show_counts_as_much_as_it_moves_the_fit_however_many_drops(error, spoil):
    drop = fitting.Drop(TIME, ANGLE, 66.2, errors=(fitting.SystematicError("source", "key", **error),))
    shift = abs(fitting.fit_drops([spoil(drop)]).values["I_T"] - 2.197)
    for count in (1, 5):
        assert fitting.fit_drops([drop] * count).budget["source"]["I_T"] == pytest.approx(shift, rel=0.01)


def test_a_bent_calibration_that_is_owned_up_to_does_not_make_a_second_mass():
    true, read = ONE_MASS.angle(TIME), replace(ONE_MASS, I_w=60).angle(TIME)
    drop = fitting.Drop(TIME, noisy(read, np.random.default_rng(0), 2e-4), 66.2)
    doubt = fitting.SystematicError("nonlinearity", "", angle=lambda angle: np.interp(angle, read, read - true))
    assert fitting.compare_drops([drop]).best == "two-mass"
    assert fitting.compare_drops([replace(drop, errors=(doubt,))]).best == "one-mass"


@pytest.mark.parametrize(
    "angle",
    [ANGLE + 0.02 * np.sin(50 * TIME), np.minimum(ANGLE, 0.8), ANGLE + 0.1 * (TIME > 0.3), np.sin(4 * TIME.clip(0))],
    ids=["wobble", "hard stop", "slip", "swing"],
)
def test_says_when_no_model_fits(angle):
    comparison = fitting.compare(TIME, noisy(angle, np.random.default_rng(0)), 66.2)
    assert not comparison.adequate
    assert "no-model-fits" in [warning.code for warning in comparison.warnings]
