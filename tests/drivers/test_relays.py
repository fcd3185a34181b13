import errno
import signal
import threading
from contextlib import closing, suppress
from unittest.mock import Mock

import pytest
import serial

from drivers import InstrumentError, open_relay
from drivers.interrupts import console_closing, hold_interrupts, on_console_event
from sims.bench import Setup, SimulatedBench


class Transcript:
    """Stands in for a serial port: keeps what is written, and answers from a table."""

    def __init__(self, replies):
        self.written, self.replies, self.broken = [], replies, False

    def write(self, data):
        if self.broken:
            raise serial.SerialException("gone")
        self.written.append(data)
        self.unread = self.replies[data].pop(0) if data in self.replies else b""

    def read(self, *_):
        reply, self.unread = self.unread, b""
        return reply

    def flush(self):
        self.written.append(b"flushed")

    def reset_input_buffer(self):
        pass

    read_until, close = read, reset_input_buffer


@pytest.fixture
def port(monkeypatch):
    transcript = Transcript({})
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: transcript)
    return transcript


@pytest.mark.parametrize(("channel", "on", "off"), [(1, "A00101A2", "A00100A1"), (2, "A00201A3", "A00200A2")])
def test_lcus_frames(port, channel, on, off):
    with closing(open_relay("lcus", "port", channel)) as relay:
        relay.pulse(lambda: None)
    assert port.written == [*(bytes.fromhex(frame) for frame in (off, "FF", on, off, off)), b"flushed"]
    assert not relay.answers


def test_numato_transcript(port):
    port.replies |= {
        b"relay off 0\r": [b"relay off 0\n\r>"] * 2,
        b"relay on 0\r": [b"relay on 0\n\r>"],
        b"relay read 0\r": [b"relay read 0\n\r%b\n\r>" % state for state in (b"off", b"on", b"off")],
    }
    open_relay("numato", "port").pulse(lambda: None)
    assert not any(port.replies.values())


def test_a_relay_that_cannot_be_switched_off_says_so(port):
    relay, alarms, waits = open_relay("lcus", "port"), [], []
    with pytest.raises(InstrumentError, match="MAY STILL BE ON"):
        relay.pulse(lambda: setattr(port, "broken", True), alarms.append, waits.append)
    assert len(alarms) == 1 and sum(waits) > 10


@pytest.mark.parametrize("kind", ["lcus", "numato"])
def test_a_board_that_drops_off_the_bus_is_switched_off_when_it_is_back(kind):
    with SimulatedBench(Setup(relay=kind, faults={"relay_off_bus": 1})) as bench:
        relay, states = open_relay(kind, bench.relay_port, clock=bench.clock), []
        with suppress(InstrumentError):  # a Numato is missed at once, when "on" is read back
            relay.pulse(lambda: bench.clock.sleep(0.2), alarm=states.append)
        assert "MAY STILL BE ON" in states[0] and bench.clock.monotonic() > 1 and not bench.relay_is_on


@pytest.mark.parametrize(
    ("off", "on"), [(b"\0\0", b"\0\1"), (b"CH1: ON \r\nCH2: OFF\r\n", b"CH1:OFF \r\nCH2:ON  \r\n")]
)
def test_an_lcus_board_that_answers_is_believed(port, off, on):
    port.replies[b"\xff"] = [off, off, on, off, off, *[on] * 400]  # the first of each pair may be stale
    relay = open_relay("lcus", "port", 2)
    relay.pulse(lambda: None)
    assert relay.answers and not relay.may_be_on
    with pytest.raises(InstrumentError, match=r'MAY STILL BE ON.*reads "on"'):
        relay.pulse(lambda: None, wait=lambda _: None)
    port.replies[b"\xff"] = [off, off]
    with pytest.raises(InstrumentError, match="only 2 channels"):
        open_relay("lcus", "port", 3)


