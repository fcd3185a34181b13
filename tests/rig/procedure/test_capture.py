import errno
import json
import os
import shutil
import signal
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from benchmarks.bench_soak import BREACHES, CHANCES, follows, is_right, soak
from drivers import InstrumentError, Scope
from rig.cli.console_operator import ConsoleOperator
from rig.errors import InputError
from rig.procedure import Operator, Request, capture
from rig.procedure.operator import Quit
from rig.procedure.simulation import start_simulation
from rig.settings import load_settings
from rig.settings.template import write_settings
from rig.store import list_runs, load_recording, load_trace, open_run
from rig.store.session import lock_session
from sims.bench.scopes import INSTRUMENTS

ONE = Request(drops=1)
NO_SWITCH_CHANNEL = {"switch_channel = 2 ": 'switch_channel = "ext" '}


class Mender(Operator):
    """Puts the bench right after the first run, or the first refusal."""

    def __init__(self, bench):
        self.bench, self.warnings = bench, []

    def review(self, run):
        self.bench.faults.clear()

    def warn(self, message):
        self.warnings.append(message)
        self.bench.faults.clear()


@pytest.mark.parametrize("scope", INSTRUMENTS)
def test_the_first_drop_is_right_and_fills_the_screen(rig_with, session, scope):
    (run,) = capture(rig_with(scope), session, ONE).added
    trace, waveform = load_trace(run), load_recording(run).angle
    assert run.usable and is_right(trace) and trace.simulated and trace.clipped == 0
    if waveform.valid:
        screen = (waveform.valid[1] - waveform.valid[0]) * waveform.gain
        assert np.ptp(waveform.volts[waveform.time <= 0.7]) / screen > 0.6


@pytest.mark.parametrize(
    ("scope", "edits", "fault", "outcome"),
    [
        *[(scope, {}, "stuck_weight", "no_motion") for scope in ("tektronix-tbs", "serial")],
        *[(scope, {}, "still_moving", "still_moving") for scope in ("rigol", "tektronix-tbs", "serial")],
        *[(scope, {}, "late_trigger", "late_trigger") for scope in ("rigol", "tektronix-tbs", "serial")],
        *[(scope, {}, "false_trigger", "false_trigger") for scope in ("keysight", "serial")],
        *[(scope, {}, "dead_zone", "dead_zone") for scope in ("rigol", "serial")],
        ("rigol", NO_SWITCH_CHANNEL, "false_trigger", "false_trigger"),
        ("rigol", {'swing = "70 deg"': 'swing = "40 deg"'}, "trailers", "clipped"),
        ("rigol", {}, "dead_switch", "aborted"),
        *[("serial", {}, fault, "incomplete") for fault in ("lost_stretch", "restart", "unplugged_transducer")],
    ],
)
def test_a_bad_drop_is_kept_marked_and_offered_again(rig_with, session, scope, edits, fault, outcome):
    settings = rig_with(scope, edits=edits, **{fault: 1})
    with start_simulation(settings) as bench:
        bad, good = capture(settings, session, ONE, Mender(bench), simulation=bench).added
    assert (bad.code or bad.state, bad.intact, bad.usable) == (outcome, True, False)
    assert good.usable and is_right(load_trace(good))
    assert [run.state for run in list_runs(session)] == [bad.state, "complete"]


def test_a_wire_that_is_wound_the_other_way_is_named(rig_with, session):
    clipped, good = capture(rig_with(wound_backwards=1), session, ONE).added
    assert "which way the wire is wound" in clipped.reason and good.usable


def test_several_weights_share_one_range(rig_with, session):
    runs = capture(rig_with(template={"three_weights": True}), session, ONE).added
    assert len(runs) == 3 and len({run.record.channels["angle"].gain for run in runs}) == 1


def test_a_counter_that_wraps_during_the_fall_does_no_harm(rig_with, session):
    settings = rig_with("serial", counter_wrap=1)
    with start_simulation(settings) as bench:
        runs = capture(settings, session, Request(2), simulation=bench).added
    assert bench.injected["counter_wrap"] == 2 and all(is_right(load_trace(run)) for run in runs)


def test_a_known_swing_is_not_dropped_into_the_dead_zone(rig_with, session):
    capture(rig_with(), session, ONE)
    settings = rig_with(dead_zone=1)
    with start_simulation(settings) as bench:
        capture(settings, session, ONE, operator := Mender(bench), simulation=bench)
    assert "dead zone" in operator.warnings[0] and len(bench.releases) == 1


