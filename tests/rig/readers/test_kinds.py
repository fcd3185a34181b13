"""Speeds, distances and pulses; and the lines that say what acted."""

import math

import numpy as np
import pytest
from pytest import approx

from rig.errors import InputError
from rig.readers import OpenDoubts, ReadOptions, read_trace
from tests.rig.readers.drop import ANGLE, DEGREES, TIME, assert_is_the_drop, table

SPEED = 40 * TIME  # rad/s
FALL = ANGLE / 100  # m
PULSES = np.sqrt(np.arange(1, 31) * 2.5)  # s, under a steady torque
COAST = 1 / np.sqrt(4 - 0.09 * np.arange(30))  # the intervals of a coast on dry friction


def columns(header, *values):
    return header + "\n" + "".join(",".join(f"{cell:.12g}" for cell in row) + "\n" for row in zip(*values, strict=True))


@pytest.mark.parametrize(
    ("heading", "size", "options"),
    [
        *((f"n ({unit})", math.tau / 60, {}) for unit in ("rpm", "U/min", "r/min", "1/min", "min^-1", "tr/min")),
        ("RPM", math.tau / 60, {}),
        ("ω / rad s⁻¹", 1, {}),
        ("x_rad_s", 1, {}),
        ("gyro_z_dps", math.pi / 180, {}),
        ("Angular velocity (deg/s)", math.pi / 180, {"angle_unit": "rad"}),
        ("omega", 1, {"speed_unit": "rad/s"}),
        ("ω (1/s)", 1, {"speed_unit": "rad/s"}),
        ("raw", math.tau / 600, {"speed_unit": "0.1 rpm"}),
        ("Tacho (mV)", math.tau / 120, {"speed_unit": "500 rpm/V"}),
        ("Frequency (Hz)", math.tau / 6, {"pulses_per_turn": "6"}),
        ("Frequency (Hz)", math.tau, {"speed_unit": "Hz"}),
    ],
)
def test_a_speed(saved, heading, size, options):
    trace = read_trace(saved(columns(f"t (s),{heading}", TIME, SPEED / size)), ReadOptions(**options))
    assert (trace.seen, trace.angle) == ("speed", approx(SPEED))


@pytest.mark.parametrize(
    ("heading", "size", "options"),
    [
        ("Position (m)", 1, {}),
        ("h / cm", 0.01, {}),
        ("fall_mm", 0.001, {}),
        ("Distance (in)", 0.0254, {}),
        ("h (m)", 1, {"angle_unit": "rad"}),
        ("height", 0.01, {"distance_unit": "cm"}),
        ("y (px)", 4e-4, {"distance_unit": "0.4 mm"}),
        ("y", 0.3048, {"distance_unit": "ft"}),
    ],
)
def test_a_distance(saved, heading, size, options):
    trace = read_trace(saved(columns(f"t (s),{heading}", TIME, FALL / size)), ReadOptions(**options))
    assert (trace.seen, trace.angle) == ("distance", approx(FALL))


@pytest.mark.parametrize(
    ("heading", "options", "wanted"),
    [
        ("omega", {"angle_unit": "deg"}, "speed_unit"),
        ("Drehzahl", {"sensitivity": "1 V/rad"}, "speed_unit"),
        ("theta_dot", {}, "speed_unit"),
        ("Angle per s (deg)", {}, "speed_unit"),
        ("Tacho (V)", {"speed_unit": "rpm"}, "speed_unit"),
        ("f (Hz)", {}, "pulses_per_turn"),
        ("distance", {"angle_unit": "rad"}, "distance_unit"),
        ("theta_m", {}, "angle_unit"),
        ("V_in", {"angle_unit": "deg", "speed_unit": "rpm"}, "angle_unit"),
        ("Acceleration (rad/s²)", {"speed_unit": "rad/s"}, "signal"),
        ("Force (N)", {"angle_unit": "rad"}, "signal"),
    ],
)
def test_one_kind_is_never_taken_for_another(saved, heading, options, wanted):
    with pytest.raises(OpenDoubts, match=f"`{wanted}=") as caught:
        read_trace(saved(columns(f"t (s),{heading}", TIME, SPEED)), ReadOptions(**options))
    assert [doubt.options[0] for doubt in caught.value.doubts] == [wanted]


