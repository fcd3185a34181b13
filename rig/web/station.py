"""What all tabs share: which of them is in control, and the work at the bench."""

from typing import TypeVar

from rig.errors import InputError
from rig.procedure.operator import BenchState
from rig.units import System
from rig.web.bench.work import BenchJob
from rig.web.memory import Memory

J = TypeVar("J", bound=BenchJob)


class Station:
    """Tabs are known by their ids. Only the server's event loop calls it, until `close`."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.controller: str | None = None
        self._jobs: dict[type[BenchJob], BenchJob] = {}  # the latest of each kind, and the newest last
        self.changes = 0  # counts those made to sessions, so that every tab shows them
        self.memory = Memory()  # of the tab in control, whichever that is
        self._closed = False

    @property
    def job(self) -> BenchJob | None:
        """The one that has the bench, if any."""
        newest = next(reversed(self._jobs.values()), None)
        return newest if newest and newest.running else None

    @property
    def busy(self) -> BenchJob | None:
        """The job, if it must end before another can begin."""
        job = self.job
        return job if job and not job.interruptible else None

    @property
    def bench_state(self) -> tuple[BenchState, str] | None:
        """A warning outlasts its job. "Safe" does not: another program may have the bench by now."""
        for job in reversed(self._jobs.values()):
            if state := job.bench_state:
                return state if job.running or state[0] is not BenchState.SAFE else None
        return None

    def latest(self, kind: type[J]) -> J | None:
        job = self._jobs.get(kind)
        return job if isinstance(job, kind) else None

    def arrive(self, tab: str) -> None:
        if self.controller is None:
            self.take_control(tab)

    def leave(self, tab: str) -> None:
        if self.controller == tab:
            self.controller = None
            if job := self.job:
                job.lose_tab()

    def take_control(self, tab: str) -> None:
        if self.controller not in (None, tab):
            if job := self.busy:
                raise InputError(
                    f"{job.activity} is under way in the tab that is in control. Stop it, or close that tab."
                )
            self.leave(self.controller)
        self.controller = tab
        if job := self.job:
            job.regain_tab()

    def require_control(self, tab: str) -> None:
        if self.controller != tab:
            raise InputError("this tab only watches. Take control first.")

    def require_idle(self) -> None:
        if job := self.busy:
            raise InputError(f"{job.activity} is under way. Finish it or stop it first.")

    def start(self, tab: str, job: BenchJob) -> None:
        self.require_control(tab)
        self.require_idle()
        if self._closed:
            raise InputError("tubrig is stopping.")
        if previous := self.job:
            previous.stop()
        job.start(after=previous)
        self._jobs = {kind: other for kind, other in self._jobs.items() if kind is not type(job)} | {type(job): job}

    def forget_jobs(self) -> None:
        """What they found was about another bench."""
        self._jobs = {kind: job for kind, job in self._jobs.items() if job.running}

    def close(self) -> None:
        """Disarm, and wait until any drop that has fallen is saved and the instruments are closed."""
        self._closed = True
        if job := self.job:
            job.stop()
            job.join()
