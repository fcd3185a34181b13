"""Bytes to and from a VISA resource, with each back end's failures put into words."""

import re
import select
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Protocol

from drivers.errors import InstrumentError, ReplyError, Silence

_USB_NEEDS = {
    "win32": 'On Windows, install a maker\'s VISA and set scope.library = "@ivi", or install libusb and give the scope '
    "the WinUSB driver with Zadig.",
    "linux": "On Linux it needs libusb, and a udev rule that lets you use it, such as "
    'SUBSYSTEM=="usb", ATTR{{idVendor}}=="{vendor}", MODE="0666" in /etc/udev/rules.d/99-scope.rules.',
}


class BytePort(Protocol):
    def open(self) -> bool:
        """Connect afresh. True if replies come as messages (USB, VXI-11, GPIB), and not as one stream."""

    def write(self, data: bytes) -> None: ...

    def read(self, count: int, line: bool, timeout: float) -> bytes:
        """Until `count` bytes, the end of a message, or, if `line`, a line feed. Some USB scopes send more."""

    def close(self) -> None: ...


class VisaPort:
    def __init__(self, address: str, timeout: float, library: str) -> None:
        self._address, self._timeout, self._library = address, timeout, library
        self._resource: Any = None
        self._socket: socket.socket | None = None
        self._reading = (True, timeout)

    def open(self) -> bool:
        import pyvisa

        self.close()
        try:
            manager = pyvisa.ResourceManager(self._library)
        except Exception as error:
            raise InstrumentError(
                f'the VISA library "{self._library}" did not load: {_first_line(error)}. Install it, or use "@py".'
            ) from error
        try:
            pyvisa.rname.parse_resource_name(self._address)
        except ValueError:
            if self._library == "@py":  # a vendor's library also knows aliases
                raise InstrumentError(
                    f'"{self._address}" is not a VISA address. Write it like "TCPIP::<host>::5555::SOCKET".'
                ) from None
        milliseconds = _milliseconds(self._timeout)
        try:
            self._resource = manager.open_resource(
                self._address, open_timeout=milliseconds, timeout=milliseconds, read_termination="\n"
            )
        except Exception as error:  # pyvisa-py raises a bare Exception when it cannot connect
            raise self._unreachable(error) from error
        self._reading = (True, self._timeout)
        self._tune_socket()
        serial = self._resource.interface_type == pyvisa.constants.InterfaceType.asrl
        messages = not (serial or self._resource.resource_class == "SOCKET")
        # An earlier client's reply may be waiting. On a socket, clearing can hang; pyvisa-py's USB cannot do it.
        if messages:
            with suppress(Exception):
                self._resource.clear()
        return messages

    def close(self) -> None:
        resource, self._resource, self._socket = self._resource, None, None
        if resource is not None:
            with suppress(Exception):
                resource.close()

    def write(self, data: bytes) -> None:
        with self._transfer():
            self._resource.write_raw(data)

    def read(self, count: int, line: bool, timeout: float) -> bytes:
        from pyvisa.constants import ResourceAttribute, StatusCode

        with self._transfer():
            resource = self._resource
            if (line, timeout) != self._reading:
                resource.set_visa_attribute(ResourceAttribute.termchar_enabled, line)
                resource.timeout = _milliseconds(timeout)
                self._reading = (line, timeout)
            with resource.ignore_warning(StatusCode.success_max_count_read):
                return bytes(resource.visalib.read(resource.session, count)[0])

    @contextmanager
    def _transfer(self) -> Iterator[None]:
        if self._resource is None:
            raise ReplyError("it is not connected")
        try:
            yield
        except ConnectionRefusedError as error:  # pyvisa-py finds this out only at the first write
            raise self._unreachable(error) from error
        except Exception as error:  # each VISA back end raises types of its own
            if _status(error) != "error_timeout":
                raise ReplyError(f"the connection failed ({_first_line(error)})") from error
            raise (ReplyError("it closed the connection") if self._hung_up() else Silence("no answer")) from error

    def _hung_up(self) -> bool:
        with suppress(OSError):
            if self._socket and select.select([self._socket], [], [], 0)[0]:
                return not self._socket.recv(1, socket.MSG_PEEK)
        return False

    def _unreachable(self, error: Exception) -> ReplyError:
        cause = error.__cause__ or error.__context__
        if self._address.upper().startswith("USB"):
            vendor = re.match(r"USB\d*::(?:0X([0-9A-F]{1,4})|(\d+))::", self._address.upper())
            number = f"{int(vendor[1], 16) if vendor[1] else int(vendor[2]):04x}" if vendor else "<vendor id>"
            needs = _USB_NEEDS.get(sys.platform, "It needs libusb.") if self._library == "@py" else ""
            needs = needs.format(vendor=number)
            remedy = f"Check its cable, and its address against those that `tubrig doctor` lists. {needs}"
            return ReplyError(f"it cannot be opened over USB ({_first_line(error)})", remedy.strip())
        if isinstance(cause, socket.gaierror):
            return ReplyError("no computer or instrument has that name", "Correct the name, or give its IP address.")
        if isinstance(error, ConnectionRefusedError):
            remedy = "Check that it is on, the port's number, and that remote control is enabled at its panel."
            return ReplyError("nothing listens on that port", remedy)
        if _status(error) in ("error_timeout", "error_resource_not_found"):
            remedy = "Check that it is on, its cable, and the address against the one that its panel shows."
            return ReplyError("nothing answers at that address", remedy)
        return ReplyError(f"cannot connect: {_first_line(error)}")

    def _tune_socket(self) -> None:
        """pyvisa-py holds a query back for 40 ms after a write and reads 4 kB at a time, with no setting for either."""
        session: Any = getattr(self._resource.visalib, "sessions", {}).get(self._resource.session)
        connection = getattr(session, "interface", None)
        if isinstance(connection, socket.socket):
            self._socket = connection
            with suppress(OSError):
                connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            session.max_recv_size = 1 << 18


def _milliseconds(seconds: float) -> int:
    return max(round(seconds * 1000), 1)


def _status(error: Exception) -> str:
    """The name of the VISA status that an error carries, as a code or only in its text."""
    from pyvisa.constants import StatusCode

    found = re.search(r"-107\d{7}|(?<=StatusCode\.)\w+", f"{getattr(error, 'error_code', '')} {error}")
    return next((code.name for code in StatusCode if found and found[0] in (code.name, str(code.value))), "")


def _first_line(error: Exception) -> str:
    text = _status(error).removeprefix("error_").replace("_", " ")
    text = text or getattr(error, "strerror", None) or str(error).strip() or type(error).__name__
    return text.splitlines()[0].rstrip(".")
