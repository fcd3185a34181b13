"""Drives for tubs with drag and friction, designs beyond the measured speeds, and hardware as it is built."""

import math
import shlex
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from rig.analysis.record import Rival, SavedEstimate, save_fit
from rig.drive.saved import load_design
from sims.drive import Basket, Hardware, Motor, RealBasket
from sims.drive.simulation import let_go
from tests.rig.drive.fits import record
from tests.sims.drive.reference import IN_LBF, TWO_MASS, integrate_from_rest

TYPED = (
    '--inertia "0.184 kg*m^2" --contents-inertia "3.425 kg*m^2" --drag "5.67 N*m" --friction "0.3 N*m" '
    '--bearing "0.1 N*m*s"'
)
AT = '--spring "50 N*m/rad" --ratio 16'
SOFT = '--spring "28.25 N*m/rad" --ratio 16'
SQUARE = Rival(law="square law", values={"I_T": 0.28, "I_w": 3.4, "drag": 5.67, "drag_power": 2})
RUBBING = Rival(law="rubbing", values={"I_T": 0.23, "C": 5.9, "I_w": 3.25, "friction": 0.37})
STUCK = Rival(law="stuck", values={"I_T": 0.23, "C": 5.9, "I_w": 3.25, "friction": 400})
COVERED = {"measured_slip": 12.0, "rivals": []}  # as after a spring release


@pytest.fixture
def drive(tubrig):
    def run(line, *fits):
        for k, fit in enumerate(fits):
            save_fit(fit, Path(f"{k}.json"))
        return tubrig("drive", *shlex.split(line), *(f"--fit={k}.json" for k in range(len(fits))))

    return run


def warning(result, code):
    return next((one["message"] for one in result["warnings"] if one["code"] == code), None)


def hardware(result):
    return Hardware(*(result[name] for name in ("spring", "ratio", "clutch_constant", "release_angle")))


@pytest.mark.parametrize(
    ("typed", "clutch"),
    [
        (TYPED, 61.1737),
        (TYPED.replace("5.67 N*m", "50.18373 in*lbf*s^2"), 61.1737),
        (
            "--inertia 0.184kg*m^2 --contents-inertia 3.425kg*m^2 --damping 0N*m*s --drag 5.95N*m --drag-power 1.5",
            34.2347,
        ),
    ],
)
def test_typed_terms(drive, typed, clutch):
    result = drive(f"solve {typed} {AT} --json").json
    assert result["clutch_constant"] == approx(clutch, rel=1e-5)
    assert (result["measured_slip"], result["extrapolated"], result["drive_slip"] > 3) == (None, False, True)


def test_every_command_runs_the_terms(drive):
    assert drive(f"simulate {TYPED} {AT} --json").json["motor_power"] == approx(520.331, rel=1e-5)
    assert drive(f"clutch {TYPED} {AT} --json").json["clutch_constant"] == approx(61.1737, rel=1e-5)
    swept = drive(f'sweep {TYPED} --spring "34,50 N*m/rad" --ratio 16 --json').json
    assert [row["motor_power"] for row in swept["designs"]] == [None, approx(520.331, rel=1e-5)]
    assert "friction 0.3 N*m, bearing 0.1 N*m*s, drag 5.67 N*m" in drive(f"simulate {TYPED} {AT} --verbose").text


def test_a_fits_terms_and_their_doubt_reach_the_design(drive):
    exact = {name: value / IN_LBF for name, value in {"I_T": 0.184, "C": 6.24, "I_w": 3.425, "bearing": 0.1}.items()}
    fit = record(two_mass=exact | {"friction": 0.3 / IN_LBF}, **COVERED)
    chosen = fit.chosen
    only_friction = [[(a == b == "friction") * 0.1**2 for b in chosen.parameters] for a in chosen.parameters]
    fit.models["two-mass"] = chosen.model_copy(update={"covariance": only_friction})
    result = drive('solve --spring "34 N*m/rad" --ratio 16 --json', fit).json
    assert (result["clutch_constant"], result["motor_power"]) == approx((26.4429, 565.869), rel=1e-5)
    assert (result["basket"]["friction"], result["basket"]["drag"]) == (approx(0.3), None)
    low, high = result["intervals"]["motor_power"].values()
    assert 1 < high - low < 10
    assert (result["measured_slip"], warning(result, "extrapolated")) == (12.0, None)


def test_a_term_that_the_fit_only_bounds_is_not_dropped(drive):
    fit = record(two_mass={"friction": SavedEstimate(high=1.0)}, terms=["friction"], **COVERED)
    fit.chosen.optimum["friction"] = 0.4
    result = drive(f"solve {SOFT} --json", fit).json
    assert (result["basket"]["friction"], result["intervals"]) == (0.4, None)
    assert "friction" in warning(result, "term-undetermined")


