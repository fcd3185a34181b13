"""Generalised least squares: each record counts by its noise, and each stated error is an unknown of the fit."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

import fitting
from sims.bench import Tub, WeightDrop, move
from tests.fitting.tubs import THESIS, TIME, noisy, random_tub

NAMES = ("I_T", "C", "I_w")
BENDS = [lambda angle, k=k: 4e-4 * np.sin(k * angle) for k in (3, 5, 8)]


def flawed_drops(random, torques=(33.0, 66.2, 99.0), time=TIME[::4]):
    """Every stated error is really there, at a size drawn from what is stated."""
    gain, bends, drops = random.normal(0, 0.003), random.standard_normal(len(BENDS)), []
    shared = [fitting.SystematicError("nonlinearity", str(k), angle=bend) for k, bend in enumerate(BENDS)]
    shared.append(fitting.SystematicError("gain", "", angle=lambda angle: 0.003 * angle))
    for torque in torques:
        angle = THESIS.angle(time) * torque * random.normal(1, 0.002) / THESIS.torque
        angle += gain * angle + sum(size * bend(angle) for size, bend in zip(bends, BENDS, strict=True))
        errors = (*shared, fitting.SystematicError("weight", str(torque), torque=0.002 * torque))
        drops.append(fitting.Drop(time, random.normal(angle, 3e-4), torque, errors=errors))
    return drops


def test_the_optimum_and_its_errors_are_those_of_scipy_on_the_same_objective():
    drops = flawed_drops(np.random.default_rng(0), time=TIME)
    fit = fitting.fit_drops(drops)

    def residuals(x):
        tub, (releases, offsets, weights, bends, (gain,)) = (
            dict(zip(NAMES, x, strict=False)),
            np.split(x[3:], [3, 6, 9, 12]),
        )
        rows = [x[9:]]
        for drop, release, offset, weight in zip(drops, releases, offsets, weights, strict=True):
            angle = fitting.motion("two-mass", tub, drop.torque * (1 + 0.002 * weight), drop.time - release).angle
            angle += 0.003 * gain * angle + sum(size * bend(angle) for size, bend in zip(bends, BENDS, strict=True))
            rows.append((offset + angle - drop.angle) / 3e-4)
        return np.concatenate(rows)

    peer = least_squares(residuals, [2.2, 55, 30, *np.zeros(13)], x_scale="jac")
    errors = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)))[:3]
    assert np.abs(([fit.values[name] for name in NAMES] - peer.x[:3]) / errors).max() < 0.1
    assert [fit.stderr[name] for name in NAMES] == pytest.approx(errors, rel=0.04)


def test_intervals_cover_neither_too_seldom_nor_too_often_under_stated_errors():
    random, covered = np.random.default_rng(1), []
    for _ in range(200):
        fit = fitting.fit_drops(flawed_drops(random))
        covered += [abs(fit.values[name] - getattr(THESIS, name)) < 1.96 * fit.stderr[name] for name in ("I_T", "I_w")]
    assert 0.92 <= np.mean(covered) <= 0.98


def test_a_noisy_drop_does_not_spoil_two_good_ones():
    random, angle = np.random.default_rng(0), THESIS.angle(TIME)
    drops = [fitting.Drop(TIME, noisy(angle, random, size), 66.2) for size in (5e-4, 5e-4, 5e-3)]
    assert fitting.fit_drops(drops).stderr["I_T"] == pytest.approx(fitting.fit_drops(drops[:2]).stderr["I_T"], rel=0.02)


@pytest.mark.parametrize("seed", range(25))
def test_a_valid_record_never_widens_an_error(seed):
    """It may be of any weight, length and noise, and its weight may be known only roughly."""
    random = np.random.default_rng(seed)
    tub = random_tub(random)

    def record(size, doubt=0.0):
        time, torque = (
            np.linspace(-0.1, random.uniform(0.5, 0.9), random.integers(200, 900)),
            tub.torque * random.uniform(0.5, 2),
        )
        angle = replace(tub, torque=torque * random.normal(1, doubt)).angle(time)
        errors = (fitting.SystematicError("weight", str(torque), torque=doubt * torque),)
        return fitting.Drop(time, noisy(angle, random, size), torque, errors=errors)

    drops = [record(2e-4), record(2e-4), record(2e-4 * 10 ** random.uniform(-0.5, 2), random.choice([0, 0.003, 0.03]))]
    before, after = fitting.fit_drops(drops[:2]), fitting.fit_drops(drops)
    assert all(after.stderr[name] < 1.05 * before.stderr[name] for name in NAMES)


@pytest.mark.parametrize("seed", range(4))
def test_nor_does_it_where_the_terms_are_chosen(seed):
    random, tub, time = np.random.default_rng(seed), Tub(friction=0.3 * (seed % 2)), np.linspace(-0.1, 0.7, 300)

    def record(mass, noise):
        angle = random.normal(move(tub, WeightDrop(mass, 0.084))(time.clip(0)), noise)
        return fitting.Drop(time, angle, mass * 9.80665 * 0.084, mass * 0.084**2)

    drops = [record(mass, 3e-4) for mass in (4.5, 9, 18)] + [record(random.uniform(4, 20), 3e-4 * 3**seed)]
    before, after = (fitting.compare_drops(some).fits["two-mass"] for some in (drops[:3], drops))
    assert after.terms == before.terms
    assert all(after.stderr[name] < 1.05 * before.stderr[name] for name in NAMES)


def test_a_rejected_model_does_not_put_its_misfit_on_the_stated_errors():
    drops = flawed_drops(np.random.default_rng(0), time=np.linspace(TIME[0], TIME[-1], 20_000))
    beside = fitting.compare_drops(drops).fits["undamped"]
    alone = fitting.fit_drops([replace(drop, errors=()) for drop in drops], "undamped")
    assert (beside.values["I_T"], beside.sse) == pytest.approx((alone.values["I_T"], alone.sse), rel=0.02)
