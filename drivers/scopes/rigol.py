"""Rigol DS1000Z/MSO1000Z and DHO800/900."""

from abc import abstractmethod
from typing import Any

from numpy.typing import NDArray

from drivers.errors import ReplyError
from drivers.recorder import Waveform
from drivers.scopes.dialect import Dialect, State, Wiring, unclipped
from drivers.scopes.scpi import first_at_least, number

_STATES = {"WAIT": State.READY, "STOP": State.STOPPED, "RUN": State.BUSY, "TD": State.BUSY, "AUTO": State.FREE}


def decode(preamble: str, codes: NDArray[Any]) -> Waveform:
    fields = preamble.split(",")
    if len(fields) != 10:
        raise ReplyError(f'its preamble is "{preamble[:40]}"')
    interval, start, _, gain, origin, reference = map(number, fields[4:])
    return Waveform(codes, gain, -(origin + reference) * gain, start, interval, unclipped(codes))  # origin is in codes


class _Rigol(Dialect):
    form: str
    dtype: str

    @abstractmethod
    def set_depth(self, points: int) -> None: ...

    def begin(self) -> None:
        self.send(":TRIG:SWE AUTO", ":RUN")  # the depth can be set only while running
        # High resolution would be cut back to 8 bits, without the noise that lets an average see between codes.
        self.set_word(":ACQ:TYPE", "NORM")

    def switch_on(self, channel: int, probe: float) -> None:
        self.set_word(f":CHAN{channel}:DISP", "ON")
        self.set_word(f":CHAN{channel}:COUP", "DC")
        self.set_exactly(f":CHAN{channel}:PROB", probe)
        self.send(f":CHAN{channel}:VERN ON")

    def set_range(self, channel: int, scale: float, centre: float) -> tuple[float, float]:
        return self.set_number(f":CHAN{channel}:SCAL", scale), -self.set_number(f":CHAN{channel}:OFFS", -centre)

    def set_timebase(self, scale: float, before: float, points: int) -> tuple[float, float]:
        self.set_word(":TIM:MODE", "MAIN")
        scale = self.set_number(":TIM:MAIN:SCAL", scale)
        half = scale * self.divisions / 2
        centre = self.set_number(":TIM:MAIN:OFFS", half - before)
        self.set_depth(points)
        return scale, half - centre

    def set_trigger(self, wiring: Wiring) -> None:
        self.set_word(":TRIG:MODE", "EDGE")
        self.set_word(":TRIG:EDGE:SOUR", f"CHAN{wiring.switch_channel}" if wiring.switch_channel else "EXT")
        self.set_word(":TRIG:EDGE:SLOP", "POS" if wiring.switch_rises else "NEG")
        self.set_exactly(":TRIG:EDGE:LEV", wiring.switch_level, tolerance=0.1)

    def start_single(self) -> None:
        self.send(":STOP", ":SING")

    def force_trigger(self) -> None:
        self.send(":TFOR")

    def state(self) -> State:
        return self.state_from(":TRIG:STAT?", _STATES)

    def fetch(self, channel: int) -> Waveform:
        self.send(f":WAV:SOUR CHAN{channel}", ":WAV:MODE NORM", ":WAV:MODE RAW", f":WAV:FORM {self.form}")
        points = round(self.ask_number(":ACQ:MDEP"))  # the preamble's count may be that of the last page read
        self.send(":WAV:STAR 1")
        preamble = self.link.query(":WAV:PRE?")
        return decode(preamble, self.read_pages(":WAV:DATA?", self.dtype, points, self._select))

    def _select(self, first: int, count: int) -> None:
        self.send(f":WAV:STOP {first + count}", f":WAV:STAR {first + 1}")

    def reconnected(self) -> None:
        self.page = min(self.page, round(number(self.read_back.get(":ACQ:MDEP", "1e9"))))
        super().reconnected()


class RigolDho(_Rigol):
    name = "rigol-dho"
    identities = r"RIGOL TECHNOLOGIES,\s*DHO\d"
    form, dtype = "WORD", "<u2"

    def begin(self) -> None:
        super().begin()
        self.set_word(":TIM:ROLL", "0")  # by default it rolls from 50 ms/div, and then never triggers

    def set_depth(self, points: int) -> None:
        depth = first_at_least(points, (1000, 10_000, 100_000, 1_000_000, 10_000_000))
        self.set_exactly(":ACQ:MDEP", depth)


class RigolDs1000z(_Rigol):
    name = "rigol-ds1000z"
    identities = r"RIGOL TECHNOLOGIES,\s*(DS|MSO)1\d{3}Z"
    divisions = 12
    form, dtype = "BYTE", "u1"

    def set_depth(self, points: int) -> None:
        # The memory is shared among the channels in use, and only their own depths are accepted.
        depth = first_at_least(2 * points, (12_000, 120_000, 1_200_000, 12_000_000))
        for share in (2, 1, 4):
            self.send(f":ACQ:MDEP {depth // share}")
            self.errors()
            if (reply := self.ask(":ACQ:MDEP")) != "AUTO" and number(reply) == depth // share:
                return
        raise ReplyError(f"it kept its memory depth at {reply}")
