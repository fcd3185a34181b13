import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from rig.analysis.record import FitWarning, SavedEstimate, save_fit
from tests.rig.drive.fits import record
from tests.sims.drive.reference import HP, IN_LBF

ONE = '--inertia "4.44 in*lbf*s^2" --damping "28.8 in*lbf*s"'
TWO = '--inertia "2.197 in-lbf-s^2" --damping "55.234 in-lbf-s" --contents-inertia "30.318 in-lbf-s^2"'
BUILT = '--spring "112 in*lbf/rad" --ratio 16 --clutch "166.488 in*lbf*s" --release-angle "4.19953 rad"'
KEYS = {
    "feasible", "problems", "spring", "ratio", "clutch_constant", "release_angle", "release_time", "period", "arc",
    "motor_power", "clutch_power", "max_torque", "min_motor_speed",
}  # fmt: skip


@pytest.fixture
def drive(tubrig):
    def run(line, fit=None):
        if fit:
            save_fit(fit, Path("fit.json"))
        return tubrig("drive", *shlex.split(line), *(["--fit", "fit.json"] if fit else []))

    return run


def at(spring, ratio):
    return f'--spring "{spring} in*lbf/rad" --ratio {ratio}'


def codes(outcome):
    return {warning["code"] for warning in outcome.json["warnings"]}


def is_picture(name):
    return Path(name).read_bytes().startswith(b"\x89PNG")


def test_solve_gives_si_json_and_warns_of_the_rating(drive):
    done = drive(f"solve {TWO} {at(250, '16:1')} --json --units us")
    assert (done.code, done.json["feasible"], done.json["problems"]) == (0, True, [])
    assert (done.json["clutch_constant"], done.json["motor_power"]) == approx((358.524 * IN_LBF, 0.580161 * HP), 1e-5)
    assert codes(done) == {"over-rating"}
    assert not codes(drive(f'solve {TWO} {at(250, 16)} --json --motor-rating "0.75 hp"'))


def test_solve_shows_the_verdict_first_and_draws(drive):
    done = drive(f"solve {ONE} {at(200, 16)} --arc 196deg --period 1.07s --units us --plot cycle.png")
    assert done.text.startswith("Feasible for the one-mass basket: 0.407 hp")
    assert "clutch constant V 93.8 in*lbf*s" in done.text
    assert is_picture("cycle.png")


@pytest.mark.parametrize(
    ("basket", "spring", "ratio", "reason", "stiffer", "lower"),
    [
        (ONE, 80, 16, "spring too soft", True, None),
        (ONE, 150, 30, "drive too slow", True, True),
        (ONE, 400, 10, "spring too stiff", False, False),
        (TWO, 250, 10, "motor breaks down", False, False),
    ],
)
def test_a_no_has_every_key_and_advice_that_works(drive, basket, spring, ratio, reason, stiffer, lower):
    done = drive(f"solve {basket} {at(spring, ratio)} --json")
    assert (done.code, done.json["feasible"]) == (1, False)
    assert done.json.keys() >= KEYS
    assert done.json["problems"][0].startswith(reason)
    springs, ratios = done.json["working_springs"], done.json["working_ratios"]
    assert (springs[0] > spring * IN_LBF) is stiffer
    assert ("stiffer spring" if stiffer else "softer spring") in done.json["problems"][0]
    assert (ratios and ratios[1] < ratio) is lower
    for end in springs:
        assert drive(f'solve {basket} --spring "{end} N*m/rad" --ratio {ratio}').code == 0


def test_the_advice_can_be_typed_back_in_inch_pounds(drive):
    ends = re.search(r"springs from (\S+) to (\S+) in", drive(f"solve {ONE} {at(80, 16)} --units us").text).groups()
    assert [drive(f"solve {ONE} {at(end, 16)}").code for end in ends] == [0, 0]


def test_another_motor_line(drive):
    same = drive(f'solve {ONE} {at(150, 16)} --motor-torque "431 in*lbf" --no-load-speed "1870.794 rpm" --json')
    assert same.json["clutch_constant"] == approx(98.0125 * IN_LBF, rel=1e-5)
    assert codes(same) == {"default-motor", "over-rating"}  # 0.47 hp is over 0.5 hp by rms torque
    line = '--motor-torque "862 in*lbf" --motor-slope "-4.4 in*lbf*s" --flywheel "2 in*lbf*s^2"'
    doubled = drive(f'solve --inertia "8.88 in*lbf*s^2" --damping "57.6 in*lbf*s" {at(300, 16)} {line} --json')
    assert doubled.json["clutch_constant"] == approx(2 * 98.0125 * IN_LBF, rel=1e-5)


