"""A table of SCPI commands, written as in the makers' guides: the capitals are the short form."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from sims.bench.plant import Plant
from sims.bench.scopes.acquisition import EXTERNAL, EXTERNAL_FIFTH, Acquired, Acquisition, Channel, Phase, clamp
from sims.bench.scopes.link import Block, ScopeWire, Trouble
from sims.bench.wire import Wire

UNDEFINED = (-113, "Undefined header")
CONFLICT = (-221, "Settings conflict")
OUT_OF_RANGE = (-222, "Data out of range")
ILLEGAL = (-224, "Illegal parameter value")
_MULTIPLIERS = {"": 1, "K": 1e3, "M": 1e6, "V": 1, "MV": 1e-3, "S": 1, "MS": 1e-3, "US": 1e-6, "NS": 1e-9}


class Refusal(Exception):
    """A command that goes to the error queue. A refused query is not answered."""


@dataclass(frozen=True)
class Call:
    number: int  # the one in the header, as in CHAN2
    text: str  # the argument, in capitals

    @property
    def value(self) -> float:
        match = re.fullmatch(r"([-+]?[\d.]+(?:E[-+]?\d+)?) ?([A-Z]*)", self.text)
        try:
            value = float(match[1]) * _MULTIPLIERS[match[2]] if match else math.nan
        except (KeyError, ValueError):
            value = math.nan
        if not math.isfinite(value):
            raise Refusal(-120, "Numeric data error")
        return value


Write = Callable[[Call], object]
Read = Callable[[Call], str | Block]


class Instrument:
    identity: str  # with {} for the serial number
    divisions = 10
    noise = 0.02  # divisions rms: half a code of an 8-bit converter
    bits = 8
    external_reach = 8.0  # of the trigger level, in volts
    inputs = "1234"  # the numbers of its channels
    sessions = math.inf  # connections that it answers before it must be switched off and on
    left = ""  # the last user's commands; one with a # is for each channel. *RST undoes them
    number_format = "{:.6E}"
    any_abbreviation = False  # whether a keyword may end anywhere between its short and long forms

    def __init__(self, plant: Plant, serial_number: str) -> None:
        self.plant, self.trouble = plant, Trouble(plant)
        self._serial_number = serial_number
        self.connections = 0
        self.reset()
        if plant.dice.roll("last_user"):
            self.meddle()
        plant.on_load.append(self._between_shots)

    @property
    def ready(self) -> bool:
        return self.core.phase is Phase.READY

    def connect(self) -> Wire:
        self.connections += 1
        return ScopeWire(
            self.execute if self.connections <= self.sessions else lambda _: None, self.plant, self.trouble
        )

    def meddle(self) -> None:
        for command in filter(None, self.left.split(";")):
            for number in self.inputs if "#" in command else "1":
                header, _, text = command.upper().replace("#", number).partition(" ")
                self._call(header.lstrip(":"), text)

    def reset(self) -> None:
        self.core = Acquisition(self.plant, self.divisions, self.noise, self.bits, self.external_reach)
        self.errors: list[tuple[int, str]] = []
        self.held: dict[str, Any] = {}  # settings that only this dialect has
        self._table: list[tuple[re.Pattern[str], Write | None, Read | None]] = []
        self._found: dict[str, tuple[int, Write | None, Read | None]] = {}
        self.command("*IDN", read=lambda _: self.identity.format(self._serial_number))
        self.command("*RST", lambda _: self.reset())
        self.command("*CLS", lambda _: self.clear())
        self.command("*OPC", read=lambda _: "1")
        self.define()

    def define(self) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        self.errors.clear()
        self.core.arm_event = self.core.trigger_event = False

    def dress(self, header: str, reply: str) -> str:
        """Add what this maker puts around a value."""
        return reply

    def spell(self, keyword: str) -> str:
        """A keyword as this maker writes it in a reply."""
        return re.sub("[a-z]", "", keyword)

    def execute(self, line: str) -> str | Block | None:
        replies, path = [], ""
        for part in filter(None, map(str.strip, line.upper().split(";"))):
            header, _, text = part.partition(" ")
            if not header.startswith((":", "*")):
                header = path + header
            path = header[: header.rfind(":") + 1] or path
            _ = self.core.phase  # what was due has happened before anything is changed
            try:
                reply = self._call(header.lstrip(":"), text.strip())
            except Refusal as refusal:
                self.errors = [*self.errors[-29:], refusal.args]
                continue
            if isinstance(reply, Block):
                return reply
            if reply is not None:
                replies.append(reply)
        return ";".join(replies) if replies else None

    def command(self, header: str, write: Write | None = None, read: Read | None = None) -> None:
        """`#` stands for a channel's number, `@` for any other, and [brackets] hold what may be left out."""
        self._table.append((self._pattern(header.lstrip(":")), write, read))

    def keyword(self, header: str, name: str, *choices: str, then: Callable[[], object] | None = None) -> None:
        """A setting that is one of `choices`, at first the first. It is `held[name]`."""
        self.held[name] = choices[0]

        def write(call: Call) -> None:
            self.held[name] = self.choose(call.text, choices)
            if then:
                then()

        self.command(header, write, lambda _: self.spell(self.held[name]))

    def setting(self, header: str, name: str, values: dict[str, Any]) -> None:
        """A keyword for an attribute of the channel or the core. Of two for one value, the first is the reply."""

        def read(call: Call) -> str:
            value = getattr(self._owner(call), name)
            return self.spell(next(word for word in values if values[word] == value))

        self.command(
            header, lambda call: setattr(self._owner(call), name, values[self.choose(call.text, values)]), read
        )

    def number(self, header: str, name: str, coerce: Callable[[Any, float], float], sign: int = 1) -> None:
        """A number that is an attribute of the channel or the core. `coerce(owner, value)` applies its limits."""

        def write(call: Call) -> None:
            setattr(self._owner(call), name, coerce(self._owner(call), sign * call.value))

        self.command(header, write, lambda call: self.show(sign * getattr(self._owner(call), name)))

    def holdoff(self, header: str, least: float) -> None:
        self.core.holdoff = least
        self.number(header, "holdoff", lambda _, seconds: clamp(seconds, least, 10))

    def count(self, header: str, name: str, initial: int, least: int = 0) -> None:
        """A whole number, `held[name]`."""
        self.held[name] = initial

        def write(call: Call) -> None:
            if call.value < least:
                raise Refusal(*OUT_OF_RANGE)
            self.held[name] = int(min(call.value, 2**31))

        self.command(header, write, lambda _: str(self.held[name]))

    def preamble_fields(self, preamble: Callable[[Call], str]) -> None:
        """The queries for single fields of the preamble that Agilent began and Rigol took up."""

        def field(place: int, call: Call) -> str:
            return preamble(call).split(",")[place]

        for place, name in enumerate(("XINCrement", "XORigin", "XREFerence", "YINCrement", "YORigin", "YREFerence"), 4):
            self.command(f":WAVeform:{name}", read=partial(field, place))

    def choose(self, text: str, choices: Any) -> str:
        for choice in choices:
            if self._pattern(choice).fullmatch(text):
                return choice
        raise Refusal(*ILLEGAL)

    def show(self, value: float) -> str:
        return self.number_format.format(value + 0.0)

    def next_error(self, _: Call) -> str:
        code, text = self.errors.pop(0) if self.errors else (0, "No error")
        return f'{code},"{text}"'

    def event_status(self, _: Call) -> str:
        """*ESR?, on a scope that keeps no queue of errors apart from it."""
        status = sum({32 if code > -200 else 16 for code, _ in self.errors})
        self.errors.clear()
        return str(status)

    def start_single(self, rolls: bool = False) -> None:
        self.trouble.deal()
        if self.plant.dice.roll("old_error"):
            self.errors.append(UNDEFINED)
        self.core.single(rolls)

    def finished(self, channel: int) -> Acquired:
        record = self.core.latest()
        lost = channel == self.plant.setup.switch_channel and self.trouble.lost_switch
        if record is None or channel not in record.channels or lost:
            raise Refusal(-230, "Data corrupt or stale")
        return record

    def interval(self, record: Acquired) -> float:
        return 0.0 if self.trouble.strikes("zero_step") else record.interval

    def _between_shots(self) -> None:
        if self.plant.attended and self.plant.released_at is not None and self.plant.dice.roll("meddled"):
            self.meddle()

    def _owner(self, call: Call) -> Any:
        return self.core.channels[call.number] if call.number else self.core

    def _call(self, header: str, text: str) -> str | Block | None:
        name = header.removesuffix("?")
        if name not in self._found:
            for pattern, write, read in self._table:
                if match := pattern.fullmatch(name):
                    self._found[name] = (int(match[1]) if pattern.groups else 0, write, read)
                    break
        number, write, read = self._found.get(name, (0, None, None))
        if number and str(number) not in self.inputs:
            raise Refusal(*UNDEFINED)
        if name == header and write:
            write(Call(number, text))
            return None
        if name == header or not read:
            raise Refusal(*UNDEFINED)
        reply = read(Call(number, text))
        return self.dress(name, reply) if isinstance(reply, str) and not name.startswith("*") else reply

    def _pattern(self, spelling: str) -> re.Pattern[str]:
        return _compile(spelling, self.any_abbreviation)