def test_the_warning_comes_beyond_twice_the_measured_slip(drive):
    slip = drive(f"simulate {SOFT} --json", record(**COVERED)).json["drive_slip"]
    line = f"simulate {SOFT} --json"
    found = [drive(line, record(measured_slip=slip / times, rivals=[])).json for times in (1.99, 2.01)]
    assert [bool(warning(result, "extrapolated")) for result in found] == [False, True]


def test_other_laws_run_the_same_hardware_and_no_interval_ignores_them(drive):
    fit = record(measured_slip=1.1, rivals=[SQUARE, RUBBING, STUCK])
    result = drive(f"solve {SOFT} --json", fit).json
    square, _, stuck = result["rival_laws"]
    true = integrate_from_rest(RealBasket(0.28, 0, 3.4, drag=5.67), Motor(), hardware(result), 20, 1e-7)
    assert (square["period"], square["arc"], square["motor_power"]) == approx(
        (true.period, true.arc, true.motor_power), 1e-5
    )
    assert (stuck["outcome"], stuck["period"]) == ("stalls", None)
    assert result["chance_infeasible"] is None
    assert not any(end for ends in result["intervals"].values() for end in ends.values())
    assert (result["as_built"]["period"]["high"], result["as_built"]["band"]) == (approx(true.period, 1e-5), None)
    assert "have no cycle" in warning(result, "extrapolated")
    text = drive(f"solve {SOFT} --verbose", fit).text
    assert "95 % interval unit" not in text
    assert f"square law {true.period:.4g} {math.degrees(true.arc):.4g}" in text


def test_where_every_law_has_a_cycle_the_intervals_take_them_in(drive):
    plain, wide = (
        drive(f"solve {SOFT} --json", record(measured_slip=1.1, rivals=laws)).json for laws in ([], [RUBBING])
    )
    typed = "--inertia 0.23kg*m^2 --damping 5.9N*m*s --contents-inertia 3.25kg*m^2 --friction 0.37N*m"
    tuned = drive(f"solve {typed} {SOFT} --json").json["clutch_constant"]
    assert wide["intervals"]["clutch_constant"]["low"] < tuned < plain["intervals"]["clutch_constant"]["low"]
    assert (plain["chance_over_rating"], wide["chance_over_rating"]) == (1, None)


def test_the_named_spring_release_would_end_the_warning_under_each_law(drive):
    result = drive(f"simulate {SOFT} --json", record(measured_slip=1.1, rivals=[SQUARE])).json
    release = result["spring_release"]
    assert f'--spring "{release["spring"]:g} N*m/rad"' in warning(result, "extrapolated")
    assert 0.55 < let_go(TWO_MASS, release["spring"], release["angle"]).max_slip / result["drive_slip"] < 1


@pytest.mark.parametrize(
    "line", [f"clutch {SOFT}", f"sweep {SOFT}", f"warmup {SOFT}", 'solve --spring "9 N*m/rad" --ratio 16']
)
def test_every_use_of_a_fit_that_was_saved_without_its_slip_is_warned_of(drive, line):
    result = drive(f"{line} --json", record()).json
    assert result["measured_slip"] == approx(1.1, abs=0.05)
    assert "tubrig capture" in warning(result, "extrapolated")


def test_several_loads_and_tolerances_on_one_set_of_hardware(drive):
    full = record(**COVERED, drop={"load": "full"})
    half = record(two_mass={"C": 45, "I_w": 24}, measured_slip=1.0, rivals=[], drop={"load": "half"})
    done = drive(f"simulate {SOFT} --spring-tolerance 3% --band 5% --json", full, half)
    sources = {one["name"].split()[0]: one["period"] for one in done.json["as_built"]["sources"]}
    lighter = Basket(2.197 * IN_LBF, 45 * IN_LBF, 24 * IN_LBF)
    true = integrate_from_rest(lighter, Motor(), hardware(done.json), 20, 1e-7).period
    assert list(sources) == ["full", "half", "K", "all"]
    assert sources["all"]["low"] < sources["half"]["low"] < true < sources["half"]["high"] < 1.4
    assert (done.code, done.json["problems"][0][:16]) == (1, "outside the band")
    assert warning(done.json, "extrapolated").startswith("half: ")


