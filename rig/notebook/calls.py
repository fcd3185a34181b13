"""The notebook's face on a job: its keywords come from the request, and its view is shown as HTML."""

import inspect
import os
import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from rig.inputs import inputs_of, read_request
from rig.jobs import find_job
from rig.jobs.job import Context, Job, JobResult
from rig.view import shown_units

if TYPE_CHECKING:
    from rig.procedure import Operator

Quantity = str | float  # "20 lbf", or a number in SI
Quantities = Quantity | Iterable[Quantity]
Place = str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")


def run(job: str, /, *arguments: Any, **inputs: Any) -> JobResult[Any]:
    """Run any job as its command does: `run("fit", "towels", plot="fit.png")`.

    The answer has the `result`, its `json`, its `warnings`, and whether it `passed`.
    """
    found = find_job(job)
    left = list(arguments)
    for name, spec in inputs_of(found.request).items():
        if left and (spec.positional or spec.bare):
            inputs[name], left = (left, []) if spec.many and len(left) > 1 else (left[0], left[1:])
    if left:
        raise TypeError(f"{job} takes {len(arguments) - len(left)} input(s) without a keyword; got {len(arguments)}.")
    return found.answer(read_request(found.request, inputs), notebook_context())


def result_of(job: Job[Any, Result], /, **inputs: Any) -> Result:
    return job.run(read_request(job.request, inputs), notebook_context())


def notebook_context(operator: "Operator | None" = None) -> Context:
    return Context(shown_units(), operator=operator)


def with_keywords(job: Job[Any, Any]) -> Callable[[Function], Function]:
    """List the job's inputs in a function's help."""

    def document(function: Function) -> Function:
        lines = [f"  {name}: {one.described}" for name, one in inputs_of(job.request).items() if not one.positional]
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Keywords:", *lines])
        return function

    return document


def issue(messages: Iterable[str]) -> None:
    """For what the caller must see, and the result that it asked for cannot hold."""
    for message in messages:
        warnings.warn(message, stacklevel=3)