@pytest.mark.parametrize("kind", ["lcus", "numato"])
@pytest.mark.parametrize(
    "names", [["SIGINT"], ["SIGINT"] * 2, ["SIGINT"] * 5, ["SIGTSTP"], ["SIGQUIT"], ["SIGHUP", "SIGHUP", "SIGTERM"]]
)
def test_no_interrupt_leaves_it_on(kind, names):
    if not all(hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN for name in names):
        pytest.skip("no such signal reaches this process")

    def impatient():
        assert bench.relay_is_on
        for name in names:
            signal.raise_signal(getattr(signal, name))

    with SimulatedBench(Setup(relay=kind, relay_channel=11)) as bench:
        with pytest.raises(KeyboardInterrupt):
            open_relay(kind, bench.relay_port, 11).pulse(impatient)
        assert not bench.relay_is_on and len(bench.releases) == 1


def test_a_closing_windows_console_waits_for_the_pulse_and_allows_no_other(port):
    relay, last_frames = open_relay("lcus", "port"), []
    windows = threading.Thread(target=lambda: (on_console_event(2), last_frames.append(port.written[-1])))
    try:
        relay.pulse(lambda: (windows.start(), console_closing.wait(), windows.join(0.05)))
        windows.join()
        with pytest.raises(KeyboardInterrupt):
            relay.pulse(lambda: pytest.fail("it was switched on"))
    finally:
        console_closing.clear()
    assert last_frames == [bytes.fromhex("A00100A1")]


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (("could not open port 'COM3': PermissionError(13, 'Zugriff verweigert', None, 5)",), "another program"),
        (("could not open port 'COM3': FileNotFoundError(2, 'Fichier introuvable.', None, 2)",), "its name"),
        (("Cannot configure port. Original message: PermissionError(13, 'No funciona.', None, 31)",), "version 3.5"),
        ((errno.EACCES, "Keine Berechtigung"), "dialout"),
        ((errno.EAGAIN, "Die Ressource ist zur Zeit nicht frei"), "another program"),
    ],
)
def test_a_ports_error_is_known_in_any_language(monkeypatch, error, words):
    monkeypatch.setattr(serial, "serial_for_url", Mock(side_effect=serial.SerialException(*error)))
    with pytest.raises(InstrumentError, match=words):
        open_relay("lcus", "COM3")


@pytest.mark.parametrize("faults", [{}, {"slow_boot": 1}, {"lumps": 1}])
@pytest.mark.parametrize("resets", [False, True])
def test_an_encoder_box_is_not_taken_for_a_mute_relay(faults, resets):
    with (
        SimulatedBench(Setup("serial", resets=resets, faults=faults)) as bench,
        pytest.raises(InstrumentError, match="talks without being asked"),
    ):
        open_relay("lcus", bench.address, clock=bench.clock)


def test_a_relay_that_sticks_on_is_not_hidden_by_a_stale_reply():
    with SimulatedBench(Setup(relay_answers=True)) as bench:
        relay = open_relay("lcus", bench.relay_port, clock=bench.clock)
        with pytest.raises(InstrumentError, match="MAY STILL BE ON"):
            relay.pulse(lambda: setattr(bench._board, "switch", lambda *_: None))


def test_a_numato_board_of_another_dialect_is_named(port):
    port.replies |= {command: [command + b"\n\r>"] * 3 for command in (b"relay off 0\r", b"relay read 0\r")}
    with pytest.raises(InstrumentError, match="the 64-channel, LEO and UR boards do not"):
        open_relay("numato", "port")


def test_the_wrong_kind_of_board_and_a_missing_port(tmp_path):
    with SimulatedBench() as bench, pytest.raises(InstrumentError, match="does not answer as a Numato"):
        open_relay("numato", bench.relay_port)
    with pytest.raises(InstrumentError, match="cannot be opened"):
        open_relay("lcus", str(tmp_path / "absent"))


def test_one_interrupt_waits_and_a_second_does_not():
    steps = []
    with pytest.raises(KeyboardInterrupt), hold_interrupts(patience=1):
        with hold_interrupts():
            signal.raise_signal(signal.SIGINT)
        steps.append("after the first")
        signal.raise_signal(signal.SIGINT)
        steps.append("after the second")
    assert steps == ["after the first"]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
