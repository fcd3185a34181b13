"""The simulators behave as the makers' guides say, to a client that is not our driver."""

from contextlib import closing, contextmanager

import numpy as np
import pytest
import pyvisa
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sims.bench import Setup, SimulatedBench
from sims.bench.faults import Dice
from sims.bench.plant import Plant
from sims.bench.scopes import SCOPES

REST = np.radians(40)
REST_VOLTS = 5 * 45 / 350
LINES = {"read_termination": "\n", "write_termination": "\n"}


@contextmanager
def session(name):
    with (
        SimulatedBench(Setup(name, rest=REST, nonlinearity=0)) as bench,
        closing(pyvisa.ResourceManager("@py").open_resource(bench.address, **LINES)) as scope,
    ):
        yield bench, scope


def arm_dho(scope, roll=0):
    scope.write(f":TIMebase:ROLL {roll};:TIMebase:MAIN:SCALe 0.2;:TRIGger:EDGE:SOURce CHANnel2;LEVel 2;:SINGle")


def test_the_dho_is_deaf_while_it_fills():
    with session("rigol-dho") as (bench, scope):
        arm_dho(scope)
        assert scope.query(":TRIG:STAT?") == "RUN"
        bench.operate("RELEASE")
        bench.clock.sleep(5)
        assert scope.query(":TRIG:STAT?") == "WAIT"
        bench.operate("LOAD 9 0.08")
        bench.operate("RELEASE")
        bench.clock.sleep(0.6)
        assert scope.query(":TRIG:STAT?") == "TD"
        bench.clock.sleep(1)
        assert scope.query(":TRIG:STAT?") == "STOP"
        assert bench.releases == [False, True]


def test_the_dho_rolls_unless_told_not_to():
    with session("rigol-dho") as (bench, scope):
        arm_dho(scope, roll=1)
        bench.clock.sleep(5)
        assert (scope.query(":TIM:MODE?"), scope.query(":TRIG:STAT?")) == ("ROLL", "AUTO")


def test_range_steps_offset_limits_and_the_error_queue():
    with session("rigol-dho") as (_, scope):
        scope.write(":CHAN1:SCAL 0.06;:CHAN1:OFFS -3;:BOGUS")
        assert (float(scope.query(":CHAN1:SCAL?")), float(scope.query(":CHAN1:OFFS?"))) == (0.05, -1)
        assert [scope.query(":SYST:ERR?") for _ in range(2)] == ['-113,"Undefined header"', '0,"No error"']


def test_keysight_events_clear_when_read():
    with session("keysight") as (bench, scope):
        scope.write(":STOP;:SING")
        bench.clock.sleep(1)
        assert [scope.query(":AER?") for _ in range(2)] == ["+1", "+0"]
        scope.write(":SING")
        bench.clock.sleep(1)
        assert scope.query(":AER?") == "+0"


def test_headers_until_they_are_switched_off():
    with session("tektronix-tbs") as (_, scope):
        assert scope.query("CH1:SCALE?") == ":CH1:SCALE 1.0000E+00"
        assert scope.query("HEADER OFF;:HOR:MAI:SCA 0.2;:HOR:MAI:SCA?") == "2.5000E-01"
    with session("siglent-legacy") as (_, scope):
        assert scope.query("C1:VDIV?") == "C1:VDIV 1.00E+00V"


@given(st.lists(st.text(":;?*, 0123456789.E-CHANTRIGWVDSLOPM", max_size=20), max_size=5))
def test_no_line_brings_a_simulator_down(lines):
    plant = Plant(Setup(), Dice(1, (), {}), lambda: 0.0)
    for name, kind in SCOPES.items():
        scope = kind(plant, "1")
        for line in lines:
            scope.execute(line)
        assert scope.execute("*IDN?") == scope.identity.format("1"), name


def fall_seen_by(bench, arm):
    arm()
    bench.clock.sleep(2)
    bench.operate("RELEASE")
    bench.clock.sleep(3)


def assert_is_the_fall(time, volts):
    at = [np.mean(volts[np.abs(time - moment) < 0.01]) for moment in (-0.1, 0.3, 0.7)]
    assert at == approx(REST_VOLTS + np.array([0, 0.36559575, 1.18959722]) * 5 / np.radians(350), abs=0.03)


