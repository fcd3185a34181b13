"""Tektronix TBS1000/TDS2000/TPS2000, TBS2000, DPO2000, MDO3000 and MSO 2/4/5."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from drivers.errors import ScopeMismatch
from drivers.recorder import Waveform
from drivers.scopes.dialect import Dialect, State, Wiring, unclipped
from drivers.scopes.scpi import REFUSED, first_at_least, number

# Asked for one by one: their order in the whole preamble changes with model and firmware.
FIELDS = ("XINCR", "XZERO", "PT_OFF", "YMULT", "YOFF", "YZERO")
_DEFAULTS: dict[str, str | float] = {"CH{}:INV": "OFF", "TRIG:A:EDGE:COUP": "DC", "TRIG:A:HOLDOFF:TIM": 1e-6}
_FAST: dict[str, str | float] = {"CH{}:TER": 1e6, "TRIG:B:STATE": "OFF", "ACQ:FASTA:STATE": "OFF"}  # on faster models


def decode(replies: Mapping[str, str], codes: NDArray[Any]) -> Waveform:
    interval, start, trigger, gain, reference, origin = (number(replies[name]) for name in FIELDS)
    return Waveform(codes, gain, origin - reference * gain, start - trigger * interval, interval, unclipped(codes))


class TektronixTbs(Dialect):
    name = "tektronix-tbs"
    identities = r"TEKTRONIX,\s*(TDS ?[12]\d{3}|TPS ?2\d{3}|TBS ?1\d{3}(?!C))"
    time_steps: tuple[float, ...] = (1, 2.5, 5)
    address = "USB0::0x0699::<product>::<serial number>::INSTR"
    starting, sampling = ("HEAD OFF", "VERB ON"), {"ACQ:MOD": "SAM"}
    defaults: Mapping[str, str | float] = {
        "CH{}:INV": "OFF", "TRIG:MAI:EDGE:COUP": "DC", "TRIG:MAI:HOLDO:VAL": 1e-6, "HOR:VIEW": "MAIN",
    }  # fmt: skip
    showing, scale, time_scale, time_centre = {"SEL:CH{}": "ON"}, "CH{}:SCA", "HOR:MAI:SCA", "HOR:MAI:POS"
    edge_trigger = {"TRIG:MAI:TYP": "EDGE", "TRIG:MAI:MOD": "NORM"}  # in Auto, a slow timebase scans
    source, channel_name, external = "TRIG:MAI:EDGE:SOU", "CH{}", "EXT5"  # EXT reaches only 1.6 V
    slope, rising, falling, level = "TRIG:MAI:EDGE:SLO", "RIS", "FALL", "TRIG:MAI:LEV"
    single, forcing, status = ("ACQ:STATE 0", "ACQ:STOPA SEQ", "ACQ:STATE 1"), "TRIG FORC", "TRIG:STATE"
    states = {
        "READY": State.READY, "ARMED": State.BUSY, "TRIGGER": State.BUSY, "SAVE": State.STOPPED,
        "AUTO": State.FREE, "SCAN": State.FREE,
    }  # fmt: skip
    preamble, width = "WFMP", 1

    def switch_on(self, channel: int, probe: float) -> None:
        self.set_words(self.showing, channel)
        self.set_probe(channel, probe)
        self.set_word(f"CH{channel}:COUP", "DC")

    def set_probe(self, channel: int, probe: float) -> None:
        self.set_exactly(f"CH{channel}:PROBE", probe)

    def set_range(self, channel: int, scale: float, centre: float) -> tuple[float, float]:
        if self.offset:
            return super().set_range(channel, scale, centre)
        scale = self.set_number(self.scale.format(channel), scale)
        if scale <= 0:
            raise ScopeMismatch(f"it reports {scale:g} V per division")
        return scale, -scale * self.set_number(f"CH{channel}:POS", -centre / scale)

    def state(self) -> State:
        state = super().state()
        return State.BUSY if state is State.STOPPED and number(self.link.query("BUSY?")) else state

    def errors(self) -> list[str]:
        refused = round(number(self.link.query("*ESR?"))) & REFUSED
        events = self.link.query("ALLEV?")
        return [events] if refused else []

    def record_length(self) -> int:
        return 2500

    def fetch(self, channel: int) -> Waveform:
        self.send(f"DAT:SOU CH{channel}", "DAT:ENC RIB", f"DAT:WID {self.width}")
        points = self.record_length()  # DATa:STOP does not follow it
        self.send("DAT:STAR 1", f"DAT:STOP {points}")
        replies = {name: self.link.query(f"{self.preamble}:{name}?") for name in FIELDS}
        return decode(replies, self.read_codes("CURV?", f">i{self.width}", points))


class TektronixMdo(TektronixTbs):
    name = "tektronix-mdo"
    identities = r"TEKTRONIX,\s*(MDO ?[34]|(MSO|DPO) ?[34]\d{3})"
    time_steps = (1, 2, 4)
    address = "TCPIP::<host>::4000::SOCKET"
    sampling, preamble, width = {"ACQ:MOD": "HIR"}, "WFMO", 2
    defaults = _DEFAULTS | _FAST | {"ZOO:STATE": "OFF"}
    offset, position = "CH{}:OFFS", "CH{}:POS"
    edge_trigger = {"TRIG:A:TYP": "EDGE", "TRIG:A:MOD": "NORM"}
    source, external, slope = "TRIG:A:EDGE:SOU", "AUX", "TRIG:A:EDGE:SLO"
    depths: tuple[int, ...] = (1000, 10_000, 100_000, 1_000_000, 10_000_000)

    def set_probe(self, channel: int, probe: float) -> None:
        self.set_exactly(f"CH{channel}:PROBE:GAIN", 1 / probe)

    def set_timebase(self, scale: float, before: float, points: int) -> tuple[float, float]:
        self.send(f"HOR:RECO {first_at_least(points, self.depths)}")
        self.set_word("HOR:DEL:MOD", "OFF")
        scale = self.set_number("HOR:SCA", scale)
        span = scale * self.divisions
        if span <= 0:
            raise ScopeMismatch(f"it reports {scale:g} s per division")
        percent = min(-(-round(1e4 * before / span) // 100), 100)  # rounded up: it takes whole numbers
        return scale, span * self.set_number("HOR:POS", percent) / 100

    def level_header(self, wiring: Wiring) -> str:
        return f"TRIG:A:LEV:{self.source_of(wiring)}"

    def record_length(self) -> int:
        return round(self.ask_number("HOR:RECO"))


class TektronixTbs2000(TektronixMdo):
    name = "tektronix-tbs2000"
    identities = r"TEKTRONIX,\s*TBS ?(2\d{3}|1\d{3}C)"
    divisions = 15
    sampling, width = TektronixTbs.sampling, 1
    depths = (2000, 20_000, 200_000, 2_000_000, 20_000_000)
    defaults = _DEFAULTS | {"ZOO:STATE": "OFF"}

    def level_header(self, wiring: Wiring) -> str:
        """No document confirms which form this line takes, so try one and see whether it is refused."""
        header = super().level_header(wiring)
        self.send(f"{header} 0")
        return "TRIG:A:LEV" if self.errors() else header


class TektronixDpo2000(TektronixMdo):
    name = "tektronix-dpo2000"
    identities = r"TEKTRONIX,\s*(DPO|MSO) ?2\d{3}"
    sampling, width = TektronixTbs.sampling, 1
    address = Dialect.address  # it has no socket server
    depths = (100_000, 1_000_000)
    defaults = _DEFAULTS | {"ZOO:STATE": "OFF"}

    def record_length(self) -> int:
        """Ask for the samples as taken: it may send a filtered record, or pairs of least and greatest values."""
        self.set_word("DAT:RESO", "FULL")
        singular = "SINGULAR_YT" in self.link.query("DAT:COMP:AVAILABLE?")
        self.set_word("DAT:COMP", "SINGULAR_YT" if singular else "COMPOSITE_YT")
        return round(self.ask_number("WFMO:RECO"))


class TektronixMso(TektronixMdo):
    name = "tektronix-mso"
    identities = r"TEKTRONIX,\s*MSO ?[2456]\d(?!\d)"
    defaults = _DEFAULTS | _FAST | {"HOR:FAST:STATE": "OFF"}
    sampling, showing = TektronixMdo.sampling | {"HOR:MODE": "MAN"}, {"DIS:GLO:CH{}:STATE": "ON"}

    def set_probe(self, channel: int, probe: float) -> None:
        # It multiplies this by the ratio of a probe that it senses.
        self.set_exactly(f"CH{channel}:PROBEF:EXTA", probe * self.ask_number(f"CH{channel}:PROBE:GAIN"))

    def level_header(self, wiring: Wiring) -> str:
        return super().level_header(wiring) if wiring.switch_channel else "TRIG:AUXL"

    def set_timebase(self, scale: float, before: float, points: int) -> tuple[float, float]:
        # In manual mode the scale follows from the length and the rate.
        self.send(f"HOR:MODE:SAMPLER {first_at_least(points, self.depths) / (scale * self.divisions):.8g}")
        return super().set_timebase(scale, before, points)
