"""Relay boards, wired to the latch that holds the weight."""

import math
import re

from sims.bench.plant import Plant
from sims.bench.wire import Wire

_LCUS_CHANNELS = 4  # of a board that reports its state


class RelayBoard:
    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        self.closed: set[int] = set()  # the relays that are on, counted from 1
        self.reported: set[int] = set()  # an LCUS board answers with what was on when it was last asked
        self._back_at = -math.inf  # on the bus

    def connect(self) -> Wire:
        return _WIRES[self.plant.setup.relay](self)

    def hears(self, wire: Wire) -> bool:
        wire.hung_up = wire.hung_up or self.plant.now() < self._back_at
        return not wire.hung_up

    def switch(self, wire: Wire, number: int, on: bool) -> None:
        dice = self.plant.dice
        if dice.roll("unplugged_relay"):
            wire.hung_up = True
            self.closed.clear()  # it is powered through the same cable
        elif not on:
            self.closed.discard(number)
        elif number not in self.closed:
            self.closed.add(number)
            if number == self.plant.setup.relay_channel:
                self.plant.rewind_if_unattended(after=3.0)
                self.plant.release(dice["contacts"].uniform(0.004, 0.009))
                if dice.roll("relay_off_bus"):  # the solenoid's surge; the board keeps its power, and its state
                    self._back_at = self.plant.now() + dice["relay_off_bus"].uniform(1.0, 5.0)


class _LcusWire(Wire):
    def __init__(self, board: RelayBoard) -> None:
        super().__init__()
        self._board, self._frame = board, b""

    def receive(self, data: bytes) -> None:
        if not self._board.hears(self):
            return
        for byte in data:
            if byte == 0xFF and self._board.plant.setup.relay_answers:
                stale, self._board.reported = self._board.reported, set(self._board.closed)
                states = ("ON " if number in stale else "OFF" for number in range(1, _LCUS_CHANNELS + 1))
                self.outbox += "".join(f"CH{n}: {state}\r\n" for n, state in enumerate(states, 1)).encode("ascii")
            self._frame = (self._frame + bytes([byte]))[-4:]
            if len(self._frame) == 4 and not self.hung_up:
                start, number, state, check = self._frame
                if start == 0xA0 and state < 2 and check == (start + number + state) % 256:
                    self._board.switch(self, number, state == 1)


class _NumatoWire(Wire):
    def __init__(self, board: RelayBoard) -> None:
        super().__init__()
        self._board = board

    def receive(self, data: bytes) -> None:
        for line in self.commands(data, b"\r") if self._board.hears(self) else ():
            answer = ""
            if match := re.fullmatch(r"relay (on|off|read) ([0-9A-V])", line):
                number = int(match[2], 32) + 1
                if match[1] == "read":
                    answer = "on\n\r" if number in self._board.closed else "off\n\r"
                else:
                    self._board.switch(self, number, match[1] == "on")
            if not self.hung_up:
                self.outbox += f"{line}\n\r{answer}>".encode("latin-1")


_WIRES = {"lcus": _LcusWire, "numato": _NumatoWire}
