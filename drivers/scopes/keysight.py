"""Keysight (and Agilent) InfiniiVision 1000X, 2000X and 3000X, and the older 5000, 6000 and 7000."""

from typing import Any

from numpy.typing import NDArray

from drivers.errors import ScopeMismatch
from drivers.recorder import Waveform
from drivers.scopes.dialect import Dialect, State, unclipped
from drivers.scopes.scpi import number, preamble_fields

_RUNNING = 8  # in the operation register


def decode(preamble: str, codes: NDArray[Any]) -> Waveform:
    points, _, interval, start, first, gain, origin, reference = map(number, preamble_fields(preamble)[2:])
    if len(codes) != points:
        raise ScopeMismatch(f"it sent {len(codes)} of {points:.0f} points")
    zero = origin - reference * gain  # origin is in volts
    return Waveform(codes, gain, zero, start - first * interval, interval, unclipped(codes))


class Keysight(Dialect):
    name = "keysight"
    identities = r"(KEYSIGHT|AGILENT) TECHNOLOGIES,\s*(DSO|MSO|EDU)-?X ?\d"
    address = "TCPIP::<host>::5025::SOCKET"
    starting, sampling = (":RUN",), {":ACQ:TYPE": "HRES"}
    defaults = {
        ":CHAN{}:INV": "0", ":CHAN{}:IMP": "ONEM", ":TRIG:COUP": "DC", ":TRIG:HOLD": 1e-6, ":ACQ:MODE": "RTIM",
    }  # fmt: skip
    showing, probe = {":CHAN{}:DISP": "1", ":CHAN{}:COUP": "DC"}, ":CHAN{}:PROB"
    scale, offset = ":CHAN{}:SCAL", ":CHAN{}:OFFS"
    time_mode, time_scale, time_centre = {":TIM:MODE": "MAIN", ":TIM:REF": "CENT"}, ":TIM:SCAL", ":TIM:POS"
    edge_trigger = {":TRIG:MODE": "EDGE", ":TRIG:SWE": "NORM"}
    source, slope, level, forcing = ":TRIG:EDGE:SOUR", ":TRIG:EDGE:SLOP", ":TRIG:EDGE:LEV", ":TRIG:FORC"
    free_running, stopping = (":TRIG:SWE AUTO", ":RUN"), ":STOP"
    points = (100, 62_500)  # of the smoothed record; the raw one drops the high resolution
    _points = 10_000
    # The arm and trigger events clear when they are read, so they are remembered here.
    _armed = _triggered = False

    def set_depth(self, points: int) -> None:
        self._points = min(max(points, self.points[0]), self.points[1])

    def start_single(self) -> None:
        self.send(":STOP")  # without it, a second single shot raises no arm event
        self._event(":AER?")
        self._event(":TER?")
        self._armed = self._triggered = False
        self.send(":SING")

    def state(self) -> State:
        self._armed = self._armed or self._event(":AER?")
        running = round(number(self.link.query(":OPER:COND?"))) & _RUNNING
        if not self._triggered:
            self._triggered = True  # and so it stays if the reply, which may have been the event, is lost
            self._triggered = self._event(":TER?")
        if not running:
            return State.STOPPED
        return State.READY if self._armed and not self._triggered else State.BUSY

    def was_triggered(self) -> bool:
        return self._triggered

    def fetch(self, channel: int) -> Waveform:
        self.send(f":WAV:SOUR CHAN{channel}", ":WAV:FORM WORD", ":WAV:UNS 1", ":WAV:BYT LSBF")
        self.send(":WAV:POIN:MODE NORM", f":WAV:POIN {self._points}")
        return decode(self.link.query(":WAV:PRE?"), self.read_codes(":WAV:DATA?", "<u2"))

    def _event(self, query: str) -> bool:
        return number(self.link.query(query)) == 1


class Keysight7000(Keysight):
    name = "keysight-7000"
    identities = r"(KEYSIGHT|AGILENT) TECHNOLOGIES,\s*(DSO|MSO)[567]\d{3}[ABL],"
    points = (1000, 1000)
    _points = 1000
