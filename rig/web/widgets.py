"""The parts that views are made of. Each takes its text as text: nothing here, or in a view, takes HTML."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal

from nicegui import ui

from rig.spelling import typeset
from rig.web.bench.work import message_of
from rig.web.words import sentence

Tone = Literal["good", "info", "warn", "bad"]

_ICONS = {"good": "check_circle", "info": "info", "warn": "warning", "bad": "error"}
_LONG_LIST = 20


def box(classes: str = "", tag: str = "div") -> ui.element:
    return ui.element(tag).classes(classes)


@contextmanager
def card(title: str = "", classes: str = "") -> Iterator[None]:
    with box(f"card {classes}"):
        if title:
            heading(title)
        yield


def heading(text: str, classes: str = "heading") -> ui.label:
    return ui.label(typeset(text)).classes(classes).props("role=heading aria-level=2")


def hint(text: str) -> ui.label:
    return ui.label(typeset(text)).classes("hint")


def notice(message: str, tone: Tone = "info") -> ui.element:
    """Its icon says what its colour does."""
    with box(f"notice {tone}").props(f"role={'alert' if tone == 'bad' else 'status'}") as element:
        ui.icon(_ICONS[tone])
        if message:
            ui.label(sentence(message))
    return element


def waiting(doing: str) -> None:
    with box("across waiting").props("role=status"):
        ui.spinner(size="1.6em")
        ui.label(doing)


def steps(sentences: Iterable[str]) -> None:
    with box("steps", "ol"):
        for one in sentences:
            with box(tag="li"):
                ui.label(typeset(one))


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> ui.table:
    columns = [
        {"name": str(at), "field": str(at), "label": typeset(" ".join(header.split())), "align": "left"}
        for at, header in enumerate(headers)
    ]
    cells = [{"id": place} | {str(at): typeset(cell) for at, cell in enumerate(row)} for place, row in enumerate(rows)]
    return ui.table(columns=columns, rows=cells).props("flat dense wrap-cells hide-no-data")


def entry(label: str, value: str = "", help: str = "") -> ui.input:
    element = ui.input(label, value=value).props("outlined stack-label spellcheck=false")
    if help:
        element.props["hint"] = help
    return element


def choice(label: str, options: Mapping[Any, str], value: Any, help: str = "", *, many: bool = False) -> ui.select:
    """A long list can be searched."""
    element = ui.select(dict(options), label=label, value=value, multiple=many, with_input=len(options) > _LONG_LIST)
    element.props("outlined stack-label use-chips" if many else "outlined stack-label")
    if help:
        element.props["hint"] = help
    return element


def switcher(options: Mapping[str, str], value: str) -> ui.toggle:
    return ui.toggle(dict(options), value=value).props("no-caps unelevated").classes("switcher")


def say(message: str, tone: Tone = "bad") -> None:
    """Beside the button that was pressed, until one there is pressed again."""
    shown = notice(message, tone).classes("said")
    ui.run_javascript(f"getHtmlElement({shown.id})?.scrollIntoView({{block: 'nearest'}})")


def button(
    label: str, action: Callable[[], object], *, main: bool = False, enabled: bool = True, icon: str | None = None
) -> ui.button:
    """What `action` raises is said beside it. Enter, in an entry, presses the `main` button of its card."""
    row = ui.context.slot.parent

    async def click() -> None:
        for earlier in [one for one in row if "said" in one.classes]:
            earlier.delete()
        try:
            if inspect.isawaitable(result := action()):
                await result
        except Exception as error:
            if not row.is_deleted:
                say(message_of(error))

    element = ui.button(label, on_click=click, icon=icon).props("no-caps unelevated" if main else "no-caps outline")
    element.set_enabled(enabled)
    return element.classes("main" if main else "")


@contextmanager
def asking(title: str, label: str, action: Callable[[], object]) -> Iterator[None]:
    """A dialog around what the block draws. It closes once `action` has succeeded."""

    def go_on() -> None:
        action()
        window.close()

    def gone() -> None:
        # While it was open it kept the focus from a release button that appeared behind it.
        ui.run_javascript("document.querySelector('.hold')?.focus()")
        window.delete()

    with ui.context.client.content, ui.dialog(value=True) as window, card(title, "dialog"):
        window.props("transition-duration=0").on("hide", gone)
        yield
        if first := next((one for one in window.descendants() if isinstance(one, ui.input)), None):
            first.props("autofocus")
        with box("across end"):
            button("Cancel", window.close)
            button(label, go_on, main=True)
