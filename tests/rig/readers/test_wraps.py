"""Counters and clocks that overflow are carried on; restarts, resets and glitches are not taken for that."""

import math

import numpy as np
import pytest
from pytest import approx

from rig.calibration import save_calibration
from rig.calibration.record import encoder_calibration
from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from tests.rig.readers.test_kinds import PULSES, columns

TIME = np.arange(400) / 100
FALL = np.round(2500 * np.maximum(TIME - 0.5, 0) ** 2)  # counts, at 8000 to a turn
SWING = np.round(9000 * np.exp(-TIME) * np.sin(5 * TIME))
ENCODER = ReadOptions(angle_unit="8000 counts/turn")


def counts_read(saved, counts, options=ENCODER):
    trace = read_trace(saved(columns("t (s),count", TIME, counts)), options)
    return (trace.angle - trace.angle[0]) * 8000 / math.tau, trace.notes


@pytest.mark.parametrize("motion", [FALL, -FALL, SWING], ids=["up", "down", "swing"])
@pytest.mark.parametrize(("bits", "signed"), [(12, False), (16, False), (16, True), (24, True), (32, False)])
def test_a_register_that_overflows(saved, motion, bits, signed):
    offset = 2 ** (bits - 1) if signed else 0
    start = -3 if motion[100] > 0 else 3
    counts, notes = counts_read(saved, (motion + start) % 2**bits - offset)
    assert counts == approx(motion) and f"wraps at {2**bits}" in notes[0]


def test_a_short_register_that_passes_half_its_period_between_rows(saved):
    assert counts_read(saved, FALL % 256)[0] == approx(FALL)


def test_a_count_that_dithers_about_zero_at_rest(saved):
    motion = FALL - (np.arange(400) % 2) * (TIME < 0.4)
    assert counts_read(saved, motion % 2**16)[0] == approx(motion)


def test_another_period_is_measured_from_the_motion(saved):
    assert counts_read(saved, (FALL + 3000) % 10_000)[0] == approx(FALL, abs=3)


def test_a_count_of_pulses_and_a_calibrated_encoder(saved, tmp_path):
    save_calibration(encoder_calibration(8000), tmp_path / "encoder.json")
    for options in (ReadOptions(pulses_per_turn="8000"), ReadOptions(calibration=str(tmp_path / "encoder.json"))):
        assert counts_read(saved, (FALL + 50_000) % 2**16, options)[0] == approx(FALL)


@pytest.mark.parametrize(
    "counts",
    [FALL % 8000, np.tile(FALL[::2], 2), np.where(TIME == 2, 65535, FALL), np.where(TIME == 3.99, 0, FALL), SWING],
    ids=["a turn, which the fit unwraps", "a reset", "a glitch", "a last glitch", "no jump"],
)
def test_other_jumps_are_left_alone(saved, counts):
    assert counts_read(saved, counts) == (approx(counts), ())


@pytest.mark.parametrize(
    ("heading", "ticks", "period", "scale"),
    [
        ("micros", 1e6, 2**32, 1),
        ("millis", 1e3, 2**16, 1),
        ("t (us)", 1e6, 2**30, 1),
        ("t (us)", 1e6, 2**16, 1),
        ("t (s)", 1e6, 2**32, 1e-6),
        ("ms_today", 1e3, 86_400_000, 1),
    ],
)
@pytest.mark.parametrize("signed", [False, True])
def test_a_clock_that_overflows(saved, heading, ticks, period, scale, signed):
    stamps = np.round((TIME + np.random.default_rng(1).uniform(0, 2e-3, 400)) * ticks)
    written = (stamps - 1.7 * ticks) % period - (period / 2 if signed else 0)
    trace = read_trace(saved(columns(f"{heading},count", written * scale, FALL)), ENCODER)
    assert trace.time - trace.time[0] == approx((stamps - stamps[0]) / ticks, abs=1e-6)


def test_a_list_of_pulse_times_that_overflows(saved):
    path = saved(columns("", np.round(PULSES * 1e6 - 5e6) % 2**32))
    trace = read_trace(path, ReadOptions(pulses_per_turn="1", time_unit="us"))
    assert np.diff(trace.time) == approx(np.diff(PULSES), abs=2e-6)


@pytest.mark.parametrize("stamps", [np.arange(1024), np.arange(0, 65_001, 500), np.arange(0, 60_000, 100)])
def test_records_that_follow_each_other_are_not_joined(saved, stamps):
    with pytest.raises(InputError, match="holds 2 records"):
        read_trace(saved(columns("t (ms),count", np.tile(stamps, 2), np.tile(stamps, 2))), ENCODER)
