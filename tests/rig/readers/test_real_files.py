"""Exports and drops that other people published, with answers worked out independently."""

import json
import math

import pytest

from rig.errors import InputError
from rig.readers import ReadOptions, read_trace

KEYS = {"time_first": "t_first_s", "time_last": "t_last_s", "first": "y_first", "last": "y_last", "mean": "y_mean"}


def test_every_export_gives_its_answer(tubrig, shared_data):
    cases = json.loads((shared_data / "exports" / "expected.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        path = shared_data / "exports" / case["file"]
        got = tubrig("inspect", path, "--json").json
        assert (got["samples"], got["signal"], got["signals"]) == (case["n_samples"], case["channel"], case["channels"])
        for ours, theirs in KEYS.items():
            assert got[ours] == pytest.approx(case[theirs], rel=1e-9, abs=1e-20), (case["file"], ours)
        if got["unit"] != case["y_unit"]:
            assert "AMBIGUOUS" in case["note"]
            assert any("has no unit" in need for need in got["fit_needs"])
        if case["channel"]:
            assert tubrig("inspect", path, "--signal", case["channel"].swapcase(), "--json").json["mean"] == got["mean"]


def test_a_vernier_record_gives_its_angle_and_not_its_velocity(shared_data):
    trace = read_trace(shared_data / "drops" / "vernier_disc.csv")
    assert (len(trace.time), trace.time[-1], trace.angle[-1]) == (83, 4.1, -77.6147918362)


def test_a_bare_record_needs_both_of_its_units(shared_data):
    path = shared_data / "drops" / "motor_step.txt"
    with pytest.raises(InputError, match=r"`time_unit=.*`angle_unit="):
        read_trace(path)
    trace = read_trace(path, ReadOptions(time_unit="ms", angle_unit="deg"))
    assert (trace.time[-1], trace.angle[-1]) == pytest.approx((1.221, math.radians(1017)))


SWINGS_AND_COASTS = {
    "pohl_246_cycles.csv": ({"signal": "4"}, "angle", 4985, 498.404, 2.48),
    "pohl_187_cycles.txt": ({}, "angle", 3835, 383.4, 2.55),
    "bicycle_wheel_torsion.csv": ({"time_unit": "s", "speed_unit": "rad/s"}, "speed", 1001, 2, 3.237),
    "racquet_five_releases.csv": ({}, "speed", 14826, 148.696, 1.664),
    "pendulum_from_upright.csv": ({"time_unit": "s", "signal": "2", "angle_unit": "rad"}, "angle", 10442, 72.41, 5.919),
    "rower_16_coasts.csv": ({"time_unit": "s", "pulses_per_turn": "2"}, "pulses", 239, 48.124, 238 * math.pi),
    "gyroscope_coast.txt": ({"time_unit": "s", "speed_unit": "60 rpm"}, "speed", 44, 1290, 33 * math.tau),
}


@pytest.mark.parametrize("name", SWINGS_AND_COASTS)
def test_published_swings_and_coasts(shared_data, name):
    options, seen, samples, end, largest = SWINGS_AND_COASTS[name]
    trace = read_trace(shared_data / "swings_and_coasts" / name, ReadOptions(**options))
    assert (trace.seen, len(trace.time)) == (seen, samples)
    assert (trace.time[-1], abs(trace.angle).max()) == pytest.approx((end, largest), rel=1e-3)
