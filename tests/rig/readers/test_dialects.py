"""Each maker's layout, holding the same drop as volts: 10 mV for each degree."""

import io
import math

import numpy as np
import pytest
from nptdms import ChannelObject, TdmsWriter

from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from tests.rig.readers.drop import DEGREES, TIME, assert_is_the_drop, rows, table

VOLTS = DEGREES / 100


def beside(settings, form, blank):
    """Settings in the first columns of the first rows."""
    return "".join(f"{(settings + [blank] * 100)[at]}{row}\n" for at, row in enumerate(rows(form)))


def instek(channels, mode, form):
    settings = "Format,1.0B Memory~Length,100 Source,CH# Vertical~Units,V Label,~ Vertical~Scale,2.500E-03 "
    settings += f"Horizontal~Position,1.000E+00 Sampling~Period,2.000E-02 Time,~ {mode} Waveform~Data,"
    lines = ["".join(f"{line},".replace("#", str(n)) for n in channels) for line in settings.split()]
    return table("\n".join(lines).replace("~", " "), form)


def lvm_header(x0="0", clock="09:00:00"):
    return (
        f"Channels\t2\t\t\nSamples\t50\t50\t\nTime\t{clock}\t{clock}\t\nY_Unit_Label\tDeg C\tVolts\t\n"
        f"X_Dimension\tTime\tTime\t\nX0\t{x0}\t{x0}\t\nDelta_X\t0.020000\t0.020000\t\n***End_of_Header***\t\t\t\n"
        "X_Value\tOil\tPot\tComment\n"
    )


def lvm(form, between=""):
    lines = [f"{row}\n" for row in rows(form)]
    top = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nTime\t09:00:00\n***End_of_Header***\t\n\t\n"
    return "".join([top, lvm_header(), *lines[:50], between, *lines[50:]])


def isf(fields, codes):
    data = codes.tobytes()
    return f":WFMPRE:NR_PT 100;:WFMPRE:{fields};:CURVE #{len(str(len(data)))}{len(data)}".encode() + data


def tdms(*channels):
    with TdmsWriter(buffer := io.BytesIO()) as writer:
        writer.write_segment(channels)
    return buffer.getvalue()


TEK_SETTINGS = ["Record Length,1.0e+02,Points", "Sample Interval,2e-2,s", ",,", "Source,CH2,", "Vertical Units,V,"]
TEK_TOP = "Model,MDO3014\nFirmware Version,1.20\n\n"
SIGLENT_BLOCK = (
    "Record Length,Analog:100\nSample Interval,CH1:0.02 CH2:0.02\nVertical Units,CH1:V CH2:V,,,\n"
    "Vertical Scale,CH1:0.50 CH2:2.00,,,\nHorizontal Units,us,,,\nHorizontal Scale,200000.00,,,\n"
)
LECROY = (
    "LECROYHDO4034,1,Waveform\nSegments,1,SegmentSize,100\nSegment,TrigTime,TimeSinceSegment1\n"
    "#1,2-May-2024 9:00:00,0\n"
)
ISF_LONG = (
    'BYT_NR 2;BIT_NR 16;ENCDG BINARY;BN_FMT RI;BYT_OR MSB;WFID "Ch2, DC coupling; 2V/div";PT_FMT Y;XUNIT "s";'
    'XINCR 20.0E-3;XZERO 0.2;PT_OFF 10;YUNIT "V";YMULT 1.0E-3;YOFF 5.0E+3;YZERO 1.5'
)
CODES = np.round((VOLTS - 1.5) * 1000 + 5000)
WAVEFORM = {"wf_increment": 0.02, "wf_start_offset": 0.0, "unit_string": "Volts"}

