"""A session's runs: drawn over each other, corrected, rejected, restored or exported."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rig import store
from rig.errors import InputError
from rig.jobs.job import Context
from rig.jobs.runs import JOBS, RunsRequest
from rig.procedure.fits import drop_curve
from rig.report.session_tables import run_table
from rig.settings import SETTINGS_FILE
from rig.web import folder, results
from rig.web.forms import form, offer
from rig.web.graph import Curves, graph
from rig.web.memory import Draft
from rig.web.tab import Tab
from rig.web.views import downloads
from rig.web.widgets import asking, box, card, hint, notice, table

_MOST_OVERLAID = 24
_ACTIONS = {
    "amend": "Fill in only what was wrong. The run is not changed: the correction is kept beside it.",
    "reject": "A rejected run is kept, and left out of every fit.",
    "restore": "This takes a rejection back, so that fits use the run again.",
}
_CORRECTIONS = ["weight", "radius", "spring", "calibration", "load"]


def show(tab: Tab, session: store.SessionSummary, load: str | None) -> None:
    def draw(runs: list[store.Run]) -> None:
        def ticked() -> list[store.Run]:
            return [runs[number] for number in sorted(row["id"] for row in grid.selected)]

        def overlay(chosen: list[store.Run]) -> None:
            if len(shown := chosen or [run for run in own if run.usable]) > _MOST_OVERLAID:
                hint(f"The last {_MOST_OVERLAID} are drawn. Tick others to see them.")
            tab.later("Drawing", lambda: _curves(shown[-_MOST_OVERLAID:]), partial(graph, "turned (deg)"))

        own = [run for run in runs if run.record and load in (None, run.record.load)]
        hint("Tick runs to draw, correct or export only those.")
        grid = table(*run_table(runs, tab.system)).props("selection=multiple")
        for run in own:
            for said in store.trail_of(run, tab.system):
                notice(f"{run.id} was amended on {said}")
        with box("across"):
            for action in _ACTIONS:
                tab.button(action.title(), partial(_change, tab, session, action, ticked))
            downloads.tables(tab, session, ticked)
        tab.follow(ticked, overlay)

    with card(f"The runs of {session.path.as_posix()}", "long-names"):
        tab.later("Reading", lambda: store.list_runs(folder.inside(session.path)), draw)


def _curves(runs: list[store.Run]) -> list[Curves]:
    return [Curves(curve[0], {run.id: np.degrees(curve[1])}) for run in runs if (curve := drop_curve(run))]


def _change(tab: Tab, session: store.SessionSummary, action: str, ticked: Callable[[], list[store.Run]]) -> None:
    if not (names := [run.id for run in ticked()]):
        raise InputError("tick the runs first.")
    draft = Draft()

    def save() -> None:
        tab.require_control(idle=True)
        if "reason" not in draft.filled:
            raise InputError("say why, for whoever reads the session later.")
        operator = folder.settings().capture.operator if SETTINGS_FILE.exists() else ""
        entries = draft.filled | {"session": session.path, action: names, "operator": operator}
        JOBS[0].run(results.request_of(RunsRequest, entries)[0], Context(tab.system))
        tab.station.changes += 1

    with asking(f"{action.title()} {', '.join(names)}", "Save", save):
        hint(_ACTIONS[action])
        main = ["reason", *_CORRECTIONS] if action == "amend" else ["reason"]
        form(tab, RunsRequest, draft, main, omit=(*_ACTIONS, "corrections", "operator"))
        if action == "amend":
            offer(draft, "load", [load for load in session.loads if load])
