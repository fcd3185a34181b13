"""Siglent SDS1000X-E (legacy commands), and SDS800X HD and its kin (new ones)."""

import math
import struct

from sims.bench.scopes import instrument as scpi
from sims.bench.scopes.acquisition import Acquisition, Phase, digitise
from sims.bench.scopes.instrument import Call, Instrument, Refusal
from sims.bench.scopes.link import Block

_STATUS = {
    Phase.STOPPED: "Stop", Phase.RUNNING: "Auto", Phase.ROLLING: "Roll", Phase.FILLING: "Arm", Phase.READY: "Ready",
    Phase.TRIGGERED: "Trig'd",
}  # fmt: skip
_UNITS = {"VDIV": "V", "OFST": "V", "TRLV": "V", "TDIV": "S", "TRDL": "S", "SARA": "Sa/s", "SANU": "pts"}
_TIMEBASES = [float(f"{step}e{power}") for power in range(-10, 4) for step in (1, 2, 5)][1:]
_WORDS_PER_DIVISION = 7680
_MOST_POINTS = 250_000
_OFFSET_LIMITS = {0.1: 2.0, math.inf: 20.0}
_timebase = scpi.within(1e-9, 100, (1, 2, 5))


class Legacy(Instrument):
    """As reported of this firmware. Where no report speaks, it does the less helpful thing."""

    identity = "Siglent Technologies,SDS1104X-E,{},8.1.6.1.35R2"
    factory_points, offset_limits, external_reach = 14_000, _OFFSET_LIMITS, 0.6
    last_user = "C#:INVS ON;C1:TRCP LFREJ;TRSE EDGE,SR,C1,HT,TI,HV,5S;TDIV 0.5"
    false_errors = True  # whether it flags some commands as errors although it obeys them
    divisions = 14
    number_format = "{:.2E}"

    def define(self) -> None:
        core = self.core
        self.state |= {"window": {"SP": 0, "NP": 0, "FP": 0}, "rolling": False}
        self.keyword("CHDR", "header", "SHORT", "LONG", "OFF")
        self.setting("C#:TRA", "on", scpi.IN_WORDS)
        self.setting("C#:CPL", "coupled", {"D1M": True, "A1M": False})
        self.setting("C#:INVS", "inverted", scpi.IN_WORDS)
        self.number("C#:ATTN", "probe", scpi.new_probe)
        self.number("C#:VDIV", "scale", scpi.any_scale)
        self.number("C#:OFST", "offset", self.offset_in_reach, sign=-1)
        self.command("C#:UNIT", read=lambda _: "V")
        self.command("TDIV", self._set_timebase, lambda _: self.show(core.timebase))
        self.number("TRDL", "time_position", scpi.delay_in_reach, sign=-1)  # as measured, against the old guide
        self.keyword("ACQW", "sampling", "SAMPLING", "PEAK_DETECT", "HIGH_RES")
        self.command("MSIZ", self._set_depth, lambda _: scpi.with_prefix(core.points).upper())
        self.command("TRSE", self._select_trigger, self._trigger_selection)
        for source in ("C1", "C2", "C3", "C4", "EX", "EX5"):
            self.setting(f"{source}:TRCP", "trigger_coupled", {"DC": True, "LFREJ": False})
            self.setting(f"{source}:TRSL", "rising", {"POS": True, "NEG": False})
            self.number(f"{source}:TRLV", "level", self.level_on_screen)
        self.keyword("TRMD", "sweep", "AUTO", "NORM", "SINGLE", "STOP", then=self._sweep)
        self.command("STOP", lambda _: core.stop())
        self.command("ARM", lambda _: core.run())  # reported to give records that were not triggered
        self.command("INR", read=lambda _: "8193" if core.phase is Phase.RUNNING else "0")
        self.command("DI:SW", read=lambda _: "OFF")
        self.command("SAST", read=lambda _: _STATUS[core.reported_phase])
        self.command("*ESR", read=self.event_status)
        self.command("SARA", read=self._rate)
        self.command("SANU", read=self._count)
        self.command("WFSU", self._set_window, lambda _: ",".join(f"{k},{v}" for k, v in self.state["window"].items()))
        self.command("C#:WF", read=self._data)
        self.define_firmware()

    def define_firmware(self) -> None:
        self.command("CMR", read=lambda _: "0")
        self.command("EXR", read=lambda _: "0")
        self.command("LED", read=lambda _: f"{0x20001 | self.state['rolling'] << 10:x}")
        self.command("SY_FP", self._press)

    def with_header(self, header: str, reply: str) -> str:
        return reply if self.state["header"] == "OFF" else f"{header} {reply}{_UNITS.get(header[-4:], '')}"

    def _sweep(self) -> None:
        sweep = self.state["sweep"]
        self.state["rolling"] |= sweep == "AUTO" and self.core.timebase >= 0.05
        if sweep == "STOP":
            self.core.stop()
        else:
            (self.start_single if sweep == "SINGLE" else self.core.run)(self.state["rolling"])

    def _set_timebase(self, call: Call) -> None:
        self.core.timebase = _timebase(None, call.value)
        self.state["rolling"] = self.core.timebase >= 0.05 and (self.state["rolling"] or self.state["sweep"] == "AUTO")
        if self.core.phase in (Phase.RUNNING, Phase.ROLLING):
            self.core.run(self.state["rolling"])

    def _press(self, call: Call) -> None:
        self.choose(call.text, ["49,1"])  # the Roll button
        self.state["rolling"] = not self.state["rolling"]
        self.core.run(self.state["rolling"])

    def _count(self, call: Call) -> str:
        self.choose(call.text, ("C1", "C3"))
        return str(self.core.record.points if self.core.record else self.core.points)

    def _set_depth(self, call: Call) -> None:
        shared = self.core.channels[1].on and self.core.channels[2].on
        if self.core.phase is Phase.STOPPED or round(call.value) * (1 + shared) not in (14e3, 14e4, 14e5, 14e6):
            raise Refusal(*scpi.CONFLICT)
        self.core.points = round(call.value)

    def _select_trigger(self, call: Call) -> None:
        fields, choices = call.text.split(","), scpi.sources("C", "EX", "EX5")
        if fields[:2] != ["EDGE", "SR"] or len(fields) < 3:
            raise Refusal(*scpi.ILLEGAL)
        self.core.source = choices[self.choose(fields[2], choices)]
        if "HT" in fields or self.false_errors:  # on other firmware, what is not named stays
            self.core.holdoff = Call(0, fields[-1]).value if "HV" in fields else 0.0
        if self.false_errors and "HT" in fields:
            self.errors.append(scpi.UNDEFINED)

    def _trigger_selection(self, _: Call) -> str:
        source = next(name for name, number in scpi.sources("C", "EX", "EX5").items() if number == self.core.source)
        return f"EDGE,SR,{source},HT," + (f"TI,HV,{self.show(self.core.holdoff)}s" if self.core.holdoff else "OFF")

    def _rate(self, _: Call) -> str:
        interval = self.interval(self.core.record) if self.core.record else self.core.span / self.core.points
        return self.show(1 / interval if interval else 0.0)

    def _set_window(self, call: Call) -> None:
        fields = call.text.split(",")
        if self.false_errors:
            self.errors.append(scpi.UNDEFINED)
        for name, text in zip(fields[::2], fields[1::2], strict=False):
            self.state["window"][self.choose(name.strip(), ("SP", "NP", "FP"))] = max(int(Call(0, text).value), 0)

    def _data(self, call: Call) -> Block:
        window = self.state["window"]
        heights = self.core.heights(self.finished(call.number), call.number)
        heights = heights[window["FP"] :: window["SP"] or 1][: window["NP"] or None]
        payload = digitise(heights * 25, -128, 127).astype("i1").tobytes()
        if self.choose(call.text, ("DAT2", "ALL")) == "ALL":
            payload = struct.pack("<36si20xi282x", b"WAVEDESC", 346, len(payload)) + payload
        return Block(payload, prefix=self.with_header(f"C{call.number}:WF", f"{call.text},").encode(), trailers=2)


