"""Which rejection or amendment belongs to which run, even after people have renamed or renumbered the folders."""

import itertools
import json
import os
from contextlib import suppress
from pathlib import Path

from rig.store.records import RunRecord


def find(run: Path, record: RunRecord, suffix: str) -> Path | None:
    """A note that gives a checksum belongs to the run with those samples. Any other goes by its name."""
    names = []
    with suppress(OSError):
        names = os.listdir(run.parent)  # noqa: PTH208 - a Path for each would cost ten times as much
    present = set(names)
    noted = [name.removesuffix(suffix) for name in names if name.endswith(suffix)]
    # Only a note whose folder is gone, or any note if this folder was renamed, can be this run's under another name.
    others = sorted(name for name in noted if name != run.name and (name not in present or record.id != run.name))
    for name in [run.name, *others] if run.name in noted else others:
        checksum = _checksum_in(note := run.with_name(name + suffix))
        by_name = name == run.name or (name == record.id and name not in present)
        if checksum == record.checksum if checksum else by_name:
            return note
    return None


def place(run: Path, record: RunRecord | None, suffix: str) -> Path:
    """Where to write the run's note, without replacing that of a run which once had its name."""
    run = run.resolve()
    if record is not None and (found := find(run, record, suffix)):
        return found
    names = itertools.chain([run.name], (f"{run.name}.{count}" for count in itertools.count(2)))
    return next(path for name in names if not (path := run.with_name(name + suffix)).exists())


def _checksum_in(note: Path) -> str:
    with suppress(OSError, ValueError, AttributeError):  # `open_run` reports a damaged note
        return str(json.loads(note.read_bytes()).get("checksum", ""))
    return ""
