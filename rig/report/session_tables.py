"""Sessions and their runs, as tables and as JSON."""

from collections.abc import Sequence
from typing import Any

from rig.store import Run, RunRecord, SessionSummary, trail_of
from rig.units import SPRING, WEIGHT, System, show
from rig.view import Block, TextTable

_ACTING = ("mass", "radius", "spring", "coast", "empty", "running")
_FACTS = ("time", *_ACTING, "operator", "load", "note", "simulated", "checksum")


def run_count(runs: Sequence[Run]) -> str:
    count = f"{sum(run.usable for run in runs)} good of {len(runs)}"
    return f"{count} (SIMULATED)" if any(run.record and run.record.simulated for run in runs) else count


def run_blocks(runs: Sequence[Run], system: System) -> list[Block]:
    trails = [f"{run.id} amended {sentence}" for run in runs for sentence in trail_of(run, system)]
    return [TextTable(*run_table(runs, system)), *trails] if runs else []


def run_table(runs: Sequence[Run], system: System = System.SI) -> tuple[list[str], list[list[str]]]:
    rows = []
    for run in runs:
        record = run.record
        when, acting = (f"{record.time:%Y-%m-%d %H:%M}", _acting(record, system)) if record else ("", "")
        remarks = [run.reason, "amended" if run.amendments else ""]
        if record:
            remarks += [f"renamed from {record.id}" if run.renamed else "", record.load, record.note, record.operator]
        rows.append([run.id, run.state if run.intact else "DAMAGED", when, acting, "; ".join(filter(None, remarks))])
    return ["Run", "State", "Time", "Weight", "Remarks"], rows


def session_table(sessions: Sequence[SessionSummary], system: System) -> tuple[list[str], list[list[str]]]:
    rows = [
        [
            f"{one.path.as_posix()} (SIMULATED)" if one.simulated else one.path.as_posix(),
            "cannot be read" if one.problem else f"{one.good} of {one.total}",
            f"{one.time:%Y-%m-%d %H:%M}" if one.time else "",
            "; ".join(load or "not named" for load in one.loads),
            ", ".join(show(mass, WEIGHT, system, 3) for mass in one.masses),
            ", ".join(one.operators),
        ]
        for one in sessions
    ]
    return ["Session", "Good runs", "Last run", "Loads", "Weights", "By"], rows


def run_json(run: Run) -> dict[str, Any]:
    """The facts are those that a fit uses; `as_taken` has those that an amendment replaced."""
    facts = run.record.model_dump(mode="json", include=set(_FACTS)) if run.record else dict.fromkeys(_FACTS)
    if run.record and run.record.acting != "weight":
        facts |= {"mass": None, "radius": None}
    facts["calibration"] = run.record.calibration.id if run.record else None
    facts["amendments"] = [
        amendment.model_dump(mode="json", exclude={"calibration"})
        | {"calibration": amendment.calibration.id if amendment.calibration else None}
        for amendment in run.amendments
    ]
    facts["as_taken"] = None
    if run.amendments and run.as_taken:
        taken = run.as_taken.model_dump(include={"mass", "radius", "spring", "load"})
        facts["as_taken"] = taken | {"calibration": run.as_taken.calibration.id}
    return {"id": run.id, "state": run.state, "intact": run.intact, "reason": run.reason, "code": run.code} | facts


def _acting(record: RunRecord, system: System) -> str:
    if not record.from_rest:
        return record.acting
    if record.spring is not None:
        return f"spring, {show(record.spring, SPRING, system)}"
    return show(record.mass, WEIGHT, system)
