import math

import pytest
from pytest import approx

from sims import DesignError, dampers
from sims.dampers import Absorber, choose_absorber, cylinder_force

EXAMPLES = [
    (dampers.horizontal(50, 1), 1500, 25.000, 50.0, "SA 2015"),
    (dampers.horizontal(40, 1.2, cylinder_force(6e5, 0.05)), 780, 46.471, 64.5, "SA 2015"),
    (dampers.free_fall(5, 0.35), 1500, 17.750, 5.17, "SA 1412"),
    (dampers.pushed_down(50, 1, cylinder_force(6e5, 0.063)), 600, 84.017, 168.0, "SA 2725"),
    (dampers.pushed_up(50, 1, cylinder_force(6e5, 0.063)), 600, 45.700, 91.4, "SA 2015"),
    (dampers.incline(10, 0.3, math.radians(30)), 600, 30.155, 10.25, "SA 2015"),
    (dampers.conveyor(5, 0.5, 0.25), 3000, 0.699, 5.59, "SA 0806"),
    (dampers.door(20, 1, 0.05, 2, 20, 0.8), 600, 13.642, 10.66, "SA 1412"),
    (dampers.turntable(200, 0.5, 1, 100, 0.4), 100, 18.750, 234.4, "SA 2725"),
]


@pytest.mark.parametrize(("impact", "cycles", "energy", "mass", "model"), EXAMPLES)
def test_the_worked_examples(impact, cycles, energy, mass, model):
    best = choose_absorber(impact, cycles).best
    assert best.name == model
    assert best.total_energy == approx(energy, abs=5e-4)
    assert best.effective_mass == approx(mass, rel=8e-4)
    assert best.hourly_energy == approx(energy * cycles, rel=1e-3)
    assert best.peak_force == approx(1.2 * energy / best.absorber.stroke, rel=1e-3)


def test_the_guides_choice_for_the_turntable_fails_on_effective_mass():
    guides = choose_absorber(*EXAMPLES[8][:2]).too_small[-1]
    assert (guides.name, guides.failures) == ("SA 2015", ["effective_mass"])
    assert guides.effective_mass == approx(203, abs=0.5)


def test_each_rating_can_fail_alone():
    assert choose_absorber(dampers.horizontal(2, 2), 10).too_small[0].failures == ["total_energy"]
    assert choose_absorber(dampers.horizontal(2, 1), 8000).too_small[0].failures == ["hourly_energy"]
    assert choose_absorber(dampers.horizontal(6, 1), 7000 / 3).best.name == "SA 0806"  # at all three ratings
    hard = Absorber("hard", 0.01, 50, 1e5, 500, min_effective_mass=100)
    assert choose_absorber(dampers.horizontal(6, 1), 10, [hard]).too_small[0].failures == ["min_effective_mass"]


def test_none_may_fit():
    choice = choose_absorber(dampers.horizontal(500, 1), 10)
    assert (choice.best, len(choice.too_small)) == (None, 4)


def test_a_cylinder_pulls_less_than_it_pushes():
    assert (cylinder_force(6e5, 0.05), cylinder_force(6e5, 0.05, 0.02)) == approx((1178.1, 989.6), abs=0.05)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: dampers.free_fall(-5, 0.35), "mass"),
        (lambda: dampers.stop_mass(-5, 1, 1, 1), "mass"),
        (lambda: dampers.pushed_up(50, 1, cylinder_force(6e5, 0.025)), "too weak"),
        (lambda: dampers.incline(5, 1, 2), "90 degrees"),
        (lambda: dampers.conveyor(5, 1, math.nan), "friction"),
        (lambda: cylinder_force(6e5, 0.02, 0.02), "rod"),
    ],
)
def test_impossible_loads_are_named(make, named):
    with pytest.raises(DesignError, match=named):
        make()
