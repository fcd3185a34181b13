"""A table of SCPI commands, written as in the makers' guides: the capitals are the short form."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from sims.bench.plant import Plant
from sims.bench.scopes.acquisition import (
    EXTERNAL,
    EXTERNAL_FIFTH,
    Acquired,
    Acquisition,
    Channel,
    Phase,
    clamp,
    nearest_step,
)
from sims.bench.scopes.link import Block, PendingFaults, ScopeWire
from sims.bench.wire import Wire

UNDEFINED = (-113, "Undefined header")
CONFLICT = (-221, "Settings conflict")
OUT_OF_RANGE = (-222, "Data out of range")
ILLEGAL = (-224, "Illegal parameter value")
# Of two words for one value, the first is the reply. The first value of all is the factory's, where no other is given.
ON_OFF, OFF_ON = {"1": True, "0": False, "ON": True, "OFF": False}, {"0": False, "1": True, "OFF": False, "ON": True}
IN_WORDS, DC_AC = {"ON": True, "OFF": False}, {"DC": True, "AC": False}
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
Coerce = Callable[[Any, float], float]


class Instrument:
    identity: str  # with {} for the serial number
    divisions = 10
    noise = 0.02  # divisions rms: half a code of an 8-bit converter
    bits = 8
    factory_points, factory_channel = 1000, Channel()
    depths: tuple[float, ...] = (1e3, 1e4, 1e5, 1e6, 1e7)
    offset_limits: Mapping[float, float]  # in volts, up to each scale in volts per division
    external_reach = 8.0  # of the trigger level, in volts
    inputs = "1234"  # the numbers of its channels
    sessions = math.inf  # connections that it answers before it must be switched off and on
    last_user = ""  # the commands that someone else left it with; one with a # is for each channel. *RST undoes them
    number_format = "{:.6E}"
    any_abbreviation = False  # whether a keyword may end anywhere between its short and long forms

    def __init__(self, plant: Plant, serial_number: str) -> None:
        self.plant, self.pending = plant, PendingFaults(plant)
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
            self.execute if self.connections <= self.sessions else lambda _: None, self.plant, self.pending
        )

    def meddle(self) -> None:
        for command in filter(None, self.last_user.split(";")):
            for number in self.inputs if "#" in command else "1":
                header, _, text = command.upper().replace("#", number).partition(" ")
                self._call(header.lstrip(":"), text)

    def reset(self) -> None:
        self.core = Acquisition(
            self.plant, self.divisions, self.noise, self.bits, self.factory_points, self.factory_channel
        )
        self.errors: list[tuple[int, str]] = []
        self.state: dict[str, Any] = {}  # settings that only this dialect has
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

    def with_header(self, header: str, reply: str) -> str:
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

    def setting(
        self, header: str, name: str, values: Mapping[str, Any], then: Callable[[], object] | None = None
    ) -> None:
        """A keyword for each value of `name`: an attribute of the channel or the core, or else `state[name]`."""
        self.state[name] = next(iter(values.values()))

        def write(call: Call) -> None:
            self._home(call, name)[name] = values[self.choose(call.text, values)]
            if then:
                then()

        def read(call: Call) -> str:
            return self.spell(next(word for word in values if values[word] == self._home(call, name)[name]))

        self.command(header, write, read)

    def keyword(self, header: str, name: str, *choices: str, then: Callable[[], object] | None = None) -> None:
        """A setting whose value is the keyword itself."""
        self.setting(header, name, dict(zip(choices, choices, strict=True)), then)

    def number(
        self, header: str, name: str, coerce: Coerce, sign: int = 1, show: Callable[[Any], str] | None = None
    ) -> None:
        """A number, kept as a setting is. `coerce` is given the channel or the core, and applies the limits."""

        def write(call: Call) -> None:
            self._home(call, name)[name] = coerce(self._owner(call), sign * call.value)

        self.command(header, write, lambda call: (show or self.show)(sign * self._home(call, name)[name]))

    def count(self, header: str, name: str, initial: int, least: int = 0) -> None:
        def whole(_: object, value: float) -> int:
            if value < least:
                raise Refusal(*OUT_OF_RANGE)
            return int(min(value, 2**31))

        self.state[name] = initial
        self.number(header, name, whole, show=str)

    def holdoff(self, header: str, least: float) -> None:
        self.core.holdoff = least
        self.number(header, "holdoff", within(least, 10))

    def define_as_agilent(self, edge: str, preamble: Callable[[Call], str], data: Read) -> None:
        """The commands that Agilent began and Rigol took up. `edge` is the start of the edge trigger's headers."""

        def field(place: int, call: Call) -> str:
            return preamble(call).split(",")[place]

        self.setting(":CHANnel#:DISPlay", "on", ON_OFF)
        self.setting(":CHANnel#:COUPling", "coupled", DC_AC)
        self.setting(":CHANnel#:INVert", "inverted", ON_OFF)
        self.number(":CHANnel#:PROBe", "probe", new_probe)
        self.keyword(":TRIGger:MODE", "trigger", "EDGE")
        self.setting(f"{edge}:SLOPe", "rising", {"POSitive": True, "NEGative": False})
        self.number(f"{edge}:LEVel", "level", self.level_on_screen)
        self.command(":RUN", lambda _: self.core.run())
        self.command(":STOP", lambda _: self.core.stop())
        self.setting(":WAVeform:SOURce", "channel", sources("CHANnel"))
        self.command(":WAVeform:DATA", read=data)
        self.command(":WAVeform:PREamble", read=preamble)
        for place, name in enumerate(("XINCrement", "XORigin", "XREFerence", "YINCrement", "YORigin", "YREFerence"), 4):
            self.command(f":WAVeform:{name}", read=partial(field, place))

    def offset_in_reach(self, channel: Channel, volts: float) -> float:
        limit = next(limit for top, limit in self.offset_limits.items() if channel.scale / channel.probe <= top)
        return clamp(volts, -limit * channel.probe, limit * channel.probe)

    def level_on_screen(self, core: Acquisition, level: float) -> float:
        if core.source in (EXTERNAL, EXTERNAL_FIFTH):
            reach = self.external_reach * (1 if core.source == EXTERNAL else 5)
            return clamp(level, -reach, reach)
        channel = core.channels[core.source]
        return clamp(level, channel.centre - 4.5 * channel.scale, channel.centre + 4.5 * channel.scale)

    def known_depth(self, core: Acquisition, points: float) -> int:
        if points not in self.depths:
            raise Refusal(*ILLEGAL)
        return int(points)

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
        self.pending.choose_faults()
        if self.plant.dice.roll("old_error"):
            self.errors.append(UNDEFINED)
        self.core.single(rolls)

    def finished(self, channel: int) -> Acquired:
        record = self.core.latest()
        lost = channel == self.plant.setup.switch_channel and self.pending.lost_switch
        if record is None or channel not in record.channels or lost:
            raise Refusal(-230, "Data corrupt or stale")
        return record

    def interval(self, record: Acquired) -> float:
        return 0.0 if self.pending.strikes("zero_step") else record.interval

    def _between_shots(self) -> None:
        if self.plant.attended and self.plant.released_at is not None and self.plant.dice.roll("meddled"):
            self.meddle()

    def _owner(self, call: Call) -> Any:
        return self.core.channels[call.number] if call.number else self.core

    def _home(self, call: Call, name: str) -> dict[str, Any]:
        return attributes if name in (attributes := vars(self._owner(call))) else self.state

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
        return self.with_header(name, reply) if isinstance(reply, str) and not name.startswith("*") else reply

    def _pattern(self, spelling: str) -> re.Pattern[str]:
        return _compile(spelling, self.any_abbreviation)


