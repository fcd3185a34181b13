"""What a job is, and what the face that runs it provides."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from rig.units import System
from rig.view import View, html

if TYPE_CHECKING:
    from rig.procedure import Operator

Request = TypeVar("Request")
Result = TypeVar("Result")
Progress = Callable[[int], None]  # is told how many more cycles have been worked out


@contextmanager
def _quietly(activity: str) -> Iterator[Progress]:
    yield lambda count: None


@dataclass(frozen=True)
class Context:
    """All that differs between the faces while a job runs."""

    system: System = System.SI  # of plots, written tables and messages
    tell: Callable[[str], None] = lambda news: None  # such as that a file was written; shown after the verdict
    working: Callable[[str], AbstractContextManager[Progress]] = _quietly  # surrounds slow work
    command: str = ""  # as it was typed, for the record
    operator: "Operator | None" = None  # who is at the bench
    explain_wait: Callable[[str], None] = lambda reason: None  # shown at once


@dataclass(frozen=True)
class Job(Generic[Request, Result]):
    name: str  # the words that follow `tubrig`
    request: type[Request]  # its docstring is the command's help
    run: Callable[[Request, Context], Result]
    view: Callable[[Result, System], View]
    json: Callable[[Result], Mapping[str, Any]]
    has_details: bool = True  # whether the view ever has any. If not, the command does not offer them
    has_units: bool = True  # whether anything that it shows depends on the system of units

    def answer(self, request: Request, context: Context) -> "JobResult[Result]":
        return JobResult(self, self.run(request, context), context.system)


def job_in(module: str, name: str, request: type[Request], **settings: bool) -> Job[Request, Any]:
    """A job whose `run`, `view` and `as_json` are in a module that is slow to load, and so loads when it runs."""

    def late(function: str) -> Callable[..., Any]:
        return lambda *arguments: getattr(import_module(module), function)(*arguments)

    return Job(name, request, late("run"), late("view"), late("as_json"), **settings)


@dataclass(frozen=True, repr=False)
class JobResult(Generic[Result]):
    job: Job[Any, Result]
    result: Result
    system: System

    @cached_property
    def view(self) -> View:
        return self.job.view(self.result, self.system)

    @property
    def json(self) -> Mapping[str, Any]:
        return self.job.json(self.result)

    @property
    def passed(self) -> bool:
        return self.view.passed

    @property
    def warnings(self) -> list[str]:
        return list(self.view.warnings)

    def __repr__(self) -> str:
        return f"<{self.job.name}: {self.view.verdict}>"

    def _repr_html_(self) -> str:
        return html(self.view)
