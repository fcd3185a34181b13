"""Scopes as people report them, where that differs from their guides, and as the last user left them."""

import re
import socket
from collections import deque
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import pyvisa
from pyvisa.constants import StatusCode

from drivers import InstrumentError, Plan, Wiring, open_scope
from drivers.errors import Silence
from drivers.scopes.dialect import Dialect
from sims.bench import Setup, SimulatedBench
from tests.drivers.test_conformance import NAMES, PLAN, assert_is_the_fall, connected, drop
from tests.drivers.test_visa import NO_WAITS, answering

QUIET = {"rest": 0.7, "nonlinearity": 0, "range_gain": 0}


@pytest.mark.parametrize("name", NAMES)
def test_the_last_user_s_settings_would_spoil_a_drop(name, monkeypatch):
    monkeypatch.setattr(Dialect, "restore_defaults", lambda *_: None)
    with connected(name) as (bench, scope), pytest.raises((AssertionError, InstrumentError)):
        assert_is_the_fall(drop(bench, scope).angle)


def test_a_knob_turned_between_snapshots_is_turned_back():
    with connected("rigol") as (bench, scope):
        first = scope.snapshot(0, 5).volts.mean()
        bench._recorder.meddle()
        bench.clock.sleep(5)
        assert scope.snapshot(0, 5).volts.mean() == pytest.approx(first, abs=0.002)


@pytest.mark.parametrize("name", ["siglent-legacy", "tektronix-tbs"])
def test_the_angle_is_kept_when_only_the_switch_s_channel_fails(name):
    with connected(name, timeout=0.1, faults={"lost_switch_channel": 1}) as (bench, scope):
        recording = drop(bench, scope)
    assert_is_the_fall(recording.angle)
    assert recording.switch is None and "time zero is unchecked" in recording.notes[0]
    assert "not downloaded" in recording.settings["switch"]


def test_a_missing_error_queue_is_asked_for_once():
    with connected("siglent-new-early") as (bench, scope):
        drop(bench, scope)
        drop(bench, scope)
        assert len(bench._recorder.errors) == 1


def test_a_probe_that_an_mso_does_not_sense():
    with connected("tektronix-mso", Wiring(probe=10), probe=10) as (bench, scope):
        recording = drop(bench, scope)
    assert_is_the_fall(recording.angle)
    assert recording.switch.volts.max() == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize("name", ["tektronix-tbs", "tektronix-mso", "siglent-new", "siglent-legacy"])
def test_the_external_input_reaches_the_usual_level(name):
    with connected(name, Wiring(switch_channel=None), switch_channel=None) as (bench, scope):
        assert_is_the_fall(drop(bench, scope).angle)


@pytest.mark.parametrize(("name", "slow"), [("siglent-new", False), ("siglent-new-sds6000", True)])
def test_the_depth_is_set_or_said_to_stay_large(name, slow):
    with connected(name) as (bench, scope):
        recording = drop(bench, scope)
    assert len(recording.angle.codes) == (100_000 if slow else 10_000)
    assert recording.angle.codes.itemsize == 2
    assert ["memory depth of 2,500,000" in note for note in recording.notes] == [True] * slow


@pytest.mark.parametrize("name", ["siglent-legacy", "siglent-legacy-guide", "keysight-7000", "rohde-schwarz"])
def test_a_slow_record_is_forced_with_or_without_a_command_for_it(name):
    with connected(name) as (bench, scope):
        scope.arm(PLAN)
        scope.force()
        assert scope.wait(1)
        forced = scope.download()
        assert forced.triggered and forced.angle.volts.mean() == pytest.approx(0.644, abs=0.02)
        assert_is_the_fall(drop(bench, scope).angle)  # though sweeping may have left it rolling


def test_a_troubled_capture_spends_one_of_a_siglent_s_few_sessions():
    with connected("siglent-legacy-leaky", timeout=0.2) as (bench, scope):
        bench.faults.update(empty_block=1, late_reply=1, cut_block=1)
        assert_is_the_fall(drop(bench, scope).angle)
        assert "TCPIP::127.0.0.1::INSTR" in scope.dialect.advice()
        assert bench._recorder.connections == 1


