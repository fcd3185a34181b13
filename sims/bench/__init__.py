"""A simulated tub, and instruments that speak the real wire protocols."""

from sims.bench.bench import SimulatedBench
from sims.bench.faults import FAULTS
from sims.bench.plant import Setup
from sims.bench.tub import Tub

__all__ = ["FAULTS", "Setup", "SimulatedBench", "Tub"]
