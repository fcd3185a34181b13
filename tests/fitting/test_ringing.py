import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fitting import Drop
from fitting.signals.swings import ringing, stretches


def swing(time, decay, seen):
    """Of unit period and amplitude, rising from a release at zero."""
    since, rate = time.clip(0), 2 * np.pi
    if seen == "speed":
        return (rate + decay**2 / rate) * np.exp(-decay * since) * np.sin(rate * since)
    return -np.exp(-decay * since) * (np.cos(rate * since) + decay / rate * np.sin(rate * since))


@pytest.mark.parametrize("seen", ["angle", "speed"])
@pytest.mark.parametrize("start", [-1.3, 0.2], ids=["held", "mid-swing"])
def test_ringing_through_noise_steps_and_coarse_sampling(seen, start):
    for seed in range(25):
        random = np.random.default_rng(seed)
        cycles, rate, noise = np.exp(random.uniform(np.log([3, 6, 1e-4]), np.log([40, 500, 0.02])))
        decay, way, size = random.uniform(0.05, 3) / cycles, random.choice([-1, 1]), 2 * np.pi if seen == "speed" else 1
        time = np.arange(start, cycles, 1 / rate)
        values = way * swing(time, decay, seen) / size + random.normal(0.05, noise, len(time))
        values = size * (values if seed % 3 else np.round(values / 0.03) * 0.03)
        found = ringing(Drop(time, values, acting="spring", seen=seen))
        assert found.period == pytest.approx(1, abs=0.1 / cycles)
        assert (found.release, found.direction) == (pytest.approx(0, abs=0.05), way)
        assert found.amplitude == pytest.approx(1, rel=0.15)
        assert found.decay == pytest.approx(decay, rel=0.2, abs=0.1 / cycles)


def test_less_than_a_cycle_does_not_ring():
    time = np.linspace(-0.5, 0.6, 300)
    drop = Drop(time, swing(time, 1.0, "angle"), acting="spring")
    assert ringing(drop) is None
    assert stretches(drop) == [drop]


def test_a_thousand_cycles_are_cut_into_pieces_of_sixteen_at_most():
    time = np.arange(0, 1000, 0.05)
    pieces = stretches(Drop(time, swing(time, 0.002, "angle"), acting="spring"))
    np.testing.assert_array_equal(np.concatenate([piece.time for piece in pieces]), time)
    assert len(pieces) < 70
    assert all(2 <= np.ptp(piece.time) <= 16.1 for piece in pieces)


def test_pieces_are_shorter_where_the_period_changes():
    time = np.arange(0, 400, 0.1)
    angle = solve_ivp(lambda _, y: (y[1], -np.sin(y[0]) - 0.015 * y[1]), (0, 400), (2.8, 0), t_eval=time, rtol=1e-7).y[
        0
    ]
    pieces = stretches(Drop(time, angle, acting="spring"))
    cycles = [ringing(piece).cycles for piece in pieces]
    assert 2 <= cycles[0] < 4
    assert max(cycles) > 10