def test_a_refused_setting_is_named_and_not_blamed_on_the_cable():
    with connected("tektronix-tbs", Wiring(switch_channel=None, switch_level=12)) as (bench, scope):
        with pytest.raises(InstrumentError, match=r"kept TRIG:MAI:LEV at 8.* told 12\. Check \[scope\]") as caught:
            scope.arm(PLAN)
        assert "cable" not in str(caught.value) and bench._recorder.connections == 1


def test_a_setting_that_will_not_be_undone_stops_the_drop():
    with connected("keysight-7000") as (bench, scope):
        bench._recorder._found["CHAN1:IMP"] = (1, lambda _: None, lambda _: "FIFT")  # as an active probe holds it
        with pytest.raises(InstrumentError, match="kept :CHAN1:IMP at FIFT when told ONEM"):
            scope.arm(PLAN)


def test_a_model_with_no_external_input_is_said_to_have_none():
    with (
        connected("rigol-mso5000", Wiring(switch_channel=None), switch_channel=None) as (_, scope),
        pytest.raises(InstrumentError, match=r"no external trigger input.*scope\.switch_channel"),
    ):
        scope.arm(PLAN)


@pytest.mark.parametrize(
    ("name", "model", "unknown"),
    [
        ("rigol-ds2000", "DS2072A", "CHAN[34]"),
        ("rigol-ds2000", "DS2202", "CHAN[34]|IMP"),
        ("ds1054z", "DS1202Z-E", "CHAN[34]"),
    ],
)
def test_a_two_channel_rigol_is_sent_nothing_that_it_lacks(name, model, unknown):
    with SimulatedBench(Setup(name, **QUIET)) as bench:
        bench._recorder.identity = f"RIGOL TECHNOLOGIES,{model},{{}},1"
        bench._recorder.execute = heard = Mock(wraps=bench._recorder.execute)
        with closing(open_scope(bench.address, clock=bench.clock)) as scope:
            assert_is_the_fall(drop(bench, scope).angle)
    assert not re.findall(unknown, str(heard.call_args_list))


def test_a_ds2000_always_ends_its_read_and_is_not_reconnected_at_once():
    with SimulatedBench(Setup("rigol-ds2000", **QUIET)) as bench:
        times, connect = [], bench._recorder.connect
        bench._recorder.connect = lambda: (times.append(bench.clock.monotonic()), connect())[1]
        bench._recorder.execute = heard = Mock(wraps=bench._recorder.execute)
        with closing(open_scope(bench.address, timeout=0.2, clock=bench.clock)) as scope:
            bench.faults.update(empty_block=1)
            assert_is_the_fall(drop(bench, scope).angle)
            sent = [call.args[0] for call in heard.call_args_list]
            assert sent.count(":WAV:BEG") == sent.count(":WAV:END") == 3
            scope._link.close()
            broken = bench.clock.monotonic()
            assert not scope.is_armed() and times[-1] - broken > 2
            assert "TCPIP::127.0.0.1::INSTR" in scope.dialect.advice()


@pytest.mark.parametrize("name", ["rohde-schwarz", "rohde-schwarz-manual"])
def test_a_rohde_schwarz_is_stopped_only_when_its_record_is_whole_and_can_be_cut_short(name):
    with connected(name) as (bench, scope):
        scope.snapshot(0, 5)
        scope.arm(Plan(0.4, 1.7, 1, 20))
        scope.force()
        began = bench.clock.monotonic()
        assert scope.wait(1) and bench.clock.monotonic() - began > 20
        scope.arm(Plan(0.4, 1.7, 1, 20))
        scope.force()
        scope.dialect.start_single()
        bench.clock.sleep(2)
        assert scope.is_armed()


@pytest.mark.parametrize(
    ("name", "example"),
    [
        ("tektronix", "::4000::SOCKET"),
        ("tektronix-dpo2000", "<host>::INSTR"),
        ("tektronix-tbs", "USB0::"),
        ("rigol-ds2000", "<host>::INSTR"),
    ],
)
def test_init_suggests_an_address_that_the_model_has(tubrig, name, example):
    tubrig("init", "--scope", name)
    assert example in Path("rig.toml").read_text()


