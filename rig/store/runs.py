"""Reading sessions and runs."""

import hashlib
import io
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from pathlib import Path

import numpy as np

from drivers import Recording, Waveform
from rig.errors import InputError
from rig.files import patiently
from rig.records import NewerFormat, read_record
from rig.store import notes, records
from rig.store.records import Amendment, Rejection, RunRecord, SessionRecord, State, Trail

RUN_NAME = re.compile(r"run-(\d+)")
_READ_PATIENCE = 0.6  # seconds; short, since a session may hold many runs that nobody may read


@dataclass(frozen=True)
class Run:
    id: str
    path: Path
    state: State
    reason: str  # why it is rejected, aborted or damaged
    intact: bool
    record: RunRecord | None  # with its amendments applied; None if it cannot be read
    code: str = ""  # of a rejection
    amendments: tuple[Amendment, ...] = ()
    as_taken: RunRecord | None = None  # without them

    @property
    def usable(self) -> bool:
        return self.state == "complete" and self.intact

    @property
    def renamed(self) -> bool:
        return self.record is not None and self.record.id != self.id


def is_run(path: Path) -> bool:
    return any((path / name).is_file() for name in (records.RECORD_FILE, records.SAMPLES_FILE))


def is_session(path: Path) -> bool:
    if (path / records.SESSION_FILE).is_file():
        return True
    return path.is_dir() and any(RUN_NAME.fullmatch(part.name) and is_run(part) for part in path.iterdir())


def list_runs(session: Path) -> list[Run]:
    """Every run in the order taken, whatever its folder is now called. A damaged one is listed as such."""
    if not is_session(session):
        found = "is not a session" if session.exists() else "does not exist"
        raise InputError(f"{session} {found}. Give a folder that `tubrig capture` made.")
    read_session(session)
    return sorted(map(open_run, run_folders(session)), key=lambda run: (run_number(run), run.id))


def run_folders(session: Path) -> list[Path]:
    def holds_a_run(path: Path) -> bool:
        if RUN_NAME.fullmatch(path.name):
            return path.is_dir()
        with suppress(OSError):  # a disk's own folders may be closed to us
            return not path.name.startswith(records.STAGE_PREFIX) and is_run(path)
        return False

    return list(filter(holds_a_run, session.iterdir()))


def run_number(run: Run) -> int:
    """The number in its folder's name, or else in its record; 0 if neither has one."""
    match = RUN_NAME.fullmatch(run.id) or RUN_NAME.match(run.record.id if run.record else run.id)
    return int(match[1]) if match else 0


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
    with suppress(OSError):  # wait for a virus scanner to let go; `read_record` reports a lasting error
        _read(path / records.RECORD_FILE)
    try:
        record = read_record(path / records.RECORD_FILE, RunRecord, "run")
    except InputError as error:
        return Run(folder.name, path, "aborted", str(error), intact=False, record=None)
    state: State = record.state
    reason, code = record.reason, ""
    if marker := notes.find(folder, record, records.REJECTION_SUFFIX):
        state, reason = "rejected", "its note of rejection is damaged"
        with suppress(InputError):
            rejection = read_record(marker, Rejection, "rejection")
            reason, code = rejection.reason, rejection.code
    elif state == "complete" and (pending := read_pending(folder.parent)) and pending.id == folder.name:
        state, reason = "aborted", "saved but not yet checked; the next capture in this session will check it"
    damage, amendments = _damage(path, record), []
    if trail := notes.find(folder, record, records.AMENDMENTS_SUFFIX):
        try:
            amendments = read_record(trail, Trail, "list of amendments").amendments
        except InputError as error:  # without them the run would give a wrong number
            damage = damage or str(error)
    amended = reduce(lambda so_far, amendment: amendment.applied_to(so_far), amendments, record)
    return Run(folder.name, path, state, damage or reason, not damage, amended, code, tuple(amendments), record)


def load_recording(run: Run) -> Recording:
    """The raw samples, verified against their checksum."""
    if run.record is None or not run.intact:
        raise InputError(f"{run.path} cannot be used: {run.reason.rstrip('.')}. Restore it from a copy, or drop again.")
    record = run.record
    if "angle" not in record.channels:
        raise InputError(f"{run.path} holds no samples: {run.reason.rstrip('.')}. Choose another run.")
    content = _read(run.path / records.SAMPLES_FILE)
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


def _read(path: Path) -> bytes:
    return patiently(path.read_bytes, _READ_PATIENCE)


def _damage(path: Path, record: RunRecord) -> str:
    try:
        listed = _read(path / records.CHECKSUMS_FILE).decode("ascii", "replace").split()
        for name in (records.RECORD_FILE, *([records.SAMPLES_FILE] if record.channels else [])):
            content = _read(path / name)
            if name == records.RECORD_FILE:  # git may have changed its line ends, which no value contains
                content = content.replace(b"\r\n", b"\n")
            if hashlib.sha256(content).hexdigest() not in listed:
                return f"{name} does not match its checksum"
    except OSError as error:
        return f"{Path(error.filename or path).name} cannot be read: {error.strerror}"
    return ""
