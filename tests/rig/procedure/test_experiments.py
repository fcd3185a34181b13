"""Other things to capture than the thesis's drop."""

import json

import numpy as np
import pytest
from pytest import approx

from benchmarks.bench_soak import DESIGN
from drivers import InstrumentError
from rig.analysis.sources import read_sources
from rig.errors import InputError
from rig.procedure import BenchState, Operator, Request, capture
from rig.procedure.fits import quick_fit
from rig.procedure.simulation import start_simulation
from rig.store import load_trace
from sims.bench import Setup, SimulatedBench, move
from tests.wet_tubs import TUBS


def one_mass(inertia, damping, duration):
    return {
        'I_T = "1.629 in*lbf*s^2"': f'model = "one-mass"\ntravel = "7200 deg"\nI_T = "{inertia} kg*m^2"',
        'C = "55.234 in*lbf*s"': f'C = "{damping} N*m*s"',
        '\nduration = "0.7 s"': f'\nduration = "{duration} s"',
    }


def fitted(run):
    return {name: estimate.value for name, estimate in quick_fit(run).fit.chosen.estimates.items()}


@pytest.mark.parametrize(
    ("scope", "edits"), [("tektronix-tbs", {}), ("serial", {"seed =": "switch_field = false\nseed ="})]
)
def test_a_slow_drum(rig_with, session, scope, edits):
    (run,) = capture(rig_with(scope, edits=one_mass(750, 60, 20) | edits), session, Request(1)).added
    assert run.usable and fitted(run)["I_T"] == approx(750, rel=0.02)


@pytest.mark.parametrize(("scope", "duration"), [("rigol", 2), ("serial", 0.85)], ids=["three turns", "ends in it"])
def test_a_small_wheel_is_followed_through_the_dead_zone(rig_with, session, scope, duration):
    edits = one_mass(3e-4, 2e-4, duration) | {'\nweight = "20 lbf"': '\nweight = "50 g"', '"3.31 in"': '"10 mm"'}
    captured = capture(rig_with(scope, edits=edits), session, Request(2))
    assert [run.code for run in captured.added] == ["clipped"] * (scope != "serial") + ["", ""]
    assert fitted(captured.good[-1]) == approx({"I_T": 3e-4, "C": 2e-4}, rel=0.05)


@pytest.mark.parametrize("scope", ["rigol", "serial"])
def test_a_spring_release_is_recorded_whole(rig_with, session, scope):
    settings = rig_with(scope)
    with start_simulation(settings) as bench:
        (run,) = capture(settings, session, Request(1, spring=50.0), simulation=bench).added
    trace, (truth,) = load_trace(run), bench.drops
    assert run.usable and (trace.spring, trace.weight, trace.clipped) == (50.0, None, 0) and trace.time[-1] > 2.4
    assert np.std(trace.angle - truth.turned(trace.time)) < 0.02 and np.ptp(trace.angle) > 2


def test_a_spring_that_would_swing_off_the_track_is_refused(rig_with, session):
    with pytest.raises(InputError, match=r"spring\.wind .* 1[56]\d deg or less"):
        capture(rig_with(edits={'"115 deg"': '"175 deg"'}), session, Request(1, spring=50.0))


@pytest.mark.parametrize("scope", ["keysight", "serial", "siglent-legacy"])
def test_a_coast_needs_no_relay(rig_with, session, scope):
    settings = rig_with(scope, edits=one_mass(0.2, 0.02, 0.7))
    with start_simulation(settings) as bench:
        (run,) = capture(settings, session, Request(1, coast=True, durations=(5.0,)), simulation=bench).added
    trace = load_trace(run)
    assert run.usable and trace.coast and bench.releases == []
    speeds = [
        np.polyfit(trace.time[part], trace.angle[part], 1)[0]
        for at in (1.5, 4.5)
        for part in [abs(trace.time - at) < 0.5]
    ]
    assert speeds[1] / speeds[0] == approx(np.exp(-0.1 * 3), rel=0.02)


class Listener(Operator):
    present = watches_bench = True

    def __init__(self, bench):
        self.own_clock, self.states, self.heard = bench.clock, [], []

    def confirm(self, instruction):
        self.heard.append(instruction)

    def show_state(self, state, detail=""):
        self.states.append(state)

    warn = confirm


