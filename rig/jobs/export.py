"""Write runs as CSV or xlsx."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.errors import InputError
from rig.inputs import choice, path, switch
from rig.jobs.job import Context, Job
from rig.spelling import command
from rig.units import System
from rig.view import View

if TYPE_CHECKING:
    from rig.store import Run

_FORMATS = ("csv", "xlsx")


@dataclass(frozen=True, kw_only=True)
class ExportRequest:
    """Write runs as CSV or xlsx, in seconds and radians.

    Example:
      tubrig export demo `out="drops.xlsx"`
    """

    source: Path = path("A session, or one of its runs.", "SESSION|RUN", positional=True, required=True)
    out: Path | None = path(
        "A folder, for a file per run; FILE.xlsx, for a sheet per run; or FILE.csv, for a single run.",
        "PATH",
        otherwise="a folder named after the session, ending in -export",
    )
    format: str | None = choice(_FORMATS, "Of the files in a folder.", otherwise="csv")
    rejected: bool = switch("Export a session's rejected runs too.")
    force: bool = switch("Replace files that exist.")


@dataclass(frozen=True)
class Exported:
    files: "dict[Path, list[Run]]"
    warnings: list[str]


def run(request: ExportRequest, context: Context) -> Exported:
    from rig.report.export import exportable, sheet_of, write_csv, write_workbook

    chosen, warnings = exportable(request.source, request.rejected)
    files = _targets(chosen, request.out, request.format)
    if not request.force and (taken := next((target for target in files if target.exists()), None)):
        raise InputError(f"{taken} exists. Give `force=True` to replace it, or choose another `out=`.")
    for target, runs in files.items():
        sheets = [sheet_of(one) for one in runs]
        if target.suffix.lower() == ".xlsx":
            write_workbook(sheets, target)
        else:
            write_csv(sheets[0], target)
    return Exported(files, warnings)


def _targets(runs: "list[Run]", out: Path | None, format: str | None) -> "dict[Path, list[Run]]":
    out = out or Path(f"{runs[0].path.resolve().parent.name}-export")
    suffix = out.suffix.lower().removeprefix(".")
    if suffix in ("xls", "ods", "tsv", "txt", "json") or (suffix in _FORMATS and format not in (None, suffix)):
        raise InputError(f"`out=` {out} must be a folder, or end in .{format or 'csv or .xlsx'}.")
    if suffix not in _FORMATS:
        return {out / f"{one.id}.{format or 'csv'}": [one] for one in runs}
    if suffix == "csv" and len(runs) > 1:
        raise InputError(f"a CSV file holds one run, and there are {len(runs)}. Give `out=` a folder, or FILE.xlsx.")
    return {out: runs}


def view(exported: Exported, system: System) -> View:
    first, *others = exported.files
    files = f"{first} to {others[-1].name}" if others else first
    verdict = f"Exported {sum(map(len, exported.files.values()))} run(s): wrote {files}"
    advice = f"Next: open it in a spreadsheet, or read it back with `{command('inspect', first.as_posix())}`."
    return View(verdict, advice=[advice], warnings=exported.warnings)


def as_json(exported: Exported) -> dict[str, Any]:
    return {"files": [{"path": str(file), "runs": [one.id for one in runs]} for file, runs in exported.files.items()]}


JOBS = (Job("export", ExportRequest, run, view, as_json, has_details=False, has_units=False),)
