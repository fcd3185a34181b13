"""Keysight InfiniiVision DSOX1204G, and Agilent MSO7034A."""

import math

from sims.bench.scopes import instrument as scpi
from sims.bench.scopes.acquisition import Acquired, Channel, Phase, digitise
from sims.bench.scopes.instrument import Call, Instrument
from sims.bench.scopes.link import Block

_WORDS_PER_DIVISION = 6368
_TIGHTEST_POLL = 0.01
_TIGHT_POLLS_TO_HALT = 200


class InfiniiVision(Instrument):
    identity = "KEYSIGHT TECHNOLOGIES,DSOX1204G,{},02.10.2019111333"
    number_format = "{:+.8E}"
    depth = 62_500  # of the record that is not raw
    factory_channel, offset_limits = Channel(probe=10.0, scale=5.0), {0.2: 2, math.inf: 50}
    impedances = {"ONEMeg": False}
    forces = True
    last_user = ":CHAN#:INV 1;:TRIG:COUP LFR;:TRIG:HOLD 5;:TIM:MODE WIND;:ACQ:MODE SEGM;:ACQ:TYPE AVER"

    def define(self) -> None:
        self.state |= {"polled": -math.inf, "tight polls": 0, "mute arm": False}
        self.define_as_agilent(":TRIGger[:EDGE]", self._preamble, self._data)
        self.number(":CHANnel#:SCALe", "scale", scpi.any_scale)
        self.number(":CHANnel#:OFFSet", "offset", self.offset_in_reach)
        self.setting(":CHANnel#:IMPedance", "fifty_ohm", self.impedances)
        self.setting(":ACQuire:MODE", "segmented", {"RTIMe": False, "SEGMented": True})
        self.setting(":TRIGger[:EDGE]:COUPling", "trigger_coupled", {"DC": True, "LFReject": False})
        self.holdoff(":TRIGger:HOLDoff", 60e-9)
        self.keyword(":TIMebase:MODE", "display", "MAIN", "WINDow", "ROLL")
        self.setting(":TIMebase:REFerence", "reference", {"CENTer": 50, "LEFT": 10, "RIGHt": 90})
        self.number(":TIMebase:SCALe", "timebase", scpi.within(5e-9, 50))
        self.number(":TIMebase:POSition", "time_position", scpi.delay_in_reach)
        self.keyword(":ACQuire:TYPE", "sampling", "NORMal", "PEAK", "AVERage", "HRESolution")
        self.keyword(":TRIGger:SWEep", "sweep", "AUTO", "NORMal")
        self.setting(":TRIGger[:EDGE]:SOURce", "source", scpi.sources("CHANnel", "EXTernal"))
        if self.forces:
            self.command(":TRIGger:FORCe", lambda _: self.core.force())
        self.command(":SINGle", self._single)
        self.command(":AER", read=lambda _: self._take("arm_event", not self.state["mute arm"]))
        self.command(":TER", read=lambda _: self._take("trigger_event"))
        self.command(":OPERegister:CONDition", read=self._condition)
        self.command(":SYSTem:ERRor", read=lambda call: self.next_error(call).replace("0,", "+0,", not self.errors))
        self.keyword(":WAVeform:FORMat", "form", "BYTE", "WORD", "ASCii")
        self.setting(":WAVeform:UNSigned", "unsigned", scpi.ON_OFF)
        self.keyword(":WAVeform:BYTeorder", "order", "MSBFirst", "LSBFirst")
        self.keyword(":WAVeform:POINts:MODE", "mode", "NORMal", "MAXimum", "RAW")
        self.count(":WAVeform:POINts", "wanted", 1000, least=100)

    def execute(self, line: str) -> str | Block | None:
        self.core.points = min(self.depth, 12_500) if self.core.timebase < 0.02 else self.depth
        self.core.zoomed = self.state["display"] == "WINDow"
        self.core.noise = 0.006 if self.state["sampling"] == "HRESolution" else self.noise
        if "*SRE" in line.upper() and "*OPC?" in line.upper():
            self.state["tight polls"] = _TIGHT_POLLS_TO_HALT  # a real one hung on such a line
        return None if self.state["tight polls"] >= _TIGHT_POLLS_TO_HALT else super().execute(line)

    def _single(self, _: Call) -> None:
        self.state["mute arm"] = self.core.phase in (Phase.FILLING, Phase.READY)
        self.start_single(self.state["display"] == "ROLL")

    def _take(self, event: str, works: bool = True) -> str:
        happened = getattr(self.core, event) and works
        setattr(self.core, event, False)
        return f"+{int(happened)}"

    def _condition(self, _: Call) -> str:
        tight = self.plant.now() - self.state["polled"] < _TIGHTEST_POLL
        self.state |= {"polled": self.plant.now(), "tight polls": self.state["tight polls"] + 1 if tight else 0}
        return f"+{8 * (self.core.reported_phase is not Phase.STOPPED) + 32 * self.core.arm_event}"

    def _selection(self) -> tuple[Acquired, int, int]:
        """The record, the channel and the stride. It thins by whole numbers, so the count may not be that asked for."""
        number = self.state["channel"]
        self.core.channels[number].on = True
        record = self.finished(number)
        return record, number, max(record.points // self.state["wanted"], 1)

    def _preamble(self, _: Call) -> str:
        record, number, stride = self._selection()
        channel, narrow = record.channels[number], 256 if self.state["form"] == "BYTE" else 1
        fields = (
            "+" + {"BYTE": "0", "WORD": "1", "ASCii": "4"}[self.state["form"]],
            "+3" if self.state["sampling"] == "HRESolution" else "+0",
            f"+{-(-record.points // stride)}",
            "+1",
            self.show(self.interval(record) * stride),
            self.show(record.start),
            "+0",
            self.show(channel.scale / _WORDS_PER_DIVISION * narrow),
            self.show(channel.centre),
            f"+{32768 // narrow if self.state['unsigned'] else 0}",
        )
        return ",".join(fields)

    def _data(self, _: Call) -> Block:
        record, number, stride = self._selection()
        step = 16 if self.state["sampling"] == "HRESolution" else 256
        words = digitise(32768 + self.core.heights(record, number)[::stride] * _WORDS_PER_DIVISION, 0x100, 0xFF00, step)
        if self.state["form"] == "ASCii":
            channel = record.channels[number]
            volts = (words - 32768) * channel.scale / _WORDS_PER_DIVISION + channel.centre
            return Block(",".join(f"{value: .6e}" for value in volts).encode(), digits=8, samples=False)
        codes = words.astype(int) - (0 if self.state["unsigned"] else 32768)
        if self.state["form"] == "BYTE":
            return Block((codes >> 8).astype("u1").tobytes(), digits=8)
        return Block(codes.astype("<u2" if self.state["order"] == "LSBFirst" else ">u2").tobytes(), digits=8)


class Mso7000(InfiniiVision):
    """No source shows that it can force a trigger, so it cannot."""

    identity = "AGILENT TECHNOLOGIES,MSO7034A,{},06.16.0001"
    depth = 1000
    impedances = {"ONEMeg": False, "FIFTy": True}
    forces = False
    last_user = InfiniiVision.last_user + ";:CHAN#:IMP FIFT"
