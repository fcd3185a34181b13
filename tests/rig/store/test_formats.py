"""The stored samples of the newer formats open whole, and a record gets the oldest format that holds it."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from rig.analysis.record import load_fit
from rig.calibration.history import UnfinishedMarks
from rig.drive.baskets import basket_of_fit
from rig.readers import read_trace
from rig.records import read_record
from rig.store import list_runs, load_recording, load_trace
from rig.store.session import save_run

SAMPLES = Path(__file__).parents[2] / "samples"
SESSION = SAMPLES / "session-2"
FACTS = ("weight", "spring", "spring_uncertainty", "coast", "switched", "clock", "load", "simulated")


def test_an_amended_drop_a_spring_and_a_coast():
    runs = list_runs(SESSION)
    drop, spring, coast = map(load_trace, runs)
    assert (runs[0].as_taken.radius, drop.weight.radius, drop.load) == (0.084074, approx(0.08382), "six towels")
    assert (spring.weight, spring.spring, spring.coast, spring.switched) == (None, 50, False, 0)
    assert (coast.weight, coast.spring, coast.coast, coast.switched) == (None, None, True, None)
    assert runs[0].record.clock.rate == approx(1 / 1.003, abs=3 * drop.clock.rate) and drop.clock.rate < 1e-3
    assert drop.angle[-1] - drop.angle[0] == approx(1.19, abs=0.03)


def test_only_springs_and_coasts_are_written_as_format_2(tmp_path):
    saved = [save_run(tmp_path, run.as_taken, load_recording(run)) for run in list_runs(SESSION)]
    assert [json.loads((run.path / "run.json").read_text())["format"] for run in saved] == [1, 2, 2]


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_their_exports_read_back(tubrig, kind):
    files = tubrig("export", SESSION, "--format", kind, "--json").json["files"]
    for file, run in zip(files, list_runs(SESSION), strict=True):
        copy, original = read_trace(file["path"]), load_trace(run)
        assert [getattr(copy, fact) for fact in FACTS] == [getattr(original, fact) for fact in FACTS]
        assert np.array_equal(copy.time, original.time) and np.array_equal(copy.angle, original.angle)


def test_the_fit_of_that_session_opens_whole():
    stored, fit = json.loads((SAMPLES / "fit-2.json").read_text()), load_fit(SAMPLES / "fit-2.json")
    assert (stored["format"], [drop.acting for drop in fit.drops]) == (2, ["torque", "spring", "coast"])
    assert fit.chosen.I_T.value == stored["models"][fit.best]["I_T"]["value"] == approx(0.184, rel=0.02)
    assert fit.terms == stored["terms"] and Path(fit.drops[1].source) == SESSION / "run-0002"


def test_a_fit_with_parts_opens_and_gives_its_basket():
    fit = load_fit(SAMPLES / "fit-3.json")
    assert (fit.format, [part.kind for part in fit.contents]) == (3, ["layer", "wave"])
    assert [part.inertia for part in basket_of_fit(fit).basket.parts] == approx([2.9, 0.35], rel=0.01)


def test_the_other_samples():
    trace = read_trace(SAMPLES / "export-2.csv")
    assert (trace.spring, trace.weight, trace.load) == (50, None, "six towels")
    marks = read_record(SAMPLES / "calibration-1.unfinished.json", UnfinishedMarks, "unfinished calibration")
    assert marks.readings == [0.0731, 0.2168, None, 0.5049]


def test_the_empty_tub_and_a_running_drive_open_and_export_as_format_3(tubrig):
    runs = list_runs(SAMPLES / "session-3")
    files = tubrig("export", SAMPLES / "session-3", "--out", "copies", "--json").json["files"]
    for traces in (map(load_trace, runs), (read_trace(file["path"]) for file in files)):
        assert [(one.empty, one.running, one.weight is None) for one in traces] == [(1, 0, 0), (0, 1, 1)]
    assert [run.record.format for run in runs] == [3, 3] and b"format,3" in Path(files[1]["path"]).read_bytes()
    assert read_trace(SAMPLES / "export-3.csv").empty


def test_a_rival_whose_part_has_come_loose_still_gives_a_basket():
    fit = load_fit(SAMPLES / "fit-3.json")
    loose = fit.rivals[0].model_copy(
        update={"values": {"I_T": 0.2, "inertia.1": 3.0, "damping.1": 6.0, "inertia.2": 9.0}}
    )
    (law,) = basket_of_fit(fit.model_copy(update={"rivals": [loose]})).laws
    assert (law.basket.contents_inertia, law.basket.damping) == (3.0, 6.0)
