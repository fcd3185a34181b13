"""A gyroscope's three axes give the speed however it lay. An accelerometer's never do."""

import numpy as np
import pytest
from pytest import approx

from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from tests.rig.readers.drop import TIME
from tests.rig.readers.test_kinds import SPEED, columns

AXES = [SPEED * share for share in (0.36, -0.48, 0.8)]
FORCES = [0.1 * SPEED**2 + 5.886, 0 * SPEED, 0 * SPEED + 7.848]  # gravity, and the pull towards the axis
RAW = ReadOptions(speed_unit="rad/s")


def named(form, axes="xyz"):
    return ",".join(map(form.format, axes))


@pytest.mark.parametrize(
    "header",
    [
        *map(named, ["w{} (rad/s)", "{} (rad/s)", "gyro_{}", "gyro{}", "g{}", "gyr_{}", "angular_velocity.{}", "{}"]),
        *(
            named(form, "XYZ")
            for form in ["GYROSCOPE {} (rad/s)", "gyroRotation{}(rad/s)", "Gy{}", "G{}", "{}-axis (rad/s)"]
        ),
        named("gyroADC[{}]", "012"),
        named("{} rate (rad/s)", ["Roll", "Pitch", "Yaw"]),
        named("rotationRate{}", ["Alpha", "Beta", "Gamma"]),
    ],
)
def test_any_apps_names(saved, header):
    trace = read_trace(saved(columns(f"t (s),{header}", TIME, *AXES)), RAW)
    assert (trace.seen, trace.angle) == ("speed", approx(SPEED)) and "37 deg" in trace.notes[0]


@pytest.mark.parametrize(
    ("gyroscope", "others", "options"),
    [
        (named("g{}"), named("a{}"), RAW),
        (named("Gy{}", "XYZ"), named("Ac{}", "XYZ"), RAW),
        (named("w{} (rad/s)"), named("gF{}"), ReadOptions()),
        (named("w{} (rad/s)"), named("Angle{} (deg)", "XYZ"), ReadOptions()),
        (named("Gyro {} (rad/s)"), named("Wheel {} (rpm)"), ReadOptions(signal="gyro")),
    ],
)
def test_among_other_sensors(saved, gyroscope, others, options):
    path = saved(columns(f"t (s),{others},{gyroscope}", TIME, *FORCES, *AXES))
    assert read_trace(path, options).angle == approx(SPEED)


def test_an_epoch_time_beside_the_elapsed_seconds(saved):
    rows = [f"{17 * 10**17 + round(t * 1e9)},{t},{z},{y},{x}\n" for t, x, y, z in zip(TIME, *AXES, strict=True)]
    trace = read_trace(saved("time,seconds_elapsed,z,y,x\n" + "".join(rows)), RAW)
    assert (trace.time, trace.angle) == (approx(TIME), approx(SPEED))


def test_one_axis_alone_says_what_it_misses(saved):
    trace = read_trace(saved(columns(f"t (s),{named('w{} (rad/s)')}", TIME, *AXES)), ReadOptions(signal="wz"))
    assert trace.angle == approx(0.8 * SPEED) and "only 80% of the speed" in trace.notes[0]


@pytest.mark.parametrize(
    ("name", "header", "values"),
    [
        *(("log", named(form), AXES) for form in ["Acceleration {} (m/s^2)", "a{}", "acc_{}", "accel{}", "g{} (g)"]),
        ("Accelerometer", named("{}"), AXES),
        ("log", named("{}"), [np.where(TIME < 0.5, force[0], force) for force in FORCES]),
    ],
)
def test_an_accelerometer_is_refused_whatever_the_options(tmp_path, name, header, values):
    (path := tmp_path / f"{name}.csv").write_text(columns(f"t (s),{header}", TIME, *values))
    with pytest.raises(InputError, match="is an acceleration"):
        read_trace(path, RAW)


@pytest.mark.parametrize("options", [ReadOptions(), ReadOptions(time_unit="ms", speed_unit="rad/s")])
def test_gyroflows_scales_are_applied_once(saved, options):
    header = "GYROFLOW IMU LOG\nversion,1.3\ntscale,0.0005\ngscale,0.002\nascale,0.0005\nt,gx,gy,gz,ax,ay,az"
    trace = read_trace(saved(columns(header, TIME * 2000, *(axis * 500 for axis in AXES), *FORCES)), options)
    assert (trace.time, trace.angle) == (approx(TIME), approx(SPEED))
