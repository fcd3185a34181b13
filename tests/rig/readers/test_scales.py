"""A scale that a file states is applied, or stops the fit and is quoted. It is never dropped."""

import math
import random

import numpy as np
import pytest

from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from tests.rig.readers.drop import ANGLE, DEGREES, TIME, assert_is_the_drop, table


def written(header, time_step=1.0, angle_step=1.0):
    """The drop, where a 1 in the columns stands for so many seconds and degrees. No step: no time column."""
    cells = [[f"{t / time_step:.15g}" for t in TIME]] if time_step else []
    cells.append([f"{angle / angle_step:.15g}" for angle in DEGREES])
    return header + "\n" + "".join(",".join(row) + "\n" for row in zip(*cells, strict=True))


UNDERSTOOD = [
    ("t / 10^-3 s,θ / °", 1e-3, 1),
    ("t (10⁻³ s),θ (10^2 deg)", 1e-3, 100),
    ("t in 1e-2 s,Angle / π rad", 0.01, 180),
    ("Time / s ± 1 ms,Angle (deg ± 0.5)", 1, 1),
    ("Time (ms) (+/- 0.01 s),Angle ±1% (cdeg)", 1e-3, 0.01),
    ("Sample rate,0.05,kHz\nAngle (deg)", None, 1),
    ("Sampling Frequency (Hz),50\nAngle (deg)", None, 1),
    ("Sample rate (kS/s),0.05\nAngle (deg)", None, 1),
    ("sample_interval_ms = 20\nAngle (deg)", None, 1),
    ("time unit,ms\ndt,20\nAngle (deg)", None, 1),
    ("time unit: 10^-3 s\nt,Angle (deg)", 1e-3, 1),
]
HARMLESS = [
    "Time (s) Run #10,Angle 2 (deg) Run #10",
    "20 lb 2024-05-01: Time (s),20 lb 2024-05-01: Angle (deg)",
    "Log time (s),AS5600 angle with 500 g (deg)",
    "Time since 1970 (s),Dev1/ai10 (deg)",
    "t_s,CH12_deg",
    "t (s),101 (deg)",
    "t (s),x2 (deg)",
    "t (s),Rot X (deg).1",
    "Inertia 2e-3 kg m^2\nScale,1\nProbe,10X\nTime/div,0.1\nAngle sampled every 20 ms\nt (s),Angle (deg)",
]
QUOTED = [
    ("Time (s) x10^-3,Angle (deg)", 1e-3, 1, "x10^-3"),
    ("time_s,angle_x10_deg", 1, 0.1, "x10"),
    ("sample every 5 ms,Angle (deg)", 5e-3, 1, "every"),
    ("Time (s),Angle (0.1 deg)", 1, 0.1, "0.1"),
    ("Time (s),2θ (deg)", 1, 0.5, "2θ"),
    ("Time_ms (s),Angle (deg)", 1e-3, 1, '"ms"'),
    ("Time_min (s),Angle (deg)", 60, 1, '"min"'),
    ("Time (s),Angle (k) (deg)", 1, 1000, "(k)"),
    ("t_s,angle_decideg", 1, 0.1, "decideg"),
    ("t_s,angle_c_deg", 1, 0.01, "c_deg"),
    ("Time (s),Angle (deg)\n,x0.01", 1, 0.01, "x0.01"),
    ("Time (s),Angle\n,0.1 deg", 1, 0.1, "0.1 deg"),
    ("Angle scale factor,0.01\nTime (s),Angle (deg)", 1, 0.01, "Angle scale factor 0.01"),
    ("tscale,0.001\nt (s),Angle (deg)", 1e-3, 1, "tscale 0.001"),
    ("anglescale,0.01\nt (s),Angle (deg)", 1, 0.01, "anglescale 0.01"),
    ("# all times are in ms\nTime (s),Angle (deg)", 1e-3, 1, "all times are in ms"),
    ("time unit,10,ms\nTime,Angle (deg)", 0.01, 1, "10 ms"),
    ("Sample rate,5,x10 Hz\nAngle (deg)", None, 1, "x10 Hz"),
    ("Sample rate,500 Hz\nDecimation,10\nAngle (deg)", None, 1, "thinned by 10"),
]


@pytest.mark.parametrize(("header", "time_step", "angle_step"), UNDERSTOOD + [(header, 1, 1) for header in HARMLESS])
def test_what_is_understood(saved, header, time_step, angle_step):
    assert_is_the_drop(read_trace(saved(written(header, time_step, angle_step))))


@pytest.mark.parametrize(("header", "time_step", "angle_step", "quoted"), QUOTED)
def test_the_rest_is_quoted_and_settled_only_by_a_size(saved, header, time_step, angle_step, quoted):
    path = saved(written(header, time_step, angle_step))
    for plain in ({}, {"time_unit": "s", "angle_unit": "deg"}):
        with pytest.raises(InputError, match="may change the scale") as caught:
            read_trace(path, ReadOptions(**plain))
        assert quoted in str(caught.value)
    trace = read_trace(path, ReadOptions(time_unit=f"{time_step or 0.02} s", angle_unit=f"{angle_step} deg"))
    np.testing.assert_allclose(trace.angle, ANGLE)
    np.testing.assert_allclose(trace.time, TIME)


