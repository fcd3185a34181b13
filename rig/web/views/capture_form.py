"""Capture, before and after: what to measure next, and the form that starts it."""

import math
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path

from nicegui import ui

from rig import procedure, units
from rig.analysis.plan import MeasurementPlan, RankedStep, make_plan
from rig.errors import InputError
from rig.procedure.calibrate import current_calibration
from rig.procedure.next_drop import both_ways
from rig.settings import Settings
from rig.units import Kind, System
from rig.web import folder, results
from rig.web.jobs.capturing import CaptureJob
from rig.web.results import SessionLoad
from rig.web.settings_form import in_form_words, listed
from rig.web.tab import Tab
from rig.web.views import asking, fit_panel
from rig.web.widgets import Complaint, box, button, card, choice, entry, hint, notice, submits
from rig.web.words import sentence

_EXPERIMENTS = {"weight": "Drop weights", "spring": "Release a spring", "coast": "Let it coast"}
_MOST_DROPS = 1000


@dataclass(frozen=True)
class _CaptureForm:
    session: ui.input
    load: ui.input
    acting: ui.select
    weights: ui.input
    spring: ui.input
    drops: ui.input
    durations: ui.input
    starts: ui.input
    operator: ui.input
    note: ui.input

    def request(self) -> procedure.Request:
        acting, drops = self.acting.value, self.drops.value.strip()
        if not (drops.isdecimal() and 0 < int(drops) <= _MOST_DROPS):
            raise InputError(f'"{self.drops.label}" needs a whole number from 1 to {_MOST_DROPS}; got "{drops}".')
        weighted = acting == "weight"
        return procedure.Request(
            int(drops),
            _quantities(self.weights, units.WEIGHT) if weighted else (),
            self.operator.value.strip(),
            self.load.value.strip(),
            self.note.value.strip(),
            units.parse_positive(self.spring.value, units.SPRING, '"Spring rate"') if acting == "spring" else None,
            acting == "coast",
            _quantities(self.durations, units.TIME),
            tuple(units.parse(text, units.ANGLE, '"Start angles"') for text in listed(self.starts.value) if weighted),
        )

    def follow(self, step: RankedStep, system: System) -> None:
        self.acting.value = "weight" if step.spring is None else "spring"
        if step.spring is not None:
            self.spring.value = units.show(step.spring, units.SPRING, system)
        self.weights.value = ", ".join(map(_as_marked, step.masses))
        self.durations.value = ", ".join(f"{duration:.3g} s" for duration in step.durations)
        self.starts.value = ", ".join(f"{math.degrees(start):.0f} deg" for start in step.starts)
        self.drops.value = str(step.drops or 1)


def show(tab: Tab) -> None:
    settings, last = folder.settings(), tab.station.latest(CaptureJob)
    with box("columns"):
        with card("Capture more" if last else "Capture"):
            form = _form(tab, settings)
        with box("stack"):
            if last:
                _outcome(tab, last)
            with card("What to measure next"):
                chosen = tab.chosen if isinstance(tab.chosen, SessionLoad) else None
                tab.later("Planning", lambda: _plan(chosen, settings, tab.system), partial(_advise, tab, form))