class LeakyLegacy(Legacy):
    """Over its raw socket, where it never frees a session. How many it has is not reported."""

    sessions = 3


class GuideLegacy(Legacy):
    """As the older guide describes it."""

    identity = "Siglent Technologies,SDS1202X-E,{},7.1.1.3.23"
    false_errors = False
    last_user = Legacy.last_user.removesuffix(";TDIV 0.5")

    def define_firmware(self) -> None:
        self.command("FRTR", lambda _: self.core.force())
        self.command("CMR", read=lambda _: self._take_error(command=True))
        self.command("EXR", read=lambda _: self._take_error(command=False))

    def _take_error(self, command: bool) -> str:
        taken = [error for error in self.errors if (error[0] > -200) == command]
        self.errors = [error for error in self.errors if error not in taken]
        return str((1 if command else 22) if taken else 0)


class Hd(Instrument):
    identity = "Siglent Technologies,SDS814X HD,{},4.8.12.1.1.6.5"
    noise, bits = 0.004, 12
    factory_points, offset_limits, external_reach = 2_000_000, _OFFSET_LIMITS, 0.6
    depths: tuple[float, ...] = (1e4, 1e5, 1e6, 1e7)
    has_queue = True
    overstated = 1  # the factor by which the points that it states exceed those that it sends
    impedances = {"ONEMeg": False}
    last_user = ":CHAN#:INV ON;:TRIG:EDGE:COUP LFREJ;:TRIG:EDGE:HOLD TIME;:TIM:WIND ON;:ACQ:SEQ ON;:ACQ:TYPE PEAK"
    number_format = "{:.2E}"

    def define(self) -> None:
        core = self.core
        core.reference = 20
        self.setting(":CHANnel#:SWITch", "on", scpi.IN_WORDS)
        self.setting(":CHANnel#:COUPling", "coupled", scpi.DC_AC)
        self.setting(":CHANnel#:INVert", "inverted", scpi.IN_WORDS)
        self.setting(":CHANnel#:IMPedance", "fifty_ohm", self.impedances)
        self.setting(":TIMebase:WINDow", "zoomed", scpi.IN_WORDS)
        self.setting(":ACQuire:SEQuence", "segmented", scpi.IN_WORDS)
        self.setting(":TRIGger:EDGE:COUPling", "trigger_coupled", {"DC": True, "LFREJect": False})
        self.setting(":TRIGger:EDGE:HOLDoff", "holdoff", {"OFF": 0.0, "TIME": 5.0})
        self.keyword(":ACQuire:MMANagement", "memory", "AUTO", "FSRate", "FMDepth")
        self.command(":CHANnel#:PROBe", self._set_probe, lambda call: self.show(core.channels[call.number].probe))
        self.number(":CHANnel#:SCALe", "scale", scpi.any_scale)
        self.number(":CHANnel#:OFFSet", "offset", self.offset_in_reach, sign=-1)
        self.command(":TIMebase:SCALe", self._set_timebase, lambda _: self.show(core.timebase))
        self.number(":TIMebase:DELay", "time_position", scpi.delay_in_reach)
        self.number(":TIMebase:REFerence:POSition", "reference", scpi.within(0, 100), show="{:.0f}".format)
        self.keyword(":ACQuire:MODE", "display", "YT", "ROLL")
        self.keyword(":ACQuire:TYPE", "sampling", "NORMal", "PEAK")
        self.number(":ACQuire:MDEPth", "points", self.known_depth, show=lambda n: scpi.with_prefix(n * self.overstated))
        self.command(":ACQuire:POINts", read=lambda _: self.show(core.points))
        self.keyword(":TRIGger:TYPE", "trigger", "EDGE")
        self.setting(":TRIGger:EDGE:SOURce", "source", scpi.sources("C", "EX", "EX5"))
        self.setting(":TRIGger:EDGE:SLOPe", "rising", {"RISing": True, "FALLing": False})
        self.number(":TRIGger:EDGE:LEVel", "level", self.level_on_screen)
        self.keyword(":TRIGger:MODE", "sweep", "AUTO", "NORMal", "SINGle", "FTRIG", then=self._sweep)
        self.command(":TRIGger:RUN", lambda _: core.run())
        self.command(":TRIGger:STOP", lambda _: core.stop())
        self.command(":TRIGger:STATus", read=lambda _: _STATUS[core.reported_phase])
        if self.has_queue:
            self.command(":SYSTem:ERRor", read=self.next_error)
        self.setting(":WAVeform:SOURce", "channel", scpi.sources("C"))
        self.keyword(":WAVeform:WIDTh", "width", "BYTE", "WORD")
        self.keyword(":WAVeform:BYTeorder", "order", "LSB", "MSB")
        self.count(":WAVeform:INTerval", "stride", 1, least=1)
        self.count(":WAVeform:STARt", "start", 0)
        self.count(":WAVeform:POINt", "count", 0)
        self.command(":WAVeform:MAXPoint", read=lambda _: str(_MOST_POINTS))
        self.command(":WAVeform:PREamble", read=self._descriptor)
        self.command(":WAVeform:DATA", read=self._data)

    def spell(self, keyword: str) -> str:
        return keyword

    def _sweep(self) -> None:
        if self.state["sweep"] == "SINGle":
            self.start_single(self.state["display"] == "ROLL")
        elif self.state["sweep"] == "FTRIG":
            self.core.force()
        else:
            self.core.run()

    def _set_probe(self, call: Call) -> None:
        form, _, ratio = call.text.partition(",")
        self.choose(form, ["VALue"])
        channel = self.core.channels[call.number]
        channel.probe = scpi.new_probe(channel, Call(0, ratio).value)

    def _set_timebase(self, call: Call) -> None:
        self.core.timebase = _timebase(None, call.value)
        if self.core.timebase >= 0.05:
            self.state["display"] = "ROLL"

    def known_depth(self, core: Acquisition, points: float) -> int:
        depth = super().known_depth(core, points)
        heeded = (
            self.state["memory"] == "FMDepth" and self.state["sweep"] == "NORMal" and core.phase is not Phase.STOPPED
        )
        return depth if heeded else core.points

    def _descriptor(self, _: Call) -> Block:
        descriptor, number = bytearray(346), self.state["channel"]
        record = self.core.latest()
        if record is not None and number in record.channels:
            channel, word = record.channels[number], self.state["width"] == "WORD"
            descriptor[:8] = b"WAVEDESC"
            for offset, layout, *values in (
                (32, "<2h", word, self.state["order"] == "MSB"),
                (60, "<i", record.points * (1 + word)),
                (116, "<i", record.points * self.overstated),
                (132, "<2i", self.state["start"], self.state["stride"]),
                (156, "<3f", channel.scale / channel.probe, -channel.centre / channel.probe, _WORDS_PER_DIVISION),
                (172, "<h", 16),
                (176, "<fd", self.interval(record), record.start + 5 * record.timebase),
                (324, "<h", _TIMEBASES.index(record.timebase)),
                (328, "<f", channel.probe),
            ):
                struct.pack_into(layout, descriptor, offset, *values)
        return Block(bytes(descriptor), samples=False)

    def _data(self, _: Call) -> Block:
        number = self.state["channel"]
        heights = self.core.heights(self.finished(number), number)[self.state["start"] :: self.state["stride"]]
        heights = heights[: min(self.state["count"] or _MOST_POINTS, _MOST_POINTS)]
        words = digitise(heights * _WORDS_PER_DIVISION, -32768, 32752, 16).astype(int)
        if self.state["width"] == "BYTE":
            return Block((words >> 8).astype("i1").tobytes(), trailers=2)
        return Block(words.astype("<i2" if self.state["order"] == "LSB" else ">i2").tobytes(), trailers=2)


class EarlyHd(Hd):
    identity = "Siglent Technologies,SDS824X HD,{},3.8.12.1.1.3.6"
    has_queue = False


class Sds6000(EarlyHd):
    """It takes no depth, and its descriptor counts the memory, which is more than it sends."""

    identity = "Siglent Technologies,SDS6204L,{},1.4.5.2"
    impedances = {"ONEMeg": False, "FIFTy": True}
    last_user = Hd.last_user + ";:CHAN#:IMP FIFT"
    factory_points, depths, overstated = 100_000, (), 25
