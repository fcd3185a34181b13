"""Siglent: the legacy dialect of the SDS1000X-E, and the new one of the HD and Plus models."""

import math
import re
import struct
from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from drivers.errors import ScopeMismatch
from drivers.recorder import Waveform
from drivers.scopes.dialect import Dialect, State, Wiring, unclipped
from drivers.scopes.scpi import REFUSED, first_at_least, number

_STATES = {
    "READY": State.READY, "ARM": State.BUSY, "TRIG": State.BUSY, "STOP": State.STOPPED, "FSTOP": State.STOPPED,
    "AUTO": State.FREE, "ROLL": State.FREE,
}  # fmt: skip
_DESCRIPTOR_BYTES = 346
_ROLL_LAMP = 1 << 10


def decode_legacy(replies: Mapping[str, str], codes: NDArray[Any]) -> Waveform:
    scale, offset, timebase, delay, rate = (number(replies[name]) for name in ("VDIV", "OFST", "TDIV", "TRDL", "SARA"))
    if delay != 0:
        raise ScopeMismatch(f"its trigger delay is {delay:g} s, and firmwares disagree on the sign of any but zero")
    return Waveform(codes, scale / 25, -offset, -7 * timebase, 1 / rate if rate else 0.0, unclipped(codes))


def descriptor_points(descriptor: bytes) -> int:
    if len(descriptor) < _DESCRIPTOR_BYTES or not descriptor.startswith(b"WAVEDESC"):
        raise ScopeMismatch("it has no description of a finished record")
    return struct.unpack_from("<i", descriptor, 116)[0]


def decode_new(descriptor: bytes, timebase: float, codes: NDArray[Any]) -> Waveform:
    scale, offset, codes_per_division = struct.unpack_from("<3f", descriptor, 156)
    interval, delay = struct.unpack_from("<fd", descriptor, 176)
    (probe,) = struct.unpack_from("<f", descriptor, 328)
    if not (codes_per_division > 0 and math.isfinite(scale + offset + interval + delay + probe)):
        raise ScopeMismatch("its description of the record is damaged")
    if codes.itemsize == 1 and codes_per_division > 127:
        codes_per_division /= 256  # it describes words even when it sends bytes
    start = delay - 5 * timebase  # this delay is that of mid-screen, wherever the reference point is
    return Waveform(codes, scale * probe / codes_per_division, -offset * probe, start, interval, unclipped(codes))


class SiglentNew(Dialect):
    name = "siglent-new"
    identities = r"SIGLENT( TECHNOLOGIES)?,\s*SDS(\d+X[ _-]?(HD|PLUS)|2\d{3}X ?\+|[567]\d{3})"
    pause = 0.02
    defaults = {
        ":CHAN{}:INV": "OFF", ":CHAN{}:IMP": "ONEM", ":TRIG:EDGE:COUP": "DC", ":TRIG:EDGE:HOLD": "OFF",
        ":TIM:WIND": "OFF", ":ACQ:SEQ": "OFF",
    }  # fmt: skip
    starting, sampling = (":TRIG:MODE NORM", ":TRIG:RUN", ":WAV:BYT LSB"), {":ACQ:TYPE": "NORM"}
    showing, probe, probe_prefix = {":CHAN{}:SWIT": "ON", ":CHAN{}:COUP": "DC"}, ":CHAN{}:PROB", "VAL,"
    scale, offset, offset_sign = ":CHAN{}:SCAL", ":CHAN{}:OFFS", -1
    edge_trigger = {":TRIG:TYPE": "EDGE"}
    source, channel_name, external = ":TRIG:EDGE:SOUR", "C{}", "EX5"  # EX reaches only 0.6 V
    slope, rising, falling, level = ":TRIG:EDGE:SLOP", "RIS", "FALL", ":TRIG:EDGE:LEV"
    single, forcing, status, states = (":TRIG:STOP", ":TRIG:MODE SING"), ":TRIG:MODE FTRIG", ":TRIG:STAT", _STATES

    def set_timebase(self, scale: float, before: float, points: int) -> tuple[float, float]:
        scale = self.set_number(":TIM:SCAL", scale)
        self.send(":ACQ:MODE YT")  # the timebase may have started it rolling
        self.set_exactly(":TIM:REF:POS", 50)
        half = scale * self.divisions / 2
        centre = self.set_number(":TIM:DEL", half - before)
        depth = first_at_least(points, (10_000, 100_000, 1_000_000, 10_000_000))
        self.send(":ACQ:MMAN FMD")  # or it takes a depth without complaint, and ignores it
        for mode in ("NORM", "AUTO"):  # firmwares differ on the trigger mode in which they accept a depth
            self.send(f":TRIG:MODE {mode}", f":ACQ:MDEP {_with_prefix(depth)}")
            if (kept := self.ask_number(":ACQ:MDEP")) == depth:
                break
        self.note_depth(kept, depth)
        self.send(":TRIG:MODE NORM")
        self.set_word(":ACQ:MODE", "YT")  # and so may Auto
        self.errors()  # any depth will do; the record's span is checked when it comes
        return scale, half - centre

    def errors(self) -> list[str]:
        first = self.ask_if_known(":SYST:ERR")  # only some firmware has a queue
        return [] if first is None or number(first.partition(",")[0]) == 0 else [first, *super().errors()]

    def fetch(self, channel: int) -> Waveform:
        # Some firmware of the 8-bit models gives a wrong length for a block of words.
        width, dtype = ("WORD", "<i2") if re.search(r"HD|SDS[67]", self.identity.split(",")[1]) else ("BYTE", "i1")
        self.send(f":WAV:SOUR C{channel}", f":WAV:WIDT {width}", ":WAV:INT 1", ":WAV:STAR 0")
        descriptor = self.link.query_block(":WAV:PRE?")
        points, timebase = descriptor_points(descriptor), self.ask_number(":TIM:SCAL")
        (interval,) = struct.unpack_from("<f", descriptor, 176)
        if interval > 0:  # the descriptor may count the memory, though only the screen's width is sent
            points = min(points, round(self.divisions * timebase / interval))
        return decode_new(descriptor, timebase, self.read_pages(":WAV:DATA?", dtype, points, self._select))

    def _select(self, first: int, count: int) -> None:
        self.send(f":WAV:STAR {first}", f":WAV:POIN {count}")


