"""The HTML report: one file that needs nothing else."""

import base64
import io
from collections.abc import Sequence
from datetime import datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
import matplotlib
from matplotlib.figure import Figure
from matplotlib.text import Text

from rig.analysis.cautions import cautions
from rig.analysis.record import FitRecord
from rig.drive.build_sheet import build_sheet
from rig.drive.design import DriveDesign
from rig.drive.results import design_view
from rig.files import write_text
from rig.report import fit_tables
from rig.report.calibration_view import calibration_figure, calibration_rows
from rig.report.cover import Cover, acting, cover_rows, loads_mark
from rig.report.drive_plots import cycle_figure, design_map_figure, speeds_figure
from rig.report.event_notes import by_source
from rig.report.evidence import MOST_DRAWN, Evidence, gather
from rig.report.fit_plots import drops_figure
from rig.report.symbols import explained
from rig.spelling import typeset, with_flags
from rig.units import LENGTH, System, show

_DROPS_IN_A_FIGURE = 2  # small figures leave no gaps at page breaks


def write_report(
    path: Path,
    record: FitRecord,
    designs: Sequence[DriveDesign],
    system: System,
    command: str,
    no_drive: str = "",
    cover: Cover | None = None,
) -> None:
    """The last design is the one recommended. `no_drive` says why there is none; without it, none was wanted."""
    evidence, cover = gather(record), cover or Cover()
    groups = [
        evidence.traces[at : at + _DROPS_IN_A_FIGURE] for at in range(0, len(evidence.traces), _DROPS_IN_A_FIGURE)
    ]
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("rig.report", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: typeset(with_flags(value)) if type(value) is str else value,
    )
    pages.globals["explained"] = explained
    html = pages.get_template("report.html.j2").render(
        record=record,
        title=cover.title or ("Inertia, damping and drive" if designs else "Inertia and damping"),
        cover_rows=cover_rows(record, evidence, cover, system),
        loads_mark=loads_mark(record),
        evidence=evidence,
        system=system,
        tables=fit_tables,
        drop_images=[figure_url(drops_figure(record, group)) for group in groups],
        undrawn=max(len(by_source(record)) - MOST_DRAWN, 0),
        calibrations=[
            {
                "record": one,
                "rows": calibration_rows(one),
                "image": figure_url(calibration_figure(one)) if one.points else None,
            }
            for one in evidence.calibrations
        ],
        designs=[_design(design, record, system, drawn=design is designs[-1]) for design in designs],
        no_drive=no_drive,
        build_sheet=build_sheet(designs[-1], system) if designs and designs[-1].cycle.feasible else [],
        run_rows=_run_rows(evidence, system),
        bench_rows=_bench_rows(evidence),
        option_rows=_flat(record.options),
        command=command,
        version=version("tubrig"),
        written=datetime.now().astimezone().isoformat(sep=" ", timespec="minutes"),
    )
    write_text(path, html)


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


def _run_rows(evidence: Evidence, system: System) -> list[list[str]]:
    return [
        [
            run.id,
            run.time.isoformat(sep=" ", timespec="seconds"),
            f"{acting(run, system)} on {show(run.radius, LENGTH, system)}" if run.mass else acting(run, system),
            run.operator,
            run.load,
            run.note,
        ]
        for run in evidence.runs
    ]


def _bench_rows(evidence: Evidence) -> list[list[str]]:
    """Instruments and settings; a value that differs between runs is given with the runs that had it."""
    users: dict[str, dict[str, list[str]]] = {}
    for run in evidence.runs:
        for name, value in (run.instruments | run.settings).items():
            users.setdefault(name, {}).setdefault(value, []).append(run.id)
    return [
        [name, "; ".join(f"{value} ({', '.join(ids)})" if len(values) > 1 else value for value, ids in values.items())]
        for name, values in users.items()
    ]


def _flat(options: dict[str, Any]) -> list[list[str]]:
    rows = []
    for name, value in options.items():
        if isinstance(value, dict):
            rows += _flat(value)
        elif value is not None and value is not False:
            rows.append([name, str(value)])
    return rows