# The content, its dialect, and its signals, of which the last holds the drop.
FILES = {
    "rigol index": (
        table("X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0.000000e+00,2.000000e-02", "{i},0,{volts:e},"),
        "Rigol",
        ["CH1", "CH2"],
    ),
    "rigol t0": (table("CH4V,t0 =0.000000e+00, tInc = 2.000000e-02,", "{volts:+e},,"), "Rigol", ["CH4"]),
    "rigol t0 with time": (table("Time(s),CH1(V),t0 = 0s, tInc = 0.02s,", "{t:g},{volts:E},,"), "Rigol", ["CH1"]),
    "rigol glued units": (table("Time(s),CH1V,CH2V", "{t:e},0.1,{volts:e}"), "Rigol", ["CH1", "CH2"]),
    "rigol unnamed time": (table(",CH1\nSecond,Volt", "{t:e},{volts:e}, "), "Rigol", ["CH1"]),
    "rigol ultrascope": (
        table(
            '"Time Scale (s/DIV) =",1E-1,\n"Channel Data","CH 1","CH 2"\n"Pos (V) = ",0.2,-6\n'
            '"Inverted = ","NO","NO"\n"Time (s)","Voltage (V)","Voltage (V)"',
            "{t:g},1,{volts:.4f}",
        ),
        "Rigol",
        ["CH 1", "CH 2"],
    ),
    "tektronix beside": (beside(TEK_SETTINGS, ",{t:015.12f},  {volts:.5f},", ",,"), "Tektronix", ["CH2"]),
    "tektronix above": (
        table(
            TEK_TOP + "Horizontal Units,S\nRecord Length,100\nVertical Units,A,V\nLabel,,\nTIME,CH1,CH2",
            "{t:e},0,{volts:.4f}",
        ),
        "Tektronix",
        ["CH1", "CH2"],
    ),
    "tektronix blocks": (
        table(
            TEK_TOP
            + "Sample Interval,0.1,,Sample Interval,0.02\nVertical Units,A,,Vertical Units,V\n,,,,\n"
            + "Label,I,,Label,pot\nTIME,CH1,,TIME,CH2",
            "{i}e-1,0,,{t:e},{volts:.4f}",
        ),
        "Tektronix",
        ["CH1", "CH2"],
    ),
    "tektronix peak detect": (
        table(
            TEK_TOP + "Record Length,100\nVertical Units,A,,V\nTIME,CH1,CH1 Peak Detect,CH2", "{t:e},0,0,{volts:.4f}"
        ),
        "Tektronix",
        ["CH1", "CH1 Peak Detect", "CH2"],
    ),
    "keysight": (
        table("x-axis,1,2\nsecond,Ampere,Volt\n-40.0E-03,,\n-20.0E-03,,", "{t:+E},+0.0E+00,{volts:+E}"),
        "Keysight",
        ["1", "2"],
    ),
    "infiniium": (
        table("Revision:,0\nPoints:,100\nXInc:,2E-2\nXOrg:,0.0\nXUnits:,second\nYUnits:,Volt\nData:,", ",{volts:E}"),
        "Keysight Infiniium",
        [None],
    ),
    "siglent short": (table("Source,CH1\nSecond,Volt", "{t:+E},{volts:+E}"), "Siglent", ["CH1"]),
    "siglent block": (
        table(SIGLENT_BLOCK + "Source,CH1,CH2\nSecond,Value,Value", " {t:.11f},0.00,{volts:.5f}"),
        "Siglent",
        ["CH1", "CH2"],
    ),
    "siglent no source": (
        table(SIGLENT_BLOCK + "Second,Volt,Volt", "{t:.11f},0.00,{volts:.5f},"),
        "Siglent",
        ["CH1", "CH2"],
    ),
    "siglent beside": (
        "Record Length,100,,Source,CH1\nSample Interval,CH1:0.02,,Second,Volt\n"
        + beside(["Vertical Unit,CH1:V,", "Horizontal Scale,0.25,"], ",{t:.8f},{volts:.5f}", ",,"),
        "Siglent",
        ["CH1"],
    ),
    "lecroy": (table(LECROY + "Time,Ampl", "{t:g},{volts:.4f}"), "LeCroy", ["Ampl"]),
    "lecroy spaces": (table(LECROY + "Time,Ampl", "{t:g},{volts:.4f}").replace(",", " "), "LeCroy", ["Ampl"]),
    "rohde": (table("in s,C1 in A,C2 in V", "{t:E},0,{volts:E}"), "Rohde & Schwarz", ["C1", "C2"]),
    "hameg": (table("[s],CH1[V]", "{t:E},{volts:E}"), "Rohde & Schwarz", ["CH1"]),
    "picoscope": (
        table("Time,Channel A,Channel B\n(ms),(V),(mV)\n", "{ms}.00000000,∞,{deg:.2f}e1"),
        "PicoScope",
        ["Channel A", "Channel B"],
    ),
    "waveforms": (
        table(
            "#Digilent WaveForms Oscilloscope Acquisition\n#Sample rate: 50Hz\n#Samples: 100\n\nChannel 1 (V)",
            "{volts:.4f}",
        ),
        "WaveForms",
        ["Channel 1"],
    ),
    "instek detail": (instek([1], "Mode,Detail", "{t:e},{volts:e},"), "GW Instek", ["CH1"]),
    "instek two channels": (instek([1, 3], "Mode,Detail", "{t:e},0.0,{t:e},{volts:e},"), "GW Instek", ["CH1", "CH3"]),
    "instek fast": (instek([1, 2], "Mode,Fast", "3, ,{deg:.2f}e2, ,"), "GW Instek", ["CH1", "CH2"]),
    "instek old": (instek([1], "", "{deg:.2f}e2,"), "GW Instek", ["CH1"]),
    "owon": (
        table(
            "Channel\t\t  :,CH1,CH2\nVoltage per ADC value:,2.00mV,2.00mV\n"
            "Time interval\t  :,20000.00uS,20000.00uS\n\nindex,CH1_Voltage(mV),CH2_Voltage(mV)",
            "{i},0.00,{deg:.2f}e1",
        ),
        "Owon",
        ["CH1", "CH2"],
    ),
    "lvm": (lvm("{t:f}\t21.5\t{volts:f}\tOK"), "LabVIEW .lvm", ["Oil", "Pot"]),
    "lvm commas": (lvm("{t:f}\t21.5\t{volts:f}").replace("\t", ","), "LabVIEW .lvm", ["Oil", "Pot"]),
    "lvm decimal commas": (lvm("\t21.500\t{volts:f}").replace(".", ","), "LabVIEW .lvm", ["Oil", "Pot"]),
    "lvm segments": (lvm("{t:f}\t21.5\t{volts:f}", "\n" + lvm_header("1.0")), "LabVIEW .lvm", ["Oil", "Pot"]),
    "lvm segments, no x": (lvm("\t21.5\t{volts:f}", "\n" + lvm_header("1.0")), "LabVIEW .lvm", ["Oil", "Pot"]),
    "lvm segments by the clock": (
        lvm("\t21.5\t{volts:f}", lvm_header("0", "09:00:01.004")),
        "LabVIEW .lvm",
        ["Oil", "Pot"],
    ),
    "tdms waveform": (
        tdms(ChannelObject("g", "ai0", np.zeros(7), WAVEFORM), ChannelObject("g", "ai1", VOLTS, WAVEFORM)),
        "TDMS",
        ["ai0", "ai1"],
    ),
    "tdms time channel": (
        tdms(ChannelObject("g", "Time (s)", TIME), ChannelObject("g", "Pot [V]", VOLTS)),
        "TDMS",
        ["Pot"],
    ),
    "tdms groups": (
        tdms(
            ChannelObject("a", "ai0", np.zeros(300), WAVEFORM | {"wf_increment": 0.5}),
            ChannelObject("b", "ai0", VOLTS, WAVEFORM),
        ),
        "TDMS",
        ["a: ai0", "b: ai0"],
    ),
    "serial labels": (table("Booting v1.2\nbaud: 9600", "Time: {ms} ms, Pot: {volts:.4f} V"), "serial log", ["Pot"]),
    "serial plotter": (table("", "t_ms:{ms} pot_mV:{deg:.2f}e1"), "serial log", ["pot"]),
    "serial one to a line": (table("", "millis = {ms}\nVolts = {volts:.4f}\n---"), "serial log", ["Volts"]),
    "serial stamps": (table("", "09:00:{t:06.3f} -> Pot: {volts:.4f}V"), "serial log", ["Pot"]),
    "serial stamped table": (
        table("09:00:00.000 -> t (ms),pot (V)\n09:00:00.000 -> ready", "09:00:{t:04.1f}00 -> {ms},{volts:.4f}"),
        "serial log",
        ["pot"],
    ),
    "serial bracketed stamps": (table("", "[2024-05-02 09:00:{t:06.3f}] {volts:.4f} V"), "serial log", [None]),
}


