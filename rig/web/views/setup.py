"""Set up: rig.toml as a form, and the doctor's findings as a checklist."""

from pathlib import Path
from typing import Any

from nicegui import ui

from drivers.attached import serial_ports, usb_instruments
from drivers.firmware import SKETCH, write_sketch
from rig.errors import InputError
from rig.jobs.shared import BenchKind
from rig.procedure.doctor import Diagnosis
from rig.settings import SETTINGS_FILE
from rig.web import folder, settings_form
from rig.web.bench.check import DoctorJob
from rig.web.forms import bind
from rig.web.settings_form import GROUPS, FormField, relabelled
from rig.web.tab import Tab
from rig.web.views import questions
from rig.web.widgets import Tone, asking, box, button, card, choice, entry, heading, hint, notice, say, table, waiting
from rig.web.words import sentence

_RECORDERS = {
    "rigol": "A Rigol scope",
    "keysight": "A Keysight scope",
    "tektronix": "A Tektronix scope",
    "siglent": "A Siglent scope",
    "rohde": "A Rohde & Schwarz scope",
    "serial": "A microcontroller on a serial port",
}
_TUBS = {"thesis": "The thesis's ideal tub", "real": "A real tub, with water, friction and hum"}
_STATUSES: dict[str, tuple[str, Tone]] = {
    "ok": ("OK", "good"),
    "warning": ("To do", "warn"),
    "setting": ("Wrong setting", "bad"),
    "fault": ("Fault", "bad"),
}


def show(tab: Tab) -> None:
    tab.follow(SETTINGS_FILE.exists, lambda exists: _bench(tab) if exists else _welcome(tab))


def _welcome(tab: Tab) -> None:
    def begin(sim: bool) -> None:
        if not SETTINGS_FILE.exists():
            bench = BenchKind(tub=tub.value) if sim else BenchKind(scope=recorder.value)
            bench.write(folder.inside(SETTINGS_FILE), sim=sim, three_weights=sim)
        if sim:
            _check(tab)
        elif recorder.value == "serial":
            folder.inside(SKETCH)
            sketch = write_sketch(Path())
            ui.notify(f"For an encoder on an Arduino Uno or Nano, upload {sketch}.", close_button="OK", timeout=0)

    with card("Welcome. This folder has no bench yet.", "alone"):
        ui.label(
            "A falling weight spins the tub. From its motion, tubrig finds the tub's inertia and drag, and designs "
            "its drive. Work through the views above, from left to right."
        )
    with card("Try it first", "alone"):
        hint("The simulated bench needs no hardware, and nothing can fall.")
        with box("across"):
            tub = choice("The simulated tub", _TUBS, "thesis").classes("grow")
            tab.button("Use the simulated bench", lambda: begin(True), main=True)
    with card("Or set up a real bench", "alone"), box("across"):
        recorder = choice("What records the angle?", _RECORDERS, "rigol").classes("grow")
        tab.button("Set up a real bench", lambda: begin(False))
    with card("Only have a file?", "alone"), box("across"):
        hint("A record from a scope, a logger or a phone can be fitted with no bench.").classes("grow")
        button("Fit a file", lambda: tab.go("sessions"))


def _bench(tab: Tab) -> None:
    with box("columns wide-first"):
        with card():
            try:
                _form(tab, settings_form.current_values())
            except InputError as error:
                notice(str(error), "bad")
                _another_bench(tab)
        with card("Checklist"):
            tab.follow(lambda: (job := tab.station.latest(DoctorJob), job and job.running), lambda _: _checklist(tab))
            with ui.expansion("What is plugged into this computer"):
                tab.later("Looking", lambda: serial_ports() | (usb_instruments() or {}), _attached)


def _form(tab: Tab, values: dict[str, Any]) -> None:
    draft = tab.memory.drafts["setup"]
    saved = {one.key: settings_form.text_of(one, values) for one in settings_form.offered(values)}

    def add(one: FormField) -> None:
        text, options = saved[one.key], {str(value): label for value, label in one.choices.items()}
        options |= {text: options.get(text, text)}  # rig.toml may hold what the form does not offer
        control = choice(one.label, options, text) if one.choices else entry(one.label, text, one.help)
        bind(tab, draft, one.key, control).set_enabled(tab.controls)

    def save() -> None:
        tab.require_control(idle=True)
        typed = {key: text for key, text in draft.typed.items() if text != saved.get(key, text)}
        try:
            settings_form.save(typed)
        except InputError as error:
            raise InputError(f"Nothing was saved. {relabelled(str(error))}") from None
        saved.update(typed)
        say(f"Saved in {SETTINGS_FILE}.", "good")
        _check(tab)

    heading("The simulated bench" if settings_form.is_simulated(values) else "The bench")
    for title, fields in GROUPS.items():
        with ui.expansion(title, value=title != list(GROUPS)[-1]), box("fields"):
            for one in fields:
                if one.key in saved:
                    add(one)
    with box("across"):
        tab.button("Save and check", save, main=True)
        _another_bench(tab)


def _another_bench(tab: Tab) -> None:
    def go_on() -> None:
        tab.require_control(idle=True)
        ui.notify(f"The earlier settings are kept in {settings_form.set_aside()}.")
        tab.station.forget_jobs()
        tab.memory.drafts.pop("setup", None)

    def ask() -> None:
        with asking("Start again with another bench?", "Start again", go_on):
            hint(f"{SETTINGS_FILE} is kept under another name. Sessions are not touched.")

    tab.button("Change to another bench", ask).props("flat")


def _test_switch(tab: Tab) -> None:
    with asking("Test the release switch", "The weight is off", lambda: _check(tab, switch=True)):
        ui.label("Take the weight off first. You will then be asked to open the latch by hand.")


def _check(tab: Tab, *, switch: bool = False) -> None:
    tab.start(DoctorJob(folder.settings(), switch=switch))


def _checklist(tab: Tab) -> None:
    job = tab.station.latest(DoctorJob)
    if job and job.running:
        questions.notices(tab, job)
        waiting("Checking the instruments")
        return
    if job is None:
        hint("This checks each instrument, and says how to mend what is wrong. It never releases the weight.")
    elif job.failure:
        notice(job.failure, "bad")
    found = job.found if job else []
    for one in found:
        _finding(one)
    with box("across"):
        if found and not any(_STATUSES[one.status][1] == "bad" for one in found):
            calibrated = all(one.status == "ok" for one in found if one.part == "calibration")
            view = "capture" if calibrated else "calibrate"
            button(f"Next: {view.title()}", lambda: tab.go(view), main=True)
        tab.button("Check again" if job else "Check the bench", lambda: _check(tab))
        tab.button("Test the switch", lambda: _test_switch(tab)).props("flat")


def _finding(one: Diagnosis) -> None:
    word, tone = _STATUSES[one.status]
    with notice("", tone), box("grow"):
        with box("run-on"):
            ui.label(f"{one.part.capitalize()}: {word}. ").classes("subheading")
            ui.label(sentence(relabelled(one.finding)))
        if one.remedy:
            ui.label(sentence(relabelled(one.remedy))).classes("remedy")


def _attached(found: dict[str, str]) -> None:
    if found:
        table(["Port or address", "What it is"], found.items())
    else:
        hint("No serial port or USB instrument is seen. A scope on the network shows its address in its own menu.")
