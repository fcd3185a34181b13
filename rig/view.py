"""A result in words and tables. It is built once, and the terminal, the page and a notebook only draw it."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any, Literal, NamedTuple

from rig.units import System


class TextTable(NamedTuple):
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str | None = None


class Line(NamedTuple):
    text: str
    style: Literal["heading", "good", "bad", "code"]  # code is never wrapped, so that it can be pasted


class TracePlot(NamedTuple):
    """A signal against time. A face that cannot sketch it leaves it out."""

    time: Any
    values: Any
    title: str


Block = str | Line | TextTable | TracePlot | None  # a str is a paragraph; what is None or empty is left out


@dataclass(frozen=True)
class View:
    """The fields are in the order in which they are shown. Without `details`, it should fit one screen."""

    verdict: str
    figures: Sequence[Block] = ()  # the few that matter
    advice: Sequence[Block] = ()  # what to do next
    details: Sequence[Block] = ()  # the evidence, shown on request
    warnings: Sequence[str] = ()  # each a short sentence and a remedy
    passed: bool = True  # False is a valid "no": exit code 1
    doubtful: bool = False  # passed, but it must not look like an all-clear


class Displayed:
    """A base for results that a notebook shows as their view. `rig.notebook` puts each kind's view in `VIEWS`."""

    def _repr_html_(self) -> str | None:
        if type(self) not in VIEWS:
            for load in VIEW_LOADERS:
                load()
        view = VIEWS.get(type(self))
        return html(view(self, shown_units())) if view else None


VIEWS: dict[type, Callable[[Any, System], View]] = {}
VIEW_LOADERS: list[Callable[[], None]] = []  # each adds to VIEWS; `rig` itself supplies one


def listed(words: Sequence[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def shown_units() -> System:
    """Those of a notebook."""
    return System.US if os.environ.get("TUBRIG_UNITS", "").lower() == System.US else System.SI


def html(view: View) -> str:
    shown = [Line(view.verdict, "heading"), *view.figures, *view.advice, *(f"Warning: {one}" for one in view.warnings)]
    details = "".join(map(_block, filter(None, view.details)))
    folded = f"<details><summary>Details</summary>{details}</details>" if details else ""
    return f"<div>{''.join(map(_block, filter(None, shown)))}{folded}</div>"


def _block(block: str | Line | TextTable | TracePlot) -> str:
    if isinstance(block, TracePlot):
        return ""
    if isinstance(block, str):
        return f"<p>{escape(block)}</p>"
    if isinstance(block, Line):
        text = escape(block.text)
        return f"<pre>{text}</pre>" if block.style == "code" else f"<p><strong>{text}</strong></p>"
    caption = f"<caption>{escape(block.title)}</caption>" if block.title else ""
    body = "".join(_row("td", row) for row in block.rows)
    return f"<table>{caption}<thead>{_row('th', block.headers)}</thead><tbody>{body}</tbody></table>"


def _row(tag: str, cells: Sequence[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align: left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"
