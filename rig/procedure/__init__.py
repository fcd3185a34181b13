"""The work at the bench: calibrating the transducer and capturing drops."""

from rig.procedure.calibrate import calibrate
from rig.procedure.capture import Captured, capture, session_stream
from rig.procedure.live import LiveReading, look
from rig.procedure.lock import BenchBusy
from rig.procedure.next_drop import NextDrop
from rig.procedure.operator import Alternative, Answer, BenchState, Operator, Question, Quit
from rig.procedure.request import Request
from rig.procedure.simulation import simulated_truth

__all__ = [
    "Alternative",
    "Answer",
    "BenchBusy",
    "BenchState",
    "Captured",
    "LiveReading",
    "NextDrop",
    "Operator",
    "Question",
    "Quit",
    "Request",
    "calibrate",
    "capture",
    "look",
    "session_stream",
    "simulated_truth",
]
