"""A VISA connection that reads lines as lines and blocks by their length, and never waits without end."""

import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from drivers.errors import InstrumentError, ReplyError

_LONGEST_LINE = 1024
_LONGEST_PREFIX = 64  # text before a block's "#", such as "C1:WF DAT2,"
_LARGEST_BLOCK = 500_000_000
_BYTES_PER_TIMEOUT = 2000  # the slowest transfer that is waited for: RS-232 at 9600 baud, with a 2 s timeout


class VisaLink:
    """`library` is "@py" for pyvisa-py, "@ivi" or a path for a vendor's VISA, or "" for the best one installed."""

    def __init__(self, address: str, timeout: float = 2.0, library: str = "@py") -> None:
        self.address, self.timeout, self._library = address, timeout, library
        self._resource: Any = None
        self._message_ended = True

    def connect(self) -> None:
        """Connect afresh. After a timeout nothing less will do: the late reply would answer the next query."""
        import pyvisa

        self.close()
        try:
            manager = pyvisa.ResourceManager(self._library)
        except Exception as error:
            raise InstrumentError(
                f'the VISA library "{self._library}" did not load: {_first_line(error)}. Install it, or use "@py".'
            ) from error
        try:
            pyvisa.rname.parse_resource_name(self.address)
        except ValueError:
            if self._library == "@py":  # a vendor's library also knows aliases
                raise InstrumentError(
                    f'"{self.address}" is not a VISA address. Write it like "TCPIP::<host>::5555::SOCKET".'
                ) from None
        milliseconds = max(round(self.timeout * 1000), 1)
        try:
            self._resource = manager.open_resource(
                self.address, open_timeout=milliseconds, timeout=milliseconds, read_termination="\n"
            )
        except Exception as error:  # pyvisa-py raises a bare Exception when it cannot connect
            raise ReplyError(f"cannot connect: {_first_line(error)}") from error
        self._tune_socket()

    def close(self) -> None:
        resource, self._resource = self._resource, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def write(self, command: str) -> None:
        with self._transfer(command):
            self._resource.write_raw(command.encode("ascii") + b"\n")

    def query(self, command: str) -> str:
        self.write(command)
        with self._transfer(command):
            for _ in range(4):  # a block may have left up to two line feeds behind it
                line = self._resource.read_bytes(_LONGEST_LINE, break_on_termchar=True).decode("latin-1").strip()
                if line:
                    break
        if not (line and line.isascii() and line.isprintable()):
            raise ReplyError(f"it answered {command} with {line[:20]!a}")
        return line

    def query_block(self, command: str) -> bytes:
        """The payload of an IEEE 488.2 definite-length block, whatever precedes or trails it."""
        from pyvisa.constants import ResourceAttribute

        self.write(command)
        with self._transfer(command):
            # With the terminator on, each line feed in the data would cost a read call.
            self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, False)
            payload = self._read_exactly(self._read_header(command), command)
            if not self._message_ended and self._resource.resource_class != "SOCKET":
                # USB and VXI-11 log an error if the next query interrupts the trailer. A socket just keeps it.
                with suppress(Exception):
                    self._resource.read_raw()
            self._resource.set_visa_attribute(ResourceAttribute.termchar_enabled, True)
        return payload

    def _read_header(self, command: str) -> int:
        if any(self._read_exactly(1, command) == b"#" for _ in range(_LONGEST_PREFIX)):
            width = self._read_exactly(1, command)
            digits = self._read_exactly(int(width), command) if width.isdigit() else b""
            if digits.isdigit() and int(digits) <= _LARGEST_BLOCK:
                return int(digits)
        raise ReplyError(f"its reply to {command} is not a data block")

    def _read_exactly(self, count: int, command: str) -> bytes:
        from pyvisa.constants import StatusCode

        # VISA times out only in silence. Asking for no more than should come in one timeout lets us end a trickle.
        began = time.perf_counter()
        allowed = self.timeout * (2 + count / _BYTES_PER_TIMEOUT)
        pieces, received, size = [], 0, 256
        with self._resource.ignore_warning(StatusCode.success_max_count_read):
            while received < count:
                piece, status = self._resource.visalib.read(self._resource.session, min(size, count - received))
                self._message_ended = status != StatusCode.success_max_count_read
                pieces.append(piece)
                received += len(piece)
                elapsed = time.perf_counter() - began
                if received < count and elapsed > allowed:
                    raise ReplyError(f"its reply to {command} came too slowly ({received} of {count} bytes)")
                size = int(min(max(received * self.timeout / 2 / max(elapsed, 1e-9), 64), 1 << 20))
        return b"".join(pieces)

    @contextmanager
    def _transfer(self, command: str) -> Iterator[None]:
        from pyvisa import VisaIOError
        from pyvisa.constants import StatusCode

        if self._resource is None:
            raise ReplyError("it is not connected")
        try:
            yield
        except InstrumentError:
            raise
        except Exception as error:  # each VISA back end raises types of its own
            if isinstance(error, VisaIOError) and error.error_code == StatusCode.error_timeout:
                raise ReplyError(f"no answer to {command} in {self.timeout:g} s") from error
            raise ReplyError(f"the connection failed at {command}: {_first_line(error)}") from error

    def _tune_socket(self) -> None:
        """pyvisa-py holds a query back for 40 ms after a write and reads 4 kB at a time, with no setting for either."""
        session: Any = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        connection = getattr(session, "interface", None)
        if isinstance(connection, socket.socket):
            with suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            session.max_recv_size = 1 << 18


def _first_line(error: Exception) -> str:
    text = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return text.strip().splitlines()[0].rstrip(".")
