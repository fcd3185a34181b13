"""Sessions: a list of all that the folder holds, and loads side by side."""

from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from rig.analysis.compare import SideBySide
from rig.errors import InputError
from rig.jobs.compare import COMPARE
from rig.report.compare_view import OverlayPanel, overlay
from rig.report.session_tables import session_table
from rig.web.drawing import panel
from rig.web.forms import bind, form
from rig.web.graph import Curves, graph
from rig.web.memory import Subject
from rig.web.tab import Tab
from rig.web.views import fit, upload
from rig.web.widgets import box, button, card, entry, heading, hint, notice, table

_NAME_CELL = """<q-td :props="props"><button class="link" @click="$parent.$emit('open', props.row.id)">
{{ props.value }}</button></q-td>"""
_BY_NUMBERS_TOO = "(a, b) => a.localeCompare(b, 'en', {numeric: true})"


def show(tab: Tab) -> None:
    draw = _compare if tab.address.step == "compare" else fit.show if tab.address.subject else _list
    tab.with_contents(partial(draw, tab))


def _list(tab: Tab) -> None:
    contents, draft = tab.contents, tab.memory.drafts["sessions"]
    headers, rows = session_table(contents.sessions, tab.system)
    subjects = [Subject((one.path.as_posix(),), one.loads[-1] if one.loads else None) for one in contents.sessions]
    for file in contents.files:
        changed = datetime.fromtimestamp(file.stat().st_mtime)
        rows.append([file.as_posix(), "a file", f"{changed:%Y-%m-%d %H:%M}", "", "", ""])
        subjects.append(Subject((file.as_posix(),)))

    def ticked() -> list[str]:
        if not grid.selected:
            raise InputError("tick the sessions or files first.")
        return [subjects[row["id"]].paths[0] for row in grid.selected]

    def compare() -> None:
        if files := [path for path in ticked() if not Path(path).is_dir()]:
            raise InputError(f"only sessions can be compared, and {files[0]} is a file.")
        tab.memory.drafts[COMPARE.name].send(sources=ticked())
        tab.go("sessions", "compare")

    with card():
        with box("across"):
            heading("Sessions and files").classes("grow wide")
            search = bind(tab, draft, "search", entry("Search").props("dense"))
            button("Fit together", lambda: tab.go("sessions", subject=Subject(tuple(ticked()))))
            button("Compare loads", compare)
            upload.choose_button(tab)
        grid = table(headers, rows).props("selection=multiple binary-state-sort").classes("long-names")
        grid.columns = [column | {"sortable": True, ":sort": _BY_NUMBERS_TOO} for column in grid.columns]
        grid.pagination = draft.typed.get("order", {"rowsPerPage": 10, "sortBy": "2", "descending": True})
        grid.props(remove="hide-pagination").on_pagination_change(lambda event: draft.typed.update(order=event.value))
        grid.add_slot("body-cell-0", _NAME_CELL)
        grid.on("open", lambda event: tab.go("sessions", subject=subjects[event.args]))
        tab.watch(grid, lambda: search.value, grid.set_filter)
        if not rows:
            hint("There is none yet. Capture makes a session.")
        hint(f"To fit a file from a scope, a logger or a spreadsheet, drop it on this page. Up to {upload.LIMIT}.")


def _compare(tab: Tab) -> None:
    def draw(comparison: SideBySide, found: tuple[list[OverlayPanel], list[str]]) -> None:
        names = [one.name for one in comparison.fits]
        for shown in found[0]:
            factor = np.degrees(1) if "(rad)" in shown.quantity else 1
            curves = [Curves(one.time, {names[one.fit]: one.values * factor}) for one in shown.traces]
            with card(shown.title):
                graph(shown.quantity.replace("(rad)", "(deg)"), curves)
        for reason in found[1]:
            notice(reason, "warn")

    def overlays(comparison: SideBySide) -> None:
        tab.later("Drawing", lambda: overlay(comparison, tab.system), partial(draw, comparison))

    fit.title(tab, "Compare loads")
    # No files are offered: a saved fit among them could name drops outside the folder.
    sessions = {one.path.as_posix(): one.path.as_posix() for one in tab.contents.sessions}
    with panel(tab, COMPARE, overlays):
        form(tab, COMPARE.request, tab.memory.drafts[COMPARE.name], ["sources", "model", "terms"], sources=sessions)
