"""A motor from its nameplate, the saved design, and the check of the built drive."""

import json
import math
import re
import shlex
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx

from rig.analysis.record import Rival, save_fit
from rig.cli.main import main
from rig.drive.saved import load_design
from rig.errors import InputError
from rig.notebook.drives import check_drive
from sims.bench import Tub
from sims.drive import Basket, Hardware, Motor
from tests.rig.drive.fits import record as fit_record
from tests.rig.drive.tuning import build, record
from tests.sims.drive.reference import HP, IN_LBF, integrate_from_rest

TYPED = "--inertia 0.25kg*m^2 --damping 6.2N*m*s --contents-inertia 3.4kg*m^2"
THESIS = "--inertia 0.184kg*m^2 --damping 6.24N*m*s --contents-inertia 3.425kg*m^2"  # the simulated bench's tub
AT = "--spring 32N*m/rad --ratio 16"
TUB = Tub(0.25, 6.2, 3.4, travel=math.inf)
RPM = math.tau / 60


@pytest.fixture
def run(tubrig):
    return lambda line: tubrig(*shlex.split(line))


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    path = tmp_path_factory.mktemp("design") / "d.json"
    assert main([*shlex.split(f"drive solve {TYPED} {AT} --motor-rating auto --out"), str(path)]) == 0
    return path


@pytest.fixture
def design(run, solved):
    shutil.copy(solved, "d.json")


def recorded(design="d.json", spring=1.0, clutch=1.0, tub=TUB, change=lambda time, angle: (time, angle)):
    """Write the built drive's angle to r.csv, and return its true period and arc."""
    motion = build(tub, load_design(Path(design)), spring, clutch)
    trace = record(motion, start=6, seconds=7, rate=250)
    time, angle = change(trace.time, trace.angle)
    np.savetxt("r.csv", np.c_[time, np.degrees(angle)], "%.4f", ",", header="time (s),angle (deg)", comments="")
    return motion.steady()


def test_the_line_of_a_nameplate(run):
    motor = run(f"drive solve {TYPED} {AT} --motor-rating 0.5hp --rated-speed 1725rpm --json").json["motor"]
    assert (motor["slope"] / IN_LBF, motor["no_load_speed"] / RPM) == approx((-2.33, 1800), rel=2e-3)
    assert motor["breakdown_speed"] / RPM == approx(1650)
    line = "--motor-rating 0.75kW --rated-speed 690rpm --synchronous-speed 750rpm --breakdown-torque 250%"
    done = run(f"drive solve {TYPED} --spring 32N*m/rad --ratio 6.5 {line}")
    assert "0.75 kW at 690 rpm, 750 rpm with no load, breakdown at 250 % of the rated torque (600 rpm)" in done.text


def test_the_load_is_the_rms_torque_of_an_integrated_cycle(run):
    result = run(f"drive solve {TYPED} {AT} --motor-rating 1hp --rated-speed 1725rpm --json").json
    motor = Motor(*(result["motor"][name] for name in vars(Motor())))
    hardware = Hardware(*(result[name] for name in ("spring", "ratio", "clutch_constant", "release_angle")))
    true = integrate_from_rest(Basket(0.25, 6.2, 3.4), motor, hardware, 20, 1e-8)
    assert result["motor"]["load"] == approx(true.rms_torque / (HP / (1725 * RPM)), rel=1e-4)


@pytest.mark.parametrize(
    ("speed", "chosen", "smaller"), [("1725rpm", "1 hp", "0.75hp"), ("1425rpm", "0.75 kW", "0.55kW")]
)
def test_auto_is_the_smallest_standard_size(run, speed, chosen, smaller):
    line = f"drive solve {TYPED} --spring 32N*m/rad --ratio 14 --rated-speed {speed} --motor-rating"
    if speed == "1725rpm":
        line = line.replace("14", "16")
    assert f"serves: {chosen} at" in run(f"{line} auto").text
    assert not run(f"{line} {smaller} --json").json["motor"]["ok"]


@pytest.mark.parametrize(
    "line",
    [
        f"solve {TYPED} {AT}",
        f"solve {TYPED} --spring 28N*m/rad --ratio 10",
        f"solve {TYPED} {AT} --motor-rating 0.18kW --rated-speed 1400rpm --ratio 12",
        f"simulate {TYPED} {AT} --clutch 28N*m*s --release-angle 240deg",
        f"clutch {TYPED} {AT}",
    ],
)
def test_a_failing_motor_is_in_the_first_line_and_the_remedy_works(run, line):
    done = run(f"drive {line}")
    first = done.out.splitlines()[0]
    assert "motor" in first and not first.startswith("Feasible")
    remedy = re.search(r'give (--motor-rating ".*?" --rated-speed ".*?")', done.text)[1]
    followed = run(f"drive {line} {remedy} --json")
    assert (followed.code, followed.json["motor"]["ok"]) == (0, True)


