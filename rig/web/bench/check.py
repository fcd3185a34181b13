"""The two jobs that only look: the doctor's checks, and the live reading."""

import time
from collections import deque
from contextlib import ExitStack, closing

from rig.procedure.doctor import Diagnosis, diagnose, watch
from rig.procedure.live import LiveReading
from rig.procedure.simulation import start_simulation
from rig.settings import Settings
from rig.web.bench.work import BenchJob

WINDOW = 30.0  # seconds of the live reading that are kept
_PACE = 0.15


class DoctorJob(BenchJob):
    activity, view = "the check", "setup"

    def __init__(self, settings: Settings, *, switch: bool = False) -> None:
        super().__init__()
        self._settings, self._switch = settings, switch
        self.found: list[Diagnosis] = []

    def work(self) -> None:
        self.found = diagnose(self._settings, switch=self._switch, tell=self.tell)


class LiveJob(BenchJob):
    activity, view, gives_way = "the live reading", "live", True

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings
        self.samples: tuple[tuple[float, LiveReading], ...] = ()
        self.hands: deque[str] = deque()  # instructions for the operator of a simulated bench

    def work(self) -> None:
        with ExitStack() as stack:
            simulation = None
            if self.settings.sim.enabled:
                simulation = stack.enter_context(start_simulation(self.settings, real_time=True))
            for reading in stack.enter_context(closing(watch(self.settings, simulation=simulation))):
                now = time.monotonic()
                self.samples = (*(sample for sample in self.samples if sample[0] > now - WINDOW), (now, reading))
                self.pause(_PACE)
                if self.stopping:
                    return
                while simulation and self.hands:
                    simulation.operate(self.hands.popleft())
