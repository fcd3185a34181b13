import json
import shutil
from pathlib import Path

import pytest
from pytest import approx

from rig.calibration import load_calibration
from rig.errors import InputError
from rig.store import is_run, is_session, list_runs, load_trace, open_run
from rig.store.session import mark_session, next_number, reject_run

SAMPLE = Path(__file__).parents[2] / "samples" / "session-1"


@pytest.fixture
def session(tmp_path):
    return shutil.copytree(SAMPLE, tmp_path / "s")


def test_format_1_still_opens():
    good, rejected = list_runs(SAMPLE)
    assert (good.state, rejected.state, rejected.reason) == ("complete", "rejected", "the wire slipped")
    trace = load_trace(good)
    assert trace.angle[-1] - trace.angle[0] == approx(1.19, abs=0.03)
    assert (trace.time[0], trace.time[-1], trace.weight.mass) == approx((-0.2, 0.7, 9.0718474))
    assert trace.simulated and trace.calibration.id == load_calibration(SAMPLE / "calibration.json").id
    assert "the wire slipped" in load_trace(rejected).notes[0]


def test_what_is_a_session_and_what_a_run(session):
    paths = (session, session / "run-0001", session / "calibration.json", session / "absent")
    assert [(is_session(path), is_run(path)) for path in paths] == [(True, False), (False, True), *[(False, False)] * 2]
    with pytest.raises(InputError, match="does not exist"):
        list_runs(session / "absent")


@pytest.mark.parametrize("name", ["run.json", "samples.npz", "SHA256SUMS"])
@pytest.mark.parametrize("harm", ["flip", "cut", "delete"])
def test_damage_is_noticed_and_spares_the_other_runs(session, name, harm):
    path = session / "run-0001" / name
    content = bytearray(path.read_bytes())
    content[content.index(b"9.07") if name == "run.json" else 30] ^= 1
    path.unlink() if harm == "delete" else path.write_bytes(content[:40] if harm == "cut" else content)
    damaged, other = list_runs(session)
    assert (damaged.intact, damaged.usable, other.intact) == (False, False, True)
    with pytest.raises(InputError, match="run-0001 cannot be used"):
        load_trace(damaged)


def test_a_newer_format_is_refused_by_name(session):
    for path in (session / "run-0001" / "run.json", session / "session.json"):
        path.write_text(json.dumps(json.loads(path.read_text()) | {"format": 4}))
    assert "run format 4" in open_run(session / "run-0001").reason
    with pytest.raises(InputError, match="session format 4"):
        list_runs(session)


def test_rejecting_leaves_the_run_as_it_was(session):
    run = list_runs(session)[0]
    before = {path.name: path.read_bytes() for path in run.path.iterdir()}
    assert reject_run(run, "operator", "why not").state == "rejected"
    assert {path.name: path.read_bytes() for path in run.path.iterdir()} == before


def test_a_run_stands_alone_and_its_number_is_not_used_again(session, tmp_path):
    shutil.move(session / "run-0002", tmp_path / "mailed")
    assert len(load_trace(open_run(tmp_path / "mailed")).time) == 2251
    assert next_number(session) == 3


def test_real_drops_never_join_simulated_ones(session):
    with pytest.raises(InputError, match="holds simulated drops"):
        mark_session(session, simulated=False)
