"""Capture, before and after: what to measure next, and the form that starts it."""

import difflib
import math
from collections.abc import Container
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from nicegui import ui

from rig import units
from rig.analysis.plan import MeasurementPlan, RankedStep
from rig.errors import InputError
from rig.jobs.capture import CaptureRequest
from rig.jobs.drive import CHECK
from rig.jobs.job import Context, JobResult
from rig.jobs.plan import PLAN, PlanRequest
from rig.procedure.calibrate import current_calibration
from rig.procedure.next_drop import both_ways
from rig.report.session_tables import run_count
from rig.spelling import typeset
from rig.units import System
from rig.web import folder, results
from rig.web.bench.capture import CaptureJob
from rig.web.drawing import draw_view, outcome
from rig.web.forms import bind, form, offer
from rig.web.memory import Draft, Subject
from rig.web.settings_form import in_form_words
from rig.web.tab import Tab
from rig.web.views import questions
from rig.web.widgets import asking, box, button, card, choice, entry, hint, notice
from rig.web.words import sentence

# Each experiment's title, and the inputs that not all of them take.
_EXPERIMENTS = {
    "weight": ("Drop weights", ["load", "drops", "weight", "empty", "start"]),
    "spring": ("Release a spring", ["load", "drops", "spring", "empty"]),
    "coast": ("Let it coast", ["load", "drops", "empty"]),
    "running": ("Record the running drive", ["design"]),
}


def show(tab: Tab) -> None:
    last = tab.station.latest(CaptureJob)
    subject = tab.memory.subject if tab.memory.subject in tab.contents.subjects else None
    with box("columns"):
        with card("Capture more" if last else "Capture"):
            _form(tab, subject)
        with box("stack"):
            if last:
                _outcome(
                    tab, last, subject if subject and subject.paths == (last.request.session.as_posix(),) else None
                )
            if tab.memory.drafts["capture"].typed["experiment"] != "running":
                _plan(tab, subject)


def _form(tab: Tab, subject: Subject | None) -> None:
    settings, draft = folder.settings(), tab.memory.drafts["capture"]
    session, load = (subject.paths[0], subject.load) if subject else (f"{date.today()}", settings.capture.load)
    draft.typed = {"session": session, "load": load, "experiment": "weight"} | draft.typed
    loads = {one.path.as_posix(): [load for load in one.loads if load] for one in tab.contents.sessions}
    every_load = list(dict.fromkeys(load for some in loads.values() for load in some))
    try:
        current_calibration(settings)
    except InputError as error:
        notice(str(error), "warn")

    def begin() -> None:
        request = _request(draft, loads)
        if request.empty or request.running:
            tab.start(CaptureJob(request))
        else:
            captured = Subject((request.session.as_posix(),), request.load or settings.capture.load)
            tab.start(CaptureJob(request, partial(results.fit_of, captured, tab.memory)))
            tab.memory.subject = captured

    def start() -> None:
        request = _request(draft, loads)
        likely = loads.get(request.session.as_posix()) or difflib.get_close_matches(
            request.load, every_load, cutoff=0.8
        )
        if likely and request.load not in likely and not (request.empty or request.running):
            with asking("Is this a new load?", "Start the capture", begin):
                hint("Loads are fitted apart. Keep this name for a new one, or choose one that exists.")
                bind(tab, draft, "load", entry("What is in the tub"))
                offer(draft, "load", likely)
        else:
            begin()

    def fields(experiment: str) -> None:
        if experiment != "running":
            tab.follow(lambda: loads.get(draft.typed["session"]) or every_load, partial(offer, draft, "load"))
        form(tab, CaptureRequest, draft, [one for one in _EXPERIMENTS[experiment][1] if one != "start"], _unused(draft))
        if experiment == "weight":
            usual = ", ".join(both_ways(mass, units.WEIGHT) for mass in settings.masses)
            hint(f"With no weights given, those of Set up: {usual}.")

    with box("fields"):
        named = entry("Session", "", "A new name, or an old one to add to").set_autocomplete([*loads])
        experiments = choice("Experiment", {key: title for key, (title, _) in _EXPERIMENTS.items()}, None)
    bind(tab, draft, "session", named)
    # A spring's length of record could outlast a weight's fall.
    bind(tab, draft, "experiment", experiments).on("update:model-value", lambda: draft.typed.update(duration=""))
    tab.follow(lambda: draft.typed["experiment"], fields)
    with box("across"):
        tab.button("Start the capture", start, main=True)
        hint("Nothing is released until you hold the button on the next screen.").classes("grow wide")


