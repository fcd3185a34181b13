"""A microcontroller that streams the transducer's reading a thousand times a second."""

import math
from functools import reduce
from operator import xor

import numpy as np

from sims.bench.converter import converter_error
from sims.bench.plant import Plant
from sims.bench.tub import Array
from sims.bench.wire import Wire

_RATE = 1000
_BUFFER = 400  # lines; a reader that falls further behind loses some
_ADC_CODES = 4096
_ENCODER_ZERO = 12_000  # so that the count wraps during a fall
_BOOT = 1.5  # s
_STALE_LINES = 30
_DURING_FALL = ("unplugged_transducer", "dropped_lines", "lost_stretch", "broken_lines", "restart")


class Streamer:
    def __init__(self, plant: Plant, serial_number: str) -> None:
        self.plant = plant
        self.greeting = f"#id tubrig,angle box,{serial_number},1.0\r\n".encode()
        self.rate = _RATE * (1 + plant.setup.clock_error)  # lines in a true second
        self.counter_at_zero = 0  # microseconds
        self.count_at_zero = _ENCODER_ZERO
        self.trouble: dict[str, int] = {}  # each fault of this drop, and the line at which it begins
        self._wires: list[Wire] = []
        plant.on_load.append(self._wind_counter)
        plant.on_release.append(self._plan_trouble)

    @property
    def ready(self) -> bool:
        return any(not wire.hung_up for wire in self._wires)

    def line_now(self) -> int:
        """Lines are numbered by the box's own clock."""
        return int(self.plant.now() * self.rate + 1e-6)

    def connect(self) -> Wire:
        resets = self.plant.setup.resets and not self.ready  # a served bench's operator joins a port that is open
        self._wires = [*(wire for wire in self._wires if not wire.hung_up), _StreamWire(self, resets)]
        return self._wires[-1]

    def restart(self, line: int) -> None:
        """Its time, and an encoder's count, begin again from zero."""
        self.counter_at_zero = -line * 1000
        self.count_at_zero = int(self._counts(np.array([line / self.rate]))[0])

    def readings(self, times: Array) -> Array:
        plant = self.plant
        if wrap := plant.setup.encoder_wrap:
            return (self._counts(times) - self.count_at_zero) % wrap
        places = plant.transducer_volts(times) / plant.setup.supply
        if bend := plant.setup.converter_bend / _ADC_CODES:
            places = places + converter_error(places, bend, plant.dice.built_in("converter"))
        codes = places * _ADC_CODES
        noise = math.hypot(plant.setup.noise / plant.setup.supply * _ADC_CODES, 0.5 * plant.setup.scope_noise)
        return np.clip(np.round(codes + plant.dice["stream"].normal(0, noise, len(times))), 0, _ADC_CODES - 1)

    def _counts(self, times: Array) -> Array:
        turns = self.plant.angles(times) / math.tau * (self.plant.setup.unwired != "transducer")
        return np.floor(turns * self.plant.setup.encoder_counts)

    def _wind_counter(self) -> None:
        if self.plant.dice.roll("counter_wrap"):  # as if an hour had passed while the weight was wound up
            self.counter_at_zero = -round((self.plant.now() + 0.8) * self.rate) * 1000

    def _plan_trouble(self) -> None:
        dice, line = self.plant.dice, self.line_now()
        self.trouble = {name: line + int(dice[name].integers(20, 400)) for name in _DURING_FALL if dice.roll(name)}


class _StreamWire(Wire):
    streams = True

    def __init__(self, box: Streamer, resets: bool) -> None:
        super().__init__()
        self._box, self._plant = box, box.plant
        booting = self._plant.dice.roll("slow_boot")
        self._next = box.line_now() + 1 + (round(_BOOT * _RATE) if booting else 0)
        # The adapter still holds some lines from before the reset. They come first.
        self._reset_at = self._next + _STALE_LINES if resets else math.inf
        self._awake_at = self._reset_at + _BOOT * _RATE
        self._lump = int(self._plant.dice["lumps"].integers(500, 1000)) if self._plant.dice.roll("lumps") else 1
        if not booting:
            self.outbox += b"7,0*4E\r\n"  # the tail of a line

    def receive(self, data: bytes) -> None:
        for line in self.commands(data, b"\n"):
            self.pass_to_operator(line, self._plant)

    def poll(self) -> None:
        box, plant = self._box, self._plant
        plant.rewind_if_unattended(after=3.0)
        due = (box.line_now() + 1) // self._lump * self._lump
        if due <= self._next or self.hung_up:
            return
        if self._next <= self._awake_at < due:
            box.restart(int(self._awake_at))
            self.outbox += b"\x00\xf8"  # its pin floats until the sketch starts
            self._next = int(self._awake_at)
        numbers = np.arange(max(self._next, due - max(_BUFFER, self._lump)), due)
        numbers = numbers[(numbers < self._reset_at) | (numbers >= self._awake_at)]
        self._next = due
        if len(self.outbox) > 30 * _BUFFER:
            return
        times = numbers / box.rate
        switches = (plant.switch_volts(times) > 0).tolist()
        for number, reading, switch in zip(numbers.tolist(), box.readings(times).tolist(), switches, strict=True):
            if number == box.trouble.get("unplugged_transducer"):
                self.hung_up = True
                return
            if number == box.trouble.get("restart"):
                box.counter_at_zero = -number * 1000
            if number % 100 == 0:
                self.outbox += box.greeting
            fields = b"%d,%d" % ((box.counter_at_zero + number * 1000) % 2**32, reading)
            line = _with_checksum(fields + b",%d" % switch if plant.setup.switch_field else fields)
            self.outbox += self._mangle(number, line) if box.trouble else line

    def _mangle(self, number: int, line: bytes) -> bytes:
        since = {name: number - start for name, start in self._box.trouble.items()}
        if 0 <= since.get("lost_stretch", -1) < 100 or since.get("dropped_lines") in (0, 1, 40):
            return b""
        if since.get("broken_lines") in (0, 25, 50):
            random = self._plant.dice["broken_lines"]
            place = int(random.integers(len(line)))
            return line[:place] + (b"", b"7", b"\xfe")[random.integers(3)] + line[place + 1 :]
        return line


def _with_checksum(fields: bytes) -> bytes:
    return b"%b*%02X\r\n" % (fields, reduce(xor, fields))
