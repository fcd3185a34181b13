"""What a report says first: what was tested, by whom and when."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from rig.analysis.record import FitRecord
from rig.report.evidence import Evidence
from rig.store import RunRecord
from rig.units import SPRING, WEIGHT, System, show

_MOST_FILES = 6


@dataclass(frozen=True)
class Cover:
    """What the report's author says of the test. Files do not record it; a session's runs do, and are shown too."""

    title: str | None = None
    operator: str | None = None
    date: str | None = None


def cover_rows(record: FitRecord, evidence: Evidence, cover: Cover, system: System) -> list[list[str]]:
    runs = evidence.runs
    in_runs = {run.checksum for run in runs}
    files = [Path(drop.source).name for drop in record.drops if drop.checksum not in in_runs]
    records = [f"{count} x {what}" for what, count in Counter(acting(run, system) for run in runs).items()]
    records += files[:_MOST_FILES]
    if len(files) > _MOST_FILES:
        records.append(f"{len(files) - _MOST_FILES} more")
    rows = {
        "Tested": _listed([cover.title, *(drop.load for drop in record.drops)]) or "not named",
        "By": _listed([cover.operator, *(run.operator for run in runs)]) or "not recorded",
        "When": _listed([cover.date, _when(runs)]) or "not recorded",
        "Records": "; ".join(records),
        "Notes": _listed(run.note for run in runs),
    }
    return [[name, text] for name, text in rows.items() if text]


def acting(run: RunRecord, system: System) -> str:
    if not run.from_rest:
        return run.acting
    if run.spring is not None:
        return f"release from a spring of {show(run.spring, SPRING, system)}"
    return f"drop of {show(run.mass, WEIGHT, system)}"


def loads_mark(record: FitRecord) -> str:
    """Written into the page, so that a report of other loads is not put in its place."""
    return hashlib.sha256(json.dumps(sorted({drop.load for drop in record.drops})).encode()).hexdigest()[:16]


def _listed(texts: Iterable[str | None]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))


def _when(runs: list[RunRecord]) -> str:
    if not runs:
        return ""
    times = sorted(run.time for run in runs)
    first, last = (f"{time:%Y-%m-%d %H:%M}" for time in (times[0], times[-1].astimezone(times[0].tzinfo)))
    until = "" if last == first else f" to {last.removeprefix(first[:11])}"
    return f"{first}{until} (UTC{times[0]:%z})"
