import numpy as np
import pytest
from scipy.integrate import odeint

from fitting import Drop, find_events
from sims.bench import SpringRelease, move
from tests import wet_tubs
from tests.fitting.handled_records import STEP, Body, handled

STIFFNESS = 4 * np.pi**2  # for a period of one


def windows(time, values, acting="spring", seen="angle", window=None):
    drop = Drop(time, values, float(acting == "torque"), acting=acting, seen=seen)
    return np.array([event.prepared.window for event in find_events(drop, window, join=False)])


def sampled(body, seen="angle"):
    values = getattr(body, seen)[::6]
    return 6 * STEP * np.arange(len(values)), values + np.random.default_rng(0).normal(0, 2e-3, len(values))


def swinging(losses=(0.05, 0.05, 0)):
    body = Body(np.random.default_rng(0), STIFFNESS, losses)
    body.pull_to(1, 2)
    body.rest(1)
    return body


@pytest.mark.parametrize(("acting", "seeds"), [("spring", 10), ("coast", 10), ("torque", 2)])
def test_each_event_is_found_once(acting, seeds):
    for seed in range(seeds):
        made = handled(seed, acting)
        found, free = windows(made.time, made.values, acting, made.seen), np.array(made.free)
        assert len(found) == len(free)
        shared = np.minimum(found[:, 1], free[:, 1]) - np.maximum(found[:, 0], free[:, 0])
        assert (shared > 0.15 * np.ptp(free, axis=1)).all()
        assert (found[:, 1] < free[:, 1] + 0.1 * np.ptp(free, axis=1)).all()


def test_winding_up_after_many_falls_is_not_the_fall():
    made = handled(118, "torque")
    assert len(windows(made.time, made.values, "torque", made.seen)) == len(made.free) == 7


@pytest.mark.parametrize("seen", ["angle", "speed"])
@pytest.mark.parametrize("tremor", [0, 0.05])
def test_only_a_steady_hold_is_kept_and_the_pull_is_reported(seen, tremor):
    body = swinging()
    body.fiddle(tremor, 2)
    body.let_go(10)
    (event,) = find_events(Drop(*sampled(body, seen), acting="spring", seen=seen))
    assert (4.6 < event.prepared.window[0] < 5.2) if tremor else event.prepared.window[0] == pytest.approx(4, abs=0.1)
    assert event.prepared.left_out[0][0] < 1


@pytest.mark.parametrize("seen", ["angle", "speed"])
def test_a_swing_ends_where_a_brake_comes_on(seen):
    body = swinging()
    body.let_go(12.25)
    body.losses = (0.05, 0.8, 0)
    body.let_go(20)
    ((_, end),) = windows(*sampled(body, seen), seen=seen)
    assert 13 < end < 15.3


def test_the_beats_of_a_driven_swing_are_no_releases():
    body, time = swinging((0.02, 0.15, 0)), np.arange(0, 60, STEP)
    driven = odeint(lambda y, t: (y[1], 2 * np.sin(6 * t) - STIFFNESS * y[0] - 0.15 * y[1]), (0, 0), time)
    body.angle, body.speed = driven.T
    body.let_go(40)
    ((start, end),) = windows(*sampled(body))
    assert 60 <= start < 62
    assert end > 90


def test_heavily_damped_releases_are_told_from_the_pulls():
    body = Body(np.random.default_rng(0), STIFFNESS, (0, 5, 0))
    for size in (1, 0.6, 0.8):
        body.pull_to(size, 2.5)
        body.rest(1)
        body.let_go(5)
    found = windows(*sampled(body))
    assert found[:, 0] == pytest.approx(np.array(body.free)[:, 0] - 0.7, abs=0.4)


@pytest.mark.parametrize("seed", [14, 36, 110, 140, 174])
def test_a_wet_tubs_release_is_one_event_with_its_rest(seed):
    motion = move(wet_tubs.random_tub(seed).tub, SpringRelease(60.0, -2.0))
    for end in (0.4, 2.5):
        time = np.linspace(-0.2, end, 2000)
        for seen, values in (("angle", motion(time.clip(0))), ("speed", motion.speeds(time.clip(0)))):
            values = values + np.random.default_rng(seed).normal(0, 1e-3 * np.ptp(values), len(time))
            assert windows(time, values, seen=seen).tolist() == [[-0.2, end]]


def test_a_window_is_searched_only_if_it_holds_several():
    body = swinging()
    for _ in range(3):
        body.let_go(8)
        body.bring_to_speed(0, 0.1)
        body.pull_to(1, 2)
        body.rest(1)
    assert len(windows(*sampled(body), window=(0, 23))) == 2
    assert windows(*sampled(body), window=(1, 12)).tolist() == [[1, 12]]


def test_a_rowers_strokes_of_five_pulses_are_all_found():
    body = Body(np.random.default_rng(0), 0.0, (0.1, 0.05, 0.03))
    for top in body.random.uniform(8, 10, 60):
        body.bring_to_speed(top, 0.8)
        body.let_go(1.6)
    marks = np.arange(1, body.angle[-1], 2.0)
    uneven = 0.04 * (np.arange(len(marks)) % 2)
    assert (
        len(windows(np.interp(marks + uneven, body.angle, STEP * np.arange(len(body.angle))), marks, "coast", "pulses"))
        == 60
    )


@pytest.mark.parametrize("slowing", [0.0, 0.1])
def test_a_coast_in_coarse_noisy_steps_is_used_whole(slowing):
    time = np.linspace(0, 5, 24_000)
    angle = 1.2 * time - slowing / 2 * time**2 + np.random.default_rng(0).normal(0, 0.025, len(time))
    ((start, end),) = windows(time, np.round(angle / 0.039) * 0.039, "coast")
    assert end - start > 4.5


@pytest.mark.parametrize("zero", [0.3, -0.3, 0.0])
def test_a_rest_before_a_coast_gives_the_sensors_zero(zero):
    time = np.linspace(0, 30, 1500)
    speed = np.interp(time, [3, 5, 20], [0, 10, 0]) + zero + np.random.default_rng(0).normal(0, 0.02, len(time))
    (event,) = find_events(Drop(time, speed, acting="coast", seen="speed"))
    assert event.drop.offset == (pytest.approx(zero, abs=0.01) if zero else None)
    assert event.prepared.window == pytest.approx((5.5, 19.5), abs=0.5)
