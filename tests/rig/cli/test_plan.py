"""`tubrig plan`. What it promises is checked by fits; what it asks of the bench, by the simulated tub's own motion."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest

import tubrig as door
from benchmarks import plan_study
from rig.analysis.record import FitRecord
from rig.settings import load_settings
from rig.trace import Trace, Weight
from sims.bench import Tub
from sims.bench.tub import fall
from tests import wet_tubs

SAMPLES = Path(__file__).parents[2] / "samples"
POUND, RADIUS = 0.45359237, 0.084074
# Under 20 lbf for 0.7 s these turn about as far as the thesis's tub, so one weight cannot tell them from it.
LOOKALIKES = [
    Tub(travel=20),
    Tub(travel=20, damping=0.0, drag=5.67),
    Tub(travel=20, inertia=0.16, damping=5.6, contents_inertia=3.08, friction=0.75),
]


@pytest.fixture
def saved(tubrig):
    """The stored session of one drop of 20 lbf, and its fit."""
    shutil.copytree(SAMPLES / "session-1", "session-1")
    assert tubrig("fit", "session-1", "--out", "fit.json").code == 0
    return "fit.json"


def every_step(plan):
    return plan["steps"] + plan["passed_over"]


def turns(step, tub):
    pairs = zip(step["masses"], step["durations"], strict=False)
    return [float(fall(tub, mass, RADIUS)(np.array([duration]))[0]) for mass, duration in pairs]


def test_a_session_that_follows_the_advice_gets_what_was_promised(tubrig):
    for command in ("init --sim --seed 2", "calibrate", 'capture tub --drops 2 --load "six towels"'):
        plan_study.tubrig(command)
    plan = tubrig("plan", "tub", "--json").json
    first = plan["steps"][0]
    assert (plan["now"]["I_T"], first["needed"], plan["simulated"]) == (None, True, True)
    assert first["masses"] == pytest.approx([10 * POUND, 40 * POUND])
    fit = plan_study.follow(first)
    assert "one-weight" not in [warning["code"] for warning in fit["warnings"]]
    assert {drop["load"] for drop in fit["drops"]} == {"six towels"}
    outcomes = [plan_study.against_promise(first, fit)]

    plan = tubrig("plan", "tub", "--json").json
    inertia = fit["models"]["two-mass"]["I_T"]
    assert plan["now"]["I_T"] == pytest.approx(inertia["stderr"] / inertia["value"])
    assert not any(step["needed"] for step in plan["steps"])
    spring = next(step for step in plan["steps"] if step["kind"] == "spring")
    fit = plan_study.follow(spring)
    outcomes.append(plan_study.against_promise(spring, fit))
    for error, miss in (pair for outcome in outcomes for pair in outcome.values()):
        assert 0.4 < error < 2
        assert abs(miss) < 3
    assert 7 < fit["measured_slip"] < 9
    plan = door.plan(FitRecord.model_validate(fit))
    assert "spring" not in [step.kind for step in plan.steps + plan.passed_over]


def test_before_any_drop_it_gives_lines_for_rig_toml(tubrig, monkeypatch):
    tubrig("init", "--sim")
    monkeypatch.setattr("rig.cli.output.out.width", 100)
    assert len(tubrig("plan").out.splitlines()) <= 24  # the longest plan: it has lines for rig.toml
    first = tubrig("plan", "--json").json["steps"][0]
    assert first["commands"] == ["tubrig calibrate", "tubrig capture tub"]
    fit = plan_study.follow(first)
    assert load_settings().masses == pytest.approx([10 * POUND, 20 * POUND, 40 * POUND])
    assert all(0.25 < error < 2.5 for error, _ in plan_study.against_promise(first, fit).values())
    # Once rig.toml lists them, and is calibrated, only the capture is left.
    again = tubrig("plan", "--json").json["steps"][0]
    assert (again["settings"], again["commands"]) == ([], ["tubrig capture tub"])


@pytest.mark.parametrize(
    ("flags", "least", "most"),
    [((), 1.07, None), (("--travel", "0.25 m"), 1.8, 0.25 / RADIUS), (("--travel", "40 deg"), 0.4, math.radians(40))],
)
def test_no_drop_goes_further_than_the_bench_is_known_to_allow(tubrig, saved, flags, least, most):
    steps = every_step(tubrig("plan", saved, *flags, "--json").json)
    for tub in LOOKALIKES:
        (seen,) = turns({"masses": [20 * POUND], "durations": [0.7]}, tub)
        assert seen == pytest.approx(1.19, rel=0.03)
        assert least < max(turn for step in steps for turn in turns(step, tub)) < (most or 1.01 * seen)


def test_no_drop_leaves_the_transducers_track(tubrig, saved):
    low, high = door.read_trace("session-1/run-0001").calibration.angles[[0, -1]]
    steps = [step for step in every_step(tubrig("plan", saved, "--travel", "5 m", "--json").json) if step["starts"]]
    assert steps
    for step in steps:
        ends = np.resize(step["starts"], step["drops"] * len(step["masses"])) + np.repeat(
            turns(step, LOOKALIKES[0]), step["drops"]
        )
        assert low < min(step["starts"]) < max(ends) < high


def test_a_heavier_weight_comes_with_a_warning_and_can_be_forbidden(tubrig, saved):
    assert "rated for 40 lbf" in tubrig("plan", saved).text
    plan = tubrig("plan", saved, "--max-weight", "20 lbf", "--json").json
    assert plan["steps"][0]["masses"] == pytest.approx([5 * POUND, 10 * POUND])
    assert max(mass for step in every_step(plan) for mass in step["masses"]) == pytest.approx(20 * POUND)
    plan = tubrig("plan", saved, "--max-weight", "15 lbf", "--json").json
    assert max(mass for step in every_step(plan) for mass in step["masses"]) <= 15.0001 * POUND


def test_limits_that_leave_no_room_are_said_to(tubrig, saved):
    outcome = tubrig("plan", saved, "--travel", "1 deg")
    assert (outcome.code, "leave room for no others" in outcome.text, "Check --travel" in outcome.text) == (
        0,
        True,
        True,
    )


def test_a_fit_whose_runs_are_gone_is_still_planned(tubrig, saved):
    shutil.rmtree("session-1")
    plan = tubrig("plan", saved, "--json").json
    assert plan["steps"][0]["kind"] == "weights"
    assert not any(step["commands"] or step["starts"] for step in every_step(plan))
    assert any("no longer in session-1" in note for note in plan["notes"])


def test_a_small_wheel_from_a_file_gets_weights_of_its_own_size(tubrig):
    time = np.linspace(0, 4, 83)
    angle = 3 * np.maximum(time - 0.3, 0) ** 2 + np.random.default_rng(1).normal(0, 0.003, time.size)
    np.savetxt("disc.csv", np.column_stack([time, angle]), delimiter=",", header="t (s),angle (rad)", comments="")
    tubrig("fit", "disc.csv", "--weight", "50 g", "--radius", "24 mm", "--out", "disc.json")
    outcome = tubrig("plan", "disc.json")
    assert "drop 25 g and 100 g" in outcome.text
    assert "spring" not in outcome.text
    assert "No uncertainty is stated for the weight and radius" in outcome.text
    tubrig("fit", "disc.csv", "--torque", "0.01 N*m", "--out", "disc.json")
    assert "drop 0.005 N*m and 0.02 N*m" in tubrig("plan", "disc.json").text
    assert "--max-weight needs the radius" in tubrig("plan", "disc.json", "--max-weight", "1 kg").text


def test_the_notebook_gets_the_same_plan(tubrig, saved):
    plan = door.plan(door.load_fit(saved), max_weight=20 * POUND, travel="150 deg")
    command = tubrig("plan", saved, "--max-weight", "20 lbf", "--travel", "150 deg", "--json").json
    assert [list(step.commands) for step in plan.steps] == [step["commands"] for step in command["steps"]]
    assert "<pre>tubrig capture session-1" in plan._repr_html_()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((), "tubrig init"),
        (("--load", "towels"), "--load chooses among the runs of a session"),
        ((SAMPLES / "fit-1.json", "--load", "towels"), "--load chooses"),
        ((SAMPLES / "export-1.csv",), "is no session or saved fit"),
        ((SAMPLES / "fit-1.json", "--travel", "3 kg"), "--travel needs a length"),
        ((SAMPLES / "fit-1.json", "--rig", "absent.toml"), "there is no absent.toml"),
    ],
)
def test_bad_input(tubrig, arguments, words):
    outcome = tubrig("plan", *arguments)
    assert (outcome.code, words in outcome.text) == (2, True), outcome.text


def recorded(tub, mass, duration, seed):
    time = np.linspace(-0.1, duration, 2000)
    angle = wet_tubs.drop(tub, mass, RADIUS, time.clip(0)) + np.random.default_rng(seed).normal(0, 0.0015, time.size)
    return Trace(f"drop {seed}", time, angle, weight=Weight(mass, RADIUS))


def test_the_empty_tub_is_proposed_where_a_bearing_may_be_slow_contents():
    tub = Tub(0.2, 5.0, 2.0, friction=0.2, bearing=0.6, travel=math.inf)
    loaded = [recorded(tub, mass, 0.7, seed) for seed, mass in enumerate(2 * wet_tubs.MASSES)]
    fit = door.fit(loaded)
    assert "slow-contents" in [warning.code for warning in fit.warnings]
    plan = door.plan(fit)
    steps = {step.kind: step for step in plan.steps}
    assert {"empty", "spring"} <= set(list(steps)[:3]) and steps["empty"].empty
    assert steps["empty"].after["I_w"] < plan.now["I_w"] / 3 and "`empty=`" in steps["empty"].detail

    fit = door.fit(loaded, empty=[recorded(tub.emptied(), 0.9, 0.7, seed) for seed in (7, 8)])
    contents = fit.chosen.I_w
    assert contents.low < 2.0 < contents.high and contents.stderr / contents.value < 2 * steps["empty"].after["I_w"]
    later = door.plan(fit)
    assert "empty" not in [step.kind for step in later.steps + later.passed_over]
    # The light weight of the empty tub says nothing of what is safe, or worth dropping, on the full one.
    assert min(mass for step in later.steps + later.passed_over for mass in step.masses) > 2