@pytest.mark.parametrize(
    ("heading", "options"),
    [("v (cm/s)", {}), ("v (cm/s)", {"speed_unit": "rpm"}), ("Velocity", {"speed_unit": "cm/s"})],
)
def test_the_weights_own_speed(saved, heading, options):
    trace = read_trace(saved(columns(f"t (s),{heading},a (m/s²)", TIME, SPEED, FALL)), ReadOptions(**options))
    assert (trace.seen, trace.angle) == ("fall-speed", approx(SPEED / 100))


def test_the_angle_is_preferred_and_then_the_measured_speed(saved):
    assert_is_the_drop(read_trace(saved(columns("t (s),n (rpm),h (m),θ (deg)", TIME, SPEED, FALL, DEGREES))))
    path = saved(columns("t (s),Setpoint (rad/s),Supply (V),ω (rad/s),ω error", TIME, FALL, FALL, SPEED, FALL))
    assert read_trace(path).angle == approx(SPEED)


def test_a_tilted_phone_gives_the_whole_speed(saved):
    axes = [SPEED * share for share in (0.28, 0, -0.96, 1)]
    header = "Time (s),Gyroscope x (rad/s),Gyroscope y (rad/s),Gyroscope z (rad/s),Absolute (rad/s)"
    trace = read_trace(saved(columns(header, TIME, *axes)))
    assert trace.angle == approx(-SPEED) and "16 deg" in trace.notes[0]


GATE = np.arange(0, 9, 1e-3)
BLOCKED = ((GATE[:, None] > PULSES) & (GATE[:, None] < PULSES + 0.03)).any(axis=1)
LISTS = {
    "bare times": (columns("", PULSES), PULSES, {"time_unit": "s"}),
    "times since boot": (columns("", 1e3 * PULSES + 5e5), PULSES + 500, {"time_unit": "ms"}),
    "numbered": (columns("n,t (s)", range(30), PULSES), PULSES, {}),
    "counted": (columns("Time (s),Pulses", PULSES, range(30)), PULSES, {}),
    "times and intervals": (columns("t (s),dt (s)", PULSES, np.diff(PULSES, prepend=0)), PULSES, {}),
    "bare intervals": (columns("", np.diff(PULSES)), PULSES - PULSES[0], {"time_unit": "s"}),
    "named intervals": (columns("Period (ms)", 1e3 * COAST), np.cumsum([0, *COAST]), {}),
    "time of each": (columns("Time per half turn (s)", COAST), np.cumsum([0, *COAST]), {}),
    "stated intervals": (columns("", COAST), np.cumsum([0, *COAST]), {"time_unit": "s", "pulse_column": "intervals"}),
    "times of a coast": (columns("", np.cumsum(COAST)), np.cumsum(COAST), {"time_unit": "s"}),
    "a bounce": (columns("t (s)", np.insert(PULSES, 9, PULSES[8] + 0.002)), PULSES, {}),
    "gate states": (columns("Time (s),State", np.sort([0, *PULSES, *PULSES + 0.02]), np.arange(61) % 2), PULSES, {}),
    "a gate's volts": (columns("Time (s),CH1 (V)", GATE, 5 - 4.8 * BLOCKED), PULSES, {}),
}


@pytest.mark.parametrize("case", LISTS)
def test_pulses(saved, case):
    text, times, options = LISTS[case]
    trace = read_trace(saved(text), ReadOptions(pulses_per_turn="2", **options))
    assert (trace.seen, trace.time) == ("pulses", approx(times, abs=6e-4))
    assert trace.angle == approx(math.pi * np.arange(len(times)))


