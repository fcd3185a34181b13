"""Correcting a run's facts afterwards. The run is never changed: its amendments are a file beside it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from rig import units
from rig.calibration import Calibration
from rig.errors import InputError
from rig.files import remove
from rig.records import write_record
from rig.store import notes, records
from rig.store.records import Amendment, RunRecord, SessionRecord, Trail
from rig.store.runs import Run, open_run, read_session
from rig.store.session import login_name
from rig.store.traces import load_trace
from rig.units import System

_QUANTITIES = {"mass": ("weight", units.WEIGHT), "radius": ("radius", units.LENGTH), "spring": ("spring", units.SPRING)}


def amend_run(run: Run, *, reason: str, by: str = "", **facts: Any) -> Run:
    """`facts` are those of `amend_runs`."""
    return amend_runs([run], reason=reason, by=by, **facts)[0]


def amend_runs(
    runs: Sequence[Run],
    *,
    reason: str,
    by: str = "",
    mass: float | None = None,
    radius: float | None = None,
    spring: float | None = None,
    load: str | None = None,
    calibration: Calibration | None = None,
) -> list[Run]:
    """Amend every run or, if one cannot take the amendment, none. `by` is the login name unless given."""
    amendment = _new_amendment(reason, by, mass=mass, radius=radius, spring=spring, load=load, calibration=calibration)
    if all(value is None for value in (mass, radius, spring, load, calibration)):
        raise InputError("nothing to amend. Give the right `weight=`, `radius=`, `spring=`, `load=` or `calibration=`.")
    current = [open_run(path) for path in dict.fromkeys(run.path for run in runs)]
    for run in current:
        _require_applicable(amendment, run)
    return [_append(run, amendment) for run in current]


def restore_run(run: Run, *, reason: str, by: str = "") -> Run:
    """Take a rejection back. The trail keeps why it had been rejected."""
    run = open_run(run.path)
    rejection = notes.find(run.path.resolve(), _intact_record(run), records.REJECTION_SUFFIX)
    if rejection is None:
        raise InputError(f"{run.id} is {run.state}, not rejected, so there is nothing to take back.")
    _append(run, _new_amendment(reason, by, restored=run.reason))
    remove(rejection)
    return open_run(run.path)


def trail_of(run: Run, system: System = System.SI) -> list[str]:
    """A sentence for each amendment, oldest first."""
    sentences, before = [], run.as_taken
    for amendment in run.amendments:
        assert before is not None
        changes = [
            f"{word} {units.show(getattr(before, name), kind, system)} to {units.show(value, kind, system)}"
            for name, (word, kind) in _QUANTITIES.items()
            if (value := getattr(amendment, name)) is not None
        ]
        if amendment.load is not None:
            changes.append(f'load "{before.load}" to "{amendment.load}"')
        if amendment.calibration is not None:
            changes.append(f"calibration {before.calibration.id} to {amendment.calibration.id}")
        if amendment.restored is not None:
            changes.append(f'rejection ("{amendment.restored}") taken back')
        signature = ", ".join(filter(None, [f"{amendment.time:%Y-%m-%d %H:%M}", amendment.by]))
        sentences.append(f"{signature}: {', '.join(changes)}. Why: {amendment.reason.rstrip('.')}.")
        before = amendment.applied_to(before)
    return sentences


def _new_amendment(reason: str, by: str, **changes: object) -> Amendment:
    if not reason.strip():
        raise InputError('say why, for whoever reads the session later: `reason="15 lbf was hung, not 20"`.')
    for name, (word, _) in _QUANTITIES.items():
        if isinstance(value := changes.get(name), int | float) and not 0 < value < math.inf:
            raise InputError(f"the {word} must be above zero.")
    signature = {"time": datetime.now().astimezone(), "by": by or login_name(), "reason": reason.strip()}
    return Amendment.model_validate(signature | changes)


def _intact_record(run: Run) -> RunRecord:
    if run.record is None or not run.intact:
        raise InputError(f"{run.id} is damaged: {run.reason.rstrip('.')}. Restore it from a copy first.")
    return run.record


def _require_applicable(amendment: Amendment, run: Run) -> None:
    record = _intact_record(run)
    kind = {"weight": "a drop", "spring": "a release from a spring", "coast": "a coast"}.get(
        record.acting, "of the drive"
    )
    for name, (word, _) in _QUANTITIES.items():
        if getattr(amendment, name) is not None and record.acting != ("spring" if name == "spring" else "weight"):
            raise InputError(f"{run.id} is {kind}, so it has no {word} to amend.")
    if amendment.calibration is not None:
        load_trace(replace(run, record=run.as_taken), amendment.calibration)


def _append(run: Run, amendment: Amendment) -> Run:
    record = _intact_record(run)
    _raise_format(run.path.resolve().parent, record)
    trail = Trail(checksum=record.checksum, amendments=[*run.amendments, amendment])
    write_record(notes.place(run.path, record, records.AMENDMENTS_SUFFIX), trail)
    return open_run(run.path)


def _raise_format(session: Path, run: RunRecord) -> None:
    """Called before an amendment is written, so that no crash leaves one that an older release would ignore."""
    record = read_session(session)
    if record is None or record.format < 2:
        known = record or run
        write_record(session / records.SESSION_FILE, SessionRecord(time=known.time, simulated=known.simulated))
