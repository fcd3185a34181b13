from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from drivers import InstrumentError, LineFormat, Plan, SerialTransducer
from drivers.lines import parse_lines
from sims.bench import Setup, SimulatedBench

WRAP = 2**32


def lines(count=60, start=0, form=b"%d,%d"):
    return [form % ((start + 1000 * index) % WRAP, 500 + index) for index in range(count)]


@pytest.mark.parametrize("form", [b"%d,%d", b"%d, %d\r", b"%d;%d", b"%d\t%d", b" %d  %d.0 ", b"%d,%d,1"])
def test_separators(form):
    samples = parse_lines([b"# comment", b"", *lines(form=form)], WRAP, None)
    assert samples.readings.tolist() == list(range(500, 560))
    assert (samples.dropped, samples.broken, samples.restarted) == (0, 0, False)


def test_both_counters_wrap():
    samples = parse_lines([b"%d,%d" % ((WRAP - 9000 + 1000 * n) % WRAP, (5 - n) % 4096) for n in range(20)], WRAP, 4096)
    assert set(np.diff(samples.ticks)) == {1000} and set(np.diff(samples.readings)) == {-1}
    assert (samples.dropped, samples.broken, samples.restarted) == (0, 0, False)


def test_dropped_lines_are_counted():
    stream = lines()
    del stream[20:23]
    assert parse_lines(stream, WRAP, None).dropped == 3


@pytest.mark.parametrize("line", [b"7030000", b"70000,530", b"77030000,530", b"7030000,5\xfe0", b"7030000,530,1"])
def test_a_broken_line_is_left_out_and_spares_its_neighbours(line):
    stream = lines(start=7_000_000)
    stream[30] = line
    samples = parse_lines(stream, WRAP, None)
    assert samples.readings.tolist() == [*range(500, 530), *range(531, 560)]
    assert (samples.dropped, samples.broken, samples.restarted) == (0, 1, False)


def test_a_checksum_catches_a_changed_digit():
    # The checksums were worked out by hand, as the XOR of the characters before the star.
    samples = parse_lines([b"1,7*2A", b"2,7*29", b"3,9*28", b"4,7*2F", b"5,7"], WRAP, None)
    assert samples.ticks.tolist() == [1, 2, 4] and samples.broken == 2


def test_a_restart_is_noticed():
    assert parse_lines(lines(start=90_000_000) + lines(), WRAP, None).restarted


@given(st.lists(st.binary(max_size=12) | st.from_regex(rb"-?[0-9]{1,12}[, ][0-9]{1,4}(,[01])?", fullmatch=True)))
def test_any_bytes_give_samples_or_are_counted(stream):
    samples = parse_lines(stream, WRAP, 1024)
    assert len(samples.ticks) + samples.broken == sum(bool(x.strip()) and not x.startswith(b"#") for x in stream)
    assert np.isfinite(samples.readings).all()


@pytest.mark.parametrize("switch_field", [True, False])
@pytest.mark.parametrize("fault", ["slow_boot", "lumps", "counter_wrap", "dropped_lines", "broken_lines"])
def test_a_drop_on_an_encoder_that_wraps(fault, switch_field):
    setup = Setup("serial", encoder_wrap=65536, switch_field=switch_field, faults={fault: 1})
    with SimulatedBench(setup) as bench:
        with closing(SerialTransducer(bench.address, LineFormat(reading_wrap=65536), bench.clock)) as box:
            bench.operate("LOAD 9.0718474 0.084074")
            box.arm(Plan(0, 0, 0.2, 0.7))
            assert box.is_armed()
            bench.operate("RELEASE")
            assert box.wait(3)
            recording = box.download()
        assert bench.injected[fault]
    waveform = recording.angle
    turned = (np.interp([0.3, 0.7], waveform.time, waveform.volts) - waveform.volts[0]) * 2 * np.pi / 40_000
    assert turned == approx([0.36559575, 1.18959722], abs=0.008)
    assert recording.dropped_lines == (3 if fault == "dropped_lines" else 0) or fault == "broken_lines"
    assert (recording.broken_lines > 0) == (fault == "broken_lines")
    assert ["Latency Timer" in note for note in recording.notes] == ([True] if fault == "lumps" else [])


@pytest.mark.parametrize("seed", range(5))
def test_lumps_never_give_an_old_reading(seed):
    setup = Setup("serial", encoder_wrap=WRAP, setting_error=0, resets=True, faults={"lumps": 1})
    with SimulatedBench(setup, seed) as bench, closing(SerialTransducer(bench.address, clock=bench.clock)) as box:
        first = box.snapshot(0, 0).volts
        bench.clock.sleep(0.3 * seed)
        bench.operate(f"TURN {Setup.rest + np.pi}")
        assert box.snapshot(0, 0).volts - first[0] == approx(20_000, abs=1)


def test_a_wrong_tick_and_a_silent_port():
    with SimulatedBench(Setup("serial")) as bench:
        for tick in (1e-3, 1e-5, 1e-7):
            with pytest.raises(InstrumentError, match="length of its tick"):
                SerialTransducer(bench.address, LineFormat(tick=tick), bench.clock)
        with pytest.raises(InstrumentError, match="sent nothing"):
            SerialTransducer(bench.relay_port, clock=bench.clock)


def test_an_unsigned_count_may_pass_zero_though_no_wrap_is_stated():
    with (
        SimulatedBench(Setup("serial", encoder_wrap=WRAP, setting_error=0)) as bench,
        closing(SerialTransducer(bench.address, clock=bench.clock)) as box,
    ):
        below = box.snapshot(0, 0).volts[-1]
        box.arm(Plan(0, 0, 0.2, 0.7))
        bench.operate("RELEASE")
        assert box.wait(3) and np.diff(box.download().angle.volts).min() >= 0
        bench.operate(f"TURN {Setup.rest + np.pi}")
        assert below > 2**31 and box.snapshot(0, 0).volts[-1] - below == approx(20_000, abs=1)
