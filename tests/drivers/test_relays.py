import signal
from contextlib import closing

import pytest
import serial

from drivers import InstrumentError, open_relay
from drivers.interrupts import hold_interrupts
from sims.bench import Setup, SimulatedBench


class Transcript:
    """Stands in for a serial port: keeps what is written, and answers from a table."""

    def __init__(self, replies):
        self.written, self.replies, self.broken = [], replies, False

    def write(self, data):
        if self.broken:
            raise serial.SerialException("gone")
        self.written.append(data)

    def read_until(self, *_):
        return self.replies[self.written[-1]].pop(0)

    def reset_input_buffer(self):
        pass

    close = reset_input_buffer


@pytest.fixture
def port(monkeypatch):
    transcript = Transcript({})
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: transcript)
    return transcript


@pytest.mark.parametrize(("channel", "on", "off"), [(1, "A00101A2", "A00100A1"), (2, "A00201A3", "A00200A2")])
def test_lcus_frames(port, channel, on, off):
    with closing(open_relay("lcus", "port", channel)) as relay:
        relay.pulse(lambda: None)
    assert port.written == [bytes.fromhex(frame) for frame in (off, on, off, off)]


def test_numato_transcript(port):
    port.replies |= {
        b"relay off 0\r": [b"relay off 0\n\r>"] * 2,
        b"relay on 0\r": [b"relay on 0\n\r>"],
        b"relay read 0\r": [b"relay read 0\n\r%b\n\r>" % state for state in (b"off", b"on", b"off")],
    }
    open_relay("numato", "port").pulse(lambda: None)
    assert not any(port.replies.values())


def test_a_relay_that_cannot_be_switched_off_says_so(port):
    relay = open_relay("lcus", "port")
    with pytest.raises(InstrumentError, match="MAY STILL BE ON"):
        relay.pulse(lambda: setattr(port, "broken", True))


@pytest.mark.parametrize("kind", ["lcus", "numato"])
@pytest.mark.parametrize("presses", [1, 2, 5])
def test_no_number_of_interrupts_leaves_it_on(kind, presses):
    def impatient():
        assert bench.relay_is_on
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)

    with SimulatedBench(Setup(relay=kind, relay_channel=11)) as bench:
        with pytest.raises(KeyboardInterrupt):
            open_relay(kind, bench.relay_port, 11).pulse(impatient)
        assert not bench.relay_is_on and len(bench.releases) == 1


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
