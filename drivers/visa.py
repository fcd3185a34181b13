"""A VISA connection that reads lines as lines and blocks by their length, and never waits without end."""

import re
import time
from collections.abc import Iterator
from contextlib import contextmanager

from drivers import replay, transcript
from drivers.errors import InstrumentError, ReplyError, Silence
from drivers.visa_port import BytePort, VisaPort

_LONGEST_LINE = 1024
_LONGEST_PREFIX = 64  # text before a block's "#", such as "C1:WF DAT2,"
_LARGEST_BLOCK = 500_000_000
_LARGEST_READ = 1_000_000  # more has broken Siglent's USB
_SPARE = 20_480  # asked for beyond what is due, so that a message's trailer comes with it
_BYTES_PER_TIMEOUT = 2000  # the slowest transfer that is waited for: RS-232 at 9600 baud, with a 2 s timeout
_PROBE = 0.5  # seconds to wait for the answer to a query that may be unknown
_IDENTITY = re.compile(r"(?:\*IDN )?(?!EDGE,)([A-Za-z][^,]*,[^,]+,[^,]*,.*)")  # "EDGE,..." is a Siglent's trigger


class VisaLink:
    """`library` is "@py" for pyvisa-py, "@ivi" or a path for a vendor's VISA, or "" for the best one installed."""

    def __init__(
        self, address: str, timeout: float = 2.0, library: str = "@py", *, port: BytePort | None = None
    ) -> None:
        self.address, self.timeout = address, timeout
        self._port = port or replay.current.get() or VisaPort(address, timeout, library)
        self._messages = False
        self._buffer = bytearray()
        self._identity = b""

    def connect(self) -> None:
        self._buffer.clear()
        with self._transfer():
            self._messages = self._port.open()
        transcript.note("scope", "open", "messages" if self._messages else "stream")

    def close(self) -> None:
        self._port.close()

    def write(self, command: str) -> None:
        data = command.encode("ascii") + b"\n"
        transcript.note("scope", "write", data)
        with self._transfer(command):
            self._port.write(data)

    def query(self, command: str, timeout: float | None = None) -> str:
        self.write(command)
        for _ in range(6):  # a block may have left two line feeds behind it, and `catch_up` an identity
            line = self._line(command, timeout or self.timeout)
            if line and (command == "*IDN?" or not self._is_identity(line)):
                break
        if not (text := _as_text(line)):
            raise ReplyError(f"it answered {command} with {line[:20].decode('latin-1')!a}")
        return text

    def probe(self, command: str) -> str | None:
        """The answer to a query that this model may not know. None if it does not."""
        try:
            return self.query(command, min(self.timeout, _PROBE))
        except Silence:
            return _as_text(self.catch_up()) or None

    def identify(self) -> str:
        """Maker, model, serial number and firmware. What an earlier client left unread is passed over."""
        skipped = b""
        try:
            for line in self._lines_after_asking_identity():
                if match := _IDENTITY.fullmatch(_as_text(line)):
                    self._identity = match[1].encode()
                    return match[1]
                skipped = skipped or line
        except Silence:
            if not skipped:
                raise
        raise ReplyError(f"it answered *IDN? with {skipped[:40].decode('latin-1')!a}")

    def catch_up(self) -> bytes:
        """Read past every reply that is still to come, or it would answer the next query. Returns the last of them."""
        last = b""
        self._buffer.clear()
        for line in self._lines_after_asking_identity():
            if self._is_identity(line):
                return last
            last = line or last
        raise ReplyError("it does not stop sending")

    def query_block(self, command: str) -> bytes:
        """The payload of an IEEE 488.2 definite-length block, whatever precedes or trails it."""
        self.write(command)
        if any(self._take(1, command) == b"#" for _ in range(_LONGEST_PREFIX)):
            width = self._take(1, command)
            digits = self._take(int(width), command) if width.isdigit() else b""
            if digits.isdigit() and int(digits) <= _LARGEST_BLOCK:
                return self._take(int(digits), command)
        raise ReplyError(f"its reply to {command} is not a data block")

    def _is_identity(self, line: bytes) -> bool:
        return bool(self._identity) and line.endswith(self._identity)

    def _lines_after_asking_identity(self) -> Iterator[bytes]:
        self.write("*IDN?")
        deadline, cut = time.perf_counter() + 2 * self.timeout + 1, b""
        while time.perf_counter() < deadline:
            line = self._line("*IDN?", self.timeout)
            yield cut + line
            cut = line[-100:] if len(line) >= _LONGEST_LINE else b""  # the identity may straddle the cut

    def _line(self, command: str, timeout: float) -> bytes:
        while (end := self._buffer.find(b"\n")) < 0 and len(self._buffer) < _LONGEST_LINE:
            self._read(_SPARE if self._messages else _LONGEST_LINE, True, timeout, command)
        return self._cut(end + 1 or len(self._buffer)).strip()

    def _take(self, count: int, command: str) -> bytes:
        # VISA times out only in silence. Asking for no more than should come in one timeout lets us end a trickle.
        began, size = time.perf_counter(), 256
        while (missing := count - len(self._buffer)) > 0:
            if time.perf_counter() - began > self.timeout * (2 + count / _BYTES_PER_TIMEOUT):
                with self._transfer():
                    raise ReplyError(f"its reply to {command} came too slowly ({count - missing} of {count} bytes)")
            # A stream waits for all that is asked of it. A message ends by itself, and small reads upset USB.
            wanted = min(missing + _SPARE, _LARGEST_READ) if self._messages else min(missing, size)
            self._read(wanted, False, self.timeout, command)
            rate = len(self._buffer) / max(time.perf_counter() - began, 1e-9)
            size = int(min(max(rate * self.timeout / 2, 64), _LARGEST_READ))
        return self._cut(count)

    def _cut(self, count: int) -> bytes:
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        return taken

    def _read(self, count: int, line: bool, timeout: float, command: str) -> None:
        with self._transfer(command, timeout):
            if not (data := self._port.read(count, line, timeout)):
                raise Silence("no answer")
        transcript.note("scope", "read", data)
        self._buffer += data

    @contextmanager
    def _transfer(self, command: str = "", timeout: float = 0.0) -> Iterator[None]:
        try:
            yield
        except InstrumentError as error:
            transcript.note_failure("scope", error)
            if isinstance(error, Silence):
                raise Silence(f"no answer to {command} in {timeout or self.timeout:g} s") from error
            self.close()
            raise


def _as_text(line: bytes) -> str:
    """Empty unless it is printable ASCII."""
    text = line.decode("latin-1")
    return text if text.isascii() and text.isprintable() else ""
