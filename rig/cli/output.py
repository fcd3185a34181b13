"""What commands print: results on stdout; progress, prompts and errors on stderr."""

import json
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from rig.spelling import with_flags
from rig.view import Line, TracePlot, View

_LOG_EVERY = 5.0  # seconds between lines of progress, where there is no terminal to redraw
_STYLES = {"heading": "bold", "good": "green", "bad": "red", "code": "cyan"}


class _Terminal(Console):
    """Whatever it prints has its inputs spelled as flags."""

    def render_str(self, text: str, **settings: Any) -> Text:
        return super().render_str(with_flags(text), **settings)


# No markup or emoji codes: users' text, and units such as [deg], are printed as they are.
out = _Terminal(markup=False, emoji=False, highlight=False)
err = _Terminal(markup=False, emoji=False, highlight=False, stderr=True)


def warn(message: str) -> None:
    err.print(Text.assemble(("warning: ", "yellow"), with_flags(message)))


def print_view(view: View, *, verbose: bool = False) -> None:
    """All but its warnings, which go to stderr."""
    colour = "red" if not view.passed else "yellow" if view.doubtful else "green"
    out.print(view.verdict, style=f"bold {colour}", soft_wrap=not out.is_terminal)
    for place, block in enumerate(filter(None, [*view.figures, *view.advice, *(view.details if verbose else ())])):
        if isinstance(block, str):
            out.print(block)
        elif isinstance(block, Line):
            lead = {"heading": "\n", "code": "  "}.get(block.style, "")
            out.print(lead + block.text, style=_STYLES[block.style], soft_wrap=block.style == "code")
        elif isinstance(block, TracePlot):
            from rig.cli.terminal_plot import plot_trace

            plot_trace(out, *block)
        else:
            if place:
                out.print()
            out.print(_table(*block))


@contextmanager
def working(activity: str) -> Iterator[Callable[[int], None]]:
    """Shows progress on work of unknown length. It yields a function to call with each count of cycles worked out."""
    done, logged = 0, time.monotonic()
    with err.status(activity) as status:

        def advance(count: int) -> None:
            nonlocal done, logged
            done += count
            status.update(text := f"{activity}: {done:,} cycles so far")
            if not err.is_terminal and time.monotonic() - logged > _LOG_EVERY:
                err.print(text)
                logged = time.monotonic()

        yield advance


def _table(headers: Sequence[str], rows: Iterable[Sequence[str]], title: str | None = None) -> Table:
    """A table that folds long cells: a number is never cut short."""
    grid = Table(title=title, title_justify="left", title_style="bold", box=box.SIMPLE_HEAD, pad_edge=False)
    grid.show_edge, grid.show_header = False, any(headers)
    for header in headers:
        grid.add_column(Text(header), overflow="fold")
    for row in rows:
        grid.add_row(*(Text(with_flags(cell)) for cell in row))
    return grid


def print_json(result: Mapping[str, Any]) -> None:
    print(json.dumps(_strict(result), indent=1, allow_nan=False, default=str))


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, str):
        return with_flags(value)
    return None if isinstance(value, float) and not math.isfinite(value) else value
