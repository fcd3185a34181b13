import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from rig.analysis.record import load_fit
from tests.fitting.tubs import ONE_MASS, THESIS, TIME, noisy

IN_LBF = 0.112984829
TORQUE = ("--torque", "66.2 in*lbf")
SAMPLES = Path(__file__).parents[2] / "samples"


def write(name, angle, time=TIME):
    np.savetxt(name, np.column_stack([time, np.degrees(angle)]), delimiter=",", header="t (s),angle (deg)", comments="")
    return name


def drop_file(name="drop.csv", tub=THESIS, seed=0):
    return write(name, noisy(tub.angle(TIME), np.random.default_rng(seed), 5e-4))


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def test_a_torque_leaves_the_weights_inertia_in_and_says_so(tubrig):
    by_torque = tubrig("fit", drop_file(), *TORQUE, "--json").json
    by_weight = tubrig("fit", "drop.csv", "--weight", "20 lbf", "--radius", "3.31 in", "--json").json
    inertias = [result["models"]["two-mass"]["I_T"]["value"] / IN_LBF for result in (by_torque, by_weight)]
    assert by_torque["best"] == "two-mass"
    assert inertias[0] == pytest.approx(2.197, rel=0.03)
    assert inertias[0] - inertias[1] == pytest.approx(0.568, abs=0.001)
    assert "includes the falling weight" in tubrig("fit", "drop.csv", *TORQUE).text


def test_thesis_mode_prints_the_eight_point_values_and_newtons_steps(tubrig):
    outcome = tubrig("fit", write("drop.csv", THESIS.angle(TIME) + 1), *TORQUE, "--thesis", "--units", "us")
    assert outcome.code == 0
    for text in ("Newton, one-mass", "4.7269 31.0122 0.00174784", "12.493 0.0608859", "2.197 55.234 30.318"):
        assert text in outcome.text


def test_what_is_unknown_is_null_with_a_reason(tubrig):
    result = tubrig("fit", drop_file(tub=ONE_MASS), *TORQUE, "--model", "two-mass", "--json").json
    contents = result["models"]["two-mass"]["I_w"]
    assert (contents["value"], contents["stderr"], contents["high"]) == (None, None, None)
    assert contents["low"] > 0
    assert {"undetermined", "model-unsupported"} <= set(codes(result))
    assert result["models"]["one-mass"]["I_T"]["budget"]["radius"] is None


def test_stated_uncertainties_enter_the_budget(tubrig):
    doubts = ("--weight-uncertainty", "1%", "--radius-uncertainty", "2%", "--gain-uncertainty", "3%")
    result = tubrig("fit", drop_file(), "--weight", "20 lb", "--radius", "3.31 in", *doubts, "--json").json
    damping = result["models"]["two-mass"]["C"]
    shares = [damping["budget"][source] / damping["value"] for source in ("weight", "radius", "gain")]
    assert shares == pytest.approx([0.01, 0.02, 0.03], rel=1e-3)
    assert damping["high"] - damping["low"] == pytest.approx(2 * 1.96 * damping["stderr"], rel=0.03)


def test_torques_pair_with_sources_and_each_gives_a_row(tubrig):
    files = drop_file("=a.csv"), drop_file("b.csv", replace(THESIS, torque=30), seed=1)
    arguments = ("fit", *files, *TORQUE, "--torque", "30 in*lbf")
    assert tubrig(*arguments, "--json").json["warnings"] == []
    assert tubrig(*arguments, "--each", "--out", "each.csv").code == 0
    rows = pd.read_csv("each.csv")
    assert list(rows["drop"]) == ["'=a.csv", "b.csv"]
    assert list(rows["C"] / IN_LBF) == pytest.approx([55.234] * 2, rel=0.01)


def test_a_file_given_twice_does_not_shrink_the_errors(tubrig):
    result = tubrig("fit", drop_file(), "drop.csv", *TORQUE, "--json").json
    assert (len(result["drops"]), codes(result)) == (1, ["repeated-drop", "one-weight"])


