"""The HTML report: one file that needs nothing else."""

import base64
import hashlib
import io
import json
import re
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

from rig import store
from rig.analysis.cautions import cautions
from rig.analysis.record import FitRecord, by_source
from rig.drive.build_sheet import build_sheet
from rig.drive.design import DriveDesign
from rig.drive.results import design_view
from rig.files import write_text
from rig.report import cover, fit_tables
from rig.report.calibration_view import calibration_figure, calibration_rows
from rig.report.drive_plots import cycle_figure, design_map_figure, speeds_figure
from rig.report.evidence import MOST_DRAWN, gather
from rig.report.fit_plots import drops_figure
from rig.report.fit_view import correlations, fit_view
from rig.report.symbols import explained
from rig.spelling import typeset, with_flags
from rig.units import System

_IN_A_FIGURE = 2  # drops; small figures leave no gaps at page breaks


def write_report(
    path: Path,
    record: FitRecord,
    designs: Sequence[DriveDesign],
    system: System,
    command: str,
    no_drive: str = "",
    **stated: str | None,
) -> None:
    """The last design is the one recommended. `no_drive` says why there is none; without it, none was wanted.

    `stated` may have a title, an operator and a date, for the first page.
    """
    evidence = gather(record)
    groups = [evidence.traces[at : at + _IN_A_FIGURE] for at in range(0, len(evidence.traces), _IN_A_FIGURE)]
    calibrations = {run.calibration.id: run.calibration for run in evidence.runs}.values()
    options = {**record.options, **record.options.get("reading", {}), "reading": None}
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("rig.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: typeset(with_flags(value)) if type(value) is str else value,
    )
    pages.globals["explained"] = explained
    html = pages.get_template("report.html.j2").render(
        record=record,
        fit=fit_view(record, system),
        correlations=correlations(record.chosen),
        title=stated.get("title") or ("Inertia, damping and drive" if designs else "Inertia and damping"),
        cover_rows=cover.cover_rows(record, evidence.runs, stated, system),
        loads_mark=_loads_mark(record),
        evidence=evidence,
        system=system,
        tables=fit_tables,
        drop_images=[figure_url(drops_figure(record, group)) for group in groups],
        undrawn=max(len(by_source(record)) - MOST_DRAWN, 0),
        calibrations=[
            (one, calibration_rows(one), figure_url(calibration_figure(one)) if one.points else None)
            for one in calibrations
        ],
        designs=[_design(design, record, system, drawn=design is designs[-1]) for design in designs],
        no_drive=no_drive,
        build_sheet=build_sheet(designs[-1], system) if designs and designs[-1].cycle.feasible else [],
        run_rows=cover.run_rows(evidence.runs, system),
        bench_rows=cover.bench_rows(evidence.runs),
        option_rows=[[name, str(value)] for name, value in options.items() if value is not None and value is not False],
        command=command,
        version=version("tubrig"),
        written=datetime.now().astimezone().isoformat(sep=" ", timespec="minutes"),
    )
    write_text(path, html)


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
    return found is not None and found[1].decode() != _loads_mark(record)


def _loads_mark(record: FitRecord) -> str:
    """Written into the page, so that a report of other loads is not put in its place."""
    return hashlib.sha256(json.dumps(sorted({drop.load for drop in record.drops})).encode()).hexdigest()[:16]


def figure_url(figure: Figure) -> str:
    """As an image, a drawing can run nothing and its ids cannot clash with another's."""
    for label in figure.findobj(Text):
        label.set_text(typeset(label.get_text()))
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return "data:image/svg+xml;base64," + base64.b64encode(buffer.getvalue()).decode("ascii")


def _design(design: DriveDesign, record: FitRecord, system: System, drawn: bool) -> dict[str, Any]:
    view, shown_with_the_fit = design_view(design, system), [one.message for one in cautions(record, record.best)]
    figures = {
        "speeds": speeds_figure if design.reach and design.reach.measured_slip else None,
        "cycle": cycle_figure if design.cycle.feasible else None,
        "map": design_map_figure if design.cycle.spring > 0 else None,
    }
    return {
        "view": view,
        "title": "Least motor power" if design.optimised else "The chosen parts",
        "warnings": [message for message in view.warnings if message not in shown_with_the_fit],
        **{name: figure_url(draw(design, system)) if drawn and draw else None for name, draw in figures.items()},
    }
