"""`fit` on what else people record. The motions are SciPy's."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from rig.analysis.record import load_fit
from sims.bench import HandSpin, Tub, WeightDrop, move

INERTIA, DAMPING, FRICTION, MASS, RADIUS = 0.05, 0.004, 0.02, 1.0, 0.02
TORQUE = MASS * 9.80665 * RADIUS
WEIGHT = ("--weight", "1 kg", "--radius", "20 mm")


def wheel(time, torque=TORQUE, lands=np.inf, after=(1, 0), speed=0.0, spring=0.0, damping=DAMPING, ripple=0.0):
    """Angle and speed. `after` the landing, the damping is so many times itself, and a brake adds so much friction."""

    def rates(now, state):
        pulled, (factor, brake) = now < lands, (1, 0) if now < lands else after
        losses = damping * factor * state[1] + (FRICTION + brake) * np.tanh(state[1] / 1e-4)
        net = torque * pulled * (1 + ripple * np.sin(state[0])) - spring * state[0] - losses
        return state[1], net / (INERTIA + MASS * RADIUS**2 * (pulled and torque > 0 and not spring))

    return solve_ivp(rates, (0, time[-1]), [0, speed], "LSODA", dense_output=True, rtol=1e-9, atol=1e-10).sol(
        time.clip(0)
    )


def write(name, time, values, heading="angle (rad)", above="", noise=2e-4):
    values = values + np.random.default_rng(0).normal(0, noise * np.abs(values).max(), len(values))
    np.savetxt(name, np.column_stack([time, values]), delimiter=",", header=f"{above}time (s),{heading}", comments="")
    return name


def codes(result):
    return {warning["code"] for warning in result["warnings"]} - {"correlated-residuals"}


def best(result, name):
    return result["models"][result["best"]][name]["value"]


LONG = np.linspace(-1, 15, 400)


def test_the_coast_after_the_landing_separates_friction(tubrig):
    write("w.csv", LONG, wheel(LONG, lands=4)[1] * 60 / (2 * np.pi), "speed (rpm)", noise=2e-3)
    result = tubrig("fit", "w.csv", *WEIGHT, "--json").json
    assert (result["best"], result["terms"], result["format"], codes(result)) == ("one-mass", ["friction"], 2, set())
    assert [best(result, name) for name in ("I_T", "C", "friction")] == pytest.approx(
        [INERTIA, DAMPING, FRICTION], rel=0.03
    )
    assert result["drops"][0]["landing"] == pytest.approx(4, abs=0.02)
    assert result["rates"]["dry"]["value"] == pytest.approx(FRICTION / INERTIA, rel=0.03)
    assert (result["models"]["one-mass"]["drag"], result["linear"]["friction"]["value"]) == (None, None)

    plain = tubrig("fit", "w.csv", *WEIGHT, "--terms", "none", "--json").json
    assert (codes(plain) - {"model-uncertain"}, plain["terms"], plain["linear"]) == (
        {"one-weight", "fall-only"},
        [],
        None,
    )
    assert best(plain, "I_T") == pytest.approx(INERTIA / (1 - FRICTION / TORQUE), rel=0.02)
    assert "friction and drag law not measured" in tubrig("fit", "w.csv", *WEIGHT, "--terms", "none", "--verbose").text


@pytest.mark.parametrize(
    ("damping", "after"),
    [(DAMPING, (1, 50)), (DAMPING, (1, 0.3)), (0.1, (0.25, 0)), (0.1, (2.5, 0))],
    ids=["a stop", "a brake", "a motor left open", "a motor shorted"],
)
def test_what_is_no_free_coast_is_left_out_and_said(tubrig, damping, after):
    time = LONG / 2
    result = tubrig(
        "fit", write("w.csv", time, wheel(time, lands=3, after=after, damping=damping)[0]), *WEIGHT, "--json"
    ).json
    assert codes(result) == {"one-weight", "fall-only"}
    assert 2.5 < result["drops"][0]["window"][1] < 3.05


def coast_file(name="coast.csv"):
    """Held at speed for three seconds, then let go; it stops long before the record ends."""
    time = np.linspace(-3, 30, 900)
    return write(name, time, np.where(time < 0, 20 * time, wheel(time, 0.0, speed=20)[0]), noise=2e-5)


def test_a_coast_is_found_and_gives_rates_or_torques(tubrig):
    result = tubrig("fit", coast_file(), "--coast", "--json", "--out", "fit.json", "--plot", "fit.png").json
    assert 0 <= result["drops"][0]["window"][0] < 2
    assert [result["rates"][name]["value"] for name in ("dry", "viscous")] == pytest.approx([0.4, 0.08], rel=0.01)
    assert (result["rates"]["drag"], best(result, "I_T"), best(result, "friction")) == (None, None, None)
    assert result["time_constant"]["value"] == pytest.approx(12.5, rel=0.01)
    assert not load_fit(Path("fit.json")).has_scale
    refused = tubrig("drive", "solve", "--fit", "fit.json", "--spring", "30 N*m/rad", "--ratio", 16)
    assert (refused.code, "--inertia" in refused.err) == (2, True)

    sized = tubrig("fit", "coast.csv", "--coast", "--inertia", "0.05 kg*m^2", "--json").json
    loss = sized["losses"][0]
    assert loss["power"]["value"] == pytest.approx((FRICTION + DAMPING * loss["speed"]) * loss["speed"], rel=0.01)
    assert best(sized, "friction") == pytest.approx(FRICTION, rel=0.01)


def test_a_step_of_unknown_torque_invents_none(tubrig):
    time = np.linspace(-0.2, 2, 200)
    result = tubrig("fit", write("s.csv", time, wheel(time, damping=0.1)[0]), "--torque", "unknown", "--json").json
    assert result["time_constant"]["value"] == pytest.approx(0.504, rel=0.01)
    assert result["top_speed"]["value"] == pytest.approx((TORQUE - FRICTION) / 0.1, rel=0.01)
    assert (result["drops"][0]["torque"], best(result, "I_T"), best(result, "C")) == (None, None, None)


def test_five_distances_are_enough_and_need_the_radius(tubrig):
    time = np.linspace(1, 3, 5)
    write("h.csv", time, RADIUS * wheel(time, damping=0)[0], "h (m)", noise=0.005)
    inertia = tubrig("fit", "h.csv", *WEIGHT, "--json").json["models"]["undamped"]["I_T"]
    assert inertia["low"] < (INERTIA + MASS * RADIUS**2) / (1 - FRICTION / TORQUE) - MASS * RADIUS**2 < inertia["high"]
    assert "--radius" in tubrig("fit", "h.csv", "--torque", "0.2 Nm").err
    assert tubrig("fit", "h.csv", "--torque", "0.2 Nm", "--radius", "20 mm").code == 0


def test_files_that_say_what_acted_mix_in_one_fit_and_in_each(tubrig):
    time = np.linspace(-0.5, 4, 300)
    files = [
        write("fall.csv", time, wheel(time)[1], "speed (rad/s)", "weight,1 kg\nradius,20 mm\n", 2e-3),
        write("swing.csv", time, wheel(time, 2.0, spring=1.0)[0]),
        write("coast.csv", LONG[30:], wheel(LONG[30:], 0.0, speed=20)[0], above="torque,0 N*m\n"),
    ]
    result = tubrig("fit", *files, "--spring", "1 N*m/rad", "--json", "--out", "fit.json").json
    assert [drop["acting"] for drop in result["drops"]] == ["torque", "spring", "coast"]
    assert [best(result, name) for name in ("I_T", "C", "friction")] == pytest.approx(
        [INERTIA, DAMPING, FRICTION], rel=0.01
    )
    assert codes(result) == set()
    assert "spring-disagrees" in codes(tubrig("fit", *files[:2], "--spring", "1.2 N*m/rad", "--json").json)

    assert tubrig("fit", *files, "--spring", "1 N*m/rad", "--each", "--out", "each.csv").code == 0
    rows = pd.read_csv("each.csv")
    assert (rows["I_T"][1], rows["rate_dry"][2]) == pytest.approx((INERTIA, 0.4), rel=0.02)


def test_options_complete_what_a_file_says(tubrig):
    time = np.linspace(-0.5, 4, 100)
    whole = tubrig("fit", write("bare.csv", time, wheel(time)[0]), *WEIGHT, "--json").json
    for line, rest in (("weight,1 kg", WEIGHT[2:]), ("radius,20 mm", WEIGHT[:2])):
        half = tubrig("fit", write("half.csv", time, wheel(time)[0], above=f"{line}\n"), *rest, "--json").json
        assert (best(half, "I_T"), codes(half)) == (best(whole, "I_T"), codes(whole))
        assert rest[0] in tubrig("fit", "half.csv").err


def test_one_drop_and_a_slow_coast_do_not_settle_the_drag_and_say_so(tubrig):
    tub, time = Tub(0.184, 4.5, 3.425, friction=0.3, drag=1.6), np.linspace(-0.2, 0.7, 500)
    write(
        "drop.csv", time, move(tub, WeightDrop(9, 0.084))(time.clip(0)), above="weight,9 kg\nradius,84 mm\n", noise=1e-3
    )
    write("coast.csv", 5 * time + 1, move(tub, HandSpin(1.0))(5 * time + 1), above="torque,0\n", noise=1e-3)
    result = tubrig("fit", "drop.csv", "coast.csv", "--json").json
    inertia = result["models"]["two-mass"]["I_T"]
    assert codes(result) & {"terms-unresolved", "undetermined"}
    assert (inertia["low"] or 0) < 0.184 < inertia["high"]


def test_an_unbalanced_wheel_is_outside_the_models(tubrig):
    time = np.linspace(-0.5, 3.3, 80)
    outcome = tubrig("fit", write("u.csv", time, wheel(time, ripple=0.9)[0]), *WEIGHT)
    assert (outcome.code, "unbalanced" in outcome.err) == (1, True)


@pytest.mark.parametrize(("heading", "says"), [("time (ms)", "faster than gravity"), ("time (h)", "no bench does")])
def test_a_fall_that_cannot_be_is_not_passed_in_silence(tubrig, heading, says):
    time = np.linspace(-0.5, 4, 100)
    Path(write("f.csv", time, wheel(time)[0])).write_text(Path("f.csv").read_text().replace("time (s)", heading))
    assert says in tubrig("fit", "f.csv", *WEIGHT).text


def test_the_duration_and_the_travel_are_stated(tubrig):
    time = np.linspace(-0.5, 4, 100)
    angle = wheel(time)[0]
    line = f"lasted 4 s and spanned {angle[-1] / (2 * np.pi):.3g} turns, and the weight fell {angle[-1] * RADIUS:.2g}"
    assert line in tubrig("fit", write("f.csv", time, angle), *WEIGHT).text


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("coast.csv",), "Give --coast"),
        (("coast.csv", *WEIGHT), "Give --coast"),
        (("fall.csv", "--coast"), "does not slow down"),
        (("coast.csv", "--coast", *WEIGHT), "zero for a coast"),
        (("coast.csv", "--coast", "--release-time", "0 s"), "--release-time"),
        (("coast.csv", "--coast", "--thesis"), "--thesis"),
        (("coast.csv", "--coast", "--model", "two-mass"), "needs a drop"),
        (("fall.csv", *WEIGHT, "--terms", "drag,wind"), "--terms takes"),
        (("fall.csv", *WEIGHT, "--terms", "friction"), "one weight"),
        (("fall.csv", *WEIGHT, "--spring", "1 Nm/rad"), "both --spring"),
        (("fall.csv", *WEIGHT, "--spring-uncertainty", "1%"), "would not be used"),
        (("fall.csv", *WEIGHT, "--load", "towels"), "no source is a session"),
    ],
)
def test_the_message_names_the_option_that_works(tubrig, arguments, says):
    time = np.linspace(0, 10, 60)
    write("coast.csv", time, wheel(time, 0.0, speed=20)[0]), write("fall.csv", time, wheel(time)[0])
    outcome = tubrig("fit", *arguments)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert says in outcome.err
