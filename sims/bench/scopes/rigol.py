"""Rigol DHO900, DS1000Z, DS2000A and MSO5000."""

import math

from sims.bench.scopes import instrument as scpi
from sims.bench.scopes.acquisition import Channel, Phase, clamp, digitise, nearest_step
from sims.bench.scopes.instrument import Call, Instrument, Refusal
from sims.bench.scopes.link import Block

_STATUS = {
    Phase.STOPPED: "STOP", Phase.RUNNING: "AUTO", Phase.ROLLING: "AUTO", Phase.FILLING: "RUN", Phase.READY: "WAIT",
    Phase.TRIGGERED: "TD",
}  # fmt: skip
_COPY_LAG = 0.15  # for which a DS2000 is still idle, with nothing copied
_LAST_USER = ":CHAN#:DISP ON;:CHAN#:INV ON;:TRIG:COUP LFR;:TRIG:HOLD 5;:TIM:DEL:ENAB ON;:ACQ:TYPE AVER"


class Dho(Instrument):
    identity = "RIGOL TECHNOLOGIES,DHO924S,{},00.01.04"
    noise, bits = 0.004, 12
    screen_points = 1000
    factory_points, offset_limits = 10_000, {0.065: 1, 0.26: 8, 2.65: 20, math.inf: 100}
    sampling: tuple[str, ...] = ("NORMal", "PEAK", "AVERages", "ULTRa")
    # In each format: the codes in a division, the code at mid-screen, the highest code, and the converter's step.
    codings = {"BYTE": (7500 / 256, 128, 255, 1), "WORD": (7500, 32768, 65535, 16)}
    most_bytes = 2_000_000
    external = "EXT"
    recording = ":RECord:WRECord:ENABle"
    last_user = f"{_LAST_USER};{recording} ON"

    def define(self) -> None:
        core = self.core
        self.state |= {"bad length": None, "last count": None}
        self.define_as_agilent(":TRIGger:EDGe", self._preamble, self._data)
        self.setting(":TIMebase:DELay:ENABle", "zoomed", scpi.ON_OFF)
        self.setting(":TRIGger:COUPling", "trigger_coupled", {"DC": True, "LFReject": False})
        self.holdoff(":TRIGger:HOLDoff", 1e-7)
        if self.recording:
            self.setting(self.recording, "segmented", scpi.ON_OFF)
        self.command(":ACQuire:SRATe", read=lambda _: self.show(core.points / core.span))
        self.setting(":CHANnel#:VERNier", "fine", scpi.ON_OFF)
        self.number(":CHANnel#:SCALe", "scale", self._new_scale)
        self.number(":CHANnel#:OFFSet", "offset", self.offset_in_reach, sign=-1)
        self.number(":TIMebase[:MAIN]:SCALe", "timebase", scpi.within(5e-9, 50, (1, 2, 5)))
        self.number(":TIMebase[:MAIN]:OFFSet", "time_position", scpi.delay_in_reach)
        self.keyword(":ACQuire:TYPE", "sampling", *self.sampling)
        self.keyword(":TRIGger:SWEep", "sweep", "AUTO", "NORMal", "SINGle")
        self.setting(":TRIGger:EDGe:SOURce", "source", scpi.sources("CHANnel", self.external))
        self.command(":TRIGger:STATus", read=lambda _: _STATUS[core.reported_phase])
        self.command(":SINGle", self._single)
        self.command(":TFORce", lambda _: core.force())
        self.command(":SYSTem:ERRor[:NEXT]", read=self.next_error)
        self.keyword(":WAVeform:MODE", "mode", "NORMal", "MAXimum", "RAW")
        self.keyword(":WAVeform:FORMat", "form", "BYTE", "WORD")
        self.count(":WAVeform:STARt", "start", 1, least=1)
        self.count(":WAVeform:STOP", "stop", self.screen_points, least=1)
        self.define_memory()

    def define_memory(self) -> None:
        self.setting(":TIMebase:ROLL", "auto roll", scpi.ON_OFF)
        self.state["display"] = "MAIN"
        self.command(
            ":TIMebase:MODE",
            lambda call: self.state.update(display=self.choose(call.text, ("MAIN", "ROLL"))),
            lambda _: "ROLL" if self.rolls() else "MAIN",
        )
        self.number(":ACQuire:MDEPth", "points", self.known_depth, show=lambda n: f"{n:.3E}".replace("E+0", "E+"))

    def rolls(self) -> bool:
        return self.state["display"] == "ROLL" or (self.state.get("auto roll", False) and self.core.timebase >= 0.05)

    def next_piece(self) -> slice:
        return slice(self.state["start"] - 1, self.state["stop"])

    def _single(self, _: Call) -> None:
        self.state |= {"sweep": "SINGle", "bad length": None}
        self.start_single(self.rolls())

    def _new_scale(self, channel: Channel, scale: float) -> float:
        """The offset is brought within the new scale's reach."""
        scale = scpi.any_scale(channel, scale)
        channel.scale = scale if channel.fine else nearest_step(scale)
        channel.offset = self.offset_in_reach(channel, channel.offset)
        return channel.scale

    def _stride(self, points: int) -> int:
        return max(points // self.screen_points, 1) if self.state["mode"] == "NORMal" else 1

    def _preamble(self, _: Call) -> str:
        number = self.state["channel"]
        record = self.finished(number)
        per_division, middle, _top, _step = self.codings[self.state["form"]]
        volts_per_code = record.channels[number].scale / per_division
        stride = self._stride(record.points)
        if self.pending.strikes("screen_only"):
            stride = record.points // self.screen_points
        fields = (
            int(self.state["form"] == "WORD"),
            2 * (self.state["mode"] != "NORMal"),
            self.state["last count"] or record.points // stride,  # its firmware gives the size of the last read
            1,
            self.show(self.interval(record) * stride),
            self.show(record.start),
            "0.000000E-12",
            self.show(volts_per_code),
            round(-record.channels[number].centre / volts_per_code),
            middle,
        )
        return ",".join(map(str, fields))

    def _data(self, _: Call) -> Block:
        number = self.state["channel"]
        if self.state["mode"] == "RAW" and self.core.phase is not Phase.STOPPED:
            return Block(b"")
        record = self.finished(number)
        heights = self.core.heights(record, number)[:: self._stride(record.points)]
        heights = heights[self.next_piece()]
        per_division, middle, top, step = self.codings[self.state["form"]]
        codes = digitise(middle + heights * per_division, 0, top, step)
        payload = codes.astype("<u2" if self.state["form"] == "WORD" else "u1").tobytes()
        if len(payload) > self.most_bytes:
            self.errors.append(scpi.OUT_OF_RANGE)
            return Block(b"")
        if self.pending.strikes("bad_length"):
            self.state["bad length"] = len(payload)
        self.state["last count"] = len(codes)
        return Block(payload, cut=len(payload) == self.state["bad length"])


class Mso5000(Dho):
    identity = "RIGOL TECHNOLOGIES,MSO5074,{},00.01.03.00.01"
    noise, bits = 0.04, 8
    factory_points, codings = 1_000_000, dict.fromkeys(("BYTE", "WORD"), (25, 128, 255, 1))
    sampling = ("NORMal", "PEAK", "AVERages", "HRESolution")
    recording, external = ":RECord:ENABle", ""
    last_user = f"{_LAST_USER};{recording} ON"

    def define_memory(self) -> None:
        self.keyword(":TIMebase:MODE", "display", "MAIN", "ROLL")
        self.number(":ACQuire:MDEPth", "points", self.known_depth, show=scpi.with_prefix)
        self.command(":LA:STATe", read=lambda _: "0")
        self.command(":LA:DISPlay", read=lambda _: "0")


class Ds1000z(Mso5000):
    identity = "RIGOL TECHNOLOGIES,DS1054Z,{},00.04.04.SP4"
    divisions = 12
    noise = 0.02
    screen_points = 1200
    factory_channel, offset_limits = Channel(probe=10.0), {0.4999: 2, math.inf: 100}
    codings = dict.fromkeys(("BYTE", "WORD"), (25, 127, 255, 1))
    most_bytes = 250_000
    recording, external = ":FUNCtion:WRECord:ENABle", "EXT"
    last_user = f"{_LAST_USER};{recording} ON"
    lag = 0.3  # before a new depth shows

    def define_memory(self) -> None:
        self.core.points = 1000 * self.divisions
        self.state |= {"depth": "AUTO", "next depth": (math.inf, 0)}
        self.keyword(":TIMebase:MODE", "display", "MAIN", "ROLL")
        self.command(":ACQuire:MDEPth", self.set_depth, lambda _: self.state["depth"])

    def execute(self, line: str) -> str | Block | None:
        due, points = self.state["next depth"]
        if self.plant.now() >= due:
            self.core.points = points
            self.state |= {"depth": str(points), "next depth": (math.inf, 0)}
        return super().execute(line)

    def set_depth(self, call: Call) -> None:
        core = self.core
        in_use = len({number for number, channel in core.channels.items() if channel.on or number == core.source})
        if core.phase is Phase.STOPPED:
            raise Refusal(*scpi.CONFLICT)
        shares = len(self.inputs) if in_use > 2 else in_use
        if call.value * shares / self.divisions not in (1e3, 1e4, 1e5, 1e6):
            raise Refusal(*scpi.ILLEGAL)
        self.state["next depth"] = (self.plant.now() + self.lag, int(call.value))


class StubbornDs1000z(Ds1000z):
    """It takes a depth without complaint, and stays on AUTO."""

    lag = math.inf


class Ds2000(Ds1000z):
    """Its memory is copied to a buffer on request, a little at a time, and is read from there."""

    identity = "RIGOL TECHNOLOGIES,DS2072A,{},00.03.05"
    divisions = 14
    screen_points = 1400
    inputs, recording = "12", ""
    last_user = _LAST_USER + ";:CHAN#:IMP FIFT;:FUNC:WRM REC"
    lag = 0.0

    def define_memory(self) -> None:
        super().define_memory()
        self.state |= {"copying since": math.inf, "sent": 0}
        self.setting(":CHANnel#:IMPedance", "fifty_ohm", {"OMEG": False, "FIFTy": True})
        self.setting(":FUNCtion:WRMode", "segmented", {"OFF": False, "RECord": True})
        self.count(":WAVeform:POINts", "wanted", self.screen_points, least=1)
        self.command(":WAVeform:RESet", lambda _: self.state.update({"copying since": math.inf, "sent": 0}))
        self.command(":WAVeform:BEGin", lambda _: self.state.update({"copying since": self.plant.now()}))
        self.command(":WAVeform:END", lambda _: self.errors.append((-410, "Query INTERRUPTED")))
        self.command(":WAVeform:STATus", read=self._copying)

    def next_piece(self) -> slice:
        if self.state["mode"] == "NORMal":
            return slice(None)
        first, self.state["sent"] = self.state["sent"], self._copied()
        return slice(first, self.state["sent"])

    def _wanted(self) -> int:
        return min(self.state["wanted"], self.state["stop"] - self.state["start"] + 1)

    def _copied(self) -> int:
        return int(clamp((self.plant.now() - self.state["copying since"] - _COPY_LAG) * 40_000, 0, self._wanted()))

    def _copying(self, _: Call) -> str:
        busy = self.state["mode"] == "RAW" and 0 < self._copied() < self._wanted()
        return f"{'READ' if busy else 'IDLE'},{self._copied() - self.state['sent']}"
