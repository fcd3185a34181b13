"""Two-level signals from a logic analyser or a scope, with and without an encoder's second channel."""

import math

import numpy as np
import pytest
from pytest import approx

from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from tests.rig.readers.test_kinds import columns

LINES = 20
STEP = math.tau / LINES
TIME = np.arange(0, 3, 1e-4)
OPTIONS = ReadOptions(signal="A", pulses_per_turn=str(LINES))


def fall(time):
    return 2 * np.maximum(time - 0.7, 0) ** 2


def swing(time):
    return 3 * np.exp(-0.3 * time) * np.cos(6 * time)


def level(motion, phase, duty=0.45):
    return ((motion(TIME) / STEP + phase) % 1 < duty).astype(float)


def transitions(header, *channels):
    rows = np.flatnonzero(np.diff(channels, prepend=-1).any(axis=0))
    return columns(header, TIME[rows], *(channel[rows] for channel in channels))


def assert_follows(trace, motion):
    true = motion(trace.time) - motion(trace.time[0])
    assert len(true) > 25 and np.abs(trace.angle * np.sign(trace.angle @ true) - true).max() < 0.005


@pytest.mark.parametrize("motion", [fall, swing])
@pytest.mark.parametrize("phase", [0.4, 0.8])
def test_a_list_of_transitions_in_quadrature(saved, motion, phase):
    a, b, index = level(motion, 0.6), level(motion, phase), (motion(TIME) % math.tau < 0.05).astype(float)
    path = saved(transitions("Time [s],A,Z,B", a, index, b))
    for options in (OPTIONS, ReadOptions(pulses_per_turn=str(LINES))):
        trace = read_trace(path, options)
        assert trace.time[0] == approx(TIME[np.argmax(a != a[0])])
        assert (trace.seen, '"B"' in trace.notes[-1]) == (("pulses", False) if motion is fall else ("angle", True))
        assert_follows(trace, motion)


def test_a_list_with_rows_for_a_channel_that_was_deleted(saved):
    text = transitions("Time [s],A,B", level(fall, 0.6), level(fall, 0.4))
    assert_follows(
        read_trace(saved("".join(f"{line.rpartition(',')[0]}\n" for line in text.splitlines())), OPTIONS), fall
    )


def test_sampled_volts_in_quadrature(saved):
    volts = [3.3 * level(swing, phase) + np.random.default_rng(1).normal(0, 0.05, len(TIME)) for phase in (0.6, 0.35)]
    path = saved(columns("Time (s),A (V),B (V)", *(values[::2] for values in (TIME, *volts))))
    assert_follows(read_trace(path, OPTIONS), swing)


def test_each_channel_beside_its_own_times(saved):
    lists = [transitions(f"Time[s],{name}", level(swing, phase)).split() for name, phase in (("A", 0.6), ("B", 0.35))]
    lines = [",".join((own + [","] * 9)[row] for own in lists) for row in range(max(map(len, lists)))]
    assert_follows(read_trace(saved("\n".join(lines) + "\n"), OPTIONS), swing)


@pytest.mark.parametrize(
    "other",
    [1 - level(fall, 0.6), level(fall, 0.1, duty=0.2), (TIME * 211 % 1 < 0.5).astype(float)],
    ids=["the inverse", "a second gate", "a clock"],
)
def test_another_channel_is_not_taken_for_the_second(saved, other):
    trace = read_trace(saved(transitions("Time [s],A,B", level(fall, 0.6), other)), OPTIONS)
    assert len(trace.notes) == 1
    assert_follows(trace, fall)


def test_logic_levels_are_no_angle(saved):
    with pytest.raises(InputError, match="shows pulses; give `pulses_per_turn="):
        read_trace(saved(transitions("Time [s],A", level(fall, 0.6))), ReadOptions(angle_unit="80 counts/turn"))