def test_a_saved_fit_has_its_covariance_and_checksums_and_finds_its_sources(tubrig):
    from rig.files import sha256

    assert tubrig("fit", drop_file(), *TORQUE, "--out", "fits/fit.json", "--plot", "fit.png").code == 0
    record = load_fit(Path("fits/fit.json"))
    assert record.drops[0].checksum == sha256(Path(record.drops[0].source))
    assert np.sqrt(np.diag(record.chosen.covariance)) == pytest.approx(
        [e.stderr for e in record.chosen.estimates.values()]
    )
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_the_stored_fit_of_format_1_opens_whole():
    stored = json.loads((SAMPLES / "fit-1.json").read_text(encoding="utf-8"))
    opened = load_fit(SAMPLES / "fit-1.json").model_dump(mode="json")
    assert opened["models"] == stored["models"]
    assert Path(opened["drops"][0]["source"]).is_dir()


def test_a_newer_fit_is_refused_by_name(tubrig):
    Path("fit.json").write_text('{"format": 4}')
    outcome = tubrig("report", "fit.json")
    assert (outcome.code, "fit format 4" in outcome.err) == (2, True)


def test_no_model_fitting_is_a_no(tubrig):
    outcome = tubrig(
        "fit", write("drop.csv", THESIS.angle(TIME) + 0.03 * np.sin(50 * TIME)), *TORQUE, "--window", -1, 1
    )
    assert outcome.code == 1
    assert outcome.out.startswith("NO MODEL FITS")


def test_loads_are_never_pooled_unasked_and_limits_are_judged(tubrig):
    tubrig("init", "--sim")
    tubrig("calibrate", "--yes")
    for load in ("towels", "jeans"):
        assert tubrig("capture", "s", "--drops", 1, "--load", load, "--yes").code == 0
    refused = tubrig("fit", "s")
    assert (refused.code, '"jeans", "towels"' in refused.err) == (2, True)
    assert len(tubrig("fit", "s", "--load", "jeans", "--json").json["drops"]) == 1
    assert "pooled-loads" in codes(tubrig("fit", "s", "--pool-loads", "--json").json)

    shutil.copy("s/run-0001/run.json", "s/run-0002/run.json")
    assert "run-damaged" in codes(tubrig("fit", "s", "--json").json)
    with Path("rig.toml").open("a") as settings:
        settings.write('\n[limits.C]\nmax = "1 N*m*s"\n')
    assert tubrig("fit", "s/run-0001", "--junit", "junit.xml").code == 1
    assert 'failures="1"' in Path("junit.xml").read_text()


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("missing.csv", *TORQUE), "missing.csv"),
        (("drop.csv",), "--weight and --radius"),
        (("drop.csv", "--torque", "3 kg"), "--torque needs a torque"),
        (("drop.csv", "--torque", "66.2"), "needs a unit"),
        (("drop.csv", "--torque", "0 Nm"), "zero"),
        (("drop.csv", "--weight", "1 kg"), "--radius"),
        (("drop.csv", *TORQUE, "--weight", "1 kg"), "not both"),
        (("drop.csv", *TORQUE, *TORQUE), "2 times for 1"),
        (("drop.csv", *TORQUE, "--window", 3, 4), "drop.csv: the window"),
        (("drop.csv", *TORQUE, "--friction"), "one weight"),
        (("drop.csv", *TORQUE, "--release-time", "9 s"), "release time"),
        (("drop.csv", *TORQUE, "--thesis", "--release-time", "0.2 s"), "0.2 to 0.9"),
        (("drop.csv", *TORQUE, "--out", "drop.csv"), "would change the data"),
        ((".", *TORQUE), "no session or run"),
    ],
)
def test_bad_input_is_one_line(tubrig, arguments, says):
    drop_file()
    outcome = tubrig("fit", *arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert says in outcome.err
