"""Live: the angle and the switch, now."""

import math
from functools import partial

import numpy as np
from nicegui import ui

from rig.procedure.live import LiveReading
from rig.report.style import BLUE, GREY, ORANGE, RED
from rig.web import charts, folder
from rig.web.bench.check import WINDOW, LiveJob
from rig.web.bench.work import BenchJob
from rig.web.tab import Tab
from rig.web.widgets import box, button, card, hint, notice

_SWITCH = {True: "Let go", False: "Latched", None: "Not seen"}


def show(tab: Tab) -> None:
    tab.follow(lambda: tab.station.busy, partial(_begin, tab))


def stop(tab: Tab) -> None:
    """The bench is held only while somebody looks."""
    if tab.controls and isinstance(job := tab.station.job, LiveJob):
        job.stop()


def in_words(now: LiveReading | None) -> str:
    if now is None:
        return "..."
    if math.isnan(now.reading):
        return "Off the screen"
    if now.dead_zone:
        return "Dead zone"
    return f"{now.reading:.4g} {now.unit}" if now.angle is None else f"{math.degrees(now.angle):z.1f}°"


def _begin(tab: Tab, busy: BenchJob | None) -> None:
    def start() -> None:
        tab.start(LiveJob(folder.settings()))

    def draw(state: tuple[LiveJob | None, bool]) -> None:
        job, running = state
        if job and running:
            _watch(tab, job)
        elif job and job.failure:
            notice(job.failure, "bad")
            with box("across"):
                tab.button("Try again", start)
        elif not tab.controls:
            notice("The live reading shows here while the tab in control is on Live.")

    if busy:
        notice(f"{busy.activity} has the bench. The live reading comes back when that ends.")
        return
    if tab.controls:
        start()
    tab.follow(lambda: (job := tab.station.latest(LiveJob), bool(job and job.running)), draw)


def _watch(tab: Tab, job: LiveJob) -> None:
    with card():
        with box("columns"):
            with box():
                hint("Angle")
                angle = ui.label("Connecting").classes("large")
            with box():
                hint("Release switch")
                switch = ui.label().classes("large")
        graph = charts.chart("The angle and the switch over the last half minute", {}, "tall")
        advice = hint("")
        if job.settings.sim.enabled and tab.controls:
            _simulated_hands(job)

    def update(_: object) -> None:
        if samples := job.samples:
            now = samples[-1][1]
            angle.text, switch.text = in_words(now), _SWITCH[now.switch]
            advice.text = "Turn the tub and work the switch: the lines should follow."
            if _uncalibrated(now):
                advice.text += " After a calibration, this shows degrees and marks the dead zone."
            graph.props["options"] = _graph(samples)

    tab.watch(graph, lambda: job.samples and job.samples[-1][0], update)


def _simulated_hands(job: LiveJob) -> None:
    weight = job.settings.weight
    with box("across"):
        ui.label("Turn the simulated tub")
        turn = ui.slider(min=0, max=360, value=80).classes("grow").props('aria-label="Turn the simulated tub"')
        turn.on_value_change(lambda event: job.hands.append(f"TURN {math.radians(event.value)}"))
        button("Let its weight fall", lambda: job.hands.extend([f"LOAD {weight.weight} {weight.radius}", "RELEASE"]))


def _uncalibrated(now: LiveReading) -> bool:
    return now.angle is None and not now.dead_zone


def _graph(samples: tuple[tuple[float, LiveReading], ...]) -> charts.Options:
    now, readings = samples[-1][1], [reading for _, reading in samples]
    ago = np.array([time - samples[-1][0] for time, _ in samples])
    if _uncalibrated(now):
        values, scale = [one.reading for one in readings], charts.axis(f"reading ({now.unit})")
    else:
        values = [math.nan if one.angle is None else math.degrees(one.angle) for one in readings]
        scale = charts.axis("angle (deg)")
    series = [charts.line("tub", ago, values, BLUE, 3)]
    if now.span is not None:
        low, high = map(math.degrees, now.span)
        bottom, top = 30 * math.floor(low / 30 - 0.5), 30 * math.ceil(high / 30 + 0.5)
        scale |= {"min": bottom, "max": top, "interval": 30}
        zone = charts.bands("yAxis", [(bottom, low), (high, top)], GREY, "dead zone")
        spent = charts.bands("xAxis", charts.stretches(ago, [one.dead_zone for one in readings]), RED)
        series += [charts.line("", [], [], markArea=zone), charts.line("in the dead zone", [], [], RED, markArea=spent)]
    switched = [math.nan if one.switch is None else float(one.switch) for one in readings]
    series.append(charts.line("switch (up: let go)", ago, switched, ORANGE, yAxisIndex=1, step="end"))
    switch_scale = charts.axis("", min=-0.8, max=7, show=False)
    return charts.plot(charts.axis("time (s)", min=-WINDOW, max=0), [scale, switch_scale], series)