@pytest.mark.parametrize("line", ["tick = 0.5 ms", "timebase,0.0005", "ticks per second,2000"])
def test_a_stated_tick_is_not_passed_over(saved, line):
    with pytest.raises(InputError, match="may change the scale of the time"):
        read_trace(saved(written(f"{line}\nt,Angle (deg)", 5e-4)), ReadOptions(time_unit="ms"))


def test_a_gain_matters_only_to_raw_numbers(saved):
    assert_is_the_drop(read_trace(saved(written("Sensitivity,100\nt (s),Angle (deg)"))))
    with pytest.raises(InputError, match='"Sensitivity 100" may change the scale'):
        read_trace(saved(written("Sensitivity,100\nt (s),Angle", 1, 0.01)), ReadOptions(angle_unit="deg"))


def test_a_clock_of_hours_and_minutes_is_not_read_as_minutes_and_seconds(saved):
    with pytest.raises(InputError, match="hh:mm"):
        read_trace(saved("Time (hh:mm),Angle (deg)\n" + "".join(f"10:{n:02},{n}\n" for n in range(30))))


def test_a_suffix_in_the_cells_is_not_taken_for_metres(saved):
    with pytest.raises(InputError, match="mixes units"):
        read_trace(saved(table("t (s),x (V)", "{t:.2f},{deg:.2f}m")))


SIZES = {
    1e-3: ["10^-3", "10⁻³", "1e-3", "1E-03", "0.001", "1/1000", "10**-3", "thousandths of", "milli", "10-3", "E-3"],
    0.01: ["0.01", "1/100", "hundredths", "10^(-2)", ".01", "centi", "Hundertstel"],
    0.1: ["0.1", "tenths of", "1/10", "deci"],
    0.25: ["0.25", "1/4", "¼"],
    10: ["10", "tens of", "10^1"],
    1000: ["1000", "10³", "1e3", "thousands of", "1k", "1 000"],
    math.pi: ["π"],
}
HEADINGS = [
    "{name} ({size} {unit})", "{name} [{size}{unit}]", "{name} / {size} {unit}", "{name} / ({size} {unit})",
    "{name} in {size} {unit}", "{name} ({unit}) x{size}", "{name} ({unit}) × {size}", "{name} ({unit} * {size})",
    "{name} (x {size}) ({unit})", "{name}_{size}_{unit}", "{name}_x{size}_{unit}", "{name} {size} {unit}",
    "{name}/{size} ({unit})", "{name} ({unit}) [{size}]", "{size} {name} ({unit})", "{name}*{size} / {unit}",
    "{name}_{unit}_{size}", "{name} {size} [{unit}]", "{name} ({unit}) ({size} {unit})", "{name} ({size}) / {unit}",
]  # fmt: skip
SETTINGS = [
    "{name} unit: {size} {unit}", "{name} unit,{size},{unit}", "# {name} in {size} {unit}", "{name} scale,{size}",
    "# {name} x {size}", "{name} multiplier: {size}", "# {name} values are multiples of {size} {unit}",
]  # fmt: skip
STEPS = [
    "Sample interval,{value},{size} s", "Sample interval ({size} s),{value}", "dt = {value} x {size} s",
    "Sample period / {size} s,{value}", "Sample interval,{value} s,x{size}", "Sample interval x{size},{value} s",
    "Sample rate,{rate},{size} Hz", "Sample rate ({size} Hz),{rate}", "Sample rate x {size},{rate} Hz",
    "Sample rate,{rate} Hz,x {size}", "sample_rate_{size}_hz,{rate}",
]  # fmt: skip


def decorated(chance):
    """A file that states a scale somewhere, and whose numbers are in that scale."""
    factor = chance.choice(list(SIZES))
    size = chance.choice(SIZES[factor])
    if chance.random() < 0.2:  # more of the notation that is applied, and not only refused
        power = chance.randint(-6, 3)
        factor, size = 10.0**power, f"10^{power}"
    if chance.random() < 0.2:
        line = chance.choice(STEPS).format(size=size, value=f"{0.02 / factor:.15g}", rate=f"{50 / factor:.15g}")
        return written(f"{line}\nAngle (deg)", None)
    timed = chance.random() < 0.5
    name = chance.choice(["t", "Time", "Zeit", "elapsed time"] if timed else ["θ", "Angle", "phi", "Position"])
    parts = {"name": name, "unit": chance.choice(["s", "sec"] if timed else ["deg", "°"]), "size": size}
    heading, above = chance.choice(HEADINGS).format(**parts), ""
    if chance.random() < 0.3:
        heading = chance.choice([name, f"{name} ({parts['unit']})"])
        above = chance.choice(SETTINGS).format(**parts) + "\n"
    header = above + (f"{heading},Angle (deg)" if timed else f"Time (s),{heading}")
    return written(chance.choice([str, str, str.upper])(header), *((factor, 1) if timed else (1, factor)))


def test_no_decoration_gives_a_wrong_trace(saved):
    chance, understood, wrong, rows = random.Random(17), 0, [], 20
    for _ in range(500):
        lines = decorated(chance).splitlines(keepends=True)
        text = "".join(lines[: rows - len(TIME)])  # the header is what is tried, so few rows are needed
        try:
            trace = read_trace(saved(text))
        except InputError:
            continue
        understood += 1
        if not (len(trace.time) == rows and np.allclose([trace.time, trace.angle], [TIME[:rows], ANGLE[:rows]])):
            wrong.append(text.splitlines()[:2])
    assert not wrong
    assert understood > 10
