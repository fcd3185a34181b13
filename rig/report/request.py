"""From a session or a saved fit to its report: which drive goes into it, and what the file is called."""

import hashlib
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from rig import store
from rig.analysis.record import FitRecord, FitWarning
from rig.drive.baskets import basket_of_fit
from rig.drive.design import DriveDesign, Duty, Progress, optimize_drive, solve_drive
from rig.drive.margins import NO_MARGINS, Margins
from rig.drive.saved import SavedDesign
from rig.drive.sources import fit_of_load
from rig.drive.wording import unsuited_default
from rig.errors import InputError
from rig.report.cover import Cover, loads_mark
from rig.report.page import write_report
from rig.units import System
from sims import DesignError


@dataclass(frozen=True)
class DriveWish:
    """The drive that a report is to design. With nothing stated, only a tub like a washing machine's gets one."""

    duty: Duty = field(default_factory=Duty)
    doubts: Sequence[FitWarning] = ()  # about the duty, from reading its inputs
    spring_and_ratio: tuple[float, float] | None = None  # None for those of least power
    margins: Margins = NO_MARGINS
    insisted: bool = False
    saved: SavedDesign | None = None  # shown as it is, in place of a new design


@dataclass(frozen=True)
class WrittenReport:
    path: Path
    record: FitRecord
    design: DriveDesign | None
    no_drive: str  # why it has no drive, if one was wished for


def report_on(
    source: Path,
    system: System,
    command: str,
    wish: DriveWish | None,
    *,
    load: str | None = None,
    target: Path | None = None,
    cover: Cover | None = None,
    progress: Progress = None,
) -> WrittenReport:
    """With no `wish` the drive is left out."""
    if not source.exists():
        raise InputError(f"{source} does not exist. Give a session folder, or a fit saved by `tubrig fit`.")
    if target and target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"`out=`: the report is a web page, so name it like {target.stem or 'report'}.html.")
    record = fit_of_load(source, load)
    design, no_drive = None, ""
    try:
        design = design_for(record, wish, progress) if wish else None
    except (InputError, DesignError) as error:
        no_drive = str(error)
    target = target or default_target(source, record, load)
    write_report(target, record, [design] if design else [], system, command, no_drive, cover)
    return WrittenReport(target, record, design, no_drive)


def default_target(source: Path, record: FitRecord, load: str | None = None) -> Path:
    """In the session, or beside the fit. It is named for its load if one was chosen, or another's report is there."""
    plain = source / "report.html" if store.is_session(source) else source.resolve().with_suffix(".html")
    if not (load is not None and store.is_session(source)) and not _is_of_other_loads(plain, record):
        return plain
    name = " and ".join(sorted({drop.load for drop in record.drops}))
    words = "-".join(re.findall(r"\w+", name.casefold()))[:40]
    if words.replace("-", " ") != name or not name:  # other names may give the same words
        words = f"{words}-{hashlib.sha256(name.encode()).hexdigest()[:6]}".lstrip("-")
    return plain.with_name(f"{plain.stem}-{words}.html")


def _is_of_other_loads(path: Path, record: FitRecord) -> bool:
    try:
        with path.open("rb") as file:
            found = re.search(rb'name="tubrig-loads" content="(\w+)"', file.read(2000))
    except OSError:
        return False
    return found is not None and found[1].decode() != loads_mark(record)


def design_for(record: FitRecord, wish: DriveWish, progress: Progress = None) -> DriveDesign:
    """An `InputError` says why there should be none."""
    if wish.saved:
        return _saved_design(wish.saved, record)
    if not record.adequate:
        raise InputError("no model fits the drops, so nothing should be sized from them.")
    known = basket_of_fit(record)
    unsuited = unsuited_default(known.basket, wish.duty)
    if unsuited and replace(wish, doubts=()) == DriveWish():
        raise InputError(unsuited[0].message)
    known = replace(known, warnings=(*known.warnings, *wish.doubts, *unsuited))
    if wish.spring_and_ratio:
        return solve_drive(known, *wish.spring_and_ratio, wish.duty, wish.margins, progress)
    return optimize_drive(known, wish.duty, wish.margins, progress)


def _saved_design(saved: SavedDesign, record: FitRecord) -> DriveDesign:
    design, fitted = saved.run(), []
    with suppress(InputError):
        known = basket_of_fit(record)
        fitted = [known.basket.table, *(law.basket.table for law in known.laws)]
    own = design.known.basket.table.items()
    if any(all(math.isclose(value, table.get(name, 0), rel_tol=1e-3) for name, value in own) for table in fitted):
        return design
    message = "this design was made for another tub than the fit above. Design it again from this fit to be sure of it."
    warnings = (*design.known.warnings, FitWarning(code="other-tub", message=message))
    return replace(design, known=replace(design.known, warnings=warnings))
