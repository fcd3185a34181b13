"""Rigol DS1000Z/MSO1000Z, DS2000, MSO5000 and DHO800/900."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.errors import ReplyError, ScopeMismatch
from drivers.recorder import Waveform
from drivers.scopes.dialect import Dialect, State, Wiring, unclipped
from drivers.scopes.scpi import first_at_least, number, preamble_fields

_DEFAULTS: dict[str, str | float] = {
    ":CHAN{}:INV": "OFF", ":TRIG:COUP": "DC", ":TRIG:HOLD": 1e-6, ":TIM:DEL:ENAB": "OFF",
}  # fmt: skip


def decode(preamble: str, codes: NDArray[Any]) -> Waveform:
    interval, start, _, gain, origin, reference = map(number, preamble_fields(preamble)[4:])
    return Waveform(codes, gain, -(origin + reference) * gain, start, interval, unclipped(codes))  # origin is in codes


class _Rigol(Dialect):
    address = "TCPIP::<host>::5555::SOCKET"
    starting = ":TRIG:SWE AUTO", ":RUN"  # the depth can be set only while running
    # High resolution would be cut back to 8 bits, without the noise that lets an average see between codes.
    sampling = {":ACQ:TYPE": "NORM"}
    showing, probe = {":CHAN{}:DISP": "ON", ":CHAN{}:COUP": "DC"}, ":CHAN{}:PROB"
    scale, offset, offset_sign = ":CHAN{}:SCAL", ":CHAN{}:OFFS", -1
    time_mode, time_scale, time_centre = {":TIM:MODE": "MAIN"}, ":TIM:MAIN:SCAL", ":TIM:MAIN:OFFS"
    edge_trigger = {":TRIG:MODE": "EDGE"}
    source, slope, level = ":TRIG:EDGE:SOUR", ":TRIG:EDGE:SLOP", ":TRIG:EDGE:LEV"
    single, forcing, status = (":STOP", ":SING"), ":TFOR", ":TRIG:STAT"
    states = {"WAIT": State.READY, "STOP": State.STOPPED, "RUN": State.BUSY, "TD": State.BUSY, "AUTO": State.FREE}
    form, dtype = "BYTE", "u1"
    _points = Dialect.page  # in the last record

    def restore_defaults(self, wiring: Wiring) -> None:
        # Only these models have 50 ohm inputs, and unknown commands upset the other DS2000s.
        if re.search(r"DHO4|(DS|MSO)2\d{3}A", self.identity):
            self.defaults = {**self.defaults, ":CHAN{}:IMP": "OMEG"}
        super().restore_defaults(wiring)

    def depths(self, points: int) -> list[int]:
        """Those to try, in order."""
        return [first_at_least(points, (1000, 10_000, 100_000, 1_000_000, 10_000_000))]

    def set_depth(self, points: int) -> None:
        """A new depth may show late, or never."""
        depths = self.depths(points)
        if self.ask(":ACQ:MDEP") != "AUTO" and number(self.read_back[":ACQ:MDEP"]) in depths:
            return
        for depth in depths:
            self.send(f":ACQ:MDEP {depth}")
            for _ in range(0 if self.errors() else 5):
                if (reply := self.ask(":ACQ:MDEP")) != "AUTO" and number(reply) == depth:
                    return
                self.clock.sleep(0.2)
        self.note_depth(self.depth(), depths[0])

    def depth(self) -> int:
        if (reply := self.ask(":ACQ:MDEP")) != "AUTO":
            return round(number(reply))
        return round(self.ask_number(":ACQ:SRAT") * self.ask_number(":TIM:MAIN:SCAL") * self.divisions)

    def switch_on(self, channel: int, probe: float) -> None:
        super().switch_on(channel, probe)
        self.send(f":CHAN{channel}:VERN ON")

    def fetch(self, channel: int) -> Waveform:
        self.send(f":WAV:SOUR CHAN{channel}", ":WAV:MODE NORM", ":WAV:MODE RAW", f":WAV:FORM {self.form}")
        self._points = points = self.depth()  # the preamble's count may be that of the last page read
        self.send(":WAV:STAR 1")
        preamble = self.link.query(":WAV:PRE?")
        return decode(preamble, self.read_pages(":WAV:DATA?", self.dtype, points, self._select))

    def _select(self, first: int, count: int) -> None:
        self.send(f":WAV:STOP {first + count}", f":WAV:STAR {first + 1}")

    def reconnected(self) -> None:
        # Far smaller pages change nothing where the scope fills its buffer in steps of its own, so start again.
        whole = min(type(self).page, max(self._points, 1))
        self.page = min(self.page, whole) if self.page > whole // 8 else whole
        super().reconnected()


class RigolDho(_Rigol):
    name = "rigol-dho"
    identities = r"RIGOL TECHNOLOGIES,\s*DHO\d"
    form, dtype = "WORD", "<u2"
    sampling = _Rigol.sampling | {":TIM:ROLL": "0"}  # by default it rolls from 50 ms/div, and then never triggers
    defaults = _DEFAULTS | {":REC:WREC:ENAB": "OFF"}


class RigolMso5000(_Rigol):
    name = "rigol-mso5000"
    identities = r"RIGOL TECHNOLOGIES,\s*MSO5\d{3}"
    defaults = _DEFAULTS | {":REC:ENAB": "OFF"}


class RigolDs1000z(_Rigol):
    name = "rigol-ds1000z"
    identities = r"RIGOL TECHNOLOGIES,\s*(DS|MSO)1\d{3}Z"
    divisions = 12
    defaults = _DEFAULTS | {":FUNC:WREC:ENAB": "OFF"}

    def restore_defaults(self, wiring: Wiring) -> None:
        super().restore_defaults(wiring)
        count = 2 if re.search(r",\s*[A-Z]+\d{3}2", self.identity) else 4  # the last digit of the model's number
        self.send(*(f":CHAN{channel}:DISP OFF" for channel in range(1, count + 1) if channel not in wiring.channels))

    def depths(self, points: int) -> list[int]:
        # The memory is shared among the channels in use, and only their own depths are accepted.
        whole = first_at_least(2 * points, [self.divisions * 10**power for power in (3, 4, 5, 6)])
        return [whole // share for share in (2, 1, 4)]


class RigolDs2000(RigolDs1000z):
    name = "rigol-ds2000"
    identities = r"RIGOL TECHNOLOGIES,\s*(DS|MSO)2\d{3}A?(-S)?,"
    divisions = 14
    address = Dialect.address
    socket_fault = "on its raw socket, this model may answer each query with the reply to the one before."
    defaults = _DEFAULTS | {":FUNC:WRM": "OFF"}

    def fetch(self, channel: int) -> Waveform:
        """It copies its memory to a buffer, from which we read what has arrived."""
        self._points = points = self.depth()
        self.send(f":WAV:SOUR CHAN{channel}", ":WAV:MODE RAW", ":WAV:FORM BYTE")
        self.send(":WAV:STAR 1", f":WAV:STOP {points}", f":WAV:POIN {points}")  # firmwares differ on which counts
        self.send(":WAV:RES", ":WAV:BEG")
        try:
            codes = self._read_buffer(points)
        finally:
            with suppress(ReplyError):
                self.send(":WAV:END")
        preamble = self.link.query(":WAV:PRE?")
        waveform = decode(preamble, codes)
        # Its guide goes by the channel's offset, and not by the preamble's origin, whose unit is in doubt.
        middle = number(preamble.split(",")[9])
        return replace(waveform, zero=-middle * waveform.gain - self.ask_number(f":CHAN{channel}:OFFS"))

    def _read_buffer(self, points: int) -> NDArray[Any]:
        codes = np.zeros(0, self.dtype)
        for _ in range(50 + points // 10_000):
            self.clock.sleep(0.1)
            status, _, count = self.link.query(":WAV:STAT?").partition(",")
            if number(count or "1") >= (1 if status == "IDLE" else self.page):  # it may be idle with nothing copied yet
                codes = np.concatenate([codes, self.read_codes(":WAV:DATA?", self.dtype)])
            if len(codes) == points:
                return codes
        raise ScopeMismatch(f"it sent {len(codes)} of {points} points")