def test_auto_carries_the_worst_case(run):
    line = f"drive solve {TYPED} --spring 28.5N*m/rad --ratio 16 --motor-rating auto --json"
    plain, loose = (run(f"{line} {more}").json["motor"] for more in ("", "--spring-tolerance 15%"))
    assert loose["ok"] and loose["rated_power"] > plain["rated_power"]


def test_every_command_takes_the_saved_design(run):
    save_fit(fit_record(measured_slip=12.0, rivals=[]), Path("fit.json"))
    solved = run(
        f"drive solve --fit fit.json {AT} --period 1.38s --motor-rating auto --band 9% --out d.json --json"
    ).json
    same = ("spring", "ratio", "clutch_constant", "release_angle", "period", "motor_power", "band")
    for line in ("simulate d.json", "simulate --design d.json", "solve d.json"):
        again = run(f"drive {line} --json").json
        assert [again[name] for name in same] == approx([solved[name] for name in same], rel=1e-6)
        assert again["as_built"]["band"] == approx(solved["as_built"]["band"], rel=1e-4)
    assert run("drive warmup d.json --json").json["history"][0]["period"] == approx(1.38)
    assert run("drive simulate d.json --clutch 20N*m*s --json").json["period"] > 1.4
    sized = run("drive clutch d.json --viscosity 12500cSt --out d.json --json").json
    assert sized["clutch_constant"] == approx(solved["clutch_constant"])
    assert run("drive clutch d.json --json").json["engagement"] == approx(sized["engagement"])
    assert load_design(Path("d.json")).band == 0.09

    assert run("report fit.json --design d.json --out r.html").code == 0
    page = Path("r.html").read_text(encoding="utf-8")
    sheet = page.partition("Build sheet")[2]
    for words in (
        "32 N·m/rad",
        "16:1",
        "1 hp at 1725 rpm",
        "12500 cSt",
        f"{math.degrees(solved['release_angle']):.4g} deg",
    ):
        assert words in sheet
    assert "another tub" not in page


def test_a_failed_check_is_corrected_and_then_passes(run, design):
    run("drive clutch d.json --engagement 3mm --out d.json")
    period, arc = recorded(spring=0.97, clutch=0.85)
    done = run("drive check d.json r.csv --out d2.json --junit j.xml --plot c.png --json")
    result = done.json
    assert (done.code, result["passed"], result["cycles"]) == (1, False, 4)
    assert (result["period"]["value"], result["arc"]["value"]) == approx((period, arc), rel=1e-3)
    assert result["part_factors"] == approx({"spring": 0.97, "clutch": 0.85}, rel=0.02)
    assert ElementTree.parse("j.xml").getroot().get("failures") == "1" and Path("c.png").stat().st_size

    corrected, correction = load_design(Path("d2.json")), result["correction"]
    assert corrected.hardware.clutch_constant == correction["clutch_constant"]
    fluid = corrected.build.clutch
    assert fluid.shape.constant(fluid.viscosity, correction["engagement"]) == approx(correction["clutch_constant"])
    assert recorded("d2.json", 0.97, 0.85) == approx((1.4, math.radians(270)), rel=2e-3)
    done = run("drive check d2.json r.csv --out d2.json")
    assert (done.code, done.out[:4], len(done.out.splitlines()) < 12) == (0, "PASS", True)
    assert load_design(Path("d2.json")).hardware == corrected.hardware
    assert run("drive simulate d2.json --json").json["period"] == approx(1.4, rel=2e-3)
    assert run("drive check d2.json r.csv --band 0.001%").code == 1


def test_a_calibration_that_no_source_could_use_is_refused(design):
    trace = record(build(TUB, load_design(Path("d.json"))), seconds=1)
    with pytest.raises(InputError, match="calibration"):
        check_drive("d.json", trace, calibration="calibration.json")


def test_where_no_setting_serves_it_names_the_part(run, design):
    recorded(spring=0.78)
    done = run("drive check d.json r.csv --out d2.json --json")
    assert (done.code, done.json["correction"]["clutch_constant"]) == (1, None)
    assert re.search(r"Change the spring for one that is \d+ % stiffer", done.json["advice"][0])
    assert recorded("d2.json") == approx((1.4, math.radians(270)), rel=0.01)


def test_a_check_settles_which_drag_law_holds(run):
    law = {"I_T": 0.25, "I_w": 3.4, "C": 5.0, "drag": 0.5, "drag_power": 2}
    save_fit(fit_record(measured_slip=1.1, rivals=[Rival(law="some drag", values=law)]), Path("fit.json"))
    assert run("drive solve --fit fit.json --spring 38N*m/rad --ratio 16 --motor-rating auto --out d.json --json").json[
        "extrapolated"
    ]
    tub = Tub(0.25, 5.0, 3.4, drag=0.5, travel=math.inf)
    recorded(tub=tub)
    run("drive check d.json r.csv --out d.json")
    after = run("drive simulate d.json --json").json
    assert (after["basket"]["drag"], after["extrapolated"]) == (0.5, False)
    assert recorded(tub=tub) == approx((1.4, math.radians(270)), rel=3e-3)


