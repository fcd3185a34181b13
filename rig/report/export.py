"""Runs as CSV or xlsx tables that open in any spreadsheet and read back the same."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np

from rig import store
from rig.errors import InputError
from rig.files import staged
from rig.readers.dialects.exported import MARK, RESULTS_MARK, defuse
from rig.spelling import typeset
from rig.store.amendments import trail_of
from rig.store.traces import align
from rig.trace import Array
from rig.view import TextTable, View

_SHEET_ROWS = 1_048_576
_CELL_LENGTH = 32_767
_ROWS_AT_ONCE = 5000

Cell = str | float


@dataclass(frozen=True)
class Sheet:
    name: str
    head: list[list[Cell]]  # what is known of the drop, then the columns' names
    samples: Array  # one row each


def exportable(source: Path, rejected: bool = False) -> tuple[list[store.Run], list[str]]:
    """A run, or a session's good runs and perhaps its rejected ones; and why each other is left out."""
    if store.is_run(source):
        needless = "`rejected=True` is not needed: a run that is named is exported whatever its state."
        return [store.open_run(source)], [needless] if rejected else []
    chosen, warnings = [], []
    for run in store.list_runs(source):
        could = run.state == "rejected" and run.intact and run.record is not None and bool(run.record.channels)
        if run.usable or (could and rejected):
            chosen.append(run)
        else:
            state, hint = run.state if run.intact else "damaged", " Give `rejected=True` to export it." if could else ""
            warnings.append(f"{run.id} is {state} and was left out: {run.reason.rstrip('.')}.{hint}")
    if not chosen:
        raise InputError(f"{source} has no complete run to export. See `tubrig runs {source}`.")
    return chosen, warnings


def sheet_of(run: store.Run) -> Sheet:
    """The samples that a fit of the run uses, with the readings that they were calibrated from."""
    trace, record = store.load_trace(run), run.record
    assert record is not None
    waveform, calibration = align(store.load_recording(run).angle, record), record.calibration
    weight = trace.weight
    facts: dict[str, Cell | None] = {
        MARK: record.model_dump(include={"format"})["format"],  # the oldest that can hold it
        "Run": run.id,
        "Simulated": "yes" if record.simulated else "no",
        "State": run.state,
        "Reason": run.reason,
        "Taken": record.time.isoformat(timespec="seconds"),
        "Operator": record.operator,
        "Load": record.load,
        "Note": record.note,
        "Amended": " ".join(trail_of(run)),
        "Mass (kg)": weight.mass if weight else None,
        "Radius (m)": weight.radius if weight else None,
        "Mass uncertainty (kg)": weight.mass_uncertainty if weight else None,
        "Radius uncertainty (m)": weight.radius_uncertainty if weight else None,
        "Spring (N*m/rad)": trace.spring,
        "Spring uncertainty (N*m/rad)": trace.spring_uncertainty,
        "Coast": "yes" if trace.coast else None,
        "Empty": "yes" if trace.empty else None,
        "Running": "yes" if trace.running else None,
        "Switch moved (s)": trace.switched,
        "Clock": trace.clock.id if trace.clock else None,
        "Clock uncertainty": trace.clock.rate if trace.clock else None,
        "Scope range": trace.calibration.range if trace.calibration else None,
        "Turns bridged": "yes" if trace.calibration and trace.calibration.period else None,
        "Samples left out": trace.clipped,
        "Checksum of the raw samples": f"sha256 {record.checksum}",
    }
    known = {key: fact for key, fact in facts.items() if fact is not None and fact != ""}
    head: list[list[Cell]] = [[key, defuse(fact) if isinstance(fact, str) else fact] for key, fact in known.items()]
    # The curve and its errors are enough for a fit's budget. Nothing that a user typed goes with them.
    curve = calibration.model_copy(update={"points": [], "operator": "", "setup": {}})
    head += [["Calibration", curve.model_dump_json()], [], ["Time (s)", "Angle (rad)", f"Reading ({calibration.unit})"]]
    readings = waveform.volts[np.searchsorted(waveform.time, trace.time)]
    return Sheet(run.id, head, np.column_stack([trace.time, trace.angle, readings]))


def write_csv(sheet: Sheet, target: Path) -> None:
    # Without the byte-order mark, Excel would garble an accented name.
    with staged(target) as stage, stage.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerows(sheet.head)
        writer.writerows(sheet.samples.tolist())


def results_sheet(views: Mapping[str, View], worded: Callable[[str], str] = typeset) -> Sheet:
    """Each result under its title, with its figures as numbers that a formula can use."""
    rows: list[list[Cell]] = [[RESULTS_MARK]]
    for title, view in views.items():
        rows += [[], [defuse(title)]]
        for block in filter(None, [view.verdict, *view.figures, *(f"Warning: {one}" for one in view.warnings)]):
            if isinstance(block, TextTable):
                rows += [[_cell(typeset(text)) for text in row] for row in (block.headers, *block.rows)]
            else:
                rows.append([_cell(worded(block if isinstance(block, str) else block[0]))])
    return Sheet("Results", rows, np.empty((0, 3)))


def _cell(text: str) -> Cell:
    return float(text) if re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d\d?)?", text) else " ".join(text.split())


def write_workbook(sheets: list[Sheet], target: Path, progress: Callable[[float], None] = lambda share: None) -> None:
    """openpyxl is slow over many cells, so it writes only the heads. The samples are added to its XML."""
    for sheet in sheets:
        if len(sheet.head) + len(sheet.samples) > _SHEET_ROWS:
            raise InputError(f"{sheet.name} has {len(sheet.samples)} samples, too many for a sheet. Export it as CSV.")
    parts = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    done, total = 0, sum(len(sheet.samples) for sheet in sheets)
    with _heads(sheets) as heads, staged(target) as stage, ZipFile(stage, "w", ZIP_DEFLATED, compresslevel=1) as book:
        for name in heads.namelist():
            start, end_of_rows, end = heads.read(name).partition(b"</sheetData>")
            with book.open(name, "w") as part:
                part.write(start)
                for rows in _sample_rows(parts[name]) if name in parts else ():
                    part.write("".join(rows).encode())
                    done += len(rows)
                    progress(done / total)
                part.write(end_of_rows + end)


def _heads(sheets: list[Sheet]) -> ZipFile:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book, buffer = Workbook(write_only=True), io.BytesIO()
    for sheet in sheets:
        page = book.create_sheet("".join(sign for sign in sheet.name if sign not in r"\/?*[]:")[:31])
        for letter in "ABCDE":
            page.column_dimensions[letter].width = 28
        for row in sheet.head:
            cells = [WriteOnlyCell(page, str(value)[:_CELL_LENGTH]) for value in row]
            # Typed by us: text is then never a formula, and a number keeps its 17th digit.
            for cell, value in zip(cells, row, strict=True):
                cell.data_type = "s" if isinstance(value, str) else "n"
            page.append(cells)
    book.save(buffer)
    return ZipFile(buffer)


def _sample_rows(sheet: Sheet) -> Iterator[list[str]]:
    for first in range(0, len(sheet.samples), _ROWS_AT_ONCE):
        rows = enumerate(sheet.samples[first : first + _ROWS_AT_ONCE].tolist(), len(sheet.head) + first + 1)
        yield [
            f'<row r="{n}"><c r="A{n}"><v>{a!r}</v></c><c r="B{n}"><v>{b!r}</v></c><c r="C{n}"><v>{c!r}</v></c></row>'
            for n, (a, b, c) in rows
        ]
