"""What is ambiguous or damaged is named, never guessed at."""

import io
import zipfile

import numpy as np
import pytest

from rig.errors import InputError
from rig.readers import ReadOptions, read_trace
from rig.readers.decoding.text import SIZE_LIMIT
from tests.rig.readers.drop import ANGLE, TIME, assert_is_the_drop, rows, table, with_line

BARE = table("", "{ms} {deg:.2f}")
VOLTS = table("Time (s),CH1 (mV)", "{t:.2f},{deg:.2f}")
TWO_ANGLES = table("t (s),Inner (deg),Outer (deg)", "{t:.2f},{turns:.3f},{deg:.2f}")
RESTARTED = table(form="{t:.2f},{speed:.1f}") + table()

# The file, what the message must say, and the options that settle it.
DOUBTS = {
    "no units": (BARE, r"`time_unit=.*`angle_unit=", {"time_unit": "ms", "angle_unit": "deg"}),
    "no time unit": (table("time,angle (deg)"), "`time_unit=", {"time_unit": "s"}),
    "unknown unit": (table("time (s),angle (mils)"), "mils.*`angle_unit=", {"angle_unit": "deg"}),
    "no time": (table("angle (deg)", "{deg:.2f}"), "no time column", {"time_unit": "20 ms"}),
    "only row numbers": (table("n,angle (deg)", "{i},{deg:.2f}"), "`time_unit=", {"time_unit": "0.02 s"}),
    "volts": (VOLTS, "`sensitivity=.*`calibration=", {"sensitivity": "1 mV/deg"}),
    "counts": (table("t (s),Position (counts)"), "counts/turn", {"angle_unit": "360 counts/turn"}),
    "two angles": (TWO_ANGLES, '2 "Inner", 3 "Outer"; choose with `signal=', {"signal": "OUTER"}),
    "one name twice": (TWO_ANGLES.replace("Inner", "Outer"), "`signal=", {"signal": "3"}),
    "two clocks": (table("Time A (s),Time B (s),x (deg)", "{ms},{t:.2f},{deg:.2f}"), "`time=", {"time": "time b"}),
    "two records": (RESTARTED, "starts again at line 103.*2 records", {"signal": "@2"}),
    "names shifted": (
        table("t (s) x (deg)", "{i} {t:.2f} {deg:.2f}"),
        "`time=",
        {"time": "2", "signal": "3", "time_unit": "s", "angle_unit": "deg"},
    ),
    "a name short": (
        table(form="{i},{t:.2f},{deg:.2f}"),
        "may be shifted",
        {"time": "2", "signal": "3", "time_unit": "s", "angle_unit": "deg"},
    ),
}


@pytest.mark.parametrize("case", DOUBTS)
def test_a_doubt_names_the_option_that_settles_it(saved, understood, case):
    text, message, options = DOUBTS[case]
    with pytest.raises(InputError, match=message):
        read_trace(saved(text))
    assert set(options) & {option for doubt in understood(text)["doubts"] for option in doubt["options"]}
    assert_is_the_drop(read_trace(saved(text), ReadOptions(**options)))


def zipped(*names):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name in names:
            archive.writestr(name, table())
    return buffer.getvalue()


