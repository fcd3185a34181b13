"""What the page hands out: the report, and runs as tables."""

import tempfile
import threading
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from nicegui import ui

from rig import store
from rig.analysis.record import save_fit
from rig.jobs.job import Context
from rig.jobs.report import JOBS, ReportRequest
from rig.report.export import exportable, results_sheet, sheet_of, write_csv, write_workbook
from rig.report.fit_view import fit_view
from rig.view import View
from rig.web import folder, results
from rig.web.forms import bind, form
from rig.web.memory import Subject
from rig.web.tab import Tab
from rig.web.widgets import box, button, say
from rig.web.words import sentence

Tell = Callable[[str], None]

_MATPLOTLIB = threading.Lock()  # it is not safe in two threads


def download_button(tab: Tab, label: str, name: str, write: Callable[[Path, Tell], str | None]) -> None:
    """`write` makes the file, tells how far it has got, and may return a warning."""
    news = [label]

    def made() -> tuple[str | None, bytes]:
        try:
            with tempfile.TemporaryDirectory(prefix=".download-", dir=Path(), ignore_cleanup_errors=True) as scratch:
                target = Path(scratch) / f"download{Path(name).suffix}"
                return write(target, news.append), target.read_bytes()
        finally:
            news[:] = [label]

    async def download() -> None:
        if news[-1] == label:
            news.append("Working")
            warning, content = await results.calculate(made)
            pressed.client.download(content, folder.tidy(name))
            if warning and not pressed.is_deleted:
                say(warning, "warn")

    pressed = button(label, download, icon="download")
    tab.watch(pressed, lambda: news[-1], pressed.set_text)


def report(tab: Tab, subject: Subject) -> None:
    """Its drive is the one that Drive shows for this subject, wherever the button is."""
    draft = tab.memory.drafts[subject, "report"]

    def write(target: Path, tell: Tell) -> str:
        save_fit(results.fit_of(subject, tab.memory), fit := target.with_suffix(".json"))
        design, warning = None, ""
        try:
            tell("Designing the drive")
            design = results.design_of(subject, tab.memory, tab.system) if with_drive.value else None
        except ValueError as error:
            warning = f"The report has no drive. {sentence(str(error))}"
        tell("Drawing the report")
        entries = draft.filled | {"source": fit, "out": target, "design": design, "drive": design is not None}
        with _MATPLOTLIB:
            JOBS[0].run(results.request_of(ReportRequest, entries)[0], Context(tab.system, command="tubrig web"))
        return warning

    with box("across"):
        download_button(tab, "Download the report", f"{subject.name[:100]}.html", write)
        with_drive = bind(tab, draft, "with_drive", ui.checkbox("with the drive", value=True))
    form(tab, ReportRequest, draft, [], omit=("load", "drive", "shown"))


def tables(tab: Tab, session: store.SessionSummary, ticked: Callable[[], list[store.Run]]) -> None:
    def workbook(target: Path, tell: Tell) -> None:
        sheets = [sheet_of(run) for run in ticked() or exportable(session.path)[0]]
        tell("Fitting")
        views = {}
        for load in session.loads:
            subject = Subject((session.path.as_posix(),), load)
            views[subject.name] = View("It could not be fitted.")
            with suppress(ValueError):
                views[subject.name] = fit_view(results.fit_of(subject, tab.memory), tab.system)
        write_workbook([*sheets, results_sheet(views, sentence)], target, lambda share: tell(f"Writing: {share:.0%}"))

    def archive(target: Path, tell: Tell) -> None:
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as zipped:
            for run in ticked() or exportable(session.path)[0]:
                tell(f"Writing {run.id}")
                write_csv(sheet_of(run), table := target.with_suffix(".csv"))
                zipped.write(table, f"{run.id}.csv")

    name = session.path.resolve().name
    download_button(tab, "Excel", f"{name}.xlsx", workbook)
    download_button(tab, "CSV", f"{name}.zip", archive)
