"""Line charts, as ECharts takes them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from nicegui import ui
from numpy.typing import ArrayLike

from rig.report.style import COLOURS

Options = dict[str, Any]


def chart(description: str, options: Options, classes: str = "") -> ui.echart:
    element = ui.echart(options).classes(f"chart {classes}").props("role=img")
    element.props["aria-label"] = description
    return element


def axis(title: str, **more: Any) -> Options:
    look = {"nameLocation": "middle", "nameGap": 28, "axisLine": {"onZero": False}, "axisLabel": {"hideOverlap": True}}
    return {"type": "value", "name": title, "scale": True, **look, **more}


def plot(
    x: Options | list[Options], y: Options | list[Options], series: Sequence[Options], *, legend: bool = True
) -> Options:
    return {
        "animation": False,
        "color": list(COLOURS),
        "textStyle": {"fontSize": 13},
        "grid": {"left": 56, "right": 24, "top": 36 if legend else 14, "bottom": 46},
        "legend": {"show": legend, "type": "scroll", "top": 0},
        "xAxis": x,
        "yAxis": [one | {"nameGap": 42} for one in (y if isinstance(y, list) else [y])],
        "series": list(series),
    }


def points(x: ArrayLike, y: ArrayLike) -> list[list[float | None]]:
    """What is unknown leaves a gap."""
    pairs = np.column_stack([x, y]).astype(float).tolist()
    return [[float(f"{value:.10g}") if math.isfinite(value) else None for value in pair] for pair in pairs]


def line(name: str, x: ArrayLike, y: ArrayLike, colour: str | None = None, width: float = 2, **more: Any) -> Options:
    look = {"lineStyle": {"width": width}, "symbol": "none", "silent": True, **({"color": colour} if colour else {})}
    return {"type": "line", "name": name, "data": points(x, y), **look, **more}


def dots(name: str, x: ArrayLike, y: ArrayLike, colour: str | None = None, size: float = 7, **more: Any) -> Options:
    look = {"symbolSize": size, "silent": True, **({"color": colour} if colour else {})}
    return {"type": "scatter", "name": name, "data": points(x, y), **look, **more}


def bands(along: str, spans: Sequence[tuple[float, float]], colour: str, label: str = "") -> Options:
    """Shaded stretches of "xAxis" or "yAxis", for a series' `markArea`."""
    return {
        "silent": True,
        "itemStyle": {"color": colour, "opacity": 0.22},
        "label": {"position": "inside", "color": "#333"},
        "data": [[{along: low, "name": label}, {along: high}] for low, high in spans],
    }


def stretches(x: ArrayLike, holds: ArrayLike) -> list[tuple[float, float]]:
    """The spans of `x` over which `holds` is true."""
    along = np.asarray(x, float)
    edges = np.flatnonzero(np.diff(np.asarray(holds, int), prepend=0, append=0)).reshape(-1, 2)
    return [(float(along[first]), float(along[min(end, len(along) - 1)])) for first, end in edges]