def test_a_fit_gives_intervals_and_both_models(drive):
    result = drive(f"solve {at(250, 16)} --json", record(measured_slip=12.0, rivals=[])).json
    assert (result["model"], result["models_disagree"], result["chance_infeasible"]) == ("two-mass", True, 0)
    for name in ("clutch_constant", "motor_power", "max_torque"):
        assert result["intervals"][name]["low"] < result[name] < result["intervals"][name]["high"]
    assert result["other_model"]["motor_power"] == approx(
        drive(f"solve {ONE} {at(250, 16)} --json").json["motor_power"]
    )


def test_a_two_mass_fit_is_not_reduced_to_one_mass(drive):
    done = drive(f"solve {at(112, 16)} --verbose", record())
    assert done.code == 1
    assert "two-mass (used) one-mass" in done.text
    assert "verdict spring too soft feasible" in done.text
    assert "model-overridden" in codes(drive(f"solve {at(112, 16)} --model one-mass --json", record()))


@pytest.mark.parametrize(
    ("fit", "code"),
    [
        (record(adequate=False), "fit-inadequate"),
        (record(drop={"simulated": True}), "simulated"),
        (record(drop={"mass": None, "radius": None}), "weight-included"),
        (record(warnings=[FitWarning(code="damping-varies", message="C changes.")]), "damping-varies"),
        (record(two_mass={"I_w": SavedEstimate(low=30 * IN_LBF)}), "contents-at-bound"),
    ],
)
def test_no_doubt_about_a_fit_is_silent(drive, fit, code):
    done = drive(f"solve {at(250, 16)} --json", fit)
    assert done.json["model"] == "two-mass"
    assert code in codes(done)
    assert done.err.count("warning:") == len(done.json["warnings"])


@pytest.mark.parametrize(
    ("line", "fit", "named"),
    [
        (f"solve {at(250, 16)}", record("undamped"), "no damping"),
        (f"solve {at(250, 16)}", record(two_mass={"I_T": SavedEstimate(high=1.0)}), "I_T undetermined"),
        (f'solve {at(250, 16)} --damping "1 N*m*s"', record(), "--fit and --damping"),
        (f"solve {at(250, 16)} --fit nowhere.json", None, "nowhere.json"),
        (f"solve {at(250, 16)}", None, "--inertia"),
        (f"solve {ONE} --spring 250 --ratio 16", None, "--spring needs a unit"),
        (f"solve {ONE} {at(250, 'nan')}", None, "--ratio"),
        (f'solve {ONE} {at(250, 16)} --period "3 kg"', None, "--period needs a time"),
        (f'solve {ONE} {at(250, 16)} --no-load-speed "1500 rpm"', None, "breakdown speed"),
        (f"solve {ONE} {at('1e200', 16)}", None, "units"),
        (f"sweep {ONE} {at('100:200:10', 16)}", None, '"100..300 in*lbf/rad"'),
        (f"sweep {ONE} --spring 100..200 --ratio 16", None, "needs a unit"),
        (f"sweep {ONE} {at('100..200', '8..20')} --points 9999", None, "--points"),
        (f'sweep {ONE} {at(112, "8..20")} --clutch "1..2 N*m*s"', None, "one --ratio"),
        ('clutch --clutch "110 in*lbf*s" --grooves 40', None, "overlap"),
        ("clutch", None, "--viscosity"),
        (f'warmup {ONE} {BUILT} --ambient "20 m"', None, "--ambient"),
        (f"warmup {ONE} {BUILT} --thinning 100%", None, "--thinning"),
    ],
)
def test_bad_input_gets_one_line(drive, line, fit, named):
    done = drive(line, fit)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert named in done.err


def test_optimize_states_its_default_limit_and_what_binds(drive):
    done = drive("optimize --units us --verbose", record())
    assert "0.684 hp at K = 241.9 in*lbf/rad, N = 12.89" in done.text
    assert "V at most 200 in*lbf*s (the default" in done.text
    assert "Binding: V at most 200" in done.text and "A 1 hp motor carries it" in done.text
    assert "motor power 0.6835 0.337 hp" in done.text