def test_a_missed_pulse_is_counted_in(saved):
    trace = read_trace(saved(columns("t (s)", np.delete(PULSES, 12))), ReadOptions(pulses_per_turn="1"))
    assert trace.angle == approx(math.tau * np.delete(np.arange(30), 12)) and "missed" in trace.notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (columns("", PULSES), {}, "`pulses_per_turn="),
        (columns("t (s)", PULSES), {}, "`pulses_per_turn="),
        (columns("", PULSES), {"pulses_per_turn": "2"}, "`time_unit="),
        (columns("", COAST), {"pulses_per_turn": "2", "time_unit": "s"}, "`pulse_column="),
        (columns("t (s)", PULSES), {"pulses_per_turn": "0"}, "above zero"),
        ("t (s)\n1.6\nn/a\n2.7\n3.2\n3.5\n", {"pulses_per_turn": "1"}, "line 3 gives no time"),
        ("15,7\n22,8\n28,3\n32,9\n37,1\n", {"pulses_per_turn": "2", "time_unit": "s"}, "commas may mark decimals"),
        ("dt (s)\n0.9\n0.7\nn/a\n0.5\n0.4\n", {"pulses_per_turn": "1"}, "line 4 is missing"),
    ],
)
def test_pulses_that_leave_something_open(saved, text, options, message):
    with pytest.raises(InputError, match=message):
        read_trace(saved(text), ReadOptions(**options))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        ("weight,20 lbf\nradius,3.31 in", {"weight": (9.0718474, 0.084074)}),
        ("# Weight: 20 lbf\n# Radius = 3.31 in", {"weight": (9.0718474, 0.084074)}),
        ("Weight (g),500\nPulley radius,24,mm", {"weight": (0.5, 0.024)}),
        ("torque,7.5 N*m", {"torque": 7.5}),
        ("torque = 7.5 ± 0.1 Nm", {"torque": 7.5}),
        ("torque_mNm,7500\ntorque constant,0.03", {"torque": 7.5}),
        ("spring,50 N*m/rad", {"spring": 50}),
        ("torque,0", {"coast": True}),
        ("weight,0 g\nradius,24 mm", {"coast": True}),
        ("mass,5 kg\nradius,0.2 m", {}),
        ("weight,500 gr\nradius,24 mm", {"note": "grains"}),
        ("weight,20 lbf,x2\nradius,24 mm", {"note": "x2"}),
        ("weight,20 lbf", {}),
        ("torque,7.5 N*m\nspring,50 N*m/rad", {"note": "both"}),
    ],
)
@pytest.mark.parametrize("separator", ",;\t ")
def test_what_acted(saved, lines, expected, separator):
    trace = read_trace(saved(f"{lines}\n{table().replace(',', separator)}"))
    assert_is_the_drop(trace)
    weight = trace.weight and (trace.weight.mass, trace.weight.radius)
    assert weight == approx(expected.get("weight"))
    assert (trace.torque, trace.spring) == (approx(expected.get("torque")), approx(expected.get("spring")))
    assert trace.coast == expected.get("coast", False)
    assert expected["note"] in trace.notes[0] if "note" in expected else not trace.notes


@pytest.mark.parametrize("header", ["", "t (s)"])
def test_what_acted_on_a_list_of_pulses(saved, header):
    text = "weight,34 g\nradius,18.95 mm\n" + columns(header, PULSES).lstrip()
    trace = read_trace(saved(text), ReadOptions(pulses_per_turn="2", time_unit="s"))
    assert (trace.weight.mass, trace.time) == (0.034, approx(PULSES))


HALF_TURNS = {"pulses_per_turn": "2", "time_unit": "s"}
RECORDS = {
    "flywheel_pulses_fall.fdat": (HALF_TURNS, "pulses", 58.4, 11 * math.pi),
    "flywheel_pulses_coast.fdat": (HALF_TURNS, "pulses", 59.4, 21 * math.pi),
    "light_gate_speed.csv": ({}, "speed", 0.66025, 33.31363636),
    "linear_fall.csv": ({}, "distance", 2.813, 0.4),
    "reaction_wheel.txt": ({"signal": "Angular Velocity"}, "speed", 7.02, 2103.516 * math.pi / 30),
    "coast_rpm.txt": ({"signal": "@3"}, "speed", 36.47, 0),
    "motor_coast.csv": ({"time_unit": "s", "angle_unit": "deg"}, "angle", 2.000079, math.radians(-5.308)),
    "rolling_wheel.txt": ({}, "angle", 7.6, 16.3111),
}


@pytest.mark.parametrize("name", RECORDS)
def test_published_records(shared_data, name):
    options, seen, time, value = RECORDS[name]
    trace = read_trace(shared_data / "records" / name, ReadOptions(**options))
    assert (trace.seen, trace.time[-1], trace.angle[-1]) == (seen, approx(time), approx(value))
