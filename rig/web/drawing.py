"""A job on the page: its form, and its result as the view that every face shows."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from nicegui import ui

from rig.errors import InputError
from rig.jobs.job import Job, JobResult
from rig.report.symbols import explained
from rig.spelling import typeset
from rig.view import Block, Line, TextTable, View
from rig.web import results
from rig.web.forms import form
from rig.web.memory import Draft
from rig.web.tab import Tab
from rig.web.widgets import Tone, box, button, card, hint, notice, table
from rig.web.words import sentence

Work = Callable[[], JobResult[Any]]
More = Callable[[Any], object]  # draws what the page adds to a result, such as a graph


def draw_view(view: View, request: type | None = None) -> None:
    tone: Tone = "bad" if not view.passed else "warn" if view.doubtful else "good"
    notice(sentence(view.verdict, request), tone).classes("verdict")
    draw_blocks([*view.figures, *view.advice], request)
    for warning in view.warnings:
        notice(sentence(warning, request), "warn")
    if any(view.details):
        with ui.expansion("Details"):
            draw_blocks(view.details, request)


def draw_blocks(blocks: Iterable[Block], request: type | None = None) -> None:
    """A line of code is for a terminal, and a trace gets a graph of its own."""
    for block in filter(None, blocks):
        if isinstance(block, str):
            ui.label(sentence(block, request))
        elif isinstance(block, TextTable):
            if block.title:
                ui.label(typeset(block.title)).classes("subheading")
            rows = [[sentence(cell, request) if "`" in cell else cell for cell in row] for row in block.rows]
            table(block.headers, [[explained(first), *rest] for first, *rest in rows])
        elif isinstance(block, Line) and block.style == "heading":
            ui.label(typeset(block.text)).classes("subheading")
        elif isinstance(block, Line) and block.style != "code":
            notice(block.text, block.style)  # type: ignore[arg-type]


def outcome(tab: Tab, draft: Draft, request: type, work: Work, more: More | None = None) -> None:
    """The result of what was last sent. It is worked out again when that changes, or the folder does."""

    def answered() -> JobResult[Any]:
        try:
            answer = work()
        except InputError as error:
            raise InputError(sentence(str(error), request)) from None
        _ = answer.view  # which may be slow too
        return answer

    def draw(answer: JobResult[Any]) -> None:
        with card(classes="result"):
            stale = notice("The form has changed since this was worked out.")
            tab.watch(stale, lambda: draft.filled != draft.sent, stale.set_visibility)
            draw_view(answer.view, request)
        if more:
            more(answer.result)

    tab.follow(
        lambda: (draft.sends, tab.station.changes),
        lambda now: tab.later("Working it out", answered, draw) if now[0] else None,
    )


@contextmanager
def panel(
    tab: Tab, job: Job[Any, Any], more: More | None = None, draft: Draft | None = None, work: Work | None = None
) -> Iterator[ui.element]:
    """The form that the block draws, with its button. It yields the column beside it, which has the outcome."""
    entries = draft or tab.memory.drafts[job.name]
    work = work or (lambda: results.answer(job, entries.sent, tab.memory, tab.system))
    with box("columns narrow-first"):
        left, beside = box("card"), box("stack")
    with left:
        hint(purpose_of(job))
        yield beside
        with box("across actions"):
            button("Work it out", entries.send, main=True)
    with beside:
        outcome(tab, entries, job.request, work, more)


def job_panel(
    tab: Tab, job: Job[Any, Any], main: Sequence[str], omit: Sequence[str] = (), more: More | None = None
) -> None:
    with panel(tab, job, more):
        form(tab, job.request, tab.memory.drafts[job.name], main, omit)


def purpose_of(job: Job[Any, Any]) -> str:
    return (inspect.getdoc(job.request) or "").partition("\n")[0]
