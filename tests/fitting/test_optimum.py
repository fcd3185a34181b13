import numpy as np
import pytest
from scipy.optimize import least_squares

import fitting
from tests.fitting.tubs import ONE_MASS, THESIS, TIME, UNDAMPED, noisy, random_tub

EIGHT = np.arange(8) * 0.1
READINGS = [0, 0.07834334, 0.21065601, 0.36559575, 0.54104827, 0.73687094, 0.95305414, 1.18959722]


@pytest.mark.parametrize(
    ("model", "values", "sse"),
    [
        ("undamped", {"I_T": 12.49298}, 0.0608859),
        ("one-mass", {"I_T": 4.72690, "C": 31.01220}, 0.00174784),
        ("two-mass", {"I_T": 2.197, "C": 55.234, "I_w": 30.318}, 0),
    ],
)
def test_the_eight_point_reference_values(model, values, sse):
    result = fitting.fit(EIGHT, READINGS, 66.2, model, release_time=0, offset=0)
    assert result.values == pytest.approx(values | {"release_time": 0}, rel=3e-6)
    assert result.sse == pytest.approx(sse, rel=3e-6, abs=1e-15)
    steps = fitting.newton_steps(fitting.eight_readings(fitting.Drop(EIGHT, READINGS, 66.2)), model)
    assert steps[-1] == pytest.approx(values | {"sse": sse}, rel=3e-6, abs=1e-15)
    assert np.all(np.diff([step["sse"] for step in steps]) < 0)


@pytest.mark.parametrize("samples", [8, 40, 1000, 6000])
def test_random_rigs_are_fitted_at_least_as_well_as_the_truth(samples):
    random = np.random.default_rng(samples)
    for trial in range(30):
        tub, release = random_tub(random), random.uniform(-0.1, 0.2)
        time = np.sort(random.uniform(0, 0.8, samples)) if trial % 2 and samples > 8 else np.linspace(0, 0.8, samples)
        truth = random.choice([-1, 1]) * tub.angle(time, release) + random.normal(0, 5)
        angle = noisy(truth, random)
        result = fitting.fit(time, angle, tub.torque)
        assert np.sum((angle - result.predict(time)) ** 2) == pytest.approx(result.sse, rel=1e-6)
        assert result.sse <= np.sum((angle - truth) ** 2)


@pytest.mark.parametrize("samples", [500, 100_000])
def test_scipy_cannot_improve_on_it_and_gives_the_same_errors(samples):
    time = np.linspace(-0.1, 0.7, samples)
    angle = noisy(THESIS.angle(time), np.random.default_rng(1))
    result = fitting.fit(time, angle, 66.2)

    def residual(p):
        return (
            p[4]
            + fitting.motion("two-mass", dict(zip(result.parameters, p, strict=False)), 66.2, time - p[3]).angle
            - angle
        )

    peer = least_squares(residual, [2.197, 55.234, 30.318, 0, 0], "3-point", x_scale="jac", ftol=1e-14)
    errors = np.sqrt(np.diag(np.linalg.inv(peer.jac.T @ peer.jac)) * 2 * peer.cost / (samples - 5))[:4]
    assert np.sum((angle - result.predict(time)) ** 2) <= 2 * peer.cost * (1 + 1e-9)
    assert np.abs((list(result.values.values()) - peer.x[:4]) / errors).max() < 0.01
    assert list(result.stderr.values()) == pytest.approx(errors, rel=0.01)


@pytest.mark.parametrize(("seconds", "radians", "torques", "origin"), [(1e-6, 1e-5, 1e-9, 0), (1e4, 1e6, 1e8, 1.7e9)])
def test_any_scale(seconds, radians, torques, origin):
    result = fitting.fit(origin + TIME * seconds, THESIS.angle(TIME) * radians, 66.2 * torques)
    inertia = torques * seconds**2 / radians
    wanted = [2.197 * inertia, 55.234 * inertia / seconds, 30.318 * inertia]
    assert list(result.values.values())[:3] == pytest.approx(wanted, rel=1e-6)


@pytest.mark.parametrize(
    "time", [np.linspace(-30, 0.7, 30_000), np.geomspace(1e-4, 20, 5000)], ids=["long rest", "log"]
)
def test_motion_in_a_corner_of_the_record(time):
    assert fitting.fit(time, THESIS.angle(time), 66.2).values["I_T"] == pytest.approx(2.197, rel=1e-6)


@pytest.mark.parametrize(("tub", "best"), [(THESIS, "two-mass"), (ONE_MASS, "one-mass"), (UNDAMPED, "undamped")])
@pytest.mark.parametrize("digits", [6, 15])
def test_data_without_noise(tub, best, digits):
    comparison = fitting.compare(TIME, tub.angle(TIME).round(digits), 66.2)
    assert (comparison.best, comparison.adequate) == (best, True)
    assert comparison.fits[best].values["I_T"] == pytest.approx(tub.I_T, rel=1e-5)


ANGLE = THESIS.angle(TIME)


@pytest.mark.parametrize(
    ("time", "angle", "torque", "cause"),
    [
        (TIME, TIME * 0 + 1, 1, "constant"),
        (TIME * 0, ANGLE, 1, "time is constant"),
        (TIME[:5], ANGLE[-5:], 1, "too short"),
        ([], [], 1, "too short"),
        (TIME, np.where(TIME > 0.3, np.nan, ANGLE), 1, "angle is not finite"),
        (np.append(TIME[1:], np.inf), ANGLE, 1, "time is not finite"),
        (TIME[::-1], ANGLE, 1, "order"),
        (TIME, ANGLE[1:], 1, "length"),
        (TIME, ANGLE, 0, "torque is zero"),
        (TIME, ANGLE, np.nan, "torque"),
        (TIME, np.random.default_rng(0).normal(size=len(TIME)), 1, "no spin-up"),
    ],
)
def test_unusable_data_names_the_cause(time, angle, torque, cause):
    with pytest.raises(fitting.FitError, match=cause):
        fitting.fit(time, angle, torque)


def test_wild_records_give_a_result_or_our_error():
    random = np.random.default_rng(7)
    refused = 0
    for trial in range(12):
        time = np.sort(random.uniform(0, 1, random.choice([8, 13, 60, 2500])))
        walk = np.cumsum(random.standard_normal(len(time)))
        angle = [walk, np.sign(time - 0.6), time, np.sqrt(time), np.sin(30 * time), np.exp(30 * time)][trial % 6]
        try:
            prepared = fitting.prepare(time, angle)
            comparison = fitting.compare(prepared.time, prepared.angle, 1)
        except fitting.FitError:
            refused += 1
            continue
        for result in comparison.fits.values():
            for estimate in map(result.estimate, result.parameters):
                assert all(np.isfinite(x) for x in (estimate.value, estimate.stderr, estimate.low, estimate.high) if x)
    assert refused < 12