@pytest.mark.parametrize(
    ("clutch", "change", "code", "words", "junit"),
    [
        (0.3, lambda time, angle: (time, angle), 1, "has stalled", "failures"),
        (1, lambda time, angle: (time * (1 + 0.01 * time), angle), 1, "not settled", "failures"),
        (1, lambda time, angle: (time, angle * (1 - 0.03 * time)), 1, "not settled", "failures"),
        (1, lambda time, angle: (time[:500], angle[:500]), 2, "too short", "errors"),
        (1, lambda time, angle: (time, (angle + 2) % math.radians(340)), 2, "dead zone", "errors"),
        (1, lambda time, angle: (time, np.degrees(angle)), 2, "--angle-unit", "errors"),
    ],
)
def test_a_record_that_cannot_be_judged(run, design, clutch, change, code, words, junit):
    recorded(clutch=clutch, change=change)
    done = run("drive check d.json r.csv --junit j.xml --out d2.json")
    assert (done.code, words in done.text, "r.csv" in done.text) == (code, True, True)
    assert ElementTree.parse("j.xml").getroot().get(junit) == "1" and not Path("d2.json").exists()
    if code == 1:
        assert run("drive check d.json r.csv --json").json["correction"]["clutch_constant"] is None


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (f"drive solve {TYPED} {AT} --motor-rating 1hp --rated-speed 1800rpm", "such as 1725 rpm"),
        (f"drive solve {TYPED} {AT} --motor-rating 1hp --rated-speed 60rpm", "gearbox"),
        (f"drive solve {TYPED} {AT} --rated-speed 1725rpm", "--motor-rating"),
        (f"drive solve {TYPED} {AT} --motor-rating auto --motor-torque 50Nm", "--motor-torque"),
        (f"drive solve {TYPED} {AT} --out fit.json", "not a saved design"),
        (f"drive solve {TYPED}", "--spring"),
        ("drive simulate fit.json", "not a saved design"),
        ("drive simulate newer.json", "Upgrade tubrig"),
        ("drive simulate negative.json", "damaged"),
        ("drive simulate d.json --design d.json", "twice"),
        ("drive warmup d.json --out d.json", "d.csv"),
        ("drive check d.json nowhere.csv", "nowhere.csv"),
        ("report fit.json --design d.json --period 1s", "--period"),
    ],
)
def test_bad_input_gets_one_line(run, design, line, named):
    save_fit(fit_record(), Path("fit.json"))
    saved = json.loads(Path("d.json").read_text())
    Path("newer.json").write_text(json.dumps(saved | {"format": 2}))
    Path("negative.json").write_text(json.dumps(saved | {"tub": {"parameters": {"I_T": -1, "C": 1}}}))
    done = run(line)
    assert (done.code, done.out, done.err.count("\n"), named in done.err) == (2, "", 1, True)


def test_from_init_to_a_passed_check_through_the_instruments(run):
    """The demo and the second tutorial also fit the tub first."""
    assert run("init --sim --scope siglent").code == 0
    with Path("rig.toml").open("a") as file:
        file.write('\n[sim.drive]\nspring_error = "-3%"\nclutch_error = "-15%"\n')
    for line in (
        "calibrate --yes",
        f"drive solve {THESIS} {AT} --motor-rating auto --out design.json",
        "capture wash --running --yes",
    ):
        assert run(line).code == 0
    assert run("drive check design.json wash --out design.json").code == 1
    run("capture wash --running --yes")
    done = run("drive check design.json wash --json")
    assert (done.code, [warning["code"] for warning in done.json["warnings"]]) == (0, ["simulated"])
    period, arc = build(Tub(travel=math.inf), load_design(Path("design.json")), 0.97, 0.85).steady()
    assert (done.json["period"]["value"], period) == approx((period, 1.4), rel=3e-3)
    assert abs(done.json["arc"]["value"] - arc) < 3 * done.json["arc"]["stderr"]


def test_a_design_for_several_loads_is_tuned_to_the_first_loads_own_swing(run, design):
    saved = json.loads(Path("d.json").read_text())
    saved["build"]["aim"] = saved["swing"]
    Path("d.json").write_text(json.dumps(saved | {"band": 0.05, "swing": saved["swing"] | {"period": 1.36}}))
    recorded()
    checked = run("drive check d.json r.csv --json").json
    assert checked["passed"]
    assert checked["correction"]["clutch_constant"] == approx(saved["hardware"]["clutch_constant"], rel=0.01)
