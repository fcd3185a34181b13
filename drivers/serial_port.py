"""A serial port whose every failure is one clear line, and which opens itself again after being unplugged."""

import errno
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import serial

from drivers import replay
from drivers.clock import WALL_CLOCK, Clock
from drivers.errors import InstrumentError
from drivers.transcript import note, note_failure

_WINDOWS_IN_USE = (5, 32)  # on an open port, the first means that it was unplugged
_WINDOWS_NOT_WORKING = (31, 121)


class SerialPort:
    """`name` is a device such as COM3, or a pyserial URL. `role` says what is plugged in, for messages."""

    def __init__(self, role: str, name: str, baud: int, timeout: float, clock: Clock = WALL_CLOCK) -> None:
        self.label = f"{role} on {name}"
        self.time = 0.0  # at which the latest read ended. A driver that goes by no other time replays exactly
        self._now = getattr(clock, "perf_counter", clock.monotonic)  # on Windows, `monotonic` may move in 16 ms steps
        self._name, self._baud, self._timeout = name, baud, timeout
        self._port: serial.Serial | None = None
        self._replay = replay.current.get()

    def write(self, data: bytes) -> None:
        if self._replay:
            return self._replay.write(data)
        self._use(lambda port: port.write(data))
        return note(self.label, "write", data)

    def read(self, count: int) -> bytes:
        """Whatever comes within the timeout, up to `count` bytes."""
        return self._receive(lambda port: port.read(count))

    def read_until(self, end: bytes) -> bytes:
        return self._receive(lambda port: port.read_until(end, 256))

    def discard_input(self) -> None:
        self._receive(lambda port: port.reset_input_buffer() or b"")

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            with suppress(Exception):
                port.flush()  # closing may throw away what has not left yet, such as a relay's last "off"
            with suppress(Exception):
                port.close()

    def _receive(self, read: Callable[[Any], bytes]) -> bytes:
        if self._replay:
            self.time, data = self._replay.take("receive", "listens")
        else:
            data, self.time = self._use(read), round(self._now(), 6)
            note(self.label, "receive", [self.time, data.decode("latin-1")])
        return data

    def _use(self, action: Callable[[Any], Any]) -> Any:
        try:
            if self._port is None:
                self._port = serial.serial_for_url(
                    self._name, self._baud, timeout=self._timeout, write_timeout=2, exclusive=True
                )
            return action(self._port)
        except Exception as error:  # an unplugged port raises SerialException, OSError or termios.error
            verb = "cannot be opened" if self._port is None else "was disconnected"
            self.close()
            note_failure(self.label, failure := InstrumentError(f"{self.label} {verb}: {_remedy(error)}"))
            raise failure from error


def _remedy(error: Exception) -> str:
    """By number, as systems translate their words. On Windows, pyserial gives the number only inside its own text."""
    windows = re.search(r"Error\(\d+, .*, None, (\d+)\)|\[WinError (\d+)]", str(error))
    on_windows = int(windows[1] or windows[2]) if windows else None
    number = None if windows else getattr(error, "errno", None)
    if number in (errno.EACCES, errno.EPERM):
        return "permission denied. Join the group that owns the port (often dialout), then log in again."
    if number in (errno.EBUSY, errno.EAGAIN) or (on_windows in _WINDOWS_IN_USE and "open port" in str(error)):
        return "another program is using it. Close that program."
    if on_windows in _WINDOWS_NOT_WORKING:
        return (
            "Windows says that the device does not work. Plug it in again. If it has a CH340 chip, go back to "
            "version 3.5 of its driver: version 3.8 causes this."
        )
    return "check its cable, and its name against the ports that `tubrig doctor` lists."
