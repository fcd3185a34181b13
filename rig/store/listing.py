"""Finding sessions under a folder, and runs within a session."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from rig.errors import InputError
from rig.store.runs import Run, is_run, is_session, list_runs, read_session, run_number

_DEEPEST = 4  # levels of folders; in a home folder, a search without a limit would take minutes


@dataclass(frozen=True)
class SessionSummary:
    path: Path
    good: int = 0
    total: int = 0
    loads: tuple[str, ...] = ()  # of its good runs, in the order taken; "" is a load that was not named
    time: datetime | None = None  # of its latest run
    operators: tuple[str, ...] = ()
    simulated: bool = False
    problem: str = ""  # why it cannot be read
    masses: tuple[float, ...] = ()  # of the weights in its good runs


def list_sessions(folder: Path) -> list[SessionSummary]:
    """The sessions in and under `folder`, oldest first. Hidden folders are passed over."""
    if not folder.is_dir():
        found = "is a file" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {found}. Give a session that `tubrig capture` made, or a folder that holds some.")
    summaries = map(summary_of, find_sessions(folder))
    return sorted(summaries, key=lambda one: (one.time.timestamp() if one.time else 0.0, one.path))


def find_runs(runs: Sequence[Run], name: str) -> list[Run]:
    """The runs that `name` selects: a folder's name, a number, a range such as 3-5, or "all"."""
    if named := [run for run in runs if run.id in (Path(name).name, f"run-{name.zfill(4)}")]:
        return named
    if name == "all":
        return list(runs)
    first, dash, last = name.removeprefix("run-").partition("-")
    if not (first.isdecimal() and (last.isdecimal() or not dash)):
        return []
    return [run for run in runs if int(first) <= run_number(run) <= int(last or first)]


def missing_runs(runs: Sequence[Run]) -> list[str]:
    """Gaps in the numbering: runs that were deleted, or moved out of the session."""
    present = {run_number(run) for run in runs}
    last = max((run_number(run) for run in runs if not run.renamed), default=0)
    return [f"run-{number:04d}" for number in range(1, min(last, 9999)) if number not in present]


def find_sessions(folder: Path, depth: int = _DEEPEST) -> Iterator[Path]:
    with suppress(OSError):
        if is_session(folder):
            yield folder
        elif depth and not is_run(folder):
            for path in sorted(folder.iterdir()):
                if not path.name.startswith(".") and path.is_dir() and not path.is_symlink():
                    yield from find_sessions(path, depth - 1)


def summary_of(session: Path) -> SessionSummary:
    try:
        runs, marked = list_runs(session), read_session(session)
    except InputError as error:
        return SessionSummary(session, problem=str(error))
    records = [run.record for run in runs if run.record]
    good = [run.record for run in runs if run.usable and run.record]
    return SessionSummary(
        session,
        good=sum(run.usable for run in runs),
        total=len(runs),
        loads=tuple(dict.fromkeys(record.load for record in good if not (record.empty or record.running))),
        time=max((record.time for record in records), default=marked.time if marked else None),
        masses=tuple(sorted({record.mass for record in good if record.mass})),
        operators=tuple(dict.fromkeys(record.operator for record in records if record.operator)),
        simulated=marked.simulated if marked else any(record.simulated for record in records),
    )
