"""Calibrate: the next mark on a dial, and the deviation curve as it grows."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from nicegui import ui

from rig.calibration import Calibration
from rig.calibration.history import latest_change, unfinished_path
from rig.calibration.walk import TakenMark
from rig.errors import InputError
from rig.procedure.calibrate import current_calibration
from rig.report.calibration_view import calibration_rows
from rig.report.style import BLUE, GREY
from rig.web import charts, folder
from rig.web.bench.calibrate import CalibrationJob
from rig.web.bench.work import Prompt
from rig.web.tab import Tab
from rig.web.views import questions
from rig.web.widgets import box, button, card, hint, notice, steps, table

_BEFORE = (
    "Take the weight off.",
    "Fix a pointer at the tub's scale of degrees. Zero can be anywhere.",
    "Turn the tub to each mark that is asked for, the way that the weight turns it, and press Enter.",
)


def show(tab: Tab) -> None:
    tab.follow(
        lambda: tab.station.busy, lambda job: _under_way(tab, job) if isinstance(job, CalibrationJob) else _at_rest(tab)
    )


def _at_rest(tab: Tab) -> None:
    settings = folder.settings()
    last, path = tab.station.latest(CalibrationJob), settings.calibration_path
    saved = last is not None and last.calibration is not None
    with box("columns"):
        with card("Calibrate the transducer"):
            if last and last.failure:
                notice(last.failure, "bad")
            elif saved:
                notice("The calibration is saved.", "good")
            elif unfinished_path(path).exists():
                notice("The marks taken so far are kept. Start again to resume.")
            hint("This teaches tubrig which reading is which angle. Every result depends on it, so take your time.")
            steps(_BEFORE)
            with box("across"):
                if saved:
                    button("Next: Capture", lambda: tab.go("capture"), main=True)
                tab.button(
                    "Start the calibration", lambda: tab.start(CalibrationJob(folder.settings())), main=not saved
                )
        with card("The calibration in use"):
            try:
                calibration = current_calibration(settings)
            except InputError as error:
                notice(str(error), "warn") if path.exists() else hint("There is none yet.")
                return
            if not calibration.counted:
                hint(f"Made on {calibration.time:%Y-%m-%d at %H:%M} by {calibration.operator or 'nobody named'}.")
            if saved and (change := latest_change(path)):
                notice(change.text, "warn" if change.significant else "info")
            table(["Quantity", "Value"], calibration_rows(calibration))
            if calibration.points:
                charts.chart("How far the calibration is from a straight line", _curve(calibration))


def _under_way(tab: Tab, job: CalibrationJob) -> None:
    def ask(prompt: Prompt | None) -> None:
        if prompt:
            questions.question(tab, job, prompt, worded=prompt.question.code != "mark")
        else:
            hint("Reading. Hold the tub still." if job.facts else "Connecting to the bench.")

    def update(facts: Mapping[str, Any]) -> None:
        if facts:
            taken = facts["taken"]
            place.text = f"Mark {len(taken) + 1} of {facts['count']}"
            order.text = f"Turn the tub to {math.degrees(facts['mark']):.0f}°"
            dial.props["options"] = _dial(math.degrees(facts["mark"]))
            deviations.props["options"] = _deviations(taken)

    with box("columns"):
        with card():
            place, order = hint(""), ui.label().classes("large").props("aria-live=polite")
            dial = charts.chart("A dial that points to the next mark", {}, "dial")
            tab.follow(lambda: job.prompt, ask, "stack answers")
            with box("across"):
                tab.button("Stop, and keep the marks", job.stop, icon="stop").props("flat")
                if job.settings.sim.enabled:
                    tab.button("Let the simulated operator finish", job.finish_by_itself).props("flat")
        with card("The marks so far"):
            deviations = charts.chart("How far each mark is from a straight line", {})
            hint("A smooth curve is normal, and is corrected. A point that jumps away from it was set wrongly.")
            questions.notices(tab, job)
    tab.watch(dial, lambda: job.facts, update)


def _dial(mark: float) -> charts.Options:
    gauge = {
        "type": "gauge",
        "radius": "96%",
        "startAngle": 90,
        "endAngle": -270,
        "max": 360,
        "splitNumber": 12,
        "axisTick": {"splitNumber": 3, "length": 7},
        "axisLabel": {"fontSize": 14, "distance": 16, ":formatter": "value => value < 360 ? value : ''"},
        "progress": {"show": True},
        "anchor": {"show": True, "size": 14, "itemStyle": {"color": BLUE}},
        "pointer": {"length": "62%"},
        "detail": {"show": False},
        "silent": True,
        "data": [{"value": round(mark)}],
    }
    return {"animation": False, "color": [BLUE], "series": [gauge]}


def _off_straight(series: Sequence[charts.Options], **along: Any) -> charts.Options:
    return charts.plot(
        charts.axis("angle (deg)", **along), charts.axis("off a straight line (deg)"), series, legend=False
    )


def _deviations(taken: Sequence[TakenMark]) -> charts.Options:
    angles = np.degrees([mark.angle for mark in taken])
    off = np.degrees([math.nan if mark.deviation is None else mark.deviation for mark in taken])
    lost = [(angle - 5, angle + 5) for angle, mark in zip(angles.tolist(), taken, strict=True) if not mark.on_track]
    marks = charts.line("marks", angles, off, BLUE, symbol="circle", symbolSize=8, showAllSymbol=True)
    return _off_straight([marks | {"markArea": charts.bands("xAxis", lost, GREY)}], min=0, max=360, interval=60)


def _curve(calibration: Calibration) -> charts.Options:
    angles, readings = np.array([(mark.angle, mark.reading) for mark in calibration.points if mark.used]).T
    grid = np.linspace(calibration.low, calibration.high, 200)
    curve = calibration.angle(grid)
    straight = np.polynomial.Polynomial.fit(grid, curve, 1)
    return _off_straight(
        [
            charts.line("correction", np.degrees(curve), np.degrees(curve - straight(grid)), BLUE),
            charts.dots("marks", np.degrees(angles), np.degrees(angles - straight(readings)), GREY),
        ]
    )
