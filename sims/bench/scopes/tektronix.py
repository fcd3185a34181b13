"""Tektronix TBS1000, TBS2000, DPO2000, MDO3000 and MSO 4."""

import math
from functools import partial

import numpy as np

from sims.bench.scopes import instrument as scpi
from sims.bench.scopes.acquisition import Acquired, Acquisition, Channel, Phase, clamp, digitise, nearest_step
from sims.bench.scopes.instrument import Call, Instrument
from sims.bench.scopes.link import Block
from sims.bench.tub import Array

_STATUS = {
    Phase.STOPPED: "SAVe", Phase.RUNNING: "AUTO", Phase.ROLLING: "SCAN", Phase.FILLING: "ARMed", Phase.READY: "REAdy",
    Phase.TRIGGERED: "TRIGger",
}  # fmt: skip
_ENCODINGS = {"RIBinary": ">i", "SRIbinary": "<i", "RPBinary": ">u", "SRPbinary": "<u"}
_CHANNEL_LEVELS = [f"A:LEVel:CH{number}" for number in (1, 2, 3, 4)]
_LAST_USER = "CH#:INV ON;TRIG:A:EDGE:COUP LFR;TRIG:A:HOLDO:TIM 5;ACQ:MOD AVE"


class Tbs1000(Instrument):
    identity = "TEKTRONIX,TBS 1102B,{},CF:91.1CT FV:v4.06"
    number_format = "{:.4E}"
    noise = 0.014
    factory_points, factory_channel, offset_limits = 2500, Channel(probe=10.0), {0.2: 2, math.inf: 50}
    any_abbreviation = True
    trigger, preamble = "TRIGger:MAIn", "WFMPre"
    externals: tuple[str, ...] = ("EXT", "EXT5")
    external_reach = 1.6
    last_user = "CH#:INV ON;TRIG:MAI:EDGE:COUP LFR;TRIG:MAI:HOLDO:VAL 5;HOR:VIEW WINDOW;ACQ:MOD AVE"
    sampling: tuple[str, ...] = ("SAMple", "PEAKdetect", "AVErage")

    def define(self) -> None:
        core = self.core
        self.setting("HEADer", "header", scpi.IN_WORDS | scpi.ON_OFF)
        self.setting("VERBose", "verbose", {"OFF": False, "ON": True} | scpi.OFF_ON)
        self.setting("CH#:COUPling", "coupled", scpi.DC_AC)
        self.keyword("ACQuire:MODe", "sampling", *self.sampling)
        self.keyword("ACQuire:STOPAfter", "stop after", "RUNSTop", "SEQuence")
        self.command("ACQuire:STATE", self._set_state, lambda _: str(int(core.phase is not Phase.STOPPED)))
        self.command("BUSY", read=lambda _: str(int(core.phase not in (Phase.STOPPED, Phase.RUNNING))))
        self.keyword(f"{self.trigger}:TYPe", "trigger", "EDGE")
        self.keyword(f"{self.trigger}:MODe", "sweep", "AUTO", "NORMal")
        self.setting(f"{self.trigger}:EDGE:SOUrce", "source", scpi.sources("CH", *self.externals))
        self.setting(f"{self.trigger}:EDGE:COUPling", "trigger_coupled", {"DC": True, "LFRej": False})
        self.setting("CH#:INVert", "inverted", scpi.ON_OFF)
        self.setting(f"{self.trigger}:EDGE:SLOpe", "rising", {"RISe": True, "FALL": False})
        self.command("TRIGger:STATE", read=lambda _: self.spell(_STATUS[core.reported_phase]))
        self.command("TRIGger", self._force)
        self.command("*ESR", read=lambda _: "32" if self.errors else "0")
        self.command("ALLEv", read=self._events)
        self.setting("DATa:SOUrce", "channel", scpi.sources("CH"))
        self.keyword("DATa:ENCdg", "encoding", *_ENCODINGS)
        self.keyword("DATa:WIDth", "width", "1", "2")
        self.count("DATa:STARt", "start", 1, least=1)
        self.count("DATa:STOP", "stop", 1000, least=1)  # left by someone else: it does not follow the record
        for name in ("NR_Pt", "XINcr", "XZEro", "PT_Off", "YMUlt", "YOFf", "YZEro"):
            self.command(f"{self.preamble}:{name}", read=partial(self._field, name))
        self.command("CURVe", read=self._curve)
        self.define_knobs()

    def define_knobs(self) -> None:
        self.setting("SELect:CH#", "on", scpi.ON_OFF)
        self.number("CH#:PRObe", "probe", scpi.new_probe)
        self.number("CH#:SCAle", "scale", lambda channel, scale: nearest_step(scpi.any_scale(channel, scale)))
        self.number("CH#:POSition", "position", self._position_in_reach)
        self.number("HORizontal:MAIn:SCAle", "timebase", scpi.within(5e-9, 50, (1, 2.5, 5)))
        self.number("HORizontal:MAIn:POSition", "time_position", scpi.delay_in_reach)
        self.setting("HORizontal:VIEW", "zoomed", {"MAIn": False, "WINDOW": True})
        self.holdoff("TRIGger:MAIn:HOLDOff:VALue", 5e-7)
        self.number("TRIGger:MAIn:LEVel", "level", self.level_on_screen)

    def with_header(self, header: str, reply: str) -> str:
        return f":{header} {reply}" if self.state["header"] else reply

    def spell(self, keyword: str) -> str:
        return keyword.upper() if self.state["verbose"] else super().spell(keyword)

    def trigger_index(self, record: Acquired) -> int:
        return 0

    def trace(self, number: int) -> Array:
        return self.core.heights(self.finished(number), number)

    def _position_in_reach(self, channel: Channel, divisions: float) -> float:
        return round(self.offset_in_reach(channel, divisions * channel.scale) / channel.scale * 25) / 25

    def _set_state(self, call: Call) -> None:
        if self.choose(call.text, ("0", "OFF", "STOP", "1", "ON", "RUN")) in ("0", "OFF", "STOP"):
            self.core.stop()
        elif self.state["stop after"] == "SEQuence":
            self.start_single(rolls=self.state["sweep"] == "AUTO" and self.core.timebase >= 0.1)
        else:
            self.core.run()

    def _force(self, call: Call) -> None:
        self.choose(call.text, ["FORCe"])
        self.core.force()

    def _events(self, _: Call) -> str:
        events, self.errors = self.errors, []
        return ",".join(f'{-code},"{text}"' for code, text in events) or '0,"No events to report - queue empty"'

    def _coding(self) -> tuple[int, int]:
        """Codes in a division, and the code at mid-screen."""
        wide = 256 ** (int(self.state["width"]) - 1)
        return 25 * wide, 128 * wide if "P" in self.state["encoding"] else 0

    def _field(self, name: str, _: Call) -> str:
        record = self.finished(self.state["channel"])
        channel, (per_division, middle) = record.channels[self.state["channel"]], self._coding()
        first, index = self.state["start"] - 1, self.trigger_index(record)
        fields = {
            "NR_Pt": str(min(self.state["stop"], record.points) - first),
            "XZEro": self.show(record.start + (first + index) * record.interval),
            "PT_Off": str(index),
            "YMUlt": self.show(channel.scale / per_division),
            "YOFf": self.show(middle + channel.position * per_division),
            "YZEro": self.show(channel.offset),
        }
        return self.show(self.interval(record)) if name == "XINcr" else fields[name]

    def _curve(self, _: Call) -> Block:
        heights = self.trace(self.state["channel"])[self.state["start"] - 1 : self.state["stop"]]
        per_division, middle = self._coding()
        wide = per_division // 25
        step = max(wide // 16, 1) if self.state["sampling"] == "HIRes" else wide
        codes = middle + digitise(heights * per_division, -128 * wide, 127 * wide, step)
        payload = codes.astype(_ENCODINGS[self.state["encoding"]] + self.state["width"]).tobytes()
        return Block(payload, digits=None, prefix=self.with_header("CURVE", "").encode())


class Mdo3000(Tbs1000):
    identity = "TEKTRONIX,MDO3014,{},CF:91.1CT FV:v1.24"
    trigger, preamble = "TRIGger:A", "WFMOutpre"
    externals = ("AUX",)
    external_reach = 8.0
    last_user = _LAST_USER + ";CH#:TER 50;ZOO:STATE ON;TRIG:B:STATE ON;ACQ:FASTA:STATE ON"
    sampling: tuple[str, ...] = ("SAMple", "PEAKdetect", "HIRes", "AVErage")
    factory_channel, offset_limits = Channel(probe=10.0, position=1.0), {0.0999: 1, 0.999: 10, math.inf: 100}
    levels: tuple[str, ...] = (*_CHANNEL_LEVELS, "A:LEVel:AUXin")  # the headers of the trigger's level
    fast = True  # whether it has 50 ohms, a second trigger and fast acquisition

    def define_knobs(self) -> None:
        self.core.points, self.state["percent"] = int(self.depths[1]), 50
        self.number("CH#:SCAle", "scale", scpi.any_scale)
        self.number("CH#:POSition", "position", scpi.within(-5, 5))
        self.number("CH#:OFFSet", "offset", self.offset_in_reach)
        self.number("HORizontal:SCAle", "timebase", scpi.within(4e-9, 100, (1, 2, 4)))
        self.setting("HORizontal:DELay:MODe", "delayed", scpi.IN_WORDS | scpi.ON_OFF)
        self.number("HORizontal:POSition", "percent", lambda _, percent: round(clamp(percent, 0, 100)))
        self.number("HORizontal:RECOrdlength", "points", self.known_depth, show=str)
        self.holdoff("TRIGger:A:HOLDoff:TIMe", 2e-8)
        for header in self.levels:
            self.number(f"TRIGger:{header}", "level", self.level_on_screen)
        if self.fast:
            self.number("CH#:TERmination", "fifty_ohm", lambda _, ohms: ohms < 1000, show=self._termination)
            self.setting("TRIGger:B:STATE", "second trigger", scpi.OFF_ON)
            self.setting("ACQuire:FASTAcq:STATE", "fast", scpi.OFF_ON)
        self.define_model()

    def define_model(self) -> None:
        self.setting("ZOOm:STATE", "zoomed", scpi.ON_OFF)
        self.setting("SELect:CH#", "on", scpi.ON_OFF)
        self.number("CH#:PRObe:GAIN", "probe", _probe_of_gain, show=lambda ratio: self.show(1 / ratio))

    def execute(self, line: str) -> str | Block | None:
        self.core.reference = 50 if self.state["delayed"] else self.state["percent"]
        self.core.noise = 0.006 if self.state["sampling"] == "HIRes" else self.noise
        self.core.segmented = any(map(self.state.get, ("second trigger", "fast", "frames")))
        return super().execute(line)

    def known_depth(self, core: Acquisition, points: float) -> int:
        return int(min(self.depths, key=lambda depth: abs(depth - points)))

    def _termination(self, fifty_ohm: bool) -> str:
        return self.show(50 if fifty_ohm else 1e6)


class Tbs2000(Mdo3000):
    identity = "TEKTRONIX,TBS2104B,{},CF:91.1CT FV:v1.23; FPGA:v1.21; "
    divisions = 15
    sampling = ("SAMple", "PEAKdetect", "AVErage")
    depths = (2e3, 2e4, 2e5, 2e6, 2e7)
    last_user = _LAST_USER + ";ZOO:STATE ON"
    levels, fast = ("A:LEVel",), False


class Dpo2000(Mdo3000):
    """Unless told otherwise, it sends a short filtered record, of pairs of least and greatest values."""

    identity = "TEKTRONIX,DPO2024B,{},CF:91.1CT FV:v1.56"
    sampling = ("SAMple", "AVErage")
    depths = (1e5, 1e6)
    last_user = _LAST_USER + ";ZOO:STATE ON;DAT:RESO REDU;DAT:COMP COMPOSITE_ENV"
    fast = False

    def define_model(self) -> None:
        super().define_model()
        self.keyword("DATa:RESOlution", "resolution", "FULL", "REDUced")
        self.keyword("DATa:COMPosition", "composition", "COMPOSITE_YT", "COMPOSITE_ENV")
        self.command("DATa:COMPosition:AVAILable", read=lambda _: "COMPOSITE_YT,COMPOSITE_ENV")
        self.command("WFMOutpre:RECOrdlength", read=lambda _: str(self.finished(self.state["channel"]).points))

    def trace(self, number: int) -> Array:
        heights = super().trace(number)
        if self.state["composition"] == "COMPOSITE_ENV":
            heights = heights + np.resize([-0.2, 0.2], len(heights))
        return heights if self.state["resolution"] == "FULL" else heights[::20]


class Mso4(Mdo3000):
    """It senses the transducer's probe, but not the switch's."""

    identity = "TEKTRONIX,MSO44,{},CF:91.1CT FV:2.0.3.950"
    externals = ("AUXiliary",)
    last_user = _LAST_USER + ";CH#:TER 50;TRIG:B:STATE ON;HOR:FAST:STATE ON;CH#:PROBEF:EXTA 2"
    levels = (*_CHANNEL_LEVELS, "AUXLevel")

    def define_model(self) -> None:
        for number, channel in self.core.channels.items():
            channel.probe = self._sensed(number)
        self.command("CH#:PRObe:GAIN", read=lambda call: self.show(1 / self._sensed(call.number)))
        self.setting("DISplay:GLObal:CH#:STATE", "on", scpi.ON_OFF)
        self.keyword("HORizontal:MODE", "horizontal", "AUTO", "MANual")
        self.count("HORizontal:MODE:SAMPLERate", "rate", 10_000, least=1)
        self.command("CH#:PROBEFunc:EXTAtten", self._attenuate, self._attenuation)
        self.setting("HORizontal:FASTframe:STATE", "frames", scpi.OFF_ON)

    def trigger_index(self, record: Acquired) -> int:
        return round(-record.start / record.interval)

    def _sensed(self, number: int) -> float:
        return self.plant.setup.probe if number == self.plant.setup.channel else 1.0

    def _attenuate(self, call: Call) -> None:
        channel = self.core.channels[call.number]
        channel.probe = scpi.new_probe(channel, call.value * self._sensed(call.number))

    def _attenuation(self, call: Call) -> str:
        return self.show(self.core.channels[call.number].probe / self._sensed(call.number))


def _probe_of_gain(channel: Channel, gain: float) -> float:
    return scpi.new_probe(channel, 1 / gain if gain else math.inf)
