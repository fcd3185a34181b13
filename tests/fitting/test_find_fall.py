import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid

import fitting
from tests.fitting.tubs import ONE_MASS, THESIS, TIME, UNDAMPED, noisy, stepped

TUBS = {"two-mass": THESIS, "one-mass": ONE_MASS, "undamped": UNDAMPED}


def rebound(tub, time):
    end, speed, _ = tub.states(np.array([0.7]))[:, 0]
    after = (time - 0.7).clip(0)
    return np.where(time < 0.7, tub.angle(time), end + speed / 20 * np.exp(-3 * after) * np.sin(20 * after))


ENDINGS = {
    "coast": lambda tub, time: tub.angle(time, lands=0.7),
    "stop": lambda tub, time: tub.angle(time.clip(None, 0.7)),
    "rebound": rebound,
    "creep, then coast": lambda tub, time: tub.angle(time, lands=0.7) + 0.05 * (-0.4 - time).clip(0, 1),
    "winding up, then stop": lambda tub, time: tub.angle(time.clip(None, 0.7)) + 0.7 * (-0.4 - time).clip(0),
}


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(("model", "samples"), [("two-mass", 4000), ("one-mass", 300), ("undamped", 1000)])
def test_finds_the_fall(ending, model, samples):
    tub, time = TUBS[model], np.linspace(-2, 3, samples)
    prepared = fitting.prepare(time, 2 - noisy(ENDINGS[ending](tub, time), np.random.default_rng(0), 3e-4))
    assert (-0.55 if "then" in ending else -2.01) < prepared.window[0] < -0.05
    assert 0.6 < prepared.window[1] < 0.715
    comparison = fitting.compare(prepared.time, prepared.angle, 66.2)
    result = comparison.fits[model]
    assert comparison.best == model
    assert abs(result.values["I_T"] - tub.I_T) < 3.5 * result.stderr["I_T"]


@pytest.mark.parametrize("tub", TUBS.values(), ids=TUBS)
def test_a_clean_record_is_kept_whole(tub):
    random, angle = np.random.default_rng(1), tub.angle(TIME)
    for record in (angle, angle.round(5), noisy(angle, random), noisy(angle, random, lag1=0.9), stepped(angle, random)):
        prepared = fitting.prepare(TIME, record)
        assert (len(prepared.time), prepared.clipped, prepared.spikes) == (len(TIME), 0, 0)


@pytest.mark.parametrize("gain", [20, 3000], ids=["slowly", "over a turn per sample"])
@pytest.mark.parametrize("lowest", [0, -np.pi])
def test_unwraps(gain, lowest):
    angle = gain * THESIS.angle(TIME) + np.random.default_rng(0).normal(lowest, 0.01, len(TIME))
    prepared = fitting.prepare(TIME, (angle - lowest) % (2 * np.pi) + lowest)
    assert prepared.unwrapped
    np.testing.assert_allclose(np.diff(prepared.angle), np.diff(angle), atol=1e-9)


def test_one_sample_for_each_turn_is_not_taken_for_wrapping():
    angle = 2 * np.pi * np.arange(1.0, 40)
    np.testing.assert_array_equal(fitting.prepare(np.sqrt(angle), angle).angle, angle)


def test_spikes_are_left_out_and_counted():
    angle = noisy(THESIS.angle(TIME), np.random.default_rng(0), 0.001)
    places = [0, 50, 300, 301, 555, 700, 800]
    angle[places] += [1, np.pi, -0.4, -0.4, 0.02, 1e6, -1]
    prepared = fitting.prepare(TIME, angle)
    assert prepared.spikes == len(places)
    np.testing.assert_array_equal(prepared.time, np.delete(TIME, places))


@pytest.mark.parametrize(("low", "high"), [(None, 1.0), (0.01, None)])
def test_clipped_samples_are_left_out_and_counted(low, high):
    angle = noisy(THESIS.angle(TIME), np.random.default_rng(0), 0.001).clip(low, high)
    prepared = fitting.prepare(TIME, angle)
    assert prepared.clipped == np.sum(angle == (low or high))
    assert not np.any(prepared.angle == (low or high))


def test_a_given_window_is_obeyed_and_checked():
    angle = THESIS.angle(TIME)
    assert fitting.prepare(TIME, angle, (0.1, 0.3)).time[[0, -1]] == pytest.approx([0.1, 0.3])
    for window, says in (((0.3, 0.1), "end after"), ((5, 6), "runs from -0.1 to 0.7")):
        with pytest.raises(fitting.FitError, match=says):
            fitting.prepare(TIME, angle, window)


def test_a_torque_that_fades_is_cut_where_it_begins_to():
    time = np.arange(-0.5, 1.6, 0.05)
    fine = np.linspace(-0.5, 1.6, 4201)
    pull = np.interp(fine, [-1e-9, 0, 1.0, 1.15, 1.2], [0, 100, 100, 0, -900])
    speed = np.maximum(cumulative_trapezoid(pull, fine, initial=0), 0)
    angle = np.interp(time, fine, cumulative_trapezoid(speed, fine, initial=0))
    assert 0.85 < fitting.prepare(time, np.round(angle / 0.0175) * 0.0175).window[1] < 1.07


@pytest.mark.parametrize("rate", [15, 40, 90])
@pytest.mark.parametrize("size", [0.02, 0.08, 0.2])
def test_one_ripple_of_a_wobbling_fall_is_not_taken_for_the_fall(size, rate):
    angle = noisy(THESIS.angle(TIME) + size * np.sin(rate * TIME.clip(0)), np.random.default_rng(0), 3e-4)
    prepared = fitting.prepare(TIME, angle)
    assert prepared.window[0] < 0.01
    assert not fitting.compare(prepared.time, prepared.angle, 66.2).adequate


@pytest.mark.parametrize(("samples", "size"), [(80, 0.1), (800, 0.02), (8000, -0.5)])
@pytest.mark.parametrize(("moment", "end"), [(-0.15, 0.7), (0.3, 0.3), (0.85, 0.7)])
def test_a_jump_of_the_sensor_is_left_out(moment, end, size, samples):
    time = np.linspace(-0.3, 1.0, samples)
    angle = noisy(THESIS.angle(time.clip(None, 0.7)) + size * (time > moment), np.random.default_rng(0), 3e-4)
    prepared = fitting.prepare(time, angle)
    fit = fitting.fit(prepared.time, prepared.angle, 66.2)
    assert prepared.window[0] < 0 and end - 0.06 < prepared.window[1] <= end + 0.01
    assert abs(fit.values["I_T"] - THESIS.I_T) < 3.5 * fit.stderr["I_T"]
