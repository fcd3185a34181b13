"""A graph to work with: zoom, pan, a cursor, and a window to drag out. The browser gets only what it can show."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from nicegui import ui

from rig.report.style import COLOURS, GREY, SKY
from rig.report.thinning import envelope
from rig.trace import Array
from rig.web import charts
from rig.web.memory import Draft

_LOOKS: dict[str, dict[str, Any]] = {
    "measured": {"colour": "#9AA3AE", "width": 4},
    "residual": {"colour": GREY, "width": 1, "xAxisIndex": 1, "yAxisIndex": 1},
}
_IN_VIEW, _OUT_OF_VIEW = 400, 100  # bins, of two samples each


class ZoomingGraph(ui.element, component="graph.js"):
    pass


class Curves(NamedTuple):
    """They share their times, so that the cursor reads them all at once."""

    time: Array
    values: Mapping[str, Array]


def thinned(curves: Curves, low: float, high: float) -> Curves:
    """Finely from `low` to `high`, and coarsely elsewhere, for the moment in which a pan brings that into view."""
    first, end = np.searchsorted(curves.time, [low, high])
    places: Any = np.arange(len(curves.time))
    parts = ((slice(first, end + 1), _IN_VIEW), (slice(None), _OUT_OF_VIEW))
    kept = [envelope(places[part], one[part], bins)[0] for one in curves.values.values() for part, bins in parts]
    chosen = np.unique(np.concatenate(kept)).astype(int)
    return Curves(curves.time[chosen], {name: one[chosen] for name, one in curves.values.items()})


def graph(
    quantity: str,
    content: Sequence[Curves],
    shaded: Sequence[tuple[float, float]] = (),
    draft: Draft | None = None,
    on_window: Callable[[float, float], object] | None = None,
    along: str = "time (s)",
) -> None:
    """`draft` keeps the zoom. A curve named "residual" is drawn in a panel beneath the others."""

    def show(zoom: Sequence[float]) -> None:
        kept["zoom"], series = zoom, []
        for time, values in (thinned(one, *zoom) for one in content):
            series += [charts.line(name, time, one, **_LOOKS.get(name, {})) for name, one in values.items()]
        series[0]["markArea"] = charts.bands("xAxis", shaded, SKY)
        drawn.props.update(series=series, zoom=zoom)

    if content := [one for one in content if len(one.time)]:
        span = [min(float(one.time[0]) for one in content), max(float(one.time[-1]) for one in content)]
        kept, drawn = (draft or Draft()).typed, ZoomingGraph().classes("graph")
        drawn.props.update(quantity=quantity, along=along, span=span, colours=list(COLOURS), windows=bool(on_window))
        drawn.on("zoom", lambda event: show(event.args)).on(
            "window", lambda event: on_window and on_window(*event.args)
        )
        show(kept.get("zoom", span))
