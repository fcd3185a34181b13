"""The link, against a server that sends exactly these bytes."""

import socket
import threading
import time
from contextlib import closing, contextmanager, suppress
from itertools import pairwise
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import InstrumentError, open_scope
from drivers.errors import Silence
from drivers.visa import VisaLink

NO_WAITS = SimpleNamespace(monotonic=time.monotonic, sleep=lambda seconds: None)  # such as between two connections


@contextmanager
def answering(*replies):
    """Each reply answers one line. It is bytes, or a function of the connection."""

    def serve():
        with suppress(OSError), listener.accept()[0] as link, link.makefile("rb") as lines:
            for reply, _ in zip(replies, lines, strict=False):
                reply(link) if callable(reply) else link.sendall(reply)
            lines.read()

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"TCPIP::127.0.0.1::{listener.getsockname()[1]}::SOCKET"


@contextmanager
def linked(*replies, timeout=2.0):
    with answering(*replies) as address, closing(VisaLink(address, timeout)) as link:
        link.connect()
        yield link


@pytest.mark.parametrize("trailers", [0, 1, 2])
@pytest.mark.parametrize("header", [b"#9000000004", b"#800000004", b"#14", b"DAT2,#9000000004", b"\nC1:WF DAT2,#14"])
def test_a_block_is_read_by_its_length(header, trailers):
    with linked(header + b"\n#\n\n" + b"\n" * trailers, b"next\n") as link:
        assert link.query_block("DATA?") == b"\n#\n\n"
        assert link.query("NEXT?") == "next"


def test_the_siglent_legacy_vector():
    with linked(b"DAT2,#9000000002\x01\x01\n\n", b"5.00E-02\n") as link:
        assert (link.query_block("C1:WF? DAT2"), link.query("C1:VDIV?")) == (b"\x01\x01", "5.00E-02")


@pytest.mark.parametrize("reply", [b"#0abc\n", b"#x\n", b"#2-1\n", b"#9999999999", b"x" * 200, b"#210abc", b"1.0\n"])
def test_what_is_no_block_is_an_error(reply):
    with linked(reply, timeout=0.05) as link, pytest.raises(InstrumentError, match=r"DATA\?"):
        link.query_block("DATA?")


def test_a_trickle_is_given_up():
    def trickle(link):
        link.sendall(b"#44000")
        for _ in range(4000):
            link.sendall(b"x")
            time.sleep(0.001)

    with linked(trickle, timeout=0.2) as link, pytest.raises(InstrumentError, match=r"too slowly|no answer"):
        link.query_block("DATA?")


def test_a_refused_connection():
    with socket.socket() as bound:  # ours, and not listening
        bound.bind(("127.0.0.1", 0))
        with pytest.raises(InstrumentError, match=r"scope at TCPIP.*Check that it is on"):
            open_scope(f"TCPIP::127.0.0.1::{bound.getsockname()[1]}::SOCKET", timeout=0.2, clock=NO_WAITS)


def test_an_instrument_that_is_no_scope():
    with (
        answering(b"RIGOL TECHNOLOGIES,DP832,1,2\n") as address,
        pytest.raises(InstrumentError, match=r"DP832.*driver"),
    ):
        open_scope(address)


def test_a_bad_address_or_library():
    with pytest.raises(InstrumentError, match="not a VISA address"):
        open_scope("the scope")
    with pytest.raises(InstrumentError, match="did not load"):
        open_scope("the scope", library="@nonesuch")


class Pieces:
    """A port that gives these pieces, whatever it is asked for."""

    def __init__(self, pieces):
        self.pieces = [piece for piece in pieces if piece]

    def write(self, data):
        pass

    def read(self, count, line, timeout):
        if not self.pieces:
            raise Silence("no answer")
        return self.pieces.pop(0)


@given(st.binary(max_size=50), st.integers(0, 2), st.lists(st.integers(0, 70), max_size=6))
def test_however_a_block_is_split_it_and_the_next_reply_come_whole(payload, trailers, cuts):
    stream = b"#3%03d" % len(payload) + payload + b"\n" * trailers + b"next\r\n"
    cuts = [0, *sorted(cuts), len(stream)]
    link = VisaLink("mock", port=Pieces(stream[start:end] for start, end in pairwise(cuts)))
    assert (link.query_block("DATA?"), link.query("NEXT?")) == (payload, "next")


@given(st.binary(max_size=30), st.integers(0, 1100))
def test_catching_up_passes_any_unfinished_reply(junk, padding):
    port = Pieces([b"MAKER,MODEL,1,2\n"])
    link = VisaLink("mock", port=port)
    link.identify()
    stream = junk + b"x" * padding + b"MAKER,MODEL,1,2\nnext\n"
    port.pieces = [stream[start : start + 1024] for start in range(0, len(stream), 1024)]
    link.catch_up()
    assert link.query("NEXT?") == "next"