def test_optimize_within_a_band_or_say_that_none_does(drive):
    line = 'optimize --inertia "0.5 kg*m^2" --damping "3.25 N*m*s" --spring-tolerance 4% --json --band'
    done, refused = drive(f"{line} 5% --out d.json"), drive(f"{line} 0.5%")
    assert (done.code, done.json["as_built"]["band"] <= 0.05) == (0, True)
    assert load_design(Path("d.json")).aim.period == done.json["period"] != 1.4
    assert (refused.code, refused.json["problem_codes"]) == (1, ["out-of-band"])
    assert f"narrowest that was found is {100 * refused.json['as_built']['band']:.3g} %" in refused.json["problems"][0]


@pytest.mark.parametrize(
    ("line", "fits", "named"),
    [
        (f'solve {AT} --friction "1 N*m"', 1, "--fit and --friction"),
        (f"solve {AT} --inertia 1kg*m^2 --damping 1N*m*s --drag-power 2", 0, "--drag"),
        (f"solve {AT} {TYPED} --drag-power 0.5", 0, "--drag-power"),
        (f"solve {AT} {TYPED.replace('5.67 N*m', '5.67 N*m*s')}", 0, "--drag needs a torque"),
        (f"solve {AT} --inertia 1kg*m^2 --contents-inertia 1kg*m^2 --friction 1N*m", 0, "--damping"),
        (f"solve {AT} {TYPED} --spring-tolerance 120%", 0, "--spring-tolerance"),
        (f"solve {AT} {TYPED} --load full", 0, "--load"),
        (f"solve {AT} --load full", 1, '"full"'),
        (f"solve {AT} --load a --load b --load c", 2, "once for each"),
        (f"warmup {AT}", 2, "one --fit"),
        (f"sweep {AT} {TYPED} --points 5", 0, "--points"),
        (f'sweep {AT} {TYPED} --clutch "40,60 N*m*s" --release-angle 3rad --period 1s', 0, "--period"),
    ],
)
def test_an_option_is_used_or_refused(drive, line, fits, named):
    done = drive(line, *[record()] * fits)
    assert (done.code, done.out) == (2, "")
    assert named in done.err


def test_a_fit_that_only_bounds_the_hub_still_gets_a_drive_with_its_spread(drive):
    fit = record(two_mass={"I_T": SavedEstimate(high=0.5)}, **COVERED)
    fit.chosen.optimum.update({"I_T": 0.2, "C": 6.24, "I_w": 3.425})
    done = drive('solve --spring "32 N*m/rad" --ratio 16 --json', fit)
    heavy = integrate_from_rest(Basket(0.5, 6.24, 3.425), Motor(), hardware(done.json), 20, 1e-7)
    assert (done.code, bool(warning(done.json, "basket-undetermined"))) == (0, True)
    assert sorted(done.json["as_built"]["period"].values()) == approx(sorted([1.4, heavy.period]), rel=1e-4)


def test_the_parts_of_a_fit_reach_every_command(drive):
    """The wave tub of known cycle: K 34 and N 16 need V 18.45 and 452.6 W."""
    wave = {"inertia.2": 0.35, "stiffness.2": 0.35 * 8**2, "damping.2": 2 * 0.12 * 8 * 0.35}
    table = {"I_T": 0.2, "friction": 0.2, "inertia.1": 2.9, "damping.1": 5.8, **wave}
    fit = record(**COVERED)
    covariance = np.diag([(value / 200) ** 2 for value in table.values()]).tolist()
    fit.models["two-mass"] = fit.chosen.model_copy(update={"table": table, "table_covariance": covariance})
    at = '--spring "34 N*m/rad" --ratio 16 --json'
    solved = drive(f"solve {at} --out d.json", fit).json
    assert (solved["clutch_constant"], solved["motor_power"]) == approx((18.45, 452.6), rel=1e-3)
    assert [part["kind"] for part in solved["contents"]] == ["layer", "wave"]
    assert solved["intervals"]["clutch_constant"]["low"] < 18.45 < solved["intervals"]["clutch_constant"]["high"]
    assert drive(f"sweep {at}", fit).json["best"]["motor_power"] == approx(452.6, rel=1e-3)
    assert drive("simulate d.json --json").json["as_built"]["period"] == approx(solved["as_built"]["period"])
    assert drive("warmup d.json --cooling water --json").json["history"][0]["period"] == approx(1.4)


def test_an_old_fit_of_one_weight_is_given_its_other_drag_laws(tubrig):
    fit = Path(__file__).parents[2] / "samples" / "fit-1.json"
    laws = tubrig("drive", "simulate", "--fit", fit, *shlex.split(SOFT), "--json").json["rival_laws"]
    assert max(law["period"] for law in laws) > 1.8
