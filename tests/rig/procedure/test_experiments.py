"""Other things to capture than the thesis's drop."""

import numpy as np
import pytest
from pytest import approx

from rig.errors import InputError
from rig.procedure import Request, capture
from rig.procedure.fits import quick_fit
from rig.procedure.simulation import start_simulation
from rig.store import load_trace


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
