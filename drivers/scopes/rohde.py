"""Rohde & Schwarz RTB2000 and RTM3000."""

import math
from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

from drivers.errors import ScopeMismatch
from drivers.recorder import Waveform
from drivers.scopes.dialect import Dialect, State, Wiring, unclipped
from drivers.scopes.scpi import first_at_least, number, same_word

FIELDS = ("HEAD", "XINC", "XOR", "YINC", "YOR")
_WAITING = 8  # for a trigger, in the operation register
_POLL = 0.1
_DEPTHS = (10_000, 20_000, 50_000, 100_000, 200_000, 500_000, 1_000_000, 2_000_000, 5_000_000, 10_000_000)
_EXTERNAL = 5  # among the trigger levels


def decode(replies: Mapping[str, str], codes: NDArray[Any]) -> Waveform:
    header = replies["HEAD"].split(",")  # start, end, points, values for each point
    if len(header) != 4 or [number(field) for field in header[2:]] != [len(codes), 1]:
        raise ScopeMismatch(f'it sent {len(codes)} points for a record of "{replies["HEAD"][:60]}"')
    interval, start, gain, zero = (number(replies[name]) for name in FIELDS[1:])
    return Waveform(codes, gain, zero, start, interval, unclipped(codes))


class RohdeSchwarz(Dialect):
    name = "rohde-schwarz"
    identities = r"ROHDE ?& ?SCHWARZ,\s*(RTB2|RTM3)"
    divisions = 12
    address = "TCPIP::<host>::5025::SOCKET"
    starting, sampling = ("RUN",), {"ACQ:TYPE": "REFRESH"}
    defaults = {
        "CHAN{}:POL": "NORM", "TRIG:A:EDGE:COUP": "DC", "TRIG:A:HOLD:MODE": "OFF", "TIM:ZOOM:STAT": "OFF",
        "ACQ:NSIN:COUN": "1", "TIM:ROLL:AUT": "OFF",
    }  # fmt: skip
    showing = {"CHAN{}:STAT": "ON", "CHAN{}:COUP": "DCL", "CHAN{}:TYPE": "SAMP"}  # plain DC is 50 ohms
    probe, scale, offset, position = "PROB{}:SET:ATT:MAN", "CHAN{}:SCAL", "CHAN{}:OFFS", "CHAN{}:POS"
    time_scale, time_centre = "TIM:SCAL", "TIM:POS"
    edge_trigger = {"TRIG:A:TYPE": "EDGE", "TRIG:A:MODE": "NORM"}
    source, channel_name, slope = "TRIG:A:SOUR", "CH{}", "TRIG:A:EDGE:SLOP"
    single = "STOP", "ACQ:STAT BRE", "SING"  # STOP alone may wait for the acquisition to end
    forcing, status = "*TRG", "ACQ:STAT"
    states = {"RUN": State.BUSY, "STOP": State.BUSY, "COMP": State.STOPPED, "BRE": State.STOPPED}
    free_running, stopping = ("TRIG:A:MODE AUTO", "RUN"), "STOP"

    def set_timebase(self, scale: float, before: float, points: int) -> tuple[float, float]:
        self.set_exactly("TIM:REF", 50)
        return super().set_timebase(scale, before, points)

    def set_depth(self, points: int) -> None:
        depth = first_at_least(points, _DEPTHS)
        self.note_depth(self.set_number("ACQ:POIN", depth), depth)
        self.errors()

    def level_header(self, wiring: Wiring) -> str:
        return f"TRIG:A:LEV{wiring.switch_channel or _EXTERNAL}"

    def state(self) -> State:
        """Sources differ on whether STOP means stopped or stopping. If it outlasts a whole record, it is the first."""
        polls, most = 0, 1
        while polls < most:
            if round(number(self.link.query("STAT:OPER:COND?"))) & _WAITING:
                return State.READY
            state = super().state()
            if not same_word(self.read_back["ACQ:STAT"], "STOP"):
                return state
            if not polls:
                most = math.ceil(self.ask_number(self.time_scale) * self.divisions / _POLL) + 5
            polls += 1
            self.clock.sleep(_POLL)
        return State.STOPPED

    def fetch(self, channel: int) -> Waveform:
        self.send("FORM UINT,16", "FORM:BORD LSBF", f"CHAN{channel}:DATA:POIN DMAX")
        replies = {name: self.link.query(f"CHAN{channel}:DATA:{name}?") for name in FIELDS}
        return decode(replies, self.read_codes(f"CHAN{channel}:DATA?", "<u2"))