@cache
def _compile(spelling: str, any_abbreviation: bool) -> re.Pattern[str]:
    def tail(match: re.Match[str]) -> str:
        rest = match[0].upper()
        return "".join(f"(?:{c}" for c in rest) + ")?" * len(rest) if any_abbreviation else f"(?:{rest})?"

    pattern = re.sub("[a-z]+", tail, spelling.replace("*", r"\*").replace("[", "(?:").replace("]", ")?"))
    return re.compile(pattern.replace("#", "([1-4])").replace("@", r"\d+"))


def sources(prefix: str, external: str = "", fifth: str = "") -> dict[str, int]:
    found = {f"{prefix}{number}": number for number in (1, 2, 3, 4)} | {external: EXTERNAL, fifth: EXTERNAL_FIFTH}
    return {name: source for name, source in found.items() if name}


def new_probe(channel: Channel, ratio: float) -> float:
    """The amplifier stays as it is, so the volts on the screen change with the ratio."""
    if not 1e-3 <= ratio <= 1e4:
        raise Refusal(*OUT_OF_RANGE)
    channel.scale *= ratio / channel.probe
    channel.offset *= ratio / channel.probe
    return ratio


def within(low: float, high: float, steps: tuple[float, ...] = ()) -> Coerce:
    """A knob's limits, and the steps in a decade at which it clicks, if it does."""
    return lambda _, value: nearest_step(clamp(value, low, high), steps) if steps else clamp(value, low, high)


def any_scale(channel: Channel, scale: float) -> float:
    return clamp(scale, 0.002 * channel.probe, 10 * channel.probe)


def delay_in_reach(core: Acquisition, delay: float) -> float:
    return clamp(delay, -core.span / 2, 10 * core.span)


def with_prefix(points: int) -> str:
    return f"{points / 1e6:g}M" if points >= 1e6 else f"{points / 1e3:g}k"