@cache
def _compile(spelling: str, any_abbreviation: bool) -> re.Pattern[str]:
    def tail(match: re.Match[str]) -> str:
        rest = match[0].upper()
        return "".join(f"(?:{c}" for c in rest) + ")?" * len(rest) if any_abbreviation else f"(?:{rest})?"

    pattern = re.sub("[a-z]+", tail, spelling.replace("*", r"\*").replace("[", "(?:").replace("]", ")?"))
    return re.compile(pattern.replace("#", "([1-4])").replace("@", r"\d+"))


ON_OFF = {"1": True, "0": False, "ON": True, "OFF": False}
IN_WORDS = {"ON": True, "OFF": False}


def sources(prefix: str, external: str, fifth: str = "") -> dict[str, int]:
    found = {f"{prefix}{number}": number for number in (1, 2, 3, 4)} | {external: EXTERNAL, fifth: EXTERNAL_FIFTH}
    return {name: source for name, source in found.items() if name}


def new_probe(channel: Channel, ratio: float) -> float:
    """The amplifier stays as it is, so the volts on the screen change with the ratio."""
    if not 1e-3 <= ratio <= 1e4:
        raise Refusal(*OUT_OF_RANGE)
    channel.scale *= ratio / channel.probe
    channel.centre *= ratio / channel.probe
    return ratio


def level_on_screen(core: Acquisition, level: float) -> float:
    if core.source in (EXTERNAL, EXTERNAL_FIFTH):
        reach = core.external_reach * (1 if core.source == EXTERNAL else 5)
        return clamp(level, -reach, reach)
    channel = core.channels[core.source]
    return clamp(level, channel.centre - 4.5 * channel.scale, channel.centre + 4.5 * channel.scale)


def any_scale(channel: Channel, scale: float) -> float:
    return clamp(scale, 0.002 * channel.probe, 10 * channel.probe)


def delay_in_reach(core: Acquisition, delay: float) -> float:
    return clamp(delay, -core.span / 2, 10 * core.span)


def with_prefix(points: int) -> str:
    return f"{points / 1e6:g}M" if points >= 1e6 else f"{points / 1e3:g}k"