def test_a_dialect_can_be_named_for_an_unknown_model():
    with SimulatedBench(Setup("rigol-mso5000", **QUIET)) as bench:
        bench._recorder.identity = "RIGOL TECHNOLOGIES,DS7014,{},1"
        with pytest.raises(InstrumentError, match=r"DS7014.*scope\.dialect"):
            open_scope(bench.address, clock=bench.clock)
        with closing(open_scope(bench.address, clock=bench.clock, dialect="rigol-mso5000")) as scope:
            assert_is_the_fall(drop(bench, scope).angle)
        with pytest.raises(InstrumentError, match='no dialect "rigel"'):
            open_scope(bench.address, dialect="rigel")


def test_an_answer_that_is_no_identity():
    with answering(b"1.0E+00\n") as address, pytest.raises(InstrumentError, match=r"\*IDN\? with '1.0E"):
        open_scope(address, timeout=0.2, clock=NO_WAITS)


class UsbScope:
    """Its queue of replies outlives a connection, it sends whole packets whatever is asked, and it cannot be cleared.

    A block's second line feed is a message of its own.
    """

    def __init__(self, bench, *unread):
        self.wire, self.queue = bench._recorder.connect(), deque(unread)

    def open(self):
        return True

    def close(self):
        pass

    def write(self, data):
        self.wire.receive(data)
        reply, self.wire.outbox = bytes(self.wire.outbox), bytearray()
        self.queue += [reply[:-1], b"\n"] if reply.endswith(b"\n\n") else [reply] * bool(reply)

    def read(self, count, line, timeout):
        assert count >= 512, "small reads lose data on some back ends"
        if not self.queue:
            raise Silence("no answer")
        message, sent = self.queue.popleft(), -(-count // 496) * 496
        self.queue.extendleft([message[sent:]] * (len(message) > sent))
        return message[:sent]


@pytest.mark.parametrize(
    "unread",
    [
        [],
        [b"DAT2,#9000003000" + bytes(range(250)) * 12 + b"\n", b"\n"],
        [b"EDGE,SR,C1,HT,OFF\n", b"2.00E-01\n"],
        [b"Siglent Technologies,SDS1104X-E,TUBRIG-SIM-1,8.1.6.1.35R2\n"],
    ],
)
def test_usb(unread):
    with SimulatedBench(Setup("siglent-legacy", **QUIET)) as bench:
        scope = open_scope("USB", clock=bench.clock, port=UsbScope(bench, *unread))
        assert_is_the_fall(drop(bench, scope, Plan(0.4, 1.7, 0.2, 0.72, points=2000)).angle)


def name_unknown():
    error = Exception("could not connect: [Errno -2] Name or service not known")
    error.__context__ = socket.gaierror(-2, "Name or service not known")
    return error


@pytest.mark.parametrize(
    ("address", "system", "error", "words"),
    [
        ("TCPIP::127.0.0.1::1::SOCKET", "linux", Exception("could not connect: -1073807339"), "nothing answers at"),
        ("TCPIP::127.0.0.1::INSTR", "linux", pyvisa.VisaIOError(StatusCode.error_resource_not_found), "nothing answ"),
        ("TCPIP::127.0.0.1::INSTR", "linux", pyvisa.VisaIOError(StatusCode.error_resource_busy), "resource busy"),
        ("TCPIP::scope.invalid::1::SOCKET", "linux", name_unknown(), "no computer or instrument has that name"),
        ("USB0::0xF4EC::0xEE38::1::INSTR", "linux", ValueError("No device found."), r'udev.*\{idVendor\}=="f4ec"'),
        ("USB0::6833::1230::1::INSTR", "linux", OSError(13, "Access denied"), r'Access denied.*=="1ab1"'),
        ("USB0::0xF4EC::0xEE38::1::INSTR", "win32", NotImplementedError("Operation not supported"), "WinUSB"),
    ],
)
def test_an_unreachable_scope_is_explained(address, system, error, words, monkeypatch):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(pyvisa.ResourceManager, "open_resource", refuse)  # so nothing is opened
    monkeypatch.setattr("drivers.visa_port.sys", SimpleNamespace(platform=system))
    with pytest.raises(InstrumentError, match=words) as caught:
        open_scope(address, clock=NO_WAITS)
    assert "1073807" not in str(caught.value)
