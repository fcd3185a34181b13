"""A simulated tub, and instruments that speak the real wire protocols."""

from sims.bench import tub
from sims.bench.bench import SimulatedBench
from sims.bench.faults import FAULTS, MISTAKES
from sims.bench.movement import Movement, fall, move
from sims.bench.plant import Build, Setup
from sims.bench.tub import BuiltDrive, Cloth, HandSpin, Layer, Liquid, SpringRelease, Tub, Wave, WeightDrop

tub.fall = fall  # type: ignore[attr-defined]  # where release 0.1 had it

__all__ = [
    "FAULTS",
    "MISTAKES",
    "Build",
    "BuiltDrive",
    "Cloth",
    "HandSpin",
    "Layer",
    "Liquid",
    "Movement",
    "Setup",
    "SimulatedBench",
    "SpringRelease",
    "Tub",
    "Wave",
    "WeightDrop",
    "move",
]
