"""Exported runs read back the same, and users' text stays text."""

import csv
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import tomlkit

from rig import store
from rig.cli.main import main
from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from rig.report import export
from rig.store.session import reject_run
from rig.view import TextTable, View

LOAD = '=HYPERLINK("x"), 6 Handtücher; @wet'
NOTE = "+1+1\r\n-2\x07;=3"


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bench")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert main(["init", "--sim"]) == 0
        settings = tomlkit.parse(Path("rig.toml").read_text(encoding="utf-8"))
        settings["scope"]["points"] = 1000
        Path("rig.toml").write_text(tomlkit.dumps(settings), encoding="utf-8")
        assert main(["calibrate", "--yes"]) == 0
        assert (
            main(["capture", "wet", "--drops", "2", "--yes", "--load", LOAD, "--note", NOTE, "--operator", "@me"]) == 0
        )
    return folder / "wet"


def assert_same(copy, run):
    original = store.load_trace(run)
    assert np.array_equal(copy.time, original.time) and np.array_equal(copy.angle, original.angle)
    assert (copy.weight, copy.load, copy.clipped, copy.simulated) == (original.weight, LOAD, original.clipped, True)
    assert (copy.calibration.id, copy.calibration.gain) == (original.calibration.id, original.calibration.gain)
    assert np.array_equal(copy.calibration.shapes, original.calibration.shapes)


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_each_run_reads_back_to_the_last_bit(tubrig, session, kind, monkeypatch):
    monkeypatch.setattr(export, "_ROWS_AT_ONCE", 300)
    files = tubrig("export", session, "--format", kind, "--json").json["files"]
    for file, run in zip(files, store.list_runs(session), strict=True):
        assert file["runs"] == [run.id]
        assert_same(read_trace(file["path"]), run)


def test_a_long_export_reads_back_to_the_last_bit(tubrig, session, monkeypatch):
    monkeypatch.setattr("rig.readers.decoding.text.SMALL_FILE", 100)
    run = store.list_runs(session)[0]
    tubrig("export", run.path, "--out", "one.csv")
    assert_same(read_trace("one.csv"), run)


def test_a_workbook_holds_a_sheet_for_each_run(tubrig, session):
    assert tubrig("export", session, "--out", "all.xlsx").out.startswith("Exported 2 run(s): wrote all.xlsx\nNext: ")
    with pytest.raises(InputError, match="choose with `signal="):
        read_trace("all.xlsx")
    for run in store.list_runs(session):
        assert_same(read_trace("all.xlsx", ReadOptions(signal=run.id)), run)


def test_exports_give_the_fit_of_their_session(tubrig, session):
    files = [file["path"] for file in tubrig("export", session, "--json").json["files"]]
    original, again = tubrig("fit", session, "--json").json, tubrig("fit", *files, "--json").json
    assert again["models"] == original["models"]
    assert all(drop["simulated"] for drop in again["drops"])


def test_other_programs_read_the_samples(tubrig, session):
    run = store.list_runs(session)[0]
    angle = store.load_trace(run).angle
    for name in ("one.csv", "one.xlsx"):
        tubrig("export", run.path, "--out", name)
    for frame in (pd.read_csv("one.csv", names=range(3)), pd.read_excel("one.xlsx", header=None, engine="openpyxl")):
        np.testing.assert_allclose(frame[1].tail(len(angle)).astype(float), angle, rtol=1e-13)


def test_users_text_never_becomes_a_formula(tubrig, session, tmp_path):
    for name in ("one.csv", "one.xlsx"):
        tubrig("export", store.list_runs(session)[0].path, "--out", name)
    lines = (tmp_path / "one.csv").read_text(encoding="utf-8-sig").split("Time (s)")[0].splitlines()
    for separator in ",;":
        cells = [cell for row in csv.reader(lines, delimiter=separator) for cell in row]
        assert any("HYPERLINK" in cell for cell in cells)
        assert not [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))]
    sheet = openpyxl.load_workbook(tmp_path / "one.xlsx").active
    assert {cell.data_type for row in sheet.iter_rows() for cell in row} == {"s", "n"}


def test_volts_and_the_stored_calibration_give_the_same_angle(tubrig, session):
    run = store.list_runs(session)[0]
    tubrig("export", run.path, "--out", "one.csv")
    options = ReadOptions(calibration=str(session.parent / "calibration.json"))
    assert_same(read_trace("one.csv", options), run)


def test_rejected_runs_are_exported_only_when_asked_and_stay_marked(tubrig, session, tmp_path):
    copy = shutil.copytree(session, tmp_path / "copy")
    reject_run(store.list_runs(copy)[1], "operator", "the wire slipped")
    assert "run-0002 is rejected and was left out: the wire slipped" in tubrig("export", copy).text
    assert [path.name for path in (tmp_path / "copy-export").iterdir()] == ["run-0001.csv"]
    tubrig("export", copy, "--rejected", "--force")
    assert "this run is rejected: the wire slipped" in read_trace(tmp_path / "copy-export" / "run-0002.csv").notes


@pytest.mark.parametrize(
    ("out", "message"), [("mine.xlsx", "--force"), ("all.csv", "holds one run"), ("all.xls", "end in .csv or .xlsx")]
)
def test_a_target_that_will_not_do_is_refused(tubrig, session, tmp_path, out, message):
    (tmp_path / "mine.xlsx").write_bytes(b"mine")
    outcome = tubrig("export", session, "--out", out)
    assert (outcome.code, message in outcome.err) == (2, True)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]


def test_inspect_opens_a_run_and_points_from_a_session_to_its_runs(tubrig, session):
    run = store.list_runs(session)[0]
    got = tubrig("inspect", run.path, "--json").json
    assert (got["samples"], got["unit"], got["simulated"]) == (len(store.load_trace(run).time), "rad", True)
    assert "tubrig runs" in tubrig("inspect", session).err


def test_the_stored_sample_opens_and_a_newer_format_is_refused(request, tmp_path):
    sample = request.config.rootpath / "tests" / "samples" / "export-1.csv"
    trace = read_trace(sample)
    assert (len(trace.time), trace.simulated, trace.load) == (12, True, "=towels")
    assert trace.weight.mass == pytest.approx(9.0718474)
    assert 0 < trace.calibration.gain < 0.01
    (tmp_path / "newer.csv").write_bytes(sample.read_bytes().replace(b"format,1", b"format,4"))
    with pytest.raises(InputError, match=r"export format 4.*Upgrade"):
        read_trace(tmp_path / "newer.csv")


def test_a_sheet_of_results_holds_numbers_and_is_passed_over_in_reading(session, tmp_path):
    run, shares = store.list_runs(session)[0], []
    figures = TextTable(["", "value", "error"], [[name, f"{at}.5", "0.1"] for at, name in enumerate("abcdef")])
    sheets = [export.sheet_of(run), export.results_sheet({"=A1": View("Good.", [figures], warnings=["2 +/- 1"])})]
    export.write_workbook(sheets, tmp_path / "one.xlsx", shares.append)
    assert_same(read_trace(tmp_path / "one.xlsx"), run)
    assert (shares == sorted(shares), shares[-1]) == (True, 1)
    rows = list(openpyxl.load_workbook(tmp_path / "one.xlsx")["Results"].values)
    assert (rows[2][0], rows[5], rows[-1][0]) == ("'=A1", ("a", 0.5, 0.1), "Warning: 2 ± 1")
