"""Contents that are not one lump. The tubs are the simulator's, which shares no formula with the fit."""

from dataclasses import replace

import numpy as np
import pytest

import fitting
from fitting.choose.contents import tidied
from fitting.solve.records import prepared
from sims.bench import Layer
from tests import wet_tubs
from tests.wet_tubs import MASSES, RADIUS, SPRINGS, TUBS, truth

NOISE = 0.0015 / np.sqrt(10)  # a tenth of the samples, each as good as ten
FALL, SWING = np.linspace(-0.1, 0.7, 500), np.linspace(-0.1, 2.5, 500)
BEARING = wet_tubs.wet_tub(0.2, Layer(3.2, 6.0), bearing=0.4)


def falls(tub, masses=MASSES, time=FALL, **more):
    random = np.random.default_rng(len(masses))
    turned = {mass: wet_tubs.drop(tub, mass, RADIUS, time.clip(0)) for mass in masses}
    return [
        fitting.Drop(time, random.normal(turned[mass], NOISE), mass * 9.80665 * RADIUS, mass * RADIUS**2, **more)
        for mass in masses * 2
    ]


def swings(tub, rate=40.0):
    random = np.random.default_rng(1)
    turned = (wet_tubs.spring_release(tub, rate, wound, SWING.clip(0)) for wound in (-2.0, -2.4))
    return [fitting.Drop(SWING, random.normal(angle, NOISE), spring=rate) for angle in turned]


def codes(comparison):
    return {warning.code for warning in comparison.warnings}


def covers(fit, name, tub):
    low, high = fit.interval(name)
    return low <= truth(tub)[name] <= high


@pytest.mark.parametrize(
    ("name", "kinds"),
    [("two layers", "layer layer"), ("eddies", "layer layer"), ("wave", "layer wave"), ("cloth", "layer cloth")],
)
def test_drops_and_springs_give_the_parts(name, kinds):
    found = fitting.compare_drops(falls(TUBS[name]) + swings(TUBS[name], SPRINGS[name]))
    fit = found.fits[found.best]
    assert (found.best, list(fit.contents.values()), codes(found)) == ("two-mass", kinds.split(), set())
    for figure in ("I_T", "I_w", "C"):
        assert fit.values[figure] == pytest.approx(truth(TUBS[name])[figure], rel=0.01)
    inertias = [fit.table[f"inertia.{j}"] for j in fit.contents]
    assert inertias == pytest.approx([part.inertia for part in TUBS[name].contents], rel=0.03)
    assert found.misfit < 1e-4


def test_no_list_of_layers_is_a_liquid_and_the_intervals_allow_for_that():
    fit = fitting.compare_drops(falls(TUBS["liquid"]) + swings(TUBS["liquid"])).fits["two-mass"]
    assert list(fit.contents.values()) == ["layer"] * 3
    assert covers(fit, "I_T", TUBS["liquid"]) and covers(fit, "I_w", TUBS["liquid"])


@pytest.mark.parametrize("tub", [TUBS["two layers"], BEARING], ids=["two layers", "a bearing"])
def test_drops_cannot_tell_a_bearing_from_a_slow_layer(tub):
    found = fitting.compare_drops(falls(tub))
    contents = found.fits["two-mass"].estimate("I_w")
    assert "slow-contents" in codes(found)
    assert contents.value and contents.high is None and contents.low < 1.01 * truth(tub)["I_w"]


@pytest.mark.parametrize("tub", [TUBS["two layers"], BEARING], ids=["two layers", "a bearing"])
def test_the_empty_tub_tells_them_apart(tub):
    empty = falls(tub.emptied(), (1.0,), 1.5 * FALL, empty=True)
    found = fitting.compare_drops(falls(tub) + empty)
    fit = found.fits["two-mass"]
    assert "slow-contents" not in codes(found)
    assert (len(fit.contents), fit.values.get("bearing", 0)) == (len(tub.contents), pytest.approx(tub.bearing, rel=0.1))
    assert fit.values["I_w"] == pytest.approx(3.2, rel=0.1) and fit.interval("I_w")[1] < 5
    assert np.std(empty[0].angle - fit.predict(empty[0].time, 6)) < 1.1 * NOISE


def test_springs_rule_the_slow_layer_out():
    found = fitting.compare_drops(falls(BEARING) + swings(BEARING))
    assert (codes(found), found.fits["two-mass"].terms) == (set(), ("friction", "bearing"))


def test_a_tub_outside_the_parts_gets_the_nearest_with_wider_intervals():
    wave = TUBS["wave"].contents[1]
    tub = replace(TUBS["wave"], contents=(TUBS["wave"].contents[0], replace(wave, hardening=0.05)))
    found = fitting.compare_drops(falls(tub) + swings(tub))
    fit = found.fits["two-mass"]
    assert found.adequate and found.misfit > 1e-4
    assert covers(fit, "I_T", tub) and covers(fit, "I_w", tub)
    assert fit.stderr["I_T"] > 3 * fit.budget["noise"]["I_T"]


def test_cloth_that_never_moves_is_friction():
    drops = falls(TUBS["two layers"], MASSES[:2])[:2]
    values = {"I_T": 0.2, "inertia.1": 3.0, "damping.1": 6.0, "inertia.2": 1e6, "grip.2": 0.2}
    lumped = prepared(drops, "two-mass").fit("two-mass", ())
    tidy = tidied(lumped.changed({name: value for name, value in lumped.values.items() if "#" in name} | values))
    assert "friction" in tidy.values and "grip.2" not in tidy.values