@pytest.mark.parametrize("inertia", ["1.629", "0.3"], ids=["the thesis's tub", "one five times lighter"])
def test_the_empty_tub_turns_no_further_than_the_full_one(rig_with, session, inertia):
    settings = rig_with(edits={'I_T = "1.629': f'I_T = "{inertia}'})
    with start_simulation(settings) as bench:
        captured = capture(settings, session, Request(2, empty=True), person := Listener(bench), simulation=bench)
    run, trace = captured.good[-1], load_trace(captured.good[-1])
    assert "EMPTY" in person.heard[0] and "wind up 2 lb" in person.heard[0]
    assert trace.empty and 0.7 < np.ptp(trace.angle) < 1.8 and len(captured.added) <= 4
    assert fitted(run)["I_T"] == approx(float(inertia) * 0.112985, rel=0.03)
    assert json.loads((run.path / "run.json").read_text())["format"] == 3


def test_a_heavy_weight_on_the_empty_tub_is_warned_of_and_falls_briefly(rig_with, session):
    settings = rig_with()
    with start_simulation(settings) as bench:
        (run,) = capture(
            settings, session, Request(1, (9.07,), empty=True), who := Listener(bench), simulation=bench
        ).good
    assert "About 2 lb" in who.heard[0] and np.ptp(load_trace(run).angle) < 1.3


@pytest.mark.parametrize("scope", ["rigol", "serial", "siglent-legacy"])
def test_a_running_drive_is_recorded_with_the_relay_untouched_and_is_never_called_safe(rig_with, session, scope):
    settings = rig_with(scope)
    (settings.path.parent / "design.json").write_text(json.dumps(DESIGN))
    with start_simulation(settings) as bench:
        bench._board.connect = lambda: pytest.fail("the relay's port was opened")
        (run,) = capture(settings, session, Request(running=True), person := Listener(bench), simulation=bench).added
        period, arc = move(bench.setup.tub, bench.drive).steady()
    trace = load_trace(run)
    assert run.usable and trace.running and bench.releases == [] and set(person.states) == {BenchState.UNSURE}
    assert trace.time[-1] > 6 * period and np.ptp(np.convolve(trace.angle, np.ones(15) / 15, "valid")) == approx(
        arc, rel=0.01
    )
    later = np.interp(trace.time + 5 * period, trace.time, trace.angle, right=np.nan)
    assert np.nanstd(later - trace.angle) < 0.03


def test_a_drive_that_is_off_is_rejected(rig_with, session, monkeypatch):
    monkeypatch.setattr("rig.procedure.drop.drive_instruction", lambda *_: "TURN 3")
    with pytest.raises(InstrumentError, match="the drive is off, or has stalled"):
        capture(rig_with("serial"), session, Request(running=True, durations=(1.0,)))


def test_empty_runs_join_any_load_and_running_ones_join_none(rig_with, session):
    settings = rig_with("serial")
    (settings.path.parent / "design.json").write_text(json.dumps(DESIGN))
    with start_simulation(settings) as bench:
        for request in (Request(1, load="a"), Request(1, load="b"), Request(1, empty=True)):
            capture(settings, session, request, simulation=bench)
        capture(settings, session, Request(running=True, durations=(2.0,)), first := Listener(bench), simulation=bench)
        captured = capture(settings, session, Request(1), second := Listener(bench), simulation=bench)
    assert "PUT THE LOAD BACK" in first.heard[0] and "SWITCH THE DRIVE OFF" in second.heard[0]
    assert (second.states[0], second.states[-1]) == (BenchState.UNSURE, BenchState.SAFE)
    assert [run.id[-1] for run in captured.good] == ["2", "3", "5"]
    measurements, _ = read_sources([session], load="a")
    assert [(one.trace.name, one.empty) for one in measurements] == [("run-0001", False), ("run-0003", True)]
    with pytest.raises(InputError, match="drive check"):
        read_sources([session / "run-0004"])


@pytest.mark.parametrize(("name", "spring"), [("wave", None), ("wave", 40.0), ("cloth", 40.0)])
def test_contents_that_one_run_cannot_fit_do_not_get_it_rejected(rig_with, session, name, spring):
    settings = rig_with()
    with SimulatedBench(Setup(tub=TUBS[name])) as bench:
        added = capture(settings, session, Request(1, spring=spring), simulation=bench).added
    assert [run.code for run in added] == [""]
