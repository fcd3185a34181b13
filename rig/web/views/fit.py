"""One session, or some files: the form of the fit, its result, and each drop with its residuals."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from nicegui import ui

from rig.analysis.sources import read_one
from rig.analysis.summary import Summary
from rig.errors import InputError
from rig.inputs import inputs_of
from rig.jobs.fit import FIT, FitRequest, JudgedFit
from rig.jobs.inspect import InspectRequest, run, view
from rig.read_options import ReadOptions
from rig.report.drop_curves import drop_curves
from rig.web import results
from rig.web.drawing import draw_view, panel
from rig.web.forms import bind, form
from rig.web.graph import Curves, graph
from rig.web.memory import Draft, Subject
from rig.web.tab import Tab
from rig.web.views import downloads, drive, runs
from rig.web.widgets import box, button, card, choice, heading, hint, notice, switcher

_ACTING = ["weight", "radius", "torque", "spring", "coast"]
_CHOSEN = ["model", "terms", "window", "empty"]


def title(tab: Tab, text: str) -> None:
    with box("across"):
        button("All sessions", lambda: tab.go("sessions"), icon="arrow_back").props("flat")
        heading(text).classes("grow wide")


def show(tab: Tab) -> None:
    subject = tab.address.subject
    assert subject is not None
    sessions = [one for one in tab.contents.sessions if one.path.as_posix() in subject.paths]
    files, draft = [path for path in subject.paths if not Path(path).is_dir()], tab.memory.drafts[subject]
    title(tab, subject.name)
    loads = {load: load or "Not named" for one in sessions for load in one.loads}
    if len(loads) > 1 or subject.load not in (None, *loads):
        picked = choice("Load", loads, subject.load if subject.load in loads else None)
        picked.on_value_change(lambda event: tab.go("sessions", subject=Subject(subject.paths, event.value)))

    def read() -> list[Summary]:
        try:
            return [results.remembered(run, InspectRequest, _reading(draft) | {"file": path}) for path in files]
        except InputError:  # the fit says why, beside the form in which it can be put right
            return []

    if files or loads or not sessions:
        tab.follow(lambda: _reading(draft), lambda _: tab.later("Reading", read, partial(_fit, tab, subject, files)))
    for one in sessions:
        runs.show(tab, one, subject.load)


def _reading(draft: Draft) -> dict[str, Any]:
    return {name: draft.sent.get(name) for name in inputs_of(ReadOptions)}


def _fit(tab: Tab, subject: Subject, files: list[str], summaries: list[Summary]) -> None:
    """What the files leave open is asked first. If nothing is, the fit starts by itself."""
    draft, origins = tab.memory.drafts[subject], [one.reading.origin for one in summaries]
    doubts = {doubt.cause: doubt for one in summaries for doubt in one.reading.doubts}.values()
    if not (draft.sends or doubts) and all(one.weight or one.torque or one.spring or one.coast for one in origins):
        draft.send()
    asked = [*dict.fromkeys(name for doubt in doubts for name in doubt.options), *(_ACTING if files else ())]
    offered = {doubt.options[0]: doubt.choices for doubt in doubts if doubt.choices}
    work = partial(results.judged_fit, subject, tab.memory, tab.system)
    with panel(tab, FIT, partial(_fitted, tab, subject), draft, work) as beside:
        for doubt in doubts:
            notice(f"{doubt.cause}; {doubt.remedy}.", "warn")
        form(tab, FitRequest, draft, asked + _CHOSEN, ("load", "each", "" if files else "reading"), **offered)
    for one in summaries:
        with beside, card(one.path.as_posix()):
            quantity, zoom = f"{one.reading.seen} ({one.reading.unit or '?'})", tab.memory.drafts[one.path]
            graph(quantity, [Curves(one.reading.time, {"measured": one.reading.values})], (), zoom, _refit(draft))
            with ui.expansion("How the file is read"):
                draw_view(view(one, tab.system), FitRequest)


def _refit(draft: Draft) -> Callable[[float, float], None]:
    return lambda start, end: draft.send(window=f"{round(start, 4)} {round(end, 4)}")


def _fitted(tab: Tab, subject: Subject, judged: JudgedFit) -> None:
    record, draft = judged.record, tab.memory.drafts[subject]
    tab.memory.subject, tab.memory.fitted[subject] = subject, None

    def draw(now: tuple[int, str]) -> None:
        index, speed, reading = now[0], now[1] == "speed", ReadOptions(**_reading(draft))
        drop, zoom = record.drops[index], tab.memory.drafts[subject, index]
        tab.later(
            "Drawing",
            lambda: drop_curves(record, index, read_one(Path(drop.source), reading), speed),
            lambda found: graph(found[0], [Curves(*found[1:])], [drop.window], zoom, _refit(draft)),
        )

    with card():
        shown, names = tab.memory.drafts[subject, "graph", len(record.drops)], [drop.name for drop in record.drops]
        with box("across"):
            drop = bind(tab, shown, "drop", choice("Record", dict(enumerate(names)), 0).classes("grow wide"))
            quantity = bind(tab, shown, "quantity", switcher({"angle": "Angle", "speed": "Speed"}, "angle"))
        tab.follow(lambda: (drop.value, quantity.value), draw)
        hint("The shaded window is what was fitted. One that you choose applies to every record.").classes("small")
    with card():
        downloads.report(tab, subject)
        with box("across end"):
            button("Next: Drive", partial(drive.design_for, tab, subject))
