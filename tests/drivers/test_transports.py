"""The same capture over VISA addresses that are not raw sockets."""

import socket
import struct
import threading
from contextlib import closing, contextmanager, suppress

import pytest

from drivers import open_scope
from sims.bench import Setup, SimulatedBench
from sims.bench.scopes import SCOPES
from tests.drivers.test_conformance import assert_is_the_fall, drop

CREATE_LINK, WRITE, READ = 10, 11, 12
COUNT_REACHED, TERMINATOR_SEEN, END = 1, 2, 4
USE_TERMINATOR, TIMED_OUT = 0x80, 15


def answer(procedure, arguments, wire, interruptions):
    """The few calls of VXI-11's core channel that a client needs."""
    if procedure == CREATE_LINK:
        return struct.pack(">4I", 0, 1, 0, 4096)
    if procedure == WRITE:
        (length,) = struct.unpack_from(">I", arguments, 16)
        if wire.outbox:  # an instrument throws an unread reply away, and logs "Query INTERRUPTED"
            interruptions.append(bytes(wire.outbox))
            wire.outbox.clear()
        wire.receive(arguments[20 : 20 + length])
        return struct.pack(">2I", 0, length)
    if procedure == READ:
        _, count, _, _, flags, terminator = struct.unpack_from(">6I", arguments)
        data, reason = bytes(wire.outbox[:count]), 0
        if flags & USE_TERMINATOR and terminator in data:
            data, reason = data[: data.index(terminator) + 1], TERMINATOR_SEEN
        del wire.outbox[: len(data)]
        reason |= COUNT_REACHED * (len(data) == count) | END * (not wire.outbox)
        return struct.pack(">3I", 0 if data else TIMED_OUT, reason, len(data)) + data + b"\0" * (-len(data) % 4)
    return struct.pack(">I", 0)


@contextmanager
def behind_vxi11(device, interruptions):
    def serve():
        with suppress(OSError), listener.accept()[0] as link, link.makefile("rb") as calls:
            wire = device.connect()
            while mark := calls.read(4):
                call = calls.read(int.from_bytes(mark) & 0x7FFFFFFF)
                reply = call[:4] + struct.pack(">5I", 1, 0, 0, 0, 0)
                reply += answer(int.from_bytes(call[20:24]), call[40:], wire, interruptions)
                link.sendall((len(reply) | 0x80000000).to_bytes(4) + reply)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"TCPIP::127.0.0.1,{listener.getsockname()[1]}::INSTR"


@pytest.mark.parametrize("name", SCOPES)
def test_vxi11(name):
    interruptions = []
    with (
        SimulatedBench(Setup(name, rest=0.7, nonlinearity=0, range_gain=0)) as bench,
        behind_vxi11(bench._recorder, interruptions) as address,
        closing(open_scope(address, clock=bench.clock)) as scope,
    ):
        assert_is_the_fall(drop(bench, scope).angle)
    assert interruptions == []


def test_rs232():
    with SimulatedBench(Setup("tektronix-tbs", rest=0.7, nonlinearity=0, range_gain=0)) as bench:
        address = f"ASRLsocket://127.0.0.1:{bench.address.split('::')[2]}::INSTR"
        with closing(open_scope(address, clock=bench.clock)) as scope:
            assert_is_the_fall(drop(bench, scope).angle)
