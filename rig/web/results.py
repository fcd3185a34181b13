"""Running the jobs on what a form holds. A result is kept for as long as its inputs and their files stay the same."""

import asyncio
import re
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from rig import store
from rig.analysis.record import FitRecord
from rig.drive.design import DriveDesign
from rig.errors import InputError
from rig.inputs import Input, inputs_of, path_of, read_request
from rig.jobs.drive import OPTIMIZE, SOLVE
from rig.jobs.fit import FIT, FitRequest, fit_jointly, judge_fit
from rig.jobs.job import Context, Job, JobResult
from rig.settings import SETTINGS_FILE
from rig.units import System
from rig.view import View
from rig.web import folder
from rig.web.memory import Memory, Subject

T = TypeVar("T")

WORKERS = ThreadPoolExecutor(16, "calculator")  # most of them only wait for a result that another works out


async def calculate(work: Callable[[], T]) -> T:
    """Never in the event loop, which times the hold."""
    return await asyncio.wrap_future(WORKERS.submit(work))


def listed(text: str) -> list[str]:
    """Quantities with commas or semicolons between them. A comma between two digits is a decimal mark."""
    return [part.strip() for part in re.split(r";|(?<!\d),|,(?!\d)", text) if part.strip()]


def names_a_path(spec: Input) -> bool:
    return re.search("FILE|SOURCE|SESSION|FIT|DESIGN|PATH|DIR", spec.metavar) is not None


def request_of(request: type[T], entries: Mapping[str, Any]) -> tuple[T, list[Path]]:
    """The request, and the paths that it names. None of them leads out of the folder."""
    values: dict[str, Any] = {}
    paths = []
    for name, spec in inputs_of(request).items():
        value = entries.get(name)
        if spec.opposite and isinstance(value, str):
            value = value == "yes"
        values[name] = listed(value) if spec.many and isinstance(value, str) else value
        if value and names_a_path(spec):
            members = values[name] if spec.many else [value]
            paths += [folder.inside(path_of(one)) for one in members if isinstance(one, str | Path)]
    return read_request(request, values), paths


def remembered(run: Callable[[Any, Context], T], request: type, entries: Mapping[str, Any]) -> T:
    asked: object
    asked, paths = request_of(request, entries)
    lock, kept = _place(run, repr(asked), tuple(map(_version, paths)))
    with lock:  # so that two tabs do not work out the same thing
        if not kept:
            kept.append(run(asked, Context(command="tubrig web")))
    result: T = kept[0]
    return result


def answer(job: Job[Any, T], entries: Mapping[str, Any], memory: Memory, system: System) -> JobResult[T]:
    """Where a job takes a fit, a form holds subjects. Each stands for its fit as Sessions shows it."""
    if fit := entries.get("fit"):
        fits = [fit_of(one, memory) for one in fit] if isinstance(fit, list) else fit_of(fit, memory)
        entries = {**entries, "fit": fits}
    return JobResult(job, remembered(job.run, job.request, entries), system)


def fit_of(subject: Subject, memory: Memory) -> FitRecord:
    entries = memory.drafts[subject].sent | {"sources": subject.paths, "load": subject.load}
    return remembered(fit_jointly, FitRequest, entries)


def designed(entries: Mapping[str, Any], memory: Memory, system: System) -> JobResult[DriveDesign]:
    return answer(SOLVE if entries.keys() & {"spring", "ratio"} else OPTIMIZE, entries, memory, system)


def design_of(subject: Subject, memory: Memory, system: System) -> DriveDesign | str:
    """The design that Drive shows for a subject, or would show; or the file that this has since been saved in."""
    draft = memory.drafts[SOLVE.name]
    if subject not in draft.sent.get("fit", []):
        entries = {name: value for name, value in draft.filled.items() if name not in ("spring", "ratio")}
        design = designed(entries | {"fit": [subject]}, memory, system)
    elif draft.saved_as:
        return draft.saved_as
    else:
        design = designed(draft.sent, memory, system)
    if not design.passed:
        raise InputError(design.view.verdict)
    return design.result


def judged_fit(subject: Subject, memory: Memory, system: System) -> JobResult[Any]:
    """The limits are applied afresh, so that neither new settings nor other units cost a new fit."""
    limits = FitRequest(sources=(), rig=folder.settings() if SETTINGS_FILE.exists() else SETTINGS_FILE)
    return JobResult(replace(FIT, view=_fit_view), judge_fit(fit_of(subject, memory), limits, Context(system)), system)


def _fit_view(judged: Any, system: System) -> View:
    view, (first, *others) = replace(FIT.view(judged, system), advice=()), judged.record.drops
    if others or not Path(first.source).is_dir():
        return view
    return replace(view, verdict=f"Provisional, since one run shows no scatter. {view.verdict}", doubtful=True)


@lru_cache(maxsize=64)
def _place(*_key: object) -> tuple[threading.Lock, list[Any]]:
    return threading.Lock(), []


def _version(path: Path) -> object:
    if store.is_session(path):
        runs = store.list_runs(path)
        return tuple((run.id, run.usable, run.record and run.record.checksum, len(run.amendments)) for run in runs)
    return path.exists() and path.stat().st_mtime_ns
