"""What a job says and asks, for the views of the jobs."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from rig.procedure.operator import Alternative, Answer
from rig.web.jobs.job import BenchJob, Notice, Prompt
from rig.web.tab import Tab
from rig.web.widgets import Complaint, box, button, dialog, entry, notice, submits
from rig.web.words import sentence


def notices(tab: Tab, job: BenchJob) -> None:
    def draw(said: tuple[Notice, ...]) -> None:
        for one in said:
            notice(one.text, "warn" if one.warning else "info")

    tab.follow(lambda: job.notices, draw)


def question(tab: Tab, job: BenchJob, prompt: Prompt, *, worded: bool = True) -> None:
    """Enter takes the default only of a routine question. Unless `worded`, the view has put it in its own way."""
    asked = prompt.question
    if not asked.routine:
        notice(asked.text, "warn")
    elif worded:
        ui.label(sentence(asked.text)).classes("medium")
    with box("across"):
        for choice in asked.choices:
            usual = asked.routine and choice.key == asked.default
            pick = partial(_pick, tab, job, prompt, choice)
            button(sentence(choice.label), pick, main=usual, focus=usual, enabled=tab.controls)


def stop_button(tab: Tab, job: BenchJob, label: str) -> None:
    def stop() -> None:
        tab.require_control()
        job.stop()

    button(label, stop, enabled=tab.controls, icon="stop").props("flat")


def ask_for_text(title: str, label: str, done: Callable[[str], object]) -> None:
    def finish() -> None:
        done(text.value.strip())
        window.close()

    with dialog(title) as window:
        text, complaint = entry(label).props("autofocus"), Complaint()
        submits(finish, complaint, text)
        with box("across end"):
            button("Cancel", window.close)
            button("OK", finish, complaint, main=True)


def _pick(tab: Tab, job: BenchJob, prompt: Prompt, choice: Alternative) -> None:
    def reply(text: str = "") -> None:
        tab.require_control()
        job.reply(prompt, Answer(choice.key, text))

    if choice.asks:
        ask_for_text(sentence(choice.label), choice.asks, reply)
    else:
        reply()
