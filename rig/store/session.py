"""Writing a session, so that a crash or a full disk at any moment costs no finished run."""

import getpass
import hashlib
import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout

from drivers import Recording
from rig.errors import InputError
from rig.files import patiently, remedy, remove
from rig.records import write_record
from rig.store import notes, records
from rig.store.records import STAGE_PREFIX, Rejection, RunRecord, Scaling, SessionRecord
from rig.store.runs import RUN_NAME, Run, open_run, read_pending, read_session, run_folders, run_number

_GIT_ATTRIBUTES = "# Runs are checksummed, so git must keep them byte for byte.\n* -text\n"


@contextmanager
def lock_session(session: Path) -> Iterator[None]:
    """Make the folder and be its only writer. The system frees the lock if the program dies."""
    lock = FileLock(session / ".lock")
    try:
        session.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"another capture is using {session}. Wait for it to end, or name another session.") from None
    except OSError as error:
        raise InputError(f"cannot use {session} as a session folder: {error.strerror}. Choose another.") from error
    try:
        _finish_staged_runs(session)
        yield
    finally:
        lock.release()


def mark_session(session: Path, simulated: bool) -> None:
    record = read_session(session)
    if record is None:
        version = 2 if any(session.glob(f"*{records.AMENDMENTS_SUFFIX}")) else 1
        record = SessionRecord(format=version, time=datetime.now().astimezone(), simulated=simulated)
        write_record(session / records.SESSION_FILE, record)
        with suppress(OSError), (session / ".gitattributes").open("x", encoding="ascii") as attributes:
            attributes.write(_GIT_ATTRIBUTES)
    elif record.simulated != simulated:
        held = "simulated" if record.simulated else "real"
        raise InputError(f"{session} holds {held} drops, and this bench is not {held}. Name another session.")


def next_number(session: Path) -> int:
    """Notes and renamed runs count too: a note left by a deleted run must not fall on a new one."""
    numbers = [int(match[1]) for path in session.iterdir() if (match := RUN_NAME.match(path.name))]
    numbers += [run_number(open_run(path)) for path in run_folders(session) if not RUN_NAME.fullmatch(path.name)]
    pending = read_pending(session)
    return 1 + max([0, *numbers, *([int(pending.id.removeprefix("run-"))] if pending else [])])


def begin_run(session: Path, draft: RunRecord, size: int) -> None:
    """Note that a weight is about to fall, having made sure that there is room for its record of `size` bytes."""
    if (free := shutil.disk_usage(session).free) < size:
        raise InputError(
            f"the disk of {session} has only {free // 1000} kB free, so the weight was not released. Free some space."
        )
    write_record(session / records.PENDING_FILE, draft)


def end_run(session: Path) -> None:
    remove(session / records.PENDING_FILE)


def save_run(session: Path, record: RunRecord, recording: Recording | None) -> Run:
    """Stage the run beside its place, sync it and rename it. Raises OSError, and leaves nothing, if it cannot."""
    files = {}
    if recording is not None:
        files[records.SAMPLES_FILE] = _samples_file(recording)
        record = _with_recording(record, recording, hashlib.sha256(files[records.SAMPLES_FILE]).hexdigest())
    files[records.RECORD_FILE] = record.model_dump_json(indent=1).encode() + b"\n"
    sums = "".join(f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in files.items())
    stage = session / f"{STAGE_PREFIX}{record.id}"
    try:
        stage.mkdir(exist_ok=True)
        for name, content in (files | {records.CHECKSUMS_FILE: sums.encode()}).items():
            with (stage / name).open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        _sync_folder(stage)
        patiently(lambda: stage.rename(session / record.id))
    except OSError:
        shutil.rmtree(stage, ignore_errors=True)
        raise
    _sync_folder(session)
    return open_run(session / record.id)


def reject_run(run: Run, code: str, reason: str, by: str = "") -> Run:
    """The run itself is never touched: the rejection is a file beside it."""
    checksum = run.record.checksum if run.record else ""
    if code == "operator":
        by = by or login_name()
    rejection = Rejection(checksum=checksum, time=datetime.now().astimezone(), code=code, reason=reason, by=by)
    write_record(notes.place(run.path, run.record, records.REJECTION_SUFFIX), rejection)
    return open_run(run.path)


def login_name() -> str:
    with suppress(OSError, KeyError, ImportError):  # a container may have none
        return getpass.getuser()
    return ""


def _finish_staged_runs(session: Path) -> None:
    for stage in session.glob(f"{STAGE_PREFIX}*"):
        target = session / stage.name.removeprefix(STAGE_PREFIX)
        if stage.is_dir() and open_run(stage).intact and not target.exists():
            try:
                patiently(partial(stage.rename, target))
            except OSError as error:
                raise InputError(
                    f"cannot rename {stage} to {target.name}: {error.strerror}. {remedy(error)}"
                ) from error
        else:
            shutil.rmtree(stage, ignore_errors=True)


def _samples_file(recording: Recording) -> bytes:
    arrays = {"angle": recording.angle.codes}
    if recording.switch is not None:
        arrays["switch"] = recording.switch.codes
    if recording.angle.ticks is not None:
        arrays["ticks"] = recording.angle.ticks
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def _with_recording(record: RunRecord, recording: Recording, checksum: str) -> RunRecord:
    channels = {
        name: Scaling.model_validate(waveform, from_attributes=True)
        for name, waveform in (("angle", recording.angle), ("switch", recording.switch))
        if waveform is not None
    }
    copied = {name: getattr(recording, name) for name in ("settings", "triggered", "dropped_lines", "broken_lines")}
    if clock := getattr(recording, "clock", None):
        copied["clock"] = records.ClockRate.model_validate(clock, from_attributes=True)
    return record.model_copy(update=copied | {"channels": channels, "checksum": checksum})


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and needs no such sync
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