@pytest.mark.parametrize("blocks", ["whole", "in blocks"])
@pytest.mark.parametrize("case", FILES)
def test_a_makers_file_gives_the_drop(saved, understood, request, case, blocks):
    if blocks == "in blocks":
        request.getfixturevalue("small_blocks")
    content, dialect, signals = FILES[case]
    got = understood(content, signal=signals[-1])
    assert (got["dialect"], got["signals"], got["unit"], got["samples"]) == (dialect, signals, "V", 100)
    assert_is_the_drop(read_trace(saved(content), ReadOptions(signal=signals[-1], sensitivity="10 mV/deg")))


@pytest.mark.parametrize(
    "content",
    [
        isf(ISF_LONG, CODES.astype(">i2")),
        isf(ISF_LONG.replace("MSB", "LSB").replace("RI", "RP"), CODES.astype("<u2")),
        isf(ISF_LONG.replace("BYT_NR 2", "BYT_N 4").replace("BN_FMT RI", "BN_F FP"), CODES.astype(">f4")),
        f":WFMPRE:{ISF_LONG};:CURVE {','.join(map(str, CODES))}\n".encode(),
    ],
    ids=["signed", "unsigned", "floats", "text"],
)
def test_isf_applies_every_offset(saved, content):
    trace = read_trace(saved(content), ReadOptions(signal="ch2", sensitivity="1 V/rad"))
    np.testing.assert_allclose(trace.time, TIME, atol=1e-12)
    np.testing.assert_allclose(trace.angle, VOLTS, atol=0.00051)  # half a code