def test_a_bench_that_never_works_is_given_up(rig_with, session):
    with pytest.raises(InstrumentError, match=r"in a row failed. The last: no motion"):
        capture(rig_with(stuck_weight=1), session, ONE)


@pytest.mark.parametrize(
    ("scope", "edits"),
    [
        ("rigol", {'"lcus"  ': '"hand"  '}),
        ("siglent", {'"lcus"  ': '"numato"  ', '"rising"': '"falling"'}),
        ("serial", {'"lcus"  ': '"hand"  ', "seed =": "switch_field = false\nseed ="}),
        ("serial", {"encoder = false": "encoder = true", "# reading_wrap": "reading_wrap"}),
    ],
)
def test_other_benches(rig_with, session, scope, edits):
    (run,) = capture(rig_with(scope, edits=edits), session, ONE).added
    trace = load_trace(run)
    seen_late = 0.0 if "switch" in run.record.channels else 0.01  # with no switch, zero is when motion shows
    assert run.usable and is_right(replace(trace, time=trace.time + seen_late))


def test_noise_is_seeded_but_never_repeats(rig_with, tmp_path):
    settings = rig_with()

    def checksums(name, **options):
        return [run.record.checksum for run in capture(settings, tmp_path / name, Request(2), **options).added]

    first, resumed, other = checksums("a"), checksums("a"), checksums("c", stream=5)
    assert checksums("b") == first
    assert len({*first, *resumed, *other}) == 6


def test_nothing_falls_without_the_operators_word(rig_with, session):
    class Doubter(Operator):
        present = True

        def confirm(self, instruction):
            assert "FALL" in instruction
            raise Quit

    settings = rig_with()
    with start_simulation(settings) as bench:
        assert capture(settings, session, ONE, Doubter(), simulation=bench).added == []
    assert bench.releases == []


def test_an_operator_who_is_asked_nothing_is_nobody(tmp_path, session):
    class Bystander(Operator):
        present = True

    write_settings(tmp_path / "rig.toml")
    with pytest.raises(InputError, match="unattended = true"):
        capture(load_settings(tmp_path / "rig.toml"), session, ONE, Bystander())


def test_nothing_falls_while_the_scope_rolls(rig_with, session):
    settings = rig_with("siglent-legacy", roll=1)
    with start_simulation(settings) as bench, pytest.raises(InstrumentError, match="roll mode off"):
        capture(settings, session, ONE, simulation=bench)
    assert bench.releases == []


def test_a_calibration_that_is_old_or_for_another_setup(rig_with, session):
    settings = rig_with()
    text = settings.path.read_text()
    for old, new, part in (("seed = 1", "seed = 2", "instrument"), ('name = ""', 'name = "new pot"', "transducer")):
        settings.path.write_text(text.replace(old, new))
        with pytest.raises(InputError, match=f"another setup: its {part}"):
            capture(load_settings(settings.path), session, ONE)
    stored = json.loads(settings.calibration_path.read_text())
    settings.calibration_path.write_text(json.dumps(stored | {"time": "2020-01-01T00:00:00Z"}))
    with pytest.raises(InputError, match="days old"):
        capture(settings, session, ONE)


def test_a_second_capture_is_turned_away(rig_with, session):
    with lock_session(session), pytest.raises(InputError, match="another capture"):
        capture(rig_with(), session, ONE)


def interrupt_the_download(monkeypatch, presses):
    download = Scope.download

    def interrupted(scope):
        monkeypatch.undo()
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)
        return download(scope)

    monkeypatch.setattr(Scope, "download", interrupted)


def test_one_ctrl_c_waits_for_the_run(rig_with, session, monkeypatch):
    settings = rig_with()
    interrupt_the_download(monkeypatch, 1)
    with pytest.raises(KeyboardInterrupt):
        capture(settings, session)
    assert [run.state for run in list_runs(session)] == ["complete"]


def test_after_two_the_drop_is_fetched_from_the_scope(rig_with, session, monkeypatch):
    settings = rig_with()
    interrupt_the_download(monkeypatch, 2)
    with start_simulation(settings) as bench:
        with pytest.raises(KeyboardInterrupt):
            capture(settings, session, simulation=bench)
        assert not bench.relay_is_on and list_runs(session) == []
        capture(settings, session, ONE, simulation=bench)
    recovered, new = list_runs(session)
    assert (recovered.state, new.state) == ("aborted", "complete") and is_right(load_trace(recovered))


