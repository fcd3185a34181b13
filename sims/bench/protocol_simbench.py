"""pyserial's handler for simbench:// ports, whose timeouts run on the bench's clock instead of the wall's.

pyserial finds it by this module's name.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import serial

from sims.bench.wire import Device

# By URL: the device, the bench's lock, and its clock's `sleep`.
PORTS: dict[str, tuple[Device, AbstractContextManager[Any], Callable[[float], None]]] = {}
serial.protocol_handler_packages.append(__package__)


class Serial(serial.SerialBase):
    def open(self) -> None:
        if self.portstr not in PORTS:
            raise serial.SerialException(f"could not open port {self.portstr}")
        device, self._lock, self._sleep = PORTS[self.portstr]
        with self._lock:
            self._wire = device.connect()
        self.is_open = True

    def close(self) -> None:
        if self.is_open:
            self._wire.hung_up = True
        self.is_open = False

    @property
    def in_waiting(self) -> int:
        with self._lock:
            self._wire.poll()
        if self._wire.hung_up and not self._wire.outbox:
            raise serial.SerialException("device disconnected")
        return len(self._wire.outbox)

    def read(self, size: int = 1) -> bytes:
        if self.in_waiting < size:
            self._sleep(self.timeout or 0.0)
        data = bytes(self._wire.outbox[: min(size, self.in_waiting)])
        del self._wire.outbox[: len(data)]
        return data

    def write(self, data: Any, /) -> int:
        with self._lock:
            if not self._wire.hung_up:
                self._wire.receive(bytes(data))
        if self._wire.hung_up:
            raise serial.SerialException("write failed: device disconnected")
        return len(data)

    def reset_input_buffer(self) -> None:
        in_flight = 5 if self._wire.streams else 0  # a stream is caught in mid-line
        del self._wire.outbox[: max(self.in_waiting - in_flight, 0)]

    def _reconfigure_port(self) -> None:
        """There is no baud rate to set."""