def test_isf_says_when_it_is_an_envelope_or_cut_short(understood):
    got = understood(isf(ISF_LONG.replace("PT_FMT Y", "PT_FMT ENV"), CODES.astype(">i2"))[:-21])
    assert got["samples"] == 89
    assert "89 of 100" in got["assumptions"][0]
    assert "peak-detect" in got["assumptions"][1]


def test_labviews_default_step_is_not_taken_for_a_second(saved):
    for content in (lvm("{i}\t21.5\t{volts:f}"), tdms(ChannelObject("g", "Pot", VOLTS, {"wf_increment": 1.0}))):
        with pytest.raises(InputError, match="`time_unit="):
            read_trace(saved(content), ReadOptions(signal="pot", sensitivity="10 mV/deg"))
        options = ReadOptions(signal="pot", sensitivity="10 mV/deg", time_unit="20 ms")
        assert_is_the_drop(read_trace(saved(content), options))


@pytest.mark.parametrize("line", ["-> {ms},{deg:.2f}", "{ms},{deg:.2f}", "-> t={ms} angle={deg:.2f}"])
def test_a_time_unit_means_the_loggers_counter_and_not_the_monitors_stamps(saved, line):
    path = saved(table("", "09:00:{t:04.1f}00 " + line))
    assert_is_the_drop(read_trace(path, ReadOptions(time_unit="ms", angle_unit="deg")))


