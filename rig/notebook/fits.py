"""Reading, fitting, and planning what to measure next."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, overload

from numpy.typing import ArrayLike

import fitting
from rig import units
from rig.analysis import record as records
from rig.analysis.compare import SideBySide
from rig.analysis.record import FitRecord
from rig.analysis.sources import read_one
from rig.errors import InputError
from rig.inputs import path_of, read_quantity, read_request
from rig.jobs import fit as fitting_job
from rig.jobs.compare import COMPARE
from rig.jobs.fit import FitRequest
from rig.jobs.plan import PLAN
from rig.notebook.calls import Place, Quantities, issue, notebook_context, result_of, with_keywords
from rig.readers import ReadOptions
from rig.report.fit_view import fit_view
from rig.trace import Trace
from rig.units import System, significant
from rig.view import VIEWS, TextTable, View

if TYPE_CHECKING:
    import pandas as pd

    from rig.analysis.plan import MeasurementPlan
    from rig.settings import Settings

Source = Place | Trace
Sources = Source | Sequence[Source]


@overload
def fit(time: Sources, *, torque: Quantities | None = None, **options: Any) -> FitRecord: ...
@overload
def fit(time: ArrayLike, angle: ArrayLike, torque: float, model: str = ..., **options: Any) -> fitting.Fit: ...
def fit(time: Any, angle: Any = None, torque: Any = None, model: str | None = None, **options: Any) -> Any:
    """Fit arrays, as `fitting.fit` does; or sessions, files or traces, as `fit_session` does.

    `fit(time, angle, torque)` uses every sample and one model, two-mass by default, in any consistent units.
    `fit("towels")` or `fit("disc.csv", weight="50 g", radius="24 mm")` finds the fall and the best model, in SI.
    """
    if angle is None:
        return fit_session(time, torque=torque, model=model, **options)
    if torque is None:
        raise TypeError("fit(time, angle, torque) needs the torque")
    size = read_quantity(torque, units.TORQUE, "`torque=`") if isinstance(torque, str) else torque
    return fitting.fit(time, angle, size, model or "two-mass", **options)


@with_keywords(fitting_job.FIT)
def fit_session(sources: Sources, **options: Any) -> FitRecord:
    """The joint fit of sessions, runs, files or traces, as `tubrig fit` makes it.

    Limits are judged only if `rig` or `junit` is given. One that fails is issued as a Python warning.
    """
    request, context = read_request(FitRequest, {"sources": sources, **options}), notebook_context()
    if request.each:
        raise InputError("`each=True` gives a table and no joint fit. Call fit_each for it.")
    record = fitting_job.fit_jointly(request, context)
    if request.junit or options.get("rig"):
        verdicts = fitting_job.judge_fit(record, request, context).verdicts
        issue(f"a limit fails: {verdict.message}" for verdict in verdicts if not verdict.passed)
    return record


@with_keywords(fitting_job.FIT)
def fit_each(sources: Sources, **options: Any) -> "pd.DataFrame":
    """Every drop fitted alone: one row each, in SI, with its own warnings.

    Those about the sources, such as a run that is left out, are issued as Python warnings and kept in `attrs`.
    """
    request = read_request(FitRequest, {"sources": sources, **options, "each": True})
    fits = fitting_job.fit_separately(request, notebook_context())
    fits.table.attrs["warnings"] = [warning.model_dump() for warning in fits.warnings]
    issue(warning.message for warning in fits.warnings)
    return fits.table


@with_keywords(COMPARE)
def compare(*sources: Place, loads: Sequence[str] = (), **options: Any) -> SideBySide:
    """Loads, sessions or saved fits side by side, with their differences from the first."""
    return result_of(COMPARE, **{"sources": sources, "load": loads, **options})


@with_keywords(PLAN)
def plan(
    source: "FitRecord | Settings | Place | None" = None, *, bench: "Settings | None" = None, **options: Any
) -> "MeasurementPlan":
    """The next steps after a fit, a session or a FIT.json; or, before any drop, on a bench."""
    return result_of(PLAN, **{"source": source, "rig": bench, **options})


def read_trace(path: Place, options: ReadOptions | None = None, **reading: Any) -> Trace:
    """A file or a stored run, as seconds and radians. The keywords are the fields of `ReadOptions`."""
    return read_one(path_of(path), read_request(ReadOptions, asdict(options or ReadOptions()) | reading))


def load_fit(path: Place) -> FitRecord:
    """A fit that `save_fit` or `tubrig fit` saved."""
    return records.load_fit(path_of(path))


def save_fit(record: FitRecord, path: Place) -> None:
    """Save a fit for the drive, damper, plan and report commands."""
    records.save_fit(record, path_of(path))


def _trace_view(trace: Trace, system: System) -> View:
    seen = {"speed": ("speed", "rad/s"), "distance": ("distance", "m"), "fall-speed": ("speed", "m/s")}
    columns = [(("time", "s"), trace.time), (seen.get(trace.seen, ("angle", "rad")), trace.angle)]
    rows = [
        [name, significant(values.min()), significant(values.max()), unit]
        for (name, unit), values in columns
        if len(values)
    ]
    return View(
        f"{trace.name}: {len(trace.time)} {'SIMULATED samples' if trace.simulated else 'samples'}",
        [TextTable(["", "lowest", "highest", "unit"], rows), *(f"Assumed: {note}" for note in trace.notes)],
    )


VIEWS.update({FitRecord: fit_view, SideBySide: COMPARE.view, Trace: _trace_view})