@pytest.mark.filterwarnings("ignore::FutureWarning")
class TestPyMeasure:
    def test_keysight(self):
        driver = pytest.importorskip("pymeasure.instruments.keysight").KeysightDSOX1102G
        with SimulatedBench(Setup("keysight", rest=REST, nonlinearity=0)) as bench:
            scope = driver(bench.address, visa_library="@py", **LINES)
            scope.ch1.probe_attenuation, scope.ch1.scale, scope.ch1.offset = 1, 0.3, 1.4
            scope.timebase_scale = 0.2
            scope.write(":TRIG:SOUR EXT;:TRIG:LEV 2")
            fall_seen_by(bench, scope.single)
            volts, preamble = scope.download_data("channel1", points=2000)
            scope.adapter.close()
        assert_is_the_fall(preamble["xorigin"] + preamble["xincrement"] * np.arange(len(volts)), volts)

    def test_siglent_legacy(self):
        driver = pytest.importorskip("pymeasure.instruments.lecroy").LeCroyT3DSO1204  # a rebadged Siglent
        with SimulatedBench(Setup("siglent-legacy", rest=REST, nonlinearity=0)) as bench:
            scope = driver(bench.address, visa_library="@py", **LINES)
            scope.write("CHDR OFF;TRMD NORM")
            scope.ch_1.scale, scope.ch_1.offset, scope.timebase_scale = 0.3, -1.4, 0.2
            scope.write("TRSE EDGE,SR,EX5;EX5:TRLV 2")
            fall_seen_by(bench, lambda: scope.write("TRMD SINGLE"))
            volts, time, _ = scope.download_waveform("C1", requested_points=0, sparsing=1)
            scope.adapter.close()
        assert_is_the_fall(time, volts)

    def test_siglent_hd(self):
        driver = pytest.importorskip("pymeasure.instruments.siglenttechnologies").SDS1000XHD
        with SimulatedBench(Setup("siglent-new", rest=REST, nonlinearity=0)) as bench:
            scope = driver(bench.address, visa_library="@py", write_termination="\n", timeout=500)
            scope.write(":ACQ:MMAN FMD")
            scope.write(":TRIG:MODE NORM;:ACQ:MDEP 10k;:CHAN1:SCAL 0.3;:CHAN1:OFFS -1.4;:TIM:SCAL 0.2;:ACQ:MODE YT")
            scope.write(":TRIG:EDGE:SOUR EX5;:TRIG:EDGE:LEV 2")
            fall_seen_by(bench, lambda: scope.write(":TRIG:MODE SING"))
            preamble = scope.wf_C1.preamble
            scope.adapter.close()
        assert (preamble["vdiv"], preamble["voffset"], preamble["tdiv"]) == approx((0.3, -1.4, 0.2))
        assert (preamble["interval"], preamble["trdl"], preamble["vcode_per"]) == approx((2e-4, 0.6, 7680))


def ramp_through(name, bend):
    """A slow ramp across the screen as the converter sees it, in its own codes."""
    plant = Plant(Setup(noise=0, scope_noise=0, range_gain=0, converter_bend=bend), Dice(1, (), {}), lambda: 0.0)
    plant.transducer_volts = lambda times: np.linspace(-5.1, 5.1, len(times))
    scope = SCOPES[name](plant, "1")
    scope.execute(":CHAN1:PROB 1;:CHAN1:SCAL 1;:STOP")
    return scope.core.heights(scope.core.record, 1) / 10.24 * 2**scope.bits


@pytest.mark.parametrize("name", ["rigol-ds1000z", "rigol-dho"])
def test_the_converter_bends_by_so_many_of_its_own_codes(name):
    error = ramp_through(name, 0.5) - ramp_through(name, 0)
    assert np.abs(error).max() == approx(0.5, rel=0.02)
    places = np.linspace(0, 1, len(error))
    assert np.abs(error - np.polyval(np.polyfit(places, error, 1), places)).max() > 0.2  # no gain can undo it