def _form(tab: Tab, settings: Settings) -> _CaptureForm:
    try:
        current_calibration(settings)
    except InputError as error:
        notice(str(error), "warn")
    chosen = tab.chosen if isinstance(tab.chosen, SessionLoad) else None
    with box("fields"):
        names = [one.path.as_posix() for one in results.sessions()]
        name = chosen.session.as_posix() if chosen else f"{date.today()}"
        session = entry("Session", name, "A new name, or an old one to add to").set_autocomplete(names)
        load = entry("What is in the tub", (chosen and chosen.load) or settings.capture.load, "Loads are fitted apart")
        acting = choice("Experiment", _EXPERIMENTS, "weight")
        drops = entry("How many of each", str(settings.capture.drops))
    set_up = ", ".join(both_ways(mass, units.WEIGHT) for mass in settings.masses)
    weights = entry("Weights", "", f"If empty, those of Set up: {set_up}")
    spring = entry("Spring rate", "", f"Such as {units.SPRING.example}")
    with ui.expansion("More") as more, box("fields"):
        durations = entry("Lengths of the records", "", "One, or one for each weight")
        starts = entry("Start angles", "", "Taken in turn: 80 deg, 140 deg")
        operator, note = entry("Your name", settings.capture.operator), entry("Note")
    form = _CaptureForm(session, load, acting, weights, spring, drops, durations, starts, operator, note)

    def show_what_applies() -> None:
        weights.visible = starts.visible = acting.value == "weight"
        spring.visible = acting.value == "spring"

    def start() -> None:
        path = folder.inside(Path(session.value)) if session.value in names else folder.session_named(session.value)
        tab.start(CaptureJob(folder.settings(), path, request := form.request(), tab.system))
        tab.chosen = SessionLoad(path, request.load)  # so that the form is as it was, should the start fail

    show_what_applies()
    acting.on_value_change(show_what_applies)
    acting.on_value_change(lambda: durations.set_value(""))  # they were for the other experiment
    for hidden in (durations, starts):
        hidden.on_value_change(more.open)
    complaint = Complaint()
    submits(start, complaint, session, load, drops, weights, spring, durations, starts, operator, note)
    with box("across"):
        button("Start the capture", start, complaint, main=True, enabled=tab.controls)
        hint("Nothing is released until you hold the button on the next screen.").classes("grow")
    return form


def _outcome(tab: Tab, job: CaptureJob) -> None:
    with card(f"The last capture, into {job.session}"):
        if state := tab.station.bench_state:
            notice(f"{state[0].value.upper()}. {state[1]}", "bad")
        if job.failure:
            notice(job.failure, "bad")
        asking.notices(tab, job)
        if job.captured:
            added = job.captured.added
            ui.label(f"Runs added: {len(added)}, of which {sum(run.usable for run in added)} good.")
        if job.conclusion:
            fit_panel.show(tab, job.conclusion, plots=False)
        fit_panel.verdicts(job.verdicts)
        if job.captured and job.captured.good:
            with box("across"):
                button("Next: Sessions, for the report", lambda: tab.go("sessions"))


def _plan(chosen: SessionLoad | None, settings: Settings, system: System) -> tuple[str, MeasurementPlan]:
    if chosen and any(chosen in results.loads_of(one) for one in results.sessions()):
        return f"From {chosen.name}.", make_plan(chosen.fit(), settings, system)
    return "From the bench's settings, before any drop.", make_plan(None, settings, system)


def _advise(tab: Tab, form: _CaptureForm, found: tuple[str, MeasurementPlan]) -> None:
    basis, plan = found
    hint(basis)
    if not plan.steps:
        ui.label(sentence(plan.headline))

    def describe(step: RankedStep) -> None:
        ui.label(sentence(step.title)).classes("subheading")
        ui.label(sentence(step.detail))
        hint(step.gain_text)
        if entries := in_form_words(step.settings):
            hint(f"Under Set up, More settings, enter {'; '.join(entries)}.")
        if step.masses or step.spring is not None:
            with box("across"):
                button("Fill in the form with this", partial(form.follow, step, tab.system), enabled=tab.controls)

    for step in plan.steps[:1]:
        describe(step)
    if plan.steps[1:] or plan.notes:
        with ui.expansion("Other steps, and what is assumed"):
            for step in plan.steps[1:]:
                describe(step)
            for note in plan.notes:
                hint(sentence(note))


def _as_marked(mass: float) -> str:
    """In the unit in which it is round. 4.536 kg would count as another weight than 10 lb."""
    return min((units.show(mass, units.WEIGHT, system, 8) for system in System), key=len)


def _quantities(typed: ui.input, kind: Kind) -> tuple[float, ...]:
    return tuple(units.parse_positive(text, kind, f'"{typed.label}"') for text in listed(typed.value))
