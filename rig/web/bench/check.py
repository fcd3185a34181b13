"""The two jobs that only look: the doctor's checks, and the live reading."""

import time
from collections import deque
from collections.abc import Sequence
from contextlib import closing, nullcontext

from rig.procedure.doctor import Diagnosis, diagnose, watch
from rig.procedure.live import LiveReading
from rig.procedure.simulation import start_simulation
from rig.settings import Settings
from rig.web.bench.work import BenchJob

WINDOW = 30.0  # seconds of the live reading that are kept
_PACE = 0.15


class DoctorJob(BenchJob):
    activity, view = "the check", "setup"
    found: Sequence[Diagnosis] = ()

    def __init__(self, settings: Settings, *, switch: bool = False) -> None:
        super().__init__(settings)
        self._switch = switch

    def work(self) -> None:
        self.found = diagnose(self.settings, switch=self._switch, tell=self.tell)


class LiveJob(BenchJob):
    activity, view, interruptible = "the live reading", "live", True

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.samples: tuple[tuple[float, LiveReading], ...] = ()
        self.hands: deque[str] = deque()  # instructions for the operator of a simulated bench

    def work(self) -> None:
        started = start_simulation(self.settings, real_time=True) if self.settings.sim.enabled else nullcontext()
        with started as simulation, closing(watch(self.settings, simulation)) as readings:
            for reading in readings:
                now = time.monotonic()
                self.samples = (*(sample for sample in self.samples if sample[0] > now - WINDOW), (now, reading))
                self.pause(_PACE)
                if self.stopping:
                    return
                while simulation and self.hands:
                    simulation.operate(self.hands.popleft())
