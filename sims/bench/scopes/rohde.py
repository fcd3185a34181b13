"""Rohde & Schwarz RTB2004."""

import math
from functools import partial

from sims.bench.scopes import instrument as scpi
from sims.bench.scopes.acquisition import Acquired, Phase, digitise
from sims.bench.scopes.instrument import Call, Instrument
from sims.bench.scopes.link import Block

_FORMS = {"UINT,8": "u1", "UINT,16": "u2", "REAL,32": "f4"}
_SHOWN = 1200  # points, unless all are asked for


class Rtb2000(Instrument):
    identity = "Rohde&Schwarz,RTB2004,{},03.000"
    divisions = 12
    noise, bits = 0.008, 10
    factory_points, depths = 100_000, (1e4, 2e4, 5e4, 1e5, 2e5, 5e5, 1e6, 2e6, 5e6, 1e7, 2e7)
    offset_limits, external_reach = {0.1999: 1.2, math.inf: 40}, 5.0
    stopped = "COMP"
    last_user = (
        "CHAN#:POL INV;CHAN#:POS 1;TRIG:A:EDGE:COUP LFR;TRIG:A:HOLD:MODE TIME;TIM:ZOOM:STAT ON;ACQ:NSIN:COUN 5;"
        "TIM:ROLL:AUT ON;TIM:REF 8.33;ACQ:TYPE AVER"
    )

    def define(self) -> None:
        self.define_inputs()
        self.define_acquisition()
        self.define_data()
        # Its logic channels, which other clients ask about.
        self.command("LOGic@:STATe", read=lambda _: "0")
        self.command("DIGital@:TECHnology", read=lambda _: "TTL")
        self.command("TRIGger:A:PATTern:SOURce", read=lambda _: f'"{"X" * 20}"')
        self.command("ACQuire:HRESolution", read=lambda _: "OFF")
        self.command("ACQuire:PEAKdetect", read=lambda _: "OFF")

    def define_inputs(self) -> None:
        self.setting("CHANnel#:STATe", "on", scpi.ON_OFF)
        self.setting("CHANnel#:COUPling", "coupled", {"DCLimit": True, "ACLimit": False})
        self.setting("CHANnel#:POLarity", "inverted", {"NORMal": False, "INVerted": True})
        self.number("PROBe#:SETup:ATTenuation:MANual", "probe", scpi.new_probe)
        self.command("PROBe#:SETup:ATTenuation:UNIT", read=lambda _: "V")
        self.number("CHANnel#:SCALe", "scale", scpi.any_scale)
        self.number("CHANnel#:POSition", "position", scpi.within(-5, 5))
        self.number("CHANnel#:OFFSet", "offset", self.offset_in_reach)
        self.keyword("CHANnel#:TYPE", "sampling", "SAMPle", "PDETect", "HRESolution")

    def define_acquisition(self) -> None:
        core = self.core
        self.number("TIMebase:SCALe", "timebase", scpi.within(1e-9, 50, (1, 2, 5)))
        self.number("TIMebase:POSition", "time_position", scpi.delay_in_reach)
        self.setting("TIMebase:REFerence", "reference", {"50": 50, "8.33": 8.33, "91.67": 91.67})
        self.command("TIMebase:DIVisions", read=lambda _: str(self.divisions))
        self.setting("TIMebase:ROLL:AUTomatic", "auto roll", scpi.OFF_ON)
        self.setting("TIMebase:ZOOM:STATe", "zoomed", scpi.ON_OFF)
        self.keyword("ACQuire:TYPE", "arithmetic", "REFresh", "AVERage", "ENVelope")
        self.count("ACQuire:NSINgle:COUNt", "shots", 1, least=1)
        self.number("ACQuire:POINts[:VALue]", "points", self.known_depth, show=str)
        self.command("ACQuire:SRATe", read=lambda _: self.show(core.points / core.span))
        states = {Phase.STOPPED: self.stopped, Phase.TRIGGERED: "STOP"}
        self.command("ACQuire:STATe", self._break, lambda _: states.get(core.reported_phase, "RUN"))
        self.command("STATus:OPERation:CONDition", read=lambda _: str(8 * (core.reported_phase is Phase.READY)))
        self.keyword("TRIGger:A:MODE", "sweep", "AUTO", "NORMal")
        self.keyword("TRIGger:A:TYPE", "trigger", "EDGE")
        self.setting("TRIGger:A:SOURce", "source", scpi.sources("CH", "EXTernanalog"))
        self.setting("TRIGger:A:EDGE:SLOPe", "rising", {"POSitive": True, "NEGative": False})
        self.setting("TRIGger:A:EDGE:COUPling", "trigger_coupled", {"DC": True, "LFReject": False})
        self.setting("TRIGger:A:HOLDoff:MODE", "holdoff", {"OFF": 0.0, "TIME": 5.0})
        self.number("TRIGger:A:LEVel@[:VALue]", "level", self.level_on_screen)
        self.command("RUN", lambda _: core.run())
        self.command("STOP", lambda _: None if core.phase is Phase.TRIGGERED else core.stop())  # a record ends first
        self.command("SINGle", lambda _: None if core.phase is Phase.TRIGGERED else self.start_single(self._rolls()))
        self.command("*TRG", lambda _: core.force())
        self.command("SYSTem:ERRor[:NEXT]", read=self.next_error)

    def define_data(self) -> None:
        self.keyword("FORMat[:DATA]", "form", *_FORMS)
        self.keyword("FORMat:BORDer", "order", "MSBFirst", "LSBFirst")
        self.keyword("CHANnel#:DATA:POINts", "extent", "DEFault", "MAXimum", "DMAXimum")
        for name in ("HEADer", "XORigin", "XINCrement", "YORigin", "YINCrement"):
            self.command(f"CHANnel#:DATA:{name}", read=partial(self._field, name))
        self.command("CHANnel#:DATA", read=self._data)

    def execute(self, line: str) -> str | Block | None:
        self.core.segmented = self.state["shots"] > 1
        return super().execute(line)

    def _break(self, call: Call) -> None:
        self.choose(call.text, ("BREak",))
        self.core.stop()

    def _rolls(self) -> bool:
        return self.state["auto roll"] and self.core.timebase >= 0.05

    def _selection(self, number: int) -> tuple[Acquired, int, float, float]:
        """The record, the stride, and the volts at code 0 and in a code."""
        record = self.finished(number)
        whole = self.state["extent"] != "DEFault" and self.core.phase is Phase.STOPPED
        channel, codes = record.channels[number], 256 if self.state["form"] == "UINT,8" else 65536
        stride = 1 if whole else record.points // _SHOWN
        return record, stride, channel.centre - 5.12 * channel.scale, 10.24 * channel.scale / codes

    def _field(self, name: str, call: Call) -> str:
        record, stride, origin, step = self._selection(call.number)
        if name == "HEADer":
            end = record.start + record.interval * (record.points - 1)
            return f"{self.show(record.start)},{self.show(end)},{-(-record.points // stride)},1"
        if name == "XINCrement":
            return self.show(self.interval(record) * stride)
        return self.show({"XORigin": record.start, "YORigin": origin, "YINCrement": step}[name])

    def _data(self, call: Call) -> Block:
        record, stride, origin, step = self._selection(call.number)
        words = digitise(32768 + 6400 * self.core.heights(record, call.number)[::stride], 0, 65472, 64)
        form = _FORMS[self.state["form"]]
        values = {"u1": words // 256, "u2": words, "f4": origin + step * words}[form]
        return Block(values.astype(("<" if self.state["order"] == "LSBFirst" else ">") + form).tobytes(), digits=None)


class ManualRtb2000(Rtb2000):
    """Its state stays at STOP once it has stopped, as the manual can be read."""

    stopped = "STOP"
