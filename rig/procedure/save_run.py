"""Getting a record from the instrument on to the disk, whatever fails on the way."""

import math
import tempfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from drivers import InstrumentError, Recorder, Recording
from drivers.interrupts import hold_interrupts
from rig.errors import InputError
from rig.files import remedy
from rig.procedure.interlock import quietly
from rig.procedure.operator import Operator, Quit, asks_a_person
from rig.store import Run, RunRecord
from rig.store.session import save_run

_TRIES = 3
_SLICE = 3.0
_STILL_RECORDING = 300.0  # seconds after a drop was begun


class DropUnsaved(InstrumentError):
    """The scope still holds the drop, so it must not be armed again."""


def collect(
    recorder: Recorder, operator: Operator, record: RunRecord, wait: float, stops: list[int]
) -> Recording | None:
    """None if no trigger comes in `wait` seconds. A request to stop, in `stops`, ends only the waiting."""
    failures = 0
    while True:
        try:
            for _ in range(math.ceil(wait / (_SLICE + (record.duration if recorder.unit == "V" else 0.0)))):
                if recorder.wait(_SLICE):
                    return recorder.download()
                if stops:
                    break
            # A scope's record may have begun late in the last slice.
            return recorder.download() if wait > _SLICE and recorder.wait(0.0) else None
        except InstrumentError as error:
            failures += 1
            if asks_a_person(operator) and not stops:
                _ask_for_help(
                    operator, str(error), "Put that right. The drop is still in the scope, and will be fetched."
                )
            elif failures >= _TRIES:
                raise DropUnsaved(f"{error} The drop is still in it: capture again to fetch it.") from error


def recover(recorder: Recorder, draft: RunRecord) -> Recording | None:
    """The record that an interrupted capture left in the instrument. This is its last chance."""
    recent = (datetime.now().astimezone() - draft.time).total_seconds() < _STILL_RECORDING
    for _ in range(_TRIES - 1):
        with suppress(InstrumentError):
            if (recording := recorder.recover()) or not (recent and recorder.unit == "V"):
                return recording
            recorder.idle(2 * draft.duration)  # the scope may not have finished it yet
    return recorder.recover()


def save(session: Path, operator: Operator, record: RunRecord, recording: Recording | None) -> Run:
    while True:
        try:
            with hold_interrupts():
                return save_run(session, record, recording)
        except OSError as error:
            problem, cure = f"cannot save {record.id} in {session}: {error.strerror}.", remedy(error)
        try:
            if not asks_a_person(operator):
                raise Quit
            _ask_for_help(operator, problem, f"{cure} The drop is still in memory.")
        except (Exception, KeyboardInterrupt):  # however the asking ends, the drop must not
            raise InputError(f"{problem} {_rescue(record, recording, cure)}") from None


def _ask_for_help(operator: Operator, problem: str, instruction: str) -> None:
    quietly(operator.warn, problem)
    with hold_interrupts(patience=0):
        operator.confirm(instruction)


def _rescue(record: RunRecord, recording: Recording | None, cure: str) -> str:
    try:
        run = save_run(Path(tempfile.mkdtemp(prefix="tubrig-rescued-")), record, recording)
    except OSError:
        return f"{cure} Then capture again: a drop that is still in the scope will be fetched."
    return f"It is safe in {run.path}. {cure} Then move that folder into the session, and capture again."
