"""A form from a job's request. Whatever is typed goes straight into a draft, which outlasts the form."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import fields
from itertools import combinations
from typing import Any

from nicegui import ui

from fitting import TERMS
from rig.inputs import Input, inputs_of, label_of
from rig.web.memory import Draft
from rig.web.results import names_a_path
from rig.web.tab import Tab
from rig.web.widgets import box, choice, entry, hint
from rig.web.words import help_of, sentence

Choices = Mapping[Any, str]

_TERM_SETS = [", ".join(some) for count in range(len(TERMS)) for some in combinations(TERMS, count + 1)]
_MOST_OFFERED = 8
_FOLDS = {
    "reading": "Columns and units",
    "basket": "The tub, by its figures",
    "duty": "More about the motor",
    "limits": "Limits",
    "margins": "Tolerances",
    "hardware": "Other parts",
    "shape": "The clutch's shape",
}


def bind(tab: Tab, draft: Draft, name: str, element: Any) -> Any:
    """Tie a control to an entry of a draft, both ways."""
    blank = element.value
    tab.watch(element, lambda: draft.typed.get(name, blank), element.set_value)
    return element.on_value_change(lambda event: draft.typed.update({name: event.value}))


def form(
    tab: Tab, request: type, draft: Draft, main: Sequence[str], omit: Collection[str] = (), **offered: Choices
) -> None:
    """The `main` inputs come first, and the others in folds. `omit` names inputs or groups.

    A path can only be chosen from those in the folder, so an input that names a file to write is left out.
    """
    specs, choices = inputs_of(request), _choices(tab) | offered
    folds: dict[str, list[str]] = {"": list(main)}
    for one in fields(request):
        names = inputs_of(one.metadata["group"]) if "group" in one.metadata else [one.name]
        for name in names if one.name not in omit else ():
            if name not in (*main, *omit) and (name in choices or not names_a_path(specs[name])):
                folds.setdefault(_FOLDS.get(one.name, "More"), []).append(name)
    for title, shown in folds.items():
        with _fold(tab, title, draft, shown) if title else box("contents"), box("fields"):
            for name in shown:
                help = sentence(help_of(specs[name], tab.system), request)
                bind(tab, draft, name, _control(name, specs[name], help, choices.get(name), draft.typed.get(name)))


def offer(draft: Draft, name: str, texts: Sequence[str]) -> None:
    """Buttons that fill an entry in."""
    with box("across offers"):
        for text in texts[:_MOST_OFFERED]:
            ui.button(text, on_click=lambda text=text: draft.typed.update({name: text})).props("no-caps flat dense")


def _fold(tab: Tab, title: str, draft: Draft, names: list[str]) -> ui.expansion:
    """It opens when one of its entries is filled, so that what counts is not out of sight."""
    fold = ui.expansion(title)
    tab.watch(fold, lambda: bool(draft.filled.keys() & names), lambda in_use: fold.open() if in_use else None)
    return fold


def _choices(tab: Tab) -> dict[str, Choices]:
    found = tab.contents
    sources = [*(one.path for one in found.sessions), *found.files]
    paths = {"sources": sources, "empty": sources, "design": found.designs, "catalogue": found.files}
    paths["calibration"] = found.calibrations
    return {name: {one.as_posix(): one.as_posix() for one in some} for name, some in paths.items()} | {
        "fit": {one: one.name for one in (*reversed(tab.memory.fitted), *found.subjects)},
        "terms": {words: words for words in ("auto", "none", *_TERM_SETS)},
    }


def _control(name: str, spec: Input, help: str, options: Choices | None, value: Any) -> ui.element:
    label = label_of(name, spec)
    if spec.opposite:
        options = {"yes": name, "no": spec.opposite}
    elif not spec.metavar:
        with box():
            tick = ui.checkbox(label)
            hint(help).classes("small")
        return tick
    if options is None and not spec.choices:
        return entry(label, "", help)
    # What was chosen stays on offer, even if it has gone from the folder: the job will say so.
    chosen = {one: getattr(one, "name", one) for one in (value if isinstance(value, list) else [value]) if one}
    offered: Any = chosen | dict(options or {word: word for word in spec.choices})
    return choice(label, offered, None, help, many=spec.many).props("clearable")
