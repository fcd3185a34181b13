"""What differs between scopes: the words for a dozen operations. `Scope` decides when to use them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.errors import ScopeMismatch
from drivers.recorder import Waveform
from drivers.scopes.scpi import number, same_word
from drivers.visa import VisaLink

_NO_EXTERNAL_INPUT = (
    "This model has no external trigger input. Put the switch on a free channel, and name that as scope.switch_channel."
)


@dataclass(frozen=True)
class Wiring:
    """Where the transducer and the release switch are plugged in."""

    channel: int = 1
    switch_channel: int | None = 2  # None: the external trigger input, which is not recorded
    switch_level: float = 2.5
    switch_rises: bool = True
    probe: float = 1.0

    @property
    def channels(self) -> tuple[int, ...]:
        return (self.channel, self.switch_channel) if self.switch_channel else (self.channel,)


class State(Enum):
    BUSY = "filling its memory"  # before or after the trigger; either way a trigger would be ignored
    READY = "waiting for a trigger"
    STOPPED = "stopped"
    FREE = "running free or rolling"


class Dialect(ABC):
    """Most of a dialect is its table of headers, in which {} stands for a channel's number."""

    name: str
    identities: str  # a regular expression for the start of the *IDN? reply, in capitals
    address = "TCPIP::<host>::INSTR"  # the kind to suggest
    socket_fault = ""  # what goes wrong on this model's raw socket
    divisions = 10  # across the screen
    time_steps: tuple[float, ...] = (1, 2, 5)
    pause = 0.0  # after each command
    page = 250_000  # the most points to ask for at once

    starting: tuple[str, ...]  # choose the form of replies, and leave the scope running
    sampling: Mapping[str, str] = {}
    # What the last user may have changed, and how we want it: inversion, 50 ohms, the trigger's coupling and hold-off,
    # zoom and sequences. A number is a hold-off, in seconds, or an impedance.
    defaults: Mapping[str, str | float] = {}
    showing: Mapping[str, str]  # a channel, DC coupled
    probe, probe_prefix = "", ""
    scale, offset, position = "", "", ""  # volts per division; volts at mid-screen; a further shift, in divisions
    offset_sign = 1
    time_mode: Mapping[str, str] = {}
    time_scale, time_centre = "", ""  # seconds per division; seconds at mid-screen
    edge_trigger: Mapping[str, str]
    source, channel_name, external = "", "CHAN{}", "EXT"
    slope, rising, falling, level = "", "POS", "NEG", ""
    single: tuple[str, ...]
    forcing: str
    status: str
    states: Mapping[str, State]
    # For models that may not know how to force a trigger: how to sweep without one, and how to stop.
    free_running: tuple[str, ...] = ()
    stopping = ""

    def __init__(self, link: VisaLink, clock: Clock, identity: str) -> None:
        self.link, self.clock, self.identity = link, clock, identity.upper()
        self.read_back: dict[str, str] = {}
        self.notes: list[str] = []  # about the present set-up, for the operator
        self._unknown: set[str] = set()

    @abstractmethod
    def fetch(self, channel: int) -> Waveform: ...

    def begin(self) -> None:
        self.send(*self.starting)
        self.set_words(self.sampling)

    def switch_on(self, channel: int, probe: float) -> None:
        self.set_words(self.showing, channel)
        self.set_exactly(self.probe.format(channel), probe, prefix=self.probe_prefix)

    def restore_defaults(self, wiring: Wiring) -> None:
        """Undo the last user's settings. Not every model of a dialect has them all."""
        for pattern, value in self.defaults.items():
            for header in dict.fromkeys(pattern.format(channel) for channel in wiring.channels):
                self.send(f"{header} {value}" if isinstance(value, str) else f"{header} {value:.8g}")
                reply = self.ask_if_known(header)
                if reply is not None and not _agrees(reply, value):
                    raise self.kept(header, value)

    def set_range(self, channel: int, scale: float, centre: float) -> tuple[float, float]:
        """Ask for volts per division and volts at mid-screen; return what the scope made of them."""
        scale = self.set_number(self.scale.format(channel), scale)
        shift = self.set_number(self.position.format(channel), 0) * scale if self.position else 0.0
        return scale, self.offset_sign * self.set_number(self.offset.format(channel), self.offset_sign * centre) - shift

    def set_timebase(self, scale: float, before: float, points: int) -> tuple[float, float]:
        """Ask for seconds per division, seconds before the trigger and a depth; return the first two as they are."""
        self.set_words(self.time_mode)
        scale = self.set_number(self.time_scale, scale)
        half = scale * self.divisions / 2
        centre = self.set_number(self.time_centre, half - before)
        self.set_depth(points)
        return scale, half - centre

    def set_depth(self, points: int) -> None:  # noqa: B027
        """Any depth will do: the record's span is checked when it comes."""

    def set_trigger(self, wiring: Wiring) -> None:
        self.set_words(self.edge_trigger)
        self.set_word(self.source, self.source_of(wiring))
        self.set_word(self.slope, self.rising if wiring.switch_rises else self.falling)
        self.set_exactly(self.level_header(wiring), wiring.switch_level, tolerance=0.1)

    def source_of(self, wiring: Wiring) -> str:
        return self.channel_name.format(wiring.switch_channel) if wiring.switch_channel else self.external

    def level_header(self, wiring: Wiring) -> str:
        return self.level

    def start_single(self) -> None:
        self.send(*self.single)

    def state(self) -> State:
        reply = self.ask(self.status)
        for word, state in self.states.items():
            if same_word(reply, word):
                return state
        raise ScopeMismatch(f'it answered {self.status}? with "{reply[:40]}"')

    def advice(self) -> str:
        """What a user of this model on this connection should know."""
        if not (self.socket_fault and self.link.address.upper().endswith("::SOCKET")):
            return ""
        return f'{self.socket_fault} Set scope.address = "TCPIP::{self.link.address.split("::")[1]}::INSTR".'

    def was_triggered(self) -> bool:
        """False only where the scope can tell that it stopped without a trigger."""
        return True

    def reconnected(self) -> None:
        """After a failure. Some readers fail at one particular length, so try another."""
        self.page = self.page // 2 + 1 if self.page > 50 else type(self).page

    def errors(self) -> list[str]:
        """Empty the error queue."""
        found: list[str] = []
        while len(found) < 30 and number((reply := self.link.query(":SYST:ERR?")).partition(",")[0]) != 0:
            found.append(reply)
        return found

    def send(self, *commands: str) -> None:
        for command in commands:
            self.link.write(command)
            if self.pause:
                self.clock.sleep(self.pause)

    def ask(self, header: str) -> str:
        self.read_back[header] = self.link.query(f"{header}?")
        return self.read_back[header]

    def ask_if_known(self, header: str) -> str | None:
        """None if this model does not answer. That takes a while to learn, so it is remembered."""
        if header not in self._unknown and (reply := self.link.probe(f"{header}?")) is not None:
            self.read_back[header] = reply
            return reply
        self._unknown.add(header)
        return None

    def ask_number(self, header: str) -> float:
        return number(self.ask(header))

    def set_number(self, header: str, value: float) -> float:
        """Scopes round and clamp in silence, so return what was really set."""
        self.send(f"{header} {value:.8g}")
        return self.ask_number(header)

    def set_exactly(self, header: str, value: float, tolerance: float = 0.0, prefix: str = "") -> None:
        self.send(f"{header} {prefix}{value:.8g}")
        if abs(self.ask_number(header) - value) > max(tolerance, 0.01 * abs(value)):
            raise self.kept(header, value)

    def set_word(self, header: str, word: str) -> None:
        self.send(f"{header} {word}")
        if not same_word(self.ask(header), word):
            raise self.kept(header, word)

    def set_words(self, table: Mapping[str, str], channel: int = 0) -> None:
        for header, word in table.items():
            self.set_word(header.format(channel), word)

    def kept(self, header: str, wanted: str | float) -> ScopeMismatch:
        told = wanted if isinstance(wanted, str) else f"{wanted:g}"
        remedy = _NO_EXTERNAL_INPUT if told.endswith(self.external) else ""
        return ScopeMismatch(f"it kept {header} at {self.read_back[header]} when told {told}", remedy)

    def note_depth(self, depth: float, wanted: int) -> None:
        if depth > 2 * wanted:
            self.notes.append(
                f"the scope keeps a memory depth of {depth:,.0f} points when asked for {wanted:,}, so downloads are "
                "slow. Choose a smaller one at its panel."
            )

    def read_codes(self, query: str, dtype: str, points: int | None = None) -> NDArray[Any]:
        """One block of samples, which must hold `points` of them if that is given."""
        block = self.link.query_block(query)
        count, odd = divmod(len(block), np.dtype(dtype).itemsize)
        if odd or count == 0 or points not in (None, count):
            raise ScopeMismatch(f"it answered {query} with {'a short' if block else 'an empty'} block")
        return np.frombuffer(block, dtype)

    def read_pages(self, query: str, dtype: str, points: int, select: Callable[[int, int], None]) -> NDArray[Any]:
        """Read a record in pieces. `select(first, count)` counts from 0. A scope may send fewer than it was asked."""
        if not 0 < points <= 250_000_000:
            raise ScopeMismatch(f"it reports a record of {points} points")
        pages, first = [], 0
        while first < points:
            count = min(self.page, points - first)
            select(first, count)
            pages.append(self.read_codes(query, dtype))
            if len(pages[-1]) > count:
                raise ScopeMismatch(f"it sent {len(pages[-1])} points when asked for {count}")
            first += len(pages[-1])
        return np.concatenate(pages)


def _agrees(reply: str, value: str | float) -> bool:
    if isinstance(value, str):
        return same_word(reply, value)
    return math.isclose(number(reply), value, rel_tol=0.01, abs_tol=1e-4)


def unclipped(codes: NDArray[Any]) -> tuple[float, float]:
    """The valid codes: all but the two at either end. In a word, only the high byte is judged."""
    limits, step = np.iinfo(codes.dtype), 256 ** (codes.itemsize - 1)
    return limits.min + 2 * step, limits.max - 2 * step
