"""Choosing terms, their intervals, and what repeats from drop to drop. The tubs are the simulator's."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fitting
from sims.bench import SpringRelease, Tub, WeightDrop, move
from tests.fitting.tubs import noisy

RADIUS, FALLS = 0.084, [(4.5, 1.1), (9.0, 0.7), (18.0, 0.45)] * 2
REAL = Tub(0.184, 3.0, 3.425, friction=0.3, bearing=0.1, drag=3.0, drag_power=1.6)
TRUTH = {"I_T": 0.184, "C": 3.0, "I_w": 3.425, "friction": 0.3, "bearing": 0.1, "drag": 3.0, "drag_power": 1.6}


def drops_of(tub, spoil=lambda angle, time, random: noisy(angle, random, 5e-4), falls=FALLS, seed=0):
    random, drops = np.random.default_rng(seed), []
    for mass, seconds in falls:
        time = np.linspace(-0.2, seconds, 1500)
        angle = spoil(move(tub, WeightDrop(mass, RADIUS))(time.clip(0)), time, random)
        drops.append(fitting.Drop(time, angle, mass * 9.80665 * RADIUS, mass * RADIUS**2))
    return drops


def spring_release(tub, stated=50.0):
    time = np.linspace(-0.2, 2.5, 1500)
    angle = move(tub, SpringRelease(50.0, 2.0))(time.clip(0)) + np.random.default_rng(1).normal(0, 5e-4, len(time))
    return fitting.Drop(time, angle, spring=stated)


def warned(comparison):
    return {warning.code: warning.message for warning in comparison.warnings}


def test_exact_data_give_every_term_back():
    found = fitting.compare_drops(drops_of(REAL, lambda angle, *_: angle))
    values = found.fits[found.best].values
    assert {name: values[name] for name in TRUTH} == pytest.approx(TRUTH, rel=1e-3)
    assert not found.warnings


def test_a_square_law_keeps_its_power_of_two_but_not_as_a_certainty():
    found = fitting.compare_drops(drops_of(replace(REAL, friction=0, bearing=0, drag_power=2)))
    fit = found.fits["two-mass"]
    power = fit.estimate("drag_power")
    assert (fit.terms, power.value) == (("drag",), 2)
    assert 1.7 < power.low < 2 < power.high < 2.3
    assert found.linear.sse > 2 * fit.sse
    assert np.sqrt(fit.covariance.diagonal()) == pytest.approx(list(fit.stderr.values()))


def test_a_term_that_is_only_bounded_widens_the_intervals():
    drops = drops_of(Tub())
    wide, narrow = fitting.compare_drops(drops).fits["two-mass"], fitting.fit_drops(drops)
    assert (wide.terms, set(wide.bounds)) == ((), set(fitting.TERMS))
    assert wide.values == pytest.approx(narrow.values)
    assert np.ptp(wide.interval("I_w")) > 2 * np.ptp(narrow.interval("I_w"))
    assert wide.stderr["I_w"] ** 2 == pytest.approx(sum(part["I_w"] ** 2 for part in wide.budget.values()))
    for tub in fitting.rivals(wide):
        misfit = [
            fitting.motion("two-mass", tub.values, 7.4, 0.7).angle
            - fitting.motion("two-mass", wide.values, 7.4, 0.7).angle
        ]
        assert tub.values.keys() & set(fitting.TERMS) and 0 < abs(misfit[0]) < 0.003


def test_a_weight_that_is_off_by_its_stated_error_is_no_term_and_no_disagreement():
    drops = drops_of(Tub())
    for k, drop in enumerate(drops):
        doubt = fitting.SystematicError("weight", str(drop.torque), torque=0.004 * drop.torque)
        drops[k] = replace(drop, torque=drop.torque * (1.006, 1.0, 0.996)[k % 3], errors=(doubt,))
    found = fitting.compare_drops(drops)
    low, high = found.fits["two-mass"].interval("I_w")
    assert (found.fits["two-mass"].terms, warned(found)) == ((), {})
    assert low < Tub().contents_inertia < high
    assert fitting.compare_drops([replace(drop, errors=()) for drop in drops]).fits["two-mass"].terms


def test_beside_drops_a_springs_rate_is_measured_and_not_believed():
    fit = fitting.fit_drops([*drops_of(REAL, falls=FALLS[1:2]), spring_release(REAL, 53.0)], terms=fitting.TERMS)
    assert fit.conditions[1] == pytest.approx({"spring": 50, "torque": 100}, rel=0.005)
    assert fit.values["I_T"] == pytest.approx(0.184, rel=0.02)
    assert fit.measured_slip > 4


def test_a_forecast_gives_the_errors_of_the_fit():
    exact = drops_of(REAL, lambda angle, *_: angle)
    fit = fitting.fit_drops(drops_of(REAL, lambda angle, _, random: random.normal(angle, 1e-4)), terms=fitting.TERMS)
    assert fitting.forecast(TRUTH, exact, 1e-4).stderr == pytest.approx(
        {name: fit.stderr[name] for name in TRUTH}, rel=0.1
    )
    linear = {"I_T": 0.184, "C": 6.2, "I_w": 3.4, "friction": 0.0}
    assert fitting.forecast(linear, exact[1:2], 1e-4).stderr["friction"] == np.inf


@pytest.mark.parametrize("inertia", [0.0, -1.0, np.nan])
def test_an_inertia_that_cannot_be_is_refused(inertia):
    with pytest.raises(fitting.FitError, match="the inertia is"):
        fitting.compare_drops([spring_release(REAL)], inertia=inertia)


def hum(angle, time, random):
    return noisy(angle, random, 5e-4) + 0.002 * np.sin(2 * np.pi * 50 * time + random.uniform(0, 7))


@pytest.mark.parametrize(
    "spoil", [hum, lambda angle, _, random: noisy(angle, random, 1e-3, lag1=0.98)], ids=["hum", "slow"]
)
def test_noise_does_not_repeat(spoil):
    found = [fitting.compare_drops(drops_of(Tub(), spoil, FALLS[1:2] * 4, seed)) for seed in range(8)]
    assert not any("model-incomplete" in warned(one) for one in found)


def test_a_misfit_that_follows_the_angle_is_the_calibrations_unless_that_owns_up_to_it():
    def bend(angle):
        return 0.001 * np.sin(9 * angle)

    drops = drops_of(Tub(), falls=FALLS[1:2] * 4)
    drops = [replace(drop, angle=drop.angle + 0.2 * k + bend(drop.angle + 0.2 * k)) for k, drop in enumerate(drops)]
    assert "follows the angle" in warned(fitting.compare_drops(drops))["model-incomplete"]
    doubt = fitting.SystematicError("nonlinearity", "", angle=bend)
    assert "model-incomplete" not in warned(fitting.compare_drops([replace(drop, errors=(doubt,)) for drop in drops]))


def test_under_one_weight_drag_is_the_first_suspect():
    drops = drops_of(Tub(damping=0, drag=5.67), lambda angle, _, random: noisy(angle, random, 1e-4), FALLS[1:2] * 2)
    assert "cause: drag that is not linear" in warned(fitting.compare_drops(drops))["model-incomplete"]


@pytest.mark.parametrize("hung", [8.8, 6.8])
def test_a_wrong_weight_among_three_is_named(hung):
    drops = drops_of(REAL)
    drops[4] = replace(drops[4], angle=drops_of(REAL, falls=[(hung, 0.7)])[0].angle)
    messages = [one.message for one in fitting.compare_drops(drops).warnings if one.code == "drop-disagrees"]
    assert [message[:6] for message in messages] == ["drop 5"]


def test_a_coast_of_four_samples_still_loses_speed():
    time = np.array([0.0, 0.23, 0.51, 0.88])
    found = fitting.compare_drops([fitting.Drop(time, 38 * (1 - np.exp(-0.78 * time)), acting="coast")])
    fit = found.fits[found.best]
    assert fit.values["friction"] == pytest.approx(16.5, rel=0.1)  # the mean deceleration, since I_T is taken as 1


def test_a_power_that_presses_against_its_limit_does_not_narrow_the_other_intervals():
    time, random = np.linspace(0, 2, 200), np.random.default_rng(0)
    speed = solve_ivp(lambda _, w: -2 - 0.001 * w**3.2, (0, 2), [20.0], t_eval=time, rtol=1e-9).y[0]
    fit = fitting.fit_drops(
        [fitting.Drop(time, random.normal(speed, 0.003), acting="coast", seen="speed")], "one-mass", terms=fitting.TERMS
    )
    low, high = fit.interval("friction")
    assert fit.values["drag_power"] == 2.5
    assert high - low > 3.9 * fit.stderr["friction"]
