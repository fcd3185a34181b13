"""The map of motor power around a design. A click on it works that point out."""

import itertools

import numpy as np
from nicegui import ui

from rig import units
from rig.drive.design import DriveDesign, map_around
from rig.drive.figures import REASONS
from rig.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from rig.spelling import typeset
from rig.units import System, label, scale, significant
from rig.web import charts
from rig.web.memory import Draft
from rig.web.tab import Tab
from rig.web.widgets import box, hint
from sims.drive import Cycle, Cycles

_PALE = [colour + "55" for colour in (SKY, ORANGE, PURPLE, RED, GREEN, BLUE, GREY, "#000000", "#8B5A2B")]
_REGIONS = dict(zip(REASONS, itertools.cycle(_PALE)))
_VIRIDIS = ["#440154", "#3B528B", "#21918C", "#5EC962", "#FDE725"]


def show(tab: Tab, design: DriveDesign, draft: Draft) -> None:
    def work() -> Cycles:
        """The map stays still under the pointer, for as long as only the point on it changes."""
        basis, cycle = (design.known.basket.table, design.tuned_duty), design.cycle
        before, grid = tab.memory.design_map or (None, None)
        if (
            grid is None
            or before != basis
            or not (_spans(grid.spring, cycle.spring) and _spans(grid.ratio, cycle.ratio))
        ):
            grid = map_around(design.known.basket, design.tuned_duty, cycle)
        tab.memory.design_map = basis, grid
        return grid

    def draw(grid: Cycles) -> None:
        def pick(row: int, column: int) -> None:
            spring = typeset(units.show(float(grid.spring[row, column]), units.SPRING, tab.system))
            draft.send(spring=spring, ratio=significant(float(grid.ratio[row, column])))

        hint("Motor power for each spring and ratio, with this motor and these limits. Click a point to work it out.")
        drawn = charts.chart("A map of motor power", _map(grid, design.cycle, tab.system), "map")
        drawn.props("renderer=svg")  # a canvas is painted in slices, and fails if the map goes meanwhile
        drawn.on_point_click(lambda event: pick(*event.value[:2]))
        with box("across"):
            for problem, colour in _REGIONS.items():
                if (grid.first_problem == problem).any():
                    ui.label(REASONS[problem]).classes("swatch").style(f"background: {colour}")

    tab.later("Drawing the map", work, draw)


def _spans(values: np.ndarray, value: float) -> bool:
    """With room for the rounding of a point on the edge."""
    return bool(0.999 * values.min() <= value <= 1.001 * values.max())


def _map(grid: Cycles, chosen: Cycle, system: System) -> charts.Options:
    """Each cell's value starts with its row and column in `grid`."""
    springs, ratios = grid.spring[:, 0], grid.ratio[0]
    power, reason = grid.motor_power * scale(units.POWER, system), grid.first_problem
    works = [[row, column, float(f"{power[row, column]:.4g}")] for row, column in np.argwhere(grid.feasible).tolist()]
    fails = [[row, column, int(reason[row, column])] for row, column in np.argwhere(~grid.feasible).tolist()]
    least, most = np.percentile(power[grid.feasible], [0, 90]).tolist() if works else (0.0, 1.0)
    unit = label(units.POWER, system)
    shades = {
        "seriesIndex": 0,
        "show": bool(works),
        "min": least,
        "max": most,
        "text": [f"{significant(most, 3)} {unit} +", f"{significant(least, 3)} {unit}"],
        "inRange": {"color": _VIRIDIS},
        "outOfRange": {"color": _VIRIDIS[-1:]},
        "hoverLink": False,
        "right": 0,
        "top": "middle",
    }
    pieces = [{"value": int(problem), "color": colour} for problem, colour in _REGIONS.items()]
    key = {"type": "piecewise", "seriesIndex": 1, "show": False, "pieces": pieces}
    place = [int(np.abs(springs - chosen.spring).argmin()), int(np.abs(ratios - chosen.ratio).argmin())]
    look = {"symbolSize": 18, "itemStyle": {"color": "white", "borderColor": "black", "borderWidth": 4, "opacity": 1}}

    def categories(title: str, values: np.ndarray) -> charts.Options:
        return charts.axis(title, type="category", data=[significant(value, 3) for value in values])

    plot = charts.plot(
        categories(typeset(f"spring K ({label(units.SPRING, system)})"), springs * scale(units.SPRING, system)),
        categories("ratio N", ratios),
        [
            {"type": "heatmap", "data": works, "progressive": 0},
            {"type": "heatmap", "data": fails, "progressive": 0},
            {"type": "scatter", "data": [place], "silent": True, **look},
        ],
        legend=False,
    )
    return plot | {"visualMap": [shades, key], "grid": plot["grid"] | {"right": 92}}
