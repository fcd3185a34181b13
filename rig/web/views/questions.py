"""What a job says and asks, for the views of the jobs."""

from functools import partial

from nicegui import ui

from rig.procedure.operator import Alternative, Answer
from rig.web.bench.work import BenchJob, Prompt
from rig.web.tab import Tab
from rig.web.widgets import asking, box, entry, notice
from rig.web.words import sentence


def notices(tab: Tab, job: BenchJob) -> None:
    tab.follow(lambda: job.notices, lambda said: [notice(*one) for one in said])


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
            pressed = tab.button(sentence(choice.label), pick, main=usual)
            if usual and tab.controls:
                ui.run_javascript(f"getHtmlElement({pressed.id})?.focus({{preventScroll: true}})")


def _pick(tab: Tab, job: BenchJob, prompt: Prompt, choice: Alternative) -> None:
    def reply(text: str = "") -> None:
        tab.require_control()
        job.reply(prompt, Answer(choice.key, text))

    if choice.asks:
        with asking(sentence(choice.label), "OK", lambda: reply(typed.value.strip())):
            typed = entry(choice.asks)
    else:
        reply()
