"""`fit` on files of many events: made-up ones, and other people's against their independent answers."""

import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.fitting.handled_records import handled
from tests.rig.analysis.many_events import trial

GYRO = "--time-unit s --speed-unit rad/s"
SWINGS = {  # options, releases, period and half-life
    "pohl_246_cycles.csv": ("--signal 4", [0], 1.93, 201),
    "pohl_braked_mid_swing.csv": ("--signal 4", [0], 1.928, 12.2),
    "pohl_187_cycles.txt": ("", [2.3], 1.885, 137),
    "pohl_braked_held.txt": ("", [1.6], 1.885, 14.3),
    "pohl_handled_first.txt": ("", [24], 1.916, 29),
    "bicycle_wheel_torsion.csv": (GYRO, [0], 0.4214, 3.05),
    "bicycle_wheel_pendulum.csv": (GYRO, [0], 1.429, 40.4),
    "racquet_five_releases.csv": ("", [4.8, 26.2, 91.5, 111.6, 130.8], 1.42, 5.3),  # of the first, and widest, swing
}
COASTS = {  # options, how many, and the deceleration at two speeds
    "rower_16_coasts.csv": ("--pulses-per-turn 2", 16, {15: 9.2, 12: 6.1}),
    "rower_10_short_coasts.csv": ("--pulses-per-turn 1", 10, {25: 20.5, 20: 14.7}),
    "gyroscope_coast.txt": ("--speed-unit '60 rpm'", 1, {100: 0.161, 50: 0.138}),
}


@pytest.fixture
def fit(tubrig, shared_data):
    return lambda name, options: tubrig(
        "fit", shared_data / "swings_and_coasts" / name, *shlex.split(options), "--json"
    )


@pytest.mark.parametrize("name", SWINGS)
def test_real_swings(fit, name):
    options, releases, period, half_life = SWINGS[name]
    outcome = fit(name, f"--spring unknown {options}")
    result = outcome.json
    assert (outcome.code, result["best"]) == (0, "one-mass")
    fitted = zip(result["drops"], result["models"]["one-mass"]["release_times"], strict=True)
    assert [max(drop["window"][0], release) for drop, release in fitted] == pytest.approx(releases, abs=0.2)
    assert result["swing"]["period"]["value"] == pytest.approx(period, rel=0.005)
    assert result["swing"]["half_life"]["value"] == pytest.approx(half_life, rel=0.1)


def test_a_real_pendulum_at_large_angles_is_named(fit):
    outcome = fit("pendulum_from_upright.csv", "--spring unknown --time-unit s --signal 2 --angle-unit rad")
    assert (outcome.code, "far from linear" in outcome.text) == (1, True)


@pytest.mark.parametrize("name", COASTS)
def test_real_coasts(fit, name):
    options, count, decelerations = COASTS[name]
    outcome = fit(name, f"--coast --time-unit s {options}")
    assert (outcome.code, len(outcome.json["drops"])) == (0, count)
    dry, viscous, drag, power = (rate["value"] if rate else 0 for rate in outcome.json["rates"].values())
    assert {w: dry + viscous * w + drag * w**power for w in decelerations} == pytest.approx(decelerations, rel=0.05)


def test_made_up_files_are_counted_and_covered():
    """A few seeds of benchmarks/many_events.py."""
    results = [trial(seed) for seed in range(5)]
    assert all(one.counted and not one.silently_wrong for one in results)
    assert sum(one.covered for one in results) >= 4


def test_events_are_listed_drawn_and_fitted_alone(tubrig):
    made = next(one for seed in range(20) if 2 < len((one := handled(seed, "spring")).free) < 5)
    count, heading = len(made.free), f"time (s),{'speed (rad/s)' if made.seen == 'speed' else 'angle (rad)'}"
    table = np.column_stack([made.time, made.values])
    np.savetxt("s.csv", table, delimiter=",", header=f"spring,1 N*m/rad\n{heading}", comments="")

    text = tubrig("fit", "s.csv", "--plot", "s.png").text
    assert (f"s.csv: {count} releases, at" in text, "left out" in text, Path("s.png").exists()) == (True, True, True)
    windows = [drop["window"] for drop in tubrig("fit", "s.csv", "--json").json["drops"]]
    assert tubrig("inspect", "s.csv", "--json").json["events"] == windows

    rows = tubrig("fit", "s.csv", "--each", "--json").json["each"]
    assert [[row["window_start"], row["window_end"]] for row in rows] == windows
    assert [row["I_T"] for row in rows] == pytest.approx([made.inertia] * count, rel=0.02)

    (second,) = tubrig("fit", "s.csv", "--event", 2, "--json").json["drops"]
    assert (second["event"], second["window"]) == (2, windows[1])
    refused = tubrig("fit", "s.csv", "--event", count + 1)
    assert (refused.code, f"events 1 to {count}" in refused.text) == (2, True)


def test_one_channel_of_pulses_cannot_show_a_swing(tubrig):
    np.savetxt("p.csv", np.cumsum(1.1 + np.sin(np.arange(50))), header="pulse time (s)", comments="")
    refused = tubrig("fit", "p.csv", "--pulses-per-turn", 20, "--spring", "unknown")
    assert (refused.code, "second channel" in refused.text) == (2, True)
