"""The work at the bench: calibrating the transducer and capturing drops."""

from rig.procedure.calibrate import calibrate
from rig.procedure.capture import Captured, capture
from rig.procedure.drop import Request
from rig.procedure.operator import Operator, Quit
from rig.procedure.simulation import simulated_truth

__all__ = ["Captured", "Operator", "Quit", "Request", "calibrate", "capture", "simulated_truth"]