def test_optimize_with_limits_that_cannot_be_met(drive):
    done = drive(f'optimize {TWO} --max-clutch "50 in*lbf*s" --json')
    assert (done.code, done.json["feasible"]) == (1, False)
    assert done.json.keys() >= KEYS
    assert "clutch-limit" in done.json["problem_codes"]


def test_simulate(drive):
    done = drive(f"simulate {TWO} {BUILT} --json --plot run.png")
    assert (done.code, done.json["starts"], done.json["cycles_to_settle"]) == (0, True, 1)
    assert (done.json["period"], done.json["arc"]) == approx((2.26372, 5.19537), abs=6e-6)
    assert is_picture("run.png")
    stalled = drive(f'simulate {ONE} {at(112, 16)} --clutch "40 in*lbf*s" --plot stall.svg')
    assert (stalled.code, stalled.text[:18]) == (1, "Stalls on start-up")


def test_sweep_along_the_ratio(drive):
    done = drive(f"sweep {ONE} {at(150, '14..30')} --points 9 --csv n.csv --plot n.png --units us")
    assert "8 of 9 designs are feasible" in done.text
    rows = pd.read_csv("n.csv")
    assert list(rows["clutch_constant (in*lbf*s)"][:3]) == approx([75.9594, 98.0125, 127.564], rel=1e-5)
    assert rows["verdict"].iloc[-1] == "drive too slow"
    assert is_picture("n.png")
    assert drive(f"sweep {ONE} {at('20,30', 16)} --plot none.png").code == 1


def test_a_map_names_each_region_and_a_long_one_shows_progress(drive):
    done = drive(f"sweep {ONE} {at('60..400', '5..32')} --points 100 --plot map.png")
    assert all(reason in done.text for reason in ("too soft", "too slow", "too stiff", "breaks down"))
    assert "10,000 designs" in done.err
    small = drive(f"sweep {ONE} {at('125,150', '14,16,18')} --json").json
    assert [row["motor_power"] / HP for row in small["designs"][3:]] == approx([0.543305, 0.473078, 0.418237], rel=1e-5)


def test_period_against_the_clutch(drive):
    done = drive(f'sweep {ONE} {at(112, 16)} --clutch "40,80,130 in*lbf*s" --json --plot v.png')
    assert [run["period"] for run in done.json["runs"]] == [None, approx(1.57147, 1e-5), approx(1.43832, 1e-5)]
    assert is_picture("v.png")


def test_clutch_finds_any_one_of_three(drive):
    found = drive('clutch --clutch "110 in*lbf*s" --engagement "0.2 in" --json').json
    assert (found["viscosity"] / 6894.757, found["laminar"]) == (approx(3.895e-4, rel=2e-4), True)
    assert found["disengaged_constant"] == approx(0.0163 * 110 * IN_LBF, rel=0.01)
    centistokes = f'--viscosity "{found["kinematic_viscosity"] * 1e6} cSt"'
    assert drive(f"clutch {centistokes} --json").json["clutch_constant"] == approx(110 * IN_LBF)
    assert drive(f'clutch {centistokes} --clutch "110 in*lbf*s" --json').json["engagement"] == approx(0.2 * 0.0254)
    assert drive(f"clutch {ONE} {at(112, 16)} --json").json["clutch_constant"] == approx(166.488 * IN_LBF, rel=1e-5)
    turbulent = drive('clutch --viscosity "1 cP"')
    assert (turbulent.code, "not laminar" in turbulent.text) == (1, True)


def test_warmup(drive):
    water = drive(f"warmup {ONE} {BUILT} --cooling water --json").json
    assert water["final_rise"] * 1.8 == approx(0.21 * 0.112833 / 0.150, rel=0.02)
    air = drive(f'warmup {ONE} {BUILT} --ambient "20 C" --heat-capacity "8 BTU/degF" --csv w.csv --plot w.png')
    assert "time constant is 17.9 min" in air.text
    assert pd.read_csv("w.csv")["temperature (degC)"][0] == approx(20)
    assert is_picture("w.png")
    lagged = f'warmup {ONE} {BUILT} --film-coefficient "3 W/(m^2*K)"'
    assert "stalls-later" in codes(drive(f"{lagged} --json"))
    stalled = drive(f'{lagged} --duration "10 h"')
    assert (stalled.code, stalled.text[:12]) == (1, "Stalls after")
    assert "even when cold" in drive(f"warmup {ONE} {BUILT.replace('166.488', '40')} --plot cold.png").text
