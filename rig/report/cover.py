"""What a report says of the test itself: what was tested, by whom, when and with what."""

from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

from rig.analysis.record import FitRecord
from rig.store import RunRecord
from rig.units import LENGTH, SPRING, WEIGHT, System, show

Rows = list[list[str]]
_MOST_FILES = 6


def cover_rows(record: FitRecord, runs: list[RunRecord], stated: Mapping[str, str | None], system: System) -> Rows:
    """`stated` has the title, operator and date that the report's author gave. Files record none; runs do."""
    in_runs = {run.checksum for run in runs}
    files = [Path(drop.source).name for drop in record.drops if drop.checksum not in in_runs]
    records = [f"{count} x {what}" for what, count in Counter(_acting(run, system) for run in runs).items()]
    records += files[:_MOST_FILES]
    if len(files) > _MOST_FILES:
        records.append(f"{len(files) - _MOST_FILES} more")
    rows = {
        "Tested": _listed([stated.get("title"), *(drop.load for drop in record.drops)]) or "not named",
        "By": _listed([stated.get("operator"), *(run.operator for run in runs)]) or "not recorded",
        "When": _listed([stated.get("date"), _when(runs)]) or "not recorded",
        "Records": "; ".join(records),
        "Notes": _listed(run.note for run in runs),
    }
    return [[name, text] for name, text in rows.items() if text]


def run_rows(runs: list[RunRecord], system: System) -> Rows:
    rows = []
    for run in runs:
        acting = f"{_acting(run, system)} on {show(run.radius, LENGTH, system)}" if run.mass else _acting(run, system)
        rows.append([run.id, run.time.isoformat(sep=" ", timespec="seconds"), acting, run.operator, run.load, run.note])
    return rows


def bench_rows(runs: list[RunRecord]) -> Rows:
    """Instruments and settings; a value that differs between runs is given with the runs that had it."""
    users: dict[str, dict[str, list[str]]] = {}
    for run in runs:
        for name, value in (run.instruments | run.settings).items():
            users.setdefault(name, {}).setdefault(value, []).append(run.id)
    return [
        [name, "; ".join(f"{value} ({', '.join(ids)})" if len(values) > 1 else value for value, ids in values.items())]
        for name, values in users.items()
    ]


def _acting(run: RunRecord, system: System) -> str:
    if not run.from_rest:
        return run.acting
    if run.spring is not None:
        return f"release from a spring of {show(run.spring, SPRING, system)}"
    return f"drop of {show(run.mass, WEIGHT, system)}"


def _listed(texts: Iterable[str | None]) -> str:
    return "; ".join(dict.fromkeys(filter(None, texts)))


def _when(runs: list[RunRecord]) -> str:
    if not runs:
        return ""
    times = sorted(run.time for run in runs)
    first, last = (f"{time:%Y-%m-%d %H:%M}" for time in (times[0], times[-1].astimezone(times[0].tzinfo)))
    until = "" if last == first else f" to {last.removeprefix(first[:11])}"
    return f"{first}{until} (UTC{times[0]:%z})"