REFUSALS = {
    "empty": ("", "is empty"),
    "blank": (" \n\n", "is empty"),
    "only a header": ("Time (s),Angle (deg)\n", "no rows of numbers"),
    "only time": (table("Time (s)", "{t:.2f}"), "besides the time"),
    "empty signal": (table(form="{t:.2f},"), '"Angle" has no values'),
    "binary": (bytes(range(256)) * 9, "binary file"),
    "zipped session": (zipped("towels/run-0001/run.json"), "zipped session.*Unpack it"),
    "not a workbook": (zipped("word/document.xml", "word/styles.xml"), "not a workbook"),
    "decimal commas between commas": (table().replace(".", ","), "commas also mark decimals"),
    "some decimal commas": (table(form="{t:g},{deg:g}").replace(".", ","), "commas also mark decimals"),
    "thousands between commas": (table(form="{t:.2f},{deg:,.2f}"), "line 86 has more numbers.*thousands"),
    "thousands between spaces": (table("t_s x_deg", "{t:.2f} {deg:,.2f}").replace(",", " "), "line 86.*thousands"),
    "comma either way": (table("t (ms);x (deg)", "{ms:,};{deg:.0f}"), 'line 52: "1,000" may hold'),
    "point either way": (table("t (ms);x (deg)", "{ms:,};{deg:.0f}").replace(",", "."), 'line 52: "1.000" may hold'),
    "unknown notation": (table().replace(",-", ",minus "), "25 cells .* not numbers, first at line 2"),
    "two units": (table("Time (s),Angle (deg)\nms,deg"), "two units, s and ms"),
    "unit changes": (with_line(50, "Time (s),Angle (rad)"), 'changes to "Angle \\(rad\\)"'),
    "units row changes": (table("t,x\ns,deg") + table("t,x\ns,rad"), 'line 104, the heading "x" changes to "rad"'),
    "columns swap": (table("t_s,a,b", "{t},0,1") + table("t_s,b,a", "{t},1,0"), '"a" changes to "b"'),
    "rows for columns": ("t (s)," + "1,2,3," * 9 + "\nx (deg)," + "4,5,6," * 9, "Turn the table"),
    "some cells in another unit": (with_line(50, "960 ms,3"), "mixes units"),
    "sorted by angle": ("\n".join(["t (s),x (deg)", *np.random.default_rng(1).permutation(rows())]), "out of order"),
    "time stands still": (table(form="{t:.0f},{deg:.2f}"), "repeat the time"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_refusal_is_one_line_that_names_the_file_and_the_cause(saved, case):
    content, message = REFUSALS[case]
    with pytest.raises(InputError, match=message) as caught:
        read_trace(path := saved(content))
    assert str(caught.value).startswith(str(path))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"signal": "CH9"}, 'no column of numbers called "CH9". The columns are 1 "Time", 2 "CH1"'),
        ({"signal": "0"}, "no column"),
        ({"signal": "1"}, "is the time"),
        ({"signal": "2", "time": "2"}, "two different columns"),
        ({"signal": "2@3"}, "record 3, and the file holds 1"),
        ({"time_unit": "kg"}, "`time_unit=` needs"),
        ({"time_unit": "2"}, "`time_unit=` needs"),
        ({"angle_unit": "deg"}, "is in volts"),
        ({"sensitivity": "0 V/deg"}, "cannot be zero"),
        ({"sensitivity": "3 V"}, "volts per angle"),
        ({"sensitivity": "1 V/deg", "calibration": "c.json"}, "only one"),
        ({"calibration": "missing.json"}, "no such file"),
    ],
)
def test_bad_options(saved, options, message):
    with pytest.raises(InputError, match=message):
        read_trace(saved(VOLTS), ReadOptions(**options))


def test_a_bare_time_unit_does_not_make_a_time_base(saved):
    with pytest.raises(InputError, match="no time column"):
        read_trace(saved(table("angle (deg)", "{deg:.2f}")), ReadOptions(time_unit="s"))
    clocked = table("Time,x (deg),v (deg/s)", "9:00:{t:05.2f},{deg:.2f},{speed:.1f}")
    assert_is_the_drop(read_trace(saved(clocked), ReadOptions(time_unit="s")))


def test_an_option_that_overrides_the_file_is_noted(saved):
    trace = read_trace(saved(table("t (ms),x (rad)")), ReadOptions(time_unit="s", angle_unit="deg"))
    assert_is_the_drop(trace)
    assert len([note for note in trace.notes if "the file gives" in note]) == 2


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("0.96,", "no value"),
        (",236.75", "no time"),
        ("0.96,n/a", "marked as missing"),
        ("0.96,#DIV/0!", "marked as missing"),
        ("0.96,about 236", "text instead"),
        ("0.96,236_75", "text instead"),
        ("0.96,236.750.98,251.53", "text instead"),
        ("0.96,236,251.53", "too many"),
        ("96,236.75", "out of order"),
        ("0.06,236.75", "out of order"),
    ],
)
def test_a_flawed_row_is_left_out_and_named(saved, line, reason):
    trace = read_trace(saved(with_line(50, line)))
    assert_is_the_drop(trace, without=[48])
    (note,) = trace.notes
    assert note.startswith("line 50 was left out") and reason in note


