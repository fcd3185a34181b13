"""Reading sessions and runs."""

import hashlib
import io
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from drivers import Recording, Waveform
from rig.errors import InputError
from rig.files import sha256
from rig.records import NewerFormat, read_record
from rig.store import records
from rig.store.records import Rejection, RunRecord, SessionRecord, State

RUN_NAME = re.compile(r"run-(\d+)")


@dataclass(frozen=True)
class Run:
    id: str
    path: Path
    state: State
    reason: str  # why it is rejected, aborted or damaged
    intact: bool
    record: RunRecord | None  # None if it cannot be read
    code: str = ""  # of a rejection

    @property
    def usable(self) -> bool:
        return self.state == "complete" and self.intact


def is_run(path: Path) -> bool:
    return any((path / name).is_file() for name in (records.RECORD_FILE, records.SAMPLES_FILE))


def is_session(path: Path) -> bool:
    return (path / records.SESSION_FILE).is_file() or (path.is_dir() and any(map(is_run, _run_folders(path))))


def list_runs(session: Path) -> list[Run]:
    """Every run in the order taken. A damaged one is listed as such."""
    if not is_session(session):
        found = "is not a session" if session.exists() else "does not exist"
        raise InputError(f"{session} {found}. Give a folder that `tubrig capture` made.")
    read_session(session)
    return [open_run(folder) for folder in _run_folders(session)]


def read_session(session: Path) -> SessionRecord | None:
    """None if the record is lost or damaged, which harms no run. A newer format is refused."""
    try:
        return read_record(session / records.SESSION_FILE, SessionRecord, "session")
    except NewerFormat:
        raise
    except InputError:
        return None


def open_run(path: Path) -> Run:
    if not path.is_dir():
        raise InputError(f"{path} is not a run. Give one of the run folders in a session.")
    folder = path.resolve()
    try:
        record = read_record(path / records.RECORD_FILE, RunRecord, "run")
    except InputError as error:
        return Run(folder.name, path, "aborted", str(error), intact=False, record=None)
    state: State = record.state
    reason, code = record.reason, ""
    if (marker := rejection_path(folder)).exists():
        state, reason = "rejected", "its note of rejection is damaged"
        with suppress(InputError):
            rejection = read_record(marker, Rejection, "rejection")
            reason, code = rejection.reason, rejection.code
    elif state == "complete" and (pending := read_pending(folder.parent)) and pending.id == folder.name:
        state, reason = "aborted", "saved but not yet checked; the next capture in this session will check it"
    damage = _damage(path, record)
    return Run(folder.name, path, state, damage or reason, not damage, record, code)


def load_recording(run: Run) -> Recording:
    """The raw samples, verified against their checksum."""
    if run.record is None or not run.intact:
        raise InputError(f"{run.path} cannot be used: {run.reason.rstrip('.')}. Restore it from a copy, or drop again.")
    record = run.record
    if "angle" not in record.channels:
        raise InputError(f"{run.path} holds no samples: {run.reason.rstrip('.')}. Choose another run.")
    content = (run.path / records.SAMPLES_FILE).read_bytes()
    if hashlib.sha256(content).hexdigest() != record.checksum:
        raise InputError(f"{run.path}: {records.SAMPLES_FILE} has changed since it was saved. Restore it from a copy.")
    with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
        waveforms = {
            name: Waveform(arrays[name], ticks=arrays.get("ticks"), **scaling.model_dump())
            for name, scaling in record.channels.items()
        }
    return Recording(
        waveforms["angle"],
        waveforms.get("switch"),
        record.settings,
        record.triggered,
        record.dropped_lines,
        record.broken_lines,
    )


def read_pending(session: Path) -> RunRecord | None:
    with suppress(InputError):
        return read_record(session / records.PENDING_FILE, RunRecord, "run")
    return None


def rejection_path(run: Path) -> Path:
    return run.with_name(run.name + records.REJECTION_SUFFIX)


def _run_folders(session: Path) -> list[Path]:
    numbered = [(int(match[1]), path) for path in session.iterdir() if (match := RUN_NAME.fullmatch(path.name))]
    return [path for _, path in sorted(numbered) if path.is_dir()]


def _damage(path: Path, record: RunRecord) -> str:
    try:
        listed = (path / records.CHECKSUMS_FILE).read_bytes().decode("ascii", "replace").split()
        for name in (records.RECORD_FILE, *([records.SAMPLES_FILE] if record.channels else [])):
            if sha256(path / name) not in listed:
                return f"{name} does not match its checksum"
    except OSError as error:
        return f"{Path(error.filename or path).name} cannot be read: {error.strerror}"
    return ""
