"""The period and arc of a record, against the simulated bench's own integration."""

import math
from contextlib import suppress

import numpy as np
import pytest
from pytest import approx

from rig.drive.measure import Stalled, angle_from_speed, measure_swing
from rig.errors import InputError
from sims.bench import BuiltDrive, move
from sims.drive import Motor, Swing
from tests.wet_tubs import TUBS

MOTOR = Motor()
TIME = np.arange(0, 10, 1e-3)


@pytest.fixture(scope="module", params=["two layers", "cloth"])
def motion(request):
    parts = {"two layers": (30, 16, 18.06, 4.05), "cloth": (40, 16, 23.15, 4.312)}[request.param]
    return move(TUBS[request.param], BuiltDrive(*parts, MOTOR.torque, MOTOR.slope, MOTOR.flywheel))


def noisy(angle, size=0.003):
    return angle + np.random.default_rng(0).normal(0, size, len(angle))


def with_spikes(angle):
    return np.where(np.arange(len(angle)) % 397 == 5, angle + 3, angle)


@pytest.mark.parametrize(
    "flaw",
    [
        noisy,
        lambda angle: 2 - noisy(angle),
        lambda angle: np.round(noisy(angle, 0.012) / 0.025) * 0.025,
        lambda angle: np.round(angle / (math.tau / 1024)) * math.tau / 1024,
        lambda angle: (noisy(angle) + 4) % math.tau,
        lambda angle: with_spikes(noisy(angle)),
    ],
    ids=["noise", "backwards", "eight bits", "encoder", "wrapped", "spikes"],
)
def test_within_a_thousandth(motion, flaw):
    period, arc = motion.steady()
    found = measure_swing(TIME, flaw(motion(TIME + 8)), Swing())
    assert (found.period.mean, found.arc.mean) == approx((period, arc), rel=1e-3)
    assert abs(found.arc.mean - arc) < 4 * found.arc.stderr and found.cycles >= 6


@pytest.mark.parametrize(("rate", "within"), [(100, 1e-3), (50, 2e-3), (30, 5e-3)])
def test_slow_and_uneven_sampling(motion, rate, within):
    time = np.arange(0, 10, 1 / rate)
    for times in (time, np.delete(time + np.random.default_rng(1).uniform(0, 0.3 / rate, len(time)), [40, 41, 200])):
        found = measure_swing(times, noisy(motion(times + 8), 0.002), Swing())
        assert (found.period.mean, found.arc.mean) == approx(motion.steady(), rel=within)


def test_rest_and_start_up_are_left_out(motion):
    found = measure_swing(TIME, noisy(motion(np.maximum(TIME - 2.5, 0))), Swing())
    assert (found.period.mean, found.arc.mean) == approx(motion.steady(), rel=1e-3)
    assert found.start_up > 0


def test_drift(motion):
    stretched = TIME * (1 - 0.001 * TIME)  # so the period grows by 0.2 % a second
    found = measure_swing(TIME, noisy(motion(stretched + 8)) * (1 - 0.001 * TIME), Swing())
    span = (found.cycles - 1) * found.period.mean
    assert (found.period.drift, found.arc.drift) == approx((0.002 * span, -0.001 * span), rel=0.25)


def test_a_gyroscope_with_an_offset(motion):
    speed = noisy(np.gradient(motion(TIME + 8), TIME), 0.02) + 0.3
    found = measure_swing(TIME, angle_from_speed(TIME, speed), Swing())
    assert (found.period.mean, found.arc.mean) == approx(motion.steady(), rel=1e-3)
    with pytest.raises(InputError, match="no sign"):
        angle_from_speed(TIME, abs(speed))


def across_the_gap(angle, reading):
    """A track of 340 degrees, which the top of the swing leaves."""
    place = (angle - angle.max() + math.radians(400)) % math.tau
    return np.where(place > math.radians(340), reading, place)


@pytest.mark.parametrize(
    "flaw",
    [
        lambda angle: across_the_gap(angle, 0),
        lambda angle: across_the_gap(angle, math.radians(340)),
        lambda angle: across_the_gap(angle, np.random.default_rng(2).uniform(0, 6, len(angle))),
        lambda angle: across_the_gap(angle, math.nan),
        lambda angle: np.minimum(angle, angle.max() - 0.1),
        lambda angle: np.maximum(angle, angle.min() + 0.2),
        lambda angle: np.where(angle > angle.max() - 0.1, math.nan, angle),
        lambda angle: np.where(angle > angle.max() - 0.1, 0, angle),
    ],
    ids=["reads zero", "holds", "floats", "left out", "top cut", "bottom cut", "top left out", "top reads zero"],
)
@pytest.mark.parametrize("every", [1, 7])
def test_off_the_track(motion, flaw, every):
    time = TIME[::every]
    angle = noisy(flaw(motion(time + 8)))
    with pytest.raises(InputError, match="dead zone"):
        measure_swing(time[np.isfinite(angle)], angle[np.isfinite(angle)], Swing())


@pytest.mark.parametrize(
    ("angle", "words"),
    [
        (lambda motion: noisy(0 * TIME), "moves by only"),
        (lambda motion: noisy(0 * TIME, 0.04), "moves by only"),
        (lambda motion: 0 * TIME, "moves by only"),
        (lambda motion: noisy(3 * (1 - np.exp(-TIME))), "stops swinging"),
        (lambda motion: noisy(motion(np.minimum(TIME, 6))), "stops swinging"),
    ],
)
def test_a_stall(motion, angle, words):
    with pytest.raises(Stalled, match=words):
        measure_swing(TIME, angle(motion), Swing())


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (TIME[:0], "too short"),
        (TIME[:900], "too short"),
        (TIME[:2600], "too short"),
        (TIME[::130], "Sample faster"),
        (np.delete(TIME, range(4000, 4500)), "samples are missing"),
    ],
)
def test_too_little(motion, time, words):
    with pytest.raises(InputError, match=words):
        measure_swing(time, noisy(motion(time + 8)) if len(time) else time, Swing())


@pytest.mark.parametrize("seed", range(40))
def test_any_record_is_measured_or_refused(seed):
    random = np.random.default_rng(seed)
    time = np.sort(random.uniform(0, 12, random.choice([0, 3, 200, 1500])))
    noise, wave = random.normal(0, 0.3, len(time)), 2 * np.sin(4 * time)
    signal = (np.cumsum(noise), noise, np.round(wave), wave + noise, 0 * time)[seed % 5]
    with suppress(InputError, Stalled):
        found = measure_swing(time, signal if seed % 3 else angle_from_speed(time, signal), Swing())
        assert 0 < found.period.mean < 6 and 0 < found.arc.stderr < math.inf
