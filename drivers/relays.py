"""Relay boards that let the weight go."""

import re
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

from drivers.clock import WALL_CLOCK, Clock
from drivers.errors import InstrumentError
from drivers.interrupts import console_closing, hold_interrupts
from drivers.serial_port import SerialPort

_TRIES = 3
_PAUSE, _MOST_PAUSES = 0.1, 150  # a solenoid can knock a USB board off the bus for seconds
_LCUS_READS = 5
_BOOT = 2.5  # opening a local port resets an Arduino, which then takes up to 2 s to start
_LONGEST_REPLY = 128  # bytes
ALARM = "THE RELAY MAY STILL BE ON: cut its power."


class Relay(ABC):
    """On releases the weight. A board may hold its state when the program dies, so it is switched off at once."""

    maker: str
    baud: int
    timeout = 1.0
    answers = True  # whether the board reports its state, so that "off" is known and not merely sent

    def __init__(self, port: str, channel: int = 1, clock: Clock = WALL_CLOCK) -> None:
        self._port = SerialPort("relay", port, self.baud, self.timeout, clock)
        self._channel, self._clock = channel, clock
        self.may_be_on = False
        self._local = not port.startswith("socket://")
        self.identity = f"{self.maker} channel {channel} on {port}"
        try:
            self.switch_off()
            self._probe()
        except BaseException:
            self._port.close()
            raise

    @abstractmethod
    def _switch(self, on: bool) -> None: ...

    def _probe(self) -> None:  # noqa: B027
        """Find out what this board can do. It has just been switched off."""

    def pulse(
        self,
        hold: Callable[[], None],
        alarm: Callable[[str], None] | None = None,
        wait: Callable[[float], None] | None = None,
    ) -> None:
        """Switch on, call `hold`, and switch off whatever happens. "On" is never sent twice."""
        with hold_interrupts():
            if console_closing.is_set():
                raise KeyboardInterrupt
            try:
                self.may_be_on = True
                self._switch(True)
                hold()
            finally:
                self.switch_off(alarm, wait)

    def switch_off(
        self, alarm: Callable[[str], None] | None = None, wait: Callable[[float], None] | None = None
    ) -> None:
        """If it may be on, keep trying for a quarter of a minute: tell `alarm`, and pass the time in `wait`."""
        # On a thread of its own, as a paused terminal blocks whoever writes to it.
        alarm_thread = threading.Thread(target=alarm, args=(ALARM,), daemon=True)
        with hold_interrupts():
            for tries in range(1, _TRIES + _MOST_PAUSES):
                try:
                    self._switch(False)
                except InstrumentError as error:
                    if tries >= _TRIES and not self.may_be_on:
                        raise
                    failure = error
                else:
                    self.may_be_on = False
                    break
                if tries == _TRIES:
                    alarm_thread.start()
                if tries >= _TRIES:
                    (wait or self._clock.sleep)(_PAUSE)
            if alarm_thread.is_alive():
                alarm_thread.join(1.0)
            if self.may_be_on:
                raise InstrumentError(f"{ALARM} The {failure}") from failure

    def close(self) -> None:
        with hold_interrupts():
            try:
                self.switch_off()
            except InstrumentError:
                if self.may_be_on:
                    raise
            finally:
                self._port.close()

    def _require(self, state: str, wanted: str) -> None:
        self.may_be_on = self.may_be_on or state == "on"
        if state != wanted:
            raise InstrumentError(
                f'{self._port.label} reads "{state}" after being switched {wanted}. Check release.channel.'
            )


class Lcus(Relay):
    """No command is acknowledged. Some boards report their state when sent 0xFF; the others say nothing."""

    maker, baud, timeout = "LCUS", 9600, 0.04
    answers = False
    _readable = False

    def _switch(self, on: bool) -> None:
        frame = bytes([0xA0, self._channel, on])
        self._port.write(frame + bytes([sum(frame) & 0xFF]))
        if not on and self.answers:  # asking after "on" would lengthen the pulse
            self._require(self._state() or "nothing", "off")
        elif not on and self._readable:
            self._port.read(256)  # a write to a board that has just gone may succeed; a read does not

    def _probe(self) -> None:
        state, unasked = None, b""
        with suppress(InstrumentError):
            for _ in range(round(_BOOT / self.timeout) if self._local else _LCUS_READS):
                unasked += self._port.read(256)
            state = None if len(unasked) > _LONGEST_REPLY else self._state()
            self._readable = True
        if len(unasked) > _LONGEST_REPLY:
            raise InstrumentError(
                f"{self._port.label} talks without being asked, so it is no LCUS board. It may be the encoder box: "
                "check release.port against the ports that `tubrig doctor` lists."
            )
        self.answers = state is not None
        if state is not None:
            self._require(state, "off")

    def _state(self) -> str | None:
        return self._ask() and self._ask()  # the first reply is often stale

    def _ask(self) -> str | None:
        """The reply is a byte for each channel, or a line such as "CH1: OFF" for each."""
        self._port.read(256)  # the board needs a pause between commands, and some echo them
        self._port.write(b"\xff")
        reply, states = b"", dict[int, bool]()
        for _ in range(_LCUS_READS):
            reply += self._port.read(256)
            if set(reply) <= {0, 1}:
                states = dict(enumerate(map(bool, reply), 1))
            else:
                states = {int(n): word == b"ON" for n, word in re.findall(rb"CH(\d+): *(ON|OFF)", reply.upper())}
            if self._channel in states:
                return "on" if states[self._channel] else "off"
        return f"only {len(states)} channels" if len(states) > 1 else None


class Numato(Relay):
    """The USB boards of 1 to 32 channels, which name a relay by one character."""

    maker, baud = "Numato", 19200

    def _switch(self, on: bool) -> None:
        index = self._channel - 1
        name = str(index) if index < 10 else chr(ord("A") + index - 10)
        wanted = "on" if on else "off"
        self._ask(f"relay {wanted} {name}")
        if (state := self._ask(f"relay read {name}")) not in ("on", "off"):
            raise self._unknown()
        self._require(state, wanted)

    def _ask(self, command: str) -> str:
        self._port.discard_input()
        self._port.write(command.encode("ascii") + b"\r")
        reply = self._port.read_until(b">").decode("ascii", "replace")
        _, echo, answer = reply.partition(command)  # the echo itself may hold "on"
        if not (echo and answer.endswith(">")):
            raise self._unknown()
        return answer.removesuffix(">").strip()

    def _unknown(self) -> InstrumentError:
        return InstrumentError(
            f"{self._port.label} does not answer as a Numato board. Check release.port, release.kind and "
            "release.channel. The boards of 1 to 32 channels work; the 64-channel, LEO and UR boards do not."
        )


RELAYS: dict[str, type[Relay]] = {"lcus": Lcus, "numato": Numato}


def open_relay(kind: str, port: str, channel: int = 1, clock: Clock = WALL_CLOCK) -> Relay:
    """Connect to an "lcus" or "numato" board and switch it off. Channels count from 1 on both."""
    return RELAYS[kind](port, channel, clock)