def _unused(draft: Draft) -> set[str]:
    others = {name for _, names in _EXPERIMENTS.values() for name in names} | {"coast", "running", "until"}
    return others - {*_EXPERIMENTS[draft.typed["experiment"]][1]}


def _request(draft: Draft, sessions: Container[str]) -> CaptureRequest:
    entries = {name: value for name, value in draft.filled.items() if name not in _unused(draft)}
    name, experiment = entries.get("session", ""), entries["experiment"]
    entries |= {"session": Path(name) if name in sessions else folder.session_named(name), "rig": folder.settings()}
    entries |= {"coast": experiment == "coast", "running": experiment == "running"}
    return results.request_of(CaptureRequest, entries | {"load": ""} if entries.get("empty") else entries)[0]


def _outcome(tab: Tab, job: CaptureJob, subject: Subject | None) -> None:
    session, design = job.request.session.as_posix(), job.request.design

    def check() -> None:
        tab.memory.drafts[CHECK.name].send(sources=[session], **({"design": design.as_posix()} if design else {}))
        tab.go("drive", "check")

    with card(f"The last capture, into {session}"):
        if state := tab.station.bench_state:
            notice(f"{state[0].value.upper()}. {state[1]}", "bad")
        if job.failure:
            notice(job.failure, "bad")
        questions.notices(tab, job)
        if captured := job.captured:
            ui.label(f"Runs added: {run_count(captured.added)}.")
            if captured.good and job.request.running:
                button("Next: check the drive", check, main=True)
            elif subject:
                button("Next: the fit", lambda: tab.go("sessions", subject=subject), main=True)
                tab.later("Fitting", lambda: results.judged_fit(subject, tab.memory, tab.system).view, draw_view)


def _plan(tab: Tab, subject: Subject | None) -> None:
    draft = tab.memory.drafts[PLAN.name]
    draft.sends = draft.sends or 1

    def work() -> JobResult[MeasurementPlan]:
        entries = draft.sent | {"source": subject and results.fit_of(subject, tab.memory), "rig": folder.settings()}
        brief = replace(PLAN, view=lambda plan, system: replace(plan.view(), advice=(), details=plan.notes))
        return brief.answer(results.request_of(PlanRequest, entries)[0], Context(tab.system))

    def advise(plan: MeasurementPlan) -> None:
        for place, step in enumerate(plan.steps, 1):
            with ui.expansion(f"{place}. {step.title}", value=place == 1):
                ui.label(sentence(step.detail, PlanRequest))
                if entries := in_form_words(step.settings):
                    hint(f"Under Set up, More settings, enter {'; '.join(entries)}.")
                if step.drops:
                    tab.button("Fill in the form with this", partial(_follow, tab, step, subject))

    with card("What to measure next", "plan"):
        hint(f"From {subject.name}." if subject else "From the bench's settings, before any drop.")
        outcome(tab, draft, PlanRequest, work, advise)
        with ui.expansion("What the bench allows"):
            form(tab, PlanRequest, draft, ["max_weight", "travel", "slip"], omit=["load"])
            button("Plan again", draft.send, main=True)


def _follow(tab: Tab, step: RankedStep, subject: Subject | None) -> None:
    # In the unit in which it is round: 4.536 kg would count as another weight than 10 lb.
    weights = [min((units.show(mass, units.WEIGHT, system, 8) for system in System), key=len) for mass in step.masses]
    tab.memory.drafts["capture"].typed |= {
        **({"session": subject.paths[0], "load": subject.load} if subject else {}),
        "experiment": "weight" if step.spring is None else "spring",
        "empty": step.empty,
        "spring": typeset(units.show(step.spring, units.SPRING, tab.system)) if step.spring else "",
        "weight": ", ".join(weights),
        "duration": ", ".join(f"{duration:.3g} s" for duration in step.durations),
        "start": ", ".join(f"{math.degrees(start):.0f} deg" for start in step.starts),
        "drops": str(step.drops or 1),
    }
