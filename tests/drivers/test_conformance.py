"""What every scope driver must do, against its simulator."""

from contextlib import closing, contextmanager
from itertools import product

import numpy as np
import pytest
from pytest import approx

from drivers import InstrumentError, Plan, Wiring, open_relay, open_scope
from drivers.scopes import DIALECTS
from sims.bench import Setup, SimulatedBench
from sims.bench.scopes import SCOPES

NAMES = [dialect.name for dialect in DIALECTS]
PLAN = Plan(0.4, 1.7, before=0.2, after=0.72)
# The thesis's two-mass curve at 0, 0.1 ... 0.7 s.
ANGLES = np.array([0, 0.07834334, 0.21065601, 0.36559575, 0.54104827, 0.73687094, 0.95305414, 1.18959722])
VOLTS_PER_RADIAN = 5 / np.radians(350)
RECOVERABLE = [
    "stale_stop", "early_ready", "old_error", "late_reply", "garbled_reply", "split_reply", "trickle",
    "closed_connection", "empty_block", "short_block", "cut_block", "bad_length", "line_feeds", "trailers",
    "zero_step", "screen_only", "meddled",
]  # fmt: skip


@contextmanager
def connected(name, wiring=None, timeout=2.0, faults=(), **setup):
    setup["faults"] = {"last_user": 1, **dict(faults)}
    with (
        SimulatedBench(Setup(name, rest=0.7, nonlinearity=0, range_gain=0, **setup)) as bench,
        closing(open_scope(bench.address, wiring, timeout=timeout, clock=bench.clock)) as scope,
    ):
        yield bench, scope


def drop(bench, scope, plan=PLAN):
    bench.operate("LOAD 9.0718474 0.084074")
    with closing(open_relay("lcus", bench.relay_port)) as relay:
        scope.arm(plan)
        while not scope.is_armed():
            scope.arm(plan)
        relay.pulse(lambda: scope.idle(0.2))
    assert scope.wait(2)
    return scope.download()


def assert_is_the_fall(waveform):
    near = [np.abs(waveform.time - 0.001 - time) < 0.003 for time in np.arange(8) / 10]
    turned = np.array([np.median(waveform.volts[mask]) for mask in near]) - waveform.volts[waveform.time < 0].mean()
    assert turned / VOLTS_PER_RADIAN == approx(ANGLES, abs=0.012)


@pytest.mark.parametrize("name", SCOPES)
def test_a_drop(name):
    with connected(name) as (bench, scope):
        assert scope.dialect.name == max((dialect for dialect in NAMES if name.startswith(dialect)), key=len)
        recording = drop(bench, scope)
    assert bench.releases == [True]
    assert_is_the_fall(recording.angle)
    assert recording.angle.time[0] <= -0.19 and recording.triggered and recording.settings
    assert not recording.angle.clipped[recording.angle.time < 0.7].any()
    assert recording.switch.time[np.argmax(recording.switch.volts > 2.5)] == approx(0, abs=5e-4)


@pytest.mark.parametrize(
    ("name", "switch"), [case for case in product(NAMES, [1, None]) if case != ("rigol-mso5000", None)]
)
def test_other_wiring(name, switch):
    wiring = Wiring(channel=2, switch_channel=switch, switch_level=1.5, switch_rises=False, probe=10)
    with connected(name, wiring, channel=2, switch_channel=switch, switch_rises=False, probe=10) as (bench, scope):
        recording = drop(bench, scope)
    assert_is_the_fall(recording.angle)
    assert (recording.switch is None) == (switch is None)


@pytest.mark.parametrize("name", SCOPES)
def test_snapshots_follow_the_tub_even_where_a_fine_range_cannot_reach(name):
    with connected(name, setting_error=0) as (bench, scope):
        for degrees in (30, 300):
            bench.operate(f"TURN {np.radians(degrees)}")
            volts = 5 * (degrees + 5) / 350
            waveform = scope.snapshot(volts - 0.1, volts + 0.1)
            assert waveform.volts.mean() == approx(volts, abs=0.06)
            assert not waveform.clipped.any()
            assert len(waveform.codes) * waveform.interval == approx(0.1, rel=0.01)


@pytest.mark.parametrize("name", NAMES)
def test_clipping_is_marked(name):
    with connected(name) as (bench, scope):
        waveform = drop(bench, scope, Plan(0.4, 1.0, 0.2, 0.72)).angle
    assert waveform.clipped[waveform.time > 0.65].all()
    assert not waveform.clipped[waveform.time < 0.1].any()


@pytest.mark.parametrize("name", NAMES)
def test_an_old_record_is_never_taken_for_a_new_one(name):
    with connected(name, faults={"stale_stop": 1}) as (bench, scope):
        drop(bench, scope)
        bench.operate("LOAD 9 0.08")
        scope.arm(PLAN)
        assert not scope.wait(2)


@pytest.mark.parametrize("name", NAMES)
def test_every_fault_of_the_link_is_survived_without_a_second_drop(name):
    with connected(name, timeout=0.1) as (bench, scope):
        for fault in RECOVERABLE:
            # Each failure halves its pages, and hundreds of small ones are slow to ask for.
            if name == "siglent-legacy":
                scope.dialect.page = type(scope.dialect).page
            bench.faults.clear()
            bench.faults[fault] = 1
            assert_is_the_fall(drop(bench, scope).angle)
            assert bench.injected[fault], fault
    assert bench.releases == [True] * len(RECOVERABLE)


@pytest.mark.parametrize("name", NAMES)
def test_a_rolling_scope_is_never_called_armed(name):
    with connected(name, faults={"roll": 1}) as (_, scope), pytest.raises(InstrumentError, match=r"roll|not become"):
        scope.arm(PLAN)


@pytest.mark.parametrize("name", NAMES)
def test_a_record_outlives_its_client(name):
    with connected(name) as (bench, scope):
        assert scope.recover() is None
        first = drop(bench, scope)
        with closing(open_scope(bench.address, clock=bench.clock)) as heir:
            recovered = heir.recover()
    assert_is_the_fall(recovered.angle)
    assert recovered.angle.gain == first.angle.gain


def test_a_long_record_comes_in_pages():
    with connected("rigol-ds1000z") as (bench, scope):
        waveform = drop(bench, scope, Plan(0.4, 1.7, 0.2, 0.72, points=500_000)).angle
    assert len(waveform.codes) == 600_000
    assert_is_the_fall(waveform)


def test_a_scope_that_does_not_identify_itself():
    with (
        pytest.raises(InstrumentError, match=r"no answer to \*IDN\?.*off and on"),
        connected("rigol", timeout=0.05, faults={"silent": 1}),
    ):
        pass


def test_an_earlier_client_s_block_is_passed_over():
    with connected("rigol", faults={"leftover_block": 1}) as (bench, scope):
        assert_is_the_fall(drop(bench, scope).angle)