def test_a_flaw_in_the_first_row_does_not_hide_the_header(saved):
    trace = read_trace(saved(with_line(2, "about 0,-40")))
    assert_is_the_drop(trace, without=[0])
    assert "line 2" in trace.notes[0]


@pytest.mark.parametrize("error", ["#DIV/0!", "#¡DIV/0!", "#ДЕЛ/0!", "#VALUE!", "#N/A", "#NV", "#####", "Err:502"])
@pytest.mark.parametrize("row", [",{0}", "0.00,{0}", "{0},{0}"])
def test_a_first_row_of_spreadsheet_errors_is_left_out(saved, row, error):
    trace = read_trace(saved(with_line(2, row.format(error))))
    assert_is_the_drop(trace, without=[0])
    assert trace.notes == ("line 2 was left out: marked as missing",)


@pytest.mark.parametrize("name", ["wattHours", "amp_hours", "engineHours", "Energy (watt seconds)", "Period (ms)"])
def test_a_rising_column_with_a_unit_of_time_is_not_the_time(saved, name):
    path = saved(table(f"{name},t,Angle (deg)", "{i}e-2,{t:.2f},{deg:.2f}"))
    assert_is_the_drop(read_trace(path, ReadOptions(time_unit="s")))


def test_an_unnamed_duration_is_the_time_only_if_it_agrees_with_the_named_one(saved):
    assert_is_the_drop(read_trace(saved(table("t,Laufzeit (s),Angle (deg)", "{ms},{t:.2f},{deg:.2f}"))))
    with pytest.raises(InputError, match=r'the time could be any of the columns 2 "heater", 1 "t"'):
        read_trace(saved(table("t,heater_ms,Angle (deg)", "{t:.2f},{i},{deg:.2f}")), ReadOptions(time_unit="s"))


@pytest.mark.parametrize("mark", ["∞", "-∞", "Infinity", "-inf", "OL", "OVER", "ovf", "+9.9E+37", "-9.91e37", ">360"])
def test_over_range_marks_are_counted_as_clipped(saved, mark):
    trace = read_trace(saved(with_line(50, f"0.96,{mark}")))
    assert_is_the_drop(trace, without=[48])
    assert trace.clipped == 1


@pytest.mark.parametrize("form", ["{t:.2f},{deg:.2f}", "{t:g},{deg:.6e}", "{t:g},{deg:g}", "{t:.2f} s,{deg:.2f} deg"])
def test_a_last_line_cut_anywhere_never_gives_a_wild_sample(saved, form):
    text = table(form=form).rstrip()
    for lost in range(1, len(rows(form)[-1])):
        trace = read_trace(saved(text[:-lost]))
        count = len(trace.time)
        assert count >= 99
        np.testing.assert_allclose(trace.time, TIME[:count], atol=1e-9)
        np.testing.assert_allclose(trace.angle, ANGLE[:count], atol=0.01)  # lost decimals cannot always be seen


def test_a_row_given_twice_is_used_once(saved):
    assert_is_the_drop(read_trace(saved(table().replace("\n0.96", "\n0.96,236.75\n0.96"))))


def test_times_rounded_until_they_repeat_are_spaced_evenly(saved):
    trace = read_trace(saved(table(form="{t:.1f},{deg:.2f}")))
    np.testing.assert_allclose(trace.time, TIME, atol=0.003)
    assert "evenly" in trace.notes[0]


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(SIZE_LIMIT + 10**8)
    with pytest.raises(InputError, match=r"2\.1 GB, and the limit is 2 GB"):
        read_trace(path)
