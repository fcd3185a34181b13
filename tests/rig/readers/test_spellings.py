"""The same drop, written in every ordinary way, gives the same trace."""

import datetime
import re

import openpyxl
import pytest

from rig.readers import ReadOptions, read_trace
from tests.rig.readers.drop import DEGREES, TIME, assert_is_the_drop, rows, table

PLAIN = table()
SEMICOLONS = PLAIN.replace(",", ";")
THOUSANDS = table("t (ms);angle (deg)", "{ms:,};{deg:,.2f}")
SWAP_MARKS = str.maketrans(".,", ",.")


def clock_table(form, start):
    times = [datetime.datetime.fromisoformat(start) + datetime.timedelta(seconds=t) for t in TIME]
    return "Time;Angle (deg)\n" + "".join(f"{time:{form}};{deg}\n" for time, deg in zip(times, DEGREES, strict=True))


WAYS = {
    "plain": PLAIN,
    "windows line ends": PLAIN.replace("\n", "\r\n"),
    "old mac line ends": PLAIN.replace("\n", "\r"),
    "doubled line ends": PLAIN.replace("\n", "\r\r\n"),
    "no last line end": PLAIN.rstrip(),
    "padded with NUL": PLAIN + "\0" * 900,
    "ctrl-z": PLAIN + "\x1a",
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": PLAIN.replace(",", " "),
    "aligned spaces": table("  Elapsed time (s)   Tub angle (deg)", "{t:10.2f} {deg:12.2f}"),
    "spaces and long names": table("Elapsed time (s) Tub angle (deg)", "{t:.2f} {deg:.2f}"),
    "spaces and slashes": table("# t / s  angle / deg", "{t:.2f} {deg:.2f}"),
    "spaces and a units row": table("time angle\ns deg", "{t:.2f} {deg:.2f}"),
    "spaces and decimal commas": PLAIN.replace(",", " ").replace(".", ","),
    "comment header with commas": table("# time (s), angle (deg)", "{t:.2f} {deg:.2f}"),
    "decimal commas": SEMICOLONS.replace(".", ","),
    "decimal commas and tabs": PLAIN.replace(",", "\t").replace(".", ","),
    "decimal commas in quotes": table(form='"{t:.2f}","{deg:.2f}"').replace(".", ","),
    "three decimals": table("t (s);angle (deg)", "{t:.3f};{deg:.3f}").replace(".", ","),
    "mixed decimal marks": table("t (s);angle (deg)", "{t:.2f};{deg:.2f}").replace(".", ",", 60),
    "thousands commas": THOUSANDS,
    "thousands points": THOUSANDS.translate(SWAP_MARKS),
    "thousands spaces": THOUSANDS.replace(",", "\u202f").replace(".", ","),
    "thousands apostrophes": THOUSANDS.replace(",", "’"),
    "thousands in quotes": table("t (ms),angle (deg)", '"{ms:,}","{deg:,.2f}"'),
    "exponents": table(form="{t:.6E},{deg:+.8e}"),
    "negatives in brackets": re.sub(r"-(.*)", r"(\1)", PLAIN),
    "trailing minus": re.sub(r"-(.*)", r"\1-", PLAIN),
    "typographic minus": PLAIN.replace("-", "−"),
    "full-width digits": PLAIN.replace("1", "１").replace("(", "（").replace(")", "）"),
    "sep line": "sep=;\n" + SEMICOLONS,
    "titles": 'Drop 3, "full" tub\n\nDate,2024-05-01\nTime,10:15:00\nMass (kg),9\n\n' + PLAIN,
    "title with an open quote": '"5 inch pulley\n' + PLAIN,
    "small table above": "mass (kg),radius (mm)\n9,84\n\n" + PLAIN,
    "group names": "Clock,Transducer\n" + PLAIN,
    "code fence": f"```csv\n{PLAIN}```\n",
    "markdown": table("| t (s) | angle (deg) |\n|---|---|", "| {t:.2f} | {deg:.2f} |"),
    "empty rows": PLAIN.replace("\n0.5", "\n\n , \n0.5") + ",\n,\n",
    "empty first column": table(",Time (s),Angle (deg)", ",{t:.2f},{deg:.2f}"),
    "trailing separators": PLAIN.replace("\n", ",,\n"),
    "quoted": table('"Time (s)", "Angle (deg)"', '"{t:.2f}", "{deg:.2f}"'),
    "header over two lines": table('"Time\n(s)","Angle\n(deg)"'),
    "repeated header": PLAIN.replace("\n1.00", "\nTime (s),Angle (deg)\n1.00"),
    "reversed columns": table("Angle (deg),Time (s)", "{deg:.2f},{t:.2f}"),
    "newest first": "\n".join(["Time (s),Angle (deg)", *rows()[::-1]]),
    "capitals": table("TIME (MS),ANGLE (DEG)", "{ms},{deg:.2f}"),
    "square brackets": table("t [ms],phi [°]", "{ms},{deg:.2f}"),
    "slashes": table("t / s,θ / rad", "{t:.2f},{rad:.12f}"),
    "underscores": table("t_s,shaft_angle_deg"),
    "camel case": table("timeMs,angleDeg", "{ms},{deg:.2f}"),
    "words": table("Time in seconds,Angle in degrees"),
    "bare units": table("millis,degrees", "{ms},{deg:.2f}"),
    "units row": table("Time,Angle\nms,deg", "{ms},{deg:.2f}"),
    "units row in brackets": table("Time,Angle\n[s],(°)"),
    "units row and header": table("Time (s),Angle (deg)\ns,deg"),
    "units row above": table("ms,deg\nTime,Angle", "{ms},{deg:.2f}"),
    "units and remarks rows": table("Time,Angle\ns,deg\nfrom trigger,outer tub"),
    "units in the cells": table("Time,Angle", "{ms} ms,{deg:.2f}°"),
    "mixed units in the cells": table("Time,Angle", "{ms} ms,{deg:.2f} deg").replace("\n1500 ms", "\n1.5 s"),
    "units in spaced cells": table("Time Angle", "{t:.2f} s {deg:.2f} deg"),
    "units in the preamble": table("# time unit: ms\n# angle unit: deg\ntime,angle", "{ms},{deg:.2f}"),
    "turns": table("Time (s),Position (rev)", "{t:.2f},{turns:.14f}"),
    "german": table("Zeit in s;Drehwinkel in Grad", "{t:.2f};{deg:.2f}").replace(".", ","),
    "french": table("Temps (s),Vitesse angulaire (deg/s),Angle (degrés)", "{t:.2f},{speed:.1f},{deg:.2f}"),
    "row numbers": table(",Time (s),Angle (deg)", "{i},{t:.2f},{deg:.2f}"),
    "speed first": table("t (s),Angular speed (deg/s),Angle (deg)", "{t:.2f},{speed:.1f},{deg:.2f}"),
    "named run": table("Low speed: Time (s),Low speed: Angle (deg)"),
    "errors too": table("t (in s),Angle error (deg),Angle (in degrees)", "{t:.2f},0.1,{deg:.2f}"),
    "unpadded clock": table("Time,Angle (deg)", "9:5:{t:.2f},{deg:.2f}"),
    "volts too": table("t (s),Voltage (V),Angle (deg)", "{t:.2f},{volts:.4f},{deg:.2f}"),
    "temperature too": table("t (s),Temperature (deg),Angle (deg)", "{t:.2f},21.5,{deg:.2f}"),
    "interval too": table("dt (s),t (s),Angle (deg)", "0.02,{t:.2f},{deg:.2f}"),
    "wall clock too": table("Time (ms),Angle (deg),Logged", "{ms},{deg:.2f},12:00:00"),
    "labels": table("Run,Time (s),Angle (deg),Remark", 'A,{t:.2f},{deg:.2f},"dry, 9 kg"'),
    "notes at the side": PLAIN.replace("0.04,-40.50", "0.04,-40.50,,mass,9"),
    "summary rows": PLAIN + "\nMean,380.2\n,1480.33\n",
    "labelled summary rows": table(",t (s),Angle (deg)", ",{t:.2f},{deg:.2f}") + "Max,1.98,1480\nSum,99,38020\n",
    "unlabelled totals": PLAIN + "\n99,38020\n",
    "stated step": table("Sample interval: 20 ms\nAngle (deg)", "{deg:.2f}"),
    "stated rate": table("Sample rate,50 Hz\nSample,Angle (deg)", "{i},{deg:.2f}"),
    "clock": clock_table("%H:%M:%S.%f", "2024-05-01 14:59:59"),
    "clock past midnight": clock_table("%H:%M:%S,%f", "2024-05-01 23:59:59"),
    "twelve-hour clock": clock_table("%I:%M:%S.%f %p", "2024-05-01 11:59:59"),
    "twelve-hour clock, unmarked": clock_table("%I:%M:%S.%f", "2024-05-01 12:59:59"),
    "minutes and seconds": clock_table("%M:%S.%f", "2024-05-01 14:59:59"),
    "iso dates": clock_table("%Y-%m-%dT%H:%M:%S.%fZ", "2024-12-31 23:59:59"),
    "local dates": clock_table("%d.%m.%Y %H:%M:%S.%f", "2024-02-01 23:59:59"),
    "dates and spaces": clock_table("%Y-%m-%d %H:%M:%S.%f", "2024-02-01 10:00:00").replace(";", " "),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_table_reads_the_same(saved, way):
    assert_is_the_drop(read_trace(saved(WAYS[way])))


@pytest.mark.parametrize("way", WAYS)
def test_a_table_reads_the_same_through_pandas(saved, small_blocks, way):
    assert_is_the_drop(read_trace(saved(WAYS[way])))


def test_a_long_table_with_labels_and_a_late_flaw(saved):
    lines = [f"{n},{n // 700}.25,OK" for n in range(100_000)]
    lines[90_000] = "90000,OL,lost"
    trace = read_trace(saved("\n".join(["t (s),x (rad),state", *lines, "100000,60"])))
    assert (trace.clipped, trace.notes) == (1, ("line 100002 was left out: the line is cut short",))
    assert trace.angle.tolist() == [n // 700 + 0.25 for n in range(100_000) if n != 90_000]


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((name, "Zeit (µs),Winkel (°)") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *((name, "Zeit (µs),Winkel (°)") for name in ("cp1252", "cp850", "mac-roman")),
        ("cp1250", "Čas (µs),Úhel (°)"),
        ("cp1251", "Время (мкс),Угол (град)"),
        ("gbk", "时间(微秒),角度(度)"),
        ("cp932", "時間(us),角度(°)"),
        ("cp949", "시간(us),각도(도)"),
    ],
)
def test_encodings(saved, encoding, header):
    path = saved(table(header, "{ms}000,{deg:.2f}"), encoding)
    assert_is_the_drop(read_trace(path, ReadOptions(signal=re.search(r",(\w+)", header)[1])))


def test_a_stray_byte_does_not_change_the_encoding(saved):
    assert_is_the_drop(read_trace(saved(b"\xff\n" + table("t (s),x (°)").encode())))


@pytest.mark.parametrize(
    ("header", "angle_unit"),
    [
        ("t (ms),Encoder (counts)", "36000 counts/turn"),
        ("t (ms),ticks", "36000/rev"),
        ("t (ms),Encoder", "0.01 deg"),
        ("t (ms),Encoder (36000 counts/rev)", None),
        ("Counts per turn,36000\nt (ms),Encoder (counts)", None),
    ],
)
def test_encoder_counts(saved, header, angle_unit):
    path = saved(table(header, "{ms},{deg:.2f}").replace(".", ""))
    assert_is_the_drop(read_trace(path, ReadOptions(angle_unit=angle_unit)))


@pytest.mark.parametrize(
    "time_cell",
    [
        float,
        lambda t: f"{t:.2f}".replace(".", ","),
        lambda t: datetime.timedelta(seconds=t),
        lambda t: datetime.datetime(2024, 5, 1, 23, 59, 59) + datetime.timedelta(seconds=t),
    ],
)
def test_a_workbook_reads_the_same(tmp_path, time_cell):
    book = openpyxl.Workbook()
    book.active.append(["Weighed on Monday", 9.07])
    sheet = book.create_sheet("Drop")
    for row in (["Drop 1"], [], [None, "Time (s)", "Angle (°)"]):
        sheet.append(row)
    for time, degrees in zip(TIME, DEGREES, strict=True):
        sheet.append([None, time_cell(time), degrees])
    book.save(tmp_path / "drop.xlsx")
    assert_is_the_drop(read_trace((tmp_path / "drop.xlsx").rename(tmp_path / "misnamed.csv")))