def test_a_drop_that_another_session_made_meanwhile_is_not_adopted(rig_with, session, tmp_path, monkeypatch):
    settings = rig_with()
    interrupt_the_download(monkeypatch, 2)
    with start_simulation(settings) as bench:
        with pytest.raises(KeyboardInterrupt):
            capture(settings, session, simulation=bench)
        capture(settings, tmp_path / "other", Request(1, (7.0,)), simulation=bench)
        capture(settings, session, enough=lambda _: True, simulation=bench)
    (run,) = list_runs(session)
    assert not run.record.channels and "used for something else" in run.reason


class Death(BaseException):
    """Nothing handles it, as nothing handles kill -9."""


def test_dying_at_any_write_leaves_no_bad_run_accepted(rig_with, tmp_path, monkeypatch):
    broken, mended = rig_with(stuck_weight=1), rig_with()
    fsync = os.fsync
    for last in range(9):
        session, allowed = tmp_path / f"s{last}", iter(range(last))

        def sync_or_die(file, allowed=allowed):
            if next(allowed, None) is None:
                raise Death
            fsync(file)

        with monkeypatch.context() as patch, pytest.raises(Death):
            patch.setattr(os, "fsync", sync_or_die)
            capture(broken, session, ONE)
        assert last == 0 or not any(run.usable for run in list_runs(session))
        capture(mended, session, ONE)
        *earlier, new = list_runs(session)
        assert new.usable and all(run.intact and not run.usable for run in earlier)
        assert last < 4 or earlier[0].code == "no_motion"  # once wholly written, it is kept even if not yet renamed


def test_a_full_disk_stops_the_release(rig_with, session, monkeypatch):
    settings, usage = rig_with(), shutil.disk_usage(".")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage._replace(free=4096))
    with start_simulation(settings) as bench, pytest.raises(InputError, match="not released"):
        capture(settings, session, ONE, simulation=bench)
    assert bench.releases == []


def test_a_disk_that_fills_during_the_fall_costs_no_drop(rig_with, session, tmp_path, monkeypatch):
    settings, mkdir = rig_with(), Path.mkdir

    def full(path, *arguments, **options):
        if path.parent == session:
            raise OSError(errno.ENOSPC, "No space left on device")
        mkdir(path, *arguments, **options)

    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"No space left.*It is safe in"):
        patch.setattr(Path, "mkdir", full)
        patch.setattr("tempfile.tempdir", str(tmp_path))
        capture(settings, session, ONE)
    (rescued,) = tmp_path.glob("tubrig-rescued-*/run-0001")
    assert is_right(load_trace(open_run(rescued)))
    shutil.move(rescued, session)
    assert len(capture(settings, session, ONE).good) == 2


@pytest.mark.parametrize(("instrument", "relay"), [("rigol-ds1000z", "numato"), ("serial", "lcus")])
@pytest.mark.posix
def test_a_short_soak(tmp_path, instrument, relay):
    counts, _ = soak(tmp_path, instrument, 8, seed=4, relay=relay)
    assert [counts[name] for name in BREACHES] == [0] * len(BREACHES)
    assert counts["faults injected"] >= 5 and counts["runs complete"] >= 5
    assert all(counts[f"good runs: {kind}"] for kind in ("weight", "empty", "running", "spring", "coast"))


@pytest.mark.posix
def test_the_soak_notices_missing_safeguards(tmp_path, monkeypatch):
    monkeypatch.setattr(ConsoleOperator, "keep_counting", lambda *_: True)
    monkeypatch.setattr("rig.procedure.verdict.mismatch", lambda *_: None)
    for mistake in ("double_enter", "wrong_weight"):
        monkeypatch.setitem(CHANCES, mistake, 0.5)
    counts, _ = soak(tmp_path, "keysight", 6, seed=4, direct=True)
    assert counts["unconfirmed releases"] and counts["wrong runs accepted"]


@pytest.mark.parametrize(("gain", "right"), [(1.0, True), (1.1, False)])
def test_the_soak_tells_a_noisy_record_from_a_wrong_one(gain, right):
    plant, time = SimpleNamespace(angles=np.sin), np.linspace(0, 6, 4000)
    angle = gain * np.sin(time) + np.random.default_rng(0).normal(0, 0.04, time.size)
    assert follows(SimpleNamespace(time=time, angle=angle), plant, 0.0) == right
