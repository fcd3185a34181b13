"""Relay boards that let the weight go."""

from abc import ABC, abstractmethod
from collections.abc import Callable

from drivers.errors import InstrumentError
from drivers.interrupts import hold_interrupts
from drivers.serial_port import SerialPort

_TRIES = 3


class Relay(ABC):
    """On releases the weight. A board may hold its state when the program dies, so it is switched off at once."""

    maker: str
    baud: int

    def __init__(self, port: str, channel: int = 1) -> None:
        self._port = SerialPort("relay", port, self.baud, timeout=1.0)
        self._channel = channel
        self._may_be_on = False
        self.identity = f"{self.maker} channel {channel} on {port}"
        try:
            self.switch_off()
        except BaseException:
            self._port.close()
            raise

    @abstractmethod
    def _switch(self, on: bool) -> None: ...

    def pulse(self, hold: Callable[[], None]) -> None:
        """Switch on, call `hold`, and switch off whatever happens. "On" is never sent twice."""
        with hold_interrupts():
            try:
                self._may_be_on = True
                self._switch(True)
                hold()
            finally:
                self.switch_off()

    def switch_off(self) -> None:
        with hold_interrupts():
            for _ in range(_TRIES):
                try:
                    self._switch(False)
                except InstrumentError as error:
                    failure = error
                else:
                    self._may_be_on = False
                    return
            if self._may_be_on:
                raise InstrumentError(f"THE RELAY MAY STILL BE ON: cut its power. The {failure}") from failure
            raise failure

    def close(self) -> None:
        with hold_interrupts():
            try:
                self.switch_off()
            except InstrumentError:
                if self._may_be_on:
                    raise
            finally:
                self._port.close()


class Lcus(Relay):
    """It acknowledges nothing, so a write that succeeds proves only that the port is there."""

    maker, baud = "LCUS", 9600

    def _switch(self, on: bool) -> None:
        frame = bytes([0xA0, self._channel, on])
        self._port.write(frame + bytes([sum(frame) & 0xFF]))


class Numato(Relay):
    maker, baud = "Numato", 19200

    def _switch(self, on: bool) -> None:
        index = self._channel - 1
        name = str(index) if index < 10 else chr(ord("A") + index - 10)
        wanted = "on" if on else "off"
        self._ask(f"relay {wanted} {name}")
        if (state := self._ask(f"relay read {name}")) != wanted:
            raise InstrumentError(
                f'{self._port.label} reads "{state}" after being switched {wanted}. Check release.channel.'
            )

    def _ask(self, command: str) -> str:
        self._port.discard_input()
        self._port.write(command.encode("ascii") + b"\r")
        reply = self._port.read_until(b">").decode("ascii", "replace")
        _, echo, answer = reply.partition(command)  # the echo itself may hold "on"
        if not (echo and answer.endswith(">")):
            raise InstrumentError(f"{self._port.label} does not answer as a Numato board. Check the port and the kind.")
        return answer.removesuffix(">").strip()


RELAYS: dict[str, type[Relay]] = {"lcus": Lcus, "numato": Numato}


def open_relay(kind: str, port: str, channel: int = 1) -> Relay:
    """Connect to an "lcus" or "numato" board and switch it off. Channels count from 1 on both."""
    return RELAYS[kind](port, channel)
