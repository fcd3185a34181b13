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
    with pytest.raises(InputError, match=r"--time-unit.*--angle-unit"):
        read_trace(path)
    trace = read_trace(path, ReadOptions(time_unit="ms", angle_unit="deg"))
    assert (trace.time[-1], trace.angle[-1]) == pytest.approx((1.221, math.radians(1017)))