def test_a_channel_named_by_a_number_wins_over_the_column_of_that_number(understood):
    content = FILES["keysight"][0]
    assert [understood(content, signal=text)["signal"] for text in ("1", "2", "3", "#2")] == ["1", "2", "2", "1"]
    assert '"#2"' in understood(content, signal="2")["assumptions"][0]


def side_by_side(header):
    """A short first run on another time base, then the drop."""
    first = [f"{n * 0.05:.2f},{n},7" for n in range(40)] + [",,"] * 60
    return "\n".join([header, *map(",".join, zip(first, rows("{t:.2f},{deg:.2f},{speed:.1f}"), strict=True))]) + "\n"


@pytest.mark.parametrize(
    ("header", "signal"),
    [
        (
            ",".join(f"{name} Run #{n}" for n in (1, 2) for name in ("Time (s)", "Angle (°)", "Velocity (°/s)")),
            "Run #2",
        ),
        (
            ",".join(f'"Run {n}: {name}"' for n in (1, 2) for name in ("Time (s)", "Angle (°)", "Velocity (°/s)")),
            "run 2",
        ),
        ("Dry,Dry,Dry,Wet,Wet,Wet\n" + "Time (s),Angle (°),Velocity (°/s)," * 2, "wet"),
        ("Time (s),Angle (°),Velocity (°/s)," * 2, "5"),
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_runs_side_by_side_each_keep_their_own_time(saved, header, signal, order):
    lines = [line.rstrip(",") if "Time" in line else line for line in side_by_side(header).splitlines()]
    path = saved("\n".join(",".join(line.split(",")[::order]) for line in lines))
    with pytest.raises(InputError, match="choose with `signal="):
        read_trace(path)
    assert_is_the_drop(read_trace(path, ReadOptions(signal="2" if (signal, order) == ("5", -1) else signal)))


def test_vernier_text_export(saved, understood):
    content = table(
        "Vernier Format 2\ndrop.cmbl 5/2/2024 9:00:00 .\nLatest\nTime\tAngle\nt\tθ\ns\t°\n", "{t:g}\t{deg:g}"
    )
    assert (understood(content)["dialect"], understood(content)["signal"]) == ("Vernier", "Angle")
    assert_is_the_drop(read_trace(saved(content)))


def test_phyphox_gives_a_speed(saved, understood):
    content = table('"Time (s)","Gyroscope x (rad/s)","Gyroscope z (rad/s)"', "{t:E},0E0,{speed:E}")
    got = understood(content, signal="gyroscope z")
    assert (got["dialect"], got["unit"], got["last"]) == ("phyphox", "rad/s", 1708.8)
    trace = read_trace(saved(content))
    assert (trace.seen, trace.angle[-1]) == ("speed", 1708.8)


def test_tracker_needs_the_unit_of_its_angle_only(saved):
    content = table(
        "#multi:\n\tmass A\t\t\tmass B\t\t\nt\tx\tθ\tω\tx\tθ\tω", "{t:E}\t1\t2\t3\t0.1\t{deg:.8E}\t{speed:E}"
    )
    with pytest.raises(InputError, match=r'3 "mass A: θ", 6 "mass B: θ".*`angle_unit='):
        read_trace(saved(content))
    assert_is_the_drop(read_trace(saved(content), ReadOptions(signal="mass B", angle_unit="deg")))


def test_values_are_reported_in_base_units(understood):
    got = understood(table("t (ms),x (mm),w (rpm),y (deg)", "{ms},250,60,90"), signal="x")
    assert (got["time_last"], got["unit"], got["mean"]) == (1.98, "m", 0.25)
    assert understood(table("t (s),w (rpm)", "{t},60"))["mean"] == pytest.approx(math.tau)