class SiglentLegacy(Dialect):
    name = "siglent-legacy"
    identities = r"SIGLENT( TECHNOLOGIES)?,\s*SDS(1\d{3}X\+|[12]\d{3}X(-[ECU])?),"
    divisions = 14
    pause = 0.05
    page = 20_000
    socket_fault = "this model never frees a session on its raw socket, and falls silent until it is restarted."
    # Depth and sampling apply only while it runs. In Auto, a slow timebase would start it rolling.
    starting, defaults = ("CHDR OFF", "TRMD NORM", "ACQW SAMPLING"), {"C{}:INVS": "OFF"}
    showing, probe = {"C{}:TRA": "ON", "C{}:CPL": "D1M"}, "C{}:ATTN"
    scale, offset, offset_sign = "C{}:VDIV", "C{}:OFST", -1
    channel_name, external = SiglentNew.channel_name, SiglentNew.external
    single = "STOP", "TRMD SINGLE"  # never ARM as well: that gives untriggered records
    forcing, status, states = "FRTR", "SAST", _STATES
    free_running, stopping = ("TRMD AUTO",), "STOP"

    def restore_defaults(self, wiring: Wiring) -> None:
        super().restore_defaults(wiring)
        self.send(f"TRSE EDGE,SR,{self.source_of(wiring)},HT,OFF")  # here, as some firmware obeys but flags an error

    def set_timebase(self, scale: float, before: float, points: int) -> tuple[float, float]:
        scale = self.set_number("TDIV", scale)
        if scale >= 0.05 and self._rolls():
            self.send("SY_FP 49,1", "TRMD NORM")  # presses the Roll key: there is no command
        self.set_exactly("TRDL", 0)  # the one delay whose meaning is not disputed
        depth = first_at_least(2 * points, (14_000, 140_000, 1_400_000, 14_000_000))
        for size in (depth // 2, depth):  # which it takes depends on the channels in use
            self.send(f"MSIZ {_with_prefix(size).upper()}")
            if (kept := self.ask_number("MSIZ")) == size:
                break
        self.note_depth(kept, depth)
        self.errors()
        return scale, scale * self.divisions / 2

    def set_trigger(self, wiring: Wiring) -> None:
        source = self.source_of(wiring)
        self.set_word("TRSE", f"EDGE,SR,{source}")
        _, held, seconds = self.read_back["TRSE"].partition(",HV,")
        if held and "HT,OFF" not in self.read_back["TRSE"] and number(seconds) > 1e-4:
            raise self.kept("TRSE", "to hold off no longer")
        self.set_word(f"{source}:TRCP", "DC")
        self.set_word(f"{source}:TRSL", "POS" if wiring.switch_rises else "NEG")
        self.set_exactly(f"{source}:TRLV", wiring.switch_level, tolerance=0.1)

    def errors(self) -> list[str]:
        codes = {register: number(self.link.query(f"{register}?")) for register in ("CMR", "EXR", "*ESR")}
        codes["*ESR"] = round(codes["*ESR"]) & REFUSED  # on some firmware, the only sign of an unknown command
        return [f"{register} {code:.0f}" for register, code in codes.items() if code]

    def fetch(self, channel: int) -> Waveform:
        replies = {name: self.ask(f"C{channel}:{name}") for name in ("VDIV", "OFST")}
        replies |= {name: self.ask(name) for name in ("TDIV", "TRDL", "SARA")}
        points = round(number(self.link.query("SANU? C1")))  # it never answers for C2 or C4
        return decode_legacy(replies, self.read_pages(f"C{channel}:WF? DAT2", "i1", points, self._select))

    def _select(self, first: int, count: int) -> None:
        self.send(f"WFSU SP,0,NP,{count},FP,{first}")

    def _rolls(self) -> bool:
        lamps = re.search(r"\b(?:0x)?([0-9a-f]+)$", self.ask_if_known("LED") or "", re.IGNORECASE)
        return bool(int(lamps[1], 16) & _ROLL_LAMP) if lamps else False


def _with_prefix(points: int) -> str:
    return f"{points / 1e6:g}M" if points >= 1e6 else f"{points / 1e3:g}k"
