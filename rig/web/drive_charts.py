"""The drive's map and cycle, as ECharts takes them."""

import itertools

import numpy as np

from rig import units
from rig.drive.figures import REASONS
from rig.report.style import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY
from rig.units import System, label, scale, significant
from rig.web import charts
from sims.drive import Cycle, Cycles, DriveMotion

_PALE = [colour + "55" for colour in (SKY, ORANGE, PURPLE, RED, GREEN, BLUE, GREY, "#000000", "#8B5A2B")]
_REGIONS = dict(zip(REASONS, itertools.cycle(_PALE)))
_VIRIDIS = ["#440154", "#3B528B", "#21918C", "#5EC962", "#FDE725"]


def design_map(grid: Cycles, chosen: Cycle, system: System) -> charts.Options:
    """Each cell's value starts with its row and column in `grid`."""
    springs, ratios = grid.spring[:, 0], grid.ratio[0]
    power, reason = grid.motor_power * scale(units.POWER, system), grid.problems & -grid.problems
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
        categories(f"spring K ({label(units.SPRING, system)})", springs * scale(units.SPRING, system)),
        categories("ratio N", ratios),
        [
            {"type": "heatmap", "data": works, "progressive": 0},
            {"type": "heatmap", "data": fails, "progressive": 0},
            {"type": "scatter", "data": [place], "silent": True, **look},
        ],
        legend=False,
    )
    return plot | {"visualMap": [shades, key], "grid": plot["grid"] | {"right": 92}}


def map_key(grid: Cycles) -> dict[str, str]:
    """The colour of each reason that is on the map."""
    reason = grid.problems & -grid.problems
    return {REASONS[problem]: colour for problem, colour in _REGIONS.items() if (reason == problem).any()}


def cycle(motion: DriveMotion) -> charts.Options:
    engaged = charts.bands("xAxis", charts.stretches(motion.time, motion.engaged), ORANGE)
    series = [
        charts.line("angle", motion.time, np.degrees(motion.angle), BLUE),
        charts.line("speed", motion.time, motion.speed, RED, yAxisIndex=1, lineStyle={"type": "dashed"}),
        charts.line("clutch engaged", [], [], ORANGE, markArea=engaged),
    ]
    scales = [charts.axis("angle (deg)"), charts.axis("speed (rad/s)", splitLine={"show": False})]
    plot = charts.plot(charts.axis("time (s)"), scales, series)
    return plot | {"grid": plot["grid"] | {"right": 56}}
