"""Capture: the bench's state in large type, the held release, and each drop with its fit."""

import math
import time
from functools import partial

import numpy as np
from nicegui import ui

from rig import units
from rig.analysis.limits import relative_error
from rig.analysis.record import FitRecord
from rig.procedure.next_drop import NextDrop, both_ways
from rig.procedure.operator import BenchState
from rig.report import fit_tables
from rig.report.style import BLUE, ORANGE
from rig.spelling import typeset
from rig.web import charts
from rig.web.bench.capture import HOLD_TO_ARM, CaptureJob, LatestRun, Offer
from rig.web.bench.work import Prompt
from rig.web.graph import Curves, thinned
from rig.web.tab import Tab
from rig.web.views import capture_form, live, questions
from rig.web.widgets import box, card, hint, notice, steps, waiting


class HoldButton(ui.element, component="../hold_button.js"):
    pass


def show(tab: Tab) -> None:
    at_rest = partial(tab.with_contents, partial(capture_form.show, tab))
    tab.follow(lambda: tab.station.busy, lambda job: _under_way(tab, job) if isinstance(job, CaptureJob) else at_rest())


def _under_way(tab: Tab, job: CaptureJob) -> None:
    tab.follow(lambda: job.bench_state, _state)
    with box("columns"):
        with card():
            tab.follow(lambda: (job.offer, job.prompt, job.drop, job.cue), lambda now: _task(tab, job, *now))
            with box("across"):
                tab.button("Stop the capture", job.stop, icon="stop").props("flat")
        with box("stack"):
            questions.notices(tab, job)
            tab.follow(lambda: job.latest_run, lambda latest_run: _latest_run(tab, latest_run))
            tab.follow(lambda: len(job.joint), lambda _: _errors(job.joint))


def _state(now: tuple[BenchState, str] | None) -> None:
    if now is None:
        ui.label("Wait").classes("state state-unsure")
        return
    state, detail = now
    with box(f"state state-{state.name.lower()}").props("role=alert"):
        ui.label(state.value)
        if detail:
            ui.label(detail).classes("detail")


def _task(
    tab: Tab, job: CaptureJob, offer: Offer | None, prompt: Prompt | None, drop: NextDrop | None, cue: str
) -> None:
    if drop is not None:
        hint(f"{drop.label}, into {job.request.session}")
        with box():
            if drop.load:
                ui.label(drop.load).classes("large")
            changed = offer is not None and drop.previous_mass is not None and drop.mass > 0
            acting = typeset(_acting(drop))
            ui.label(f"Change to {acting}" if changed else acting).classes("large change" if changed else "large")
    if prompt:
        questions.question(tab, job, prompt)
    elif offer:
        steps(offer.drop.steps)
        if job.settings.sim.enabled:
            hint("This bench is simulated: its own operator does all that.")
        else:
            now = ui.label().classes("medium")
            tab.watch(now, lambda: f"The tub now: {live.in_words(offer.reading)}", now.set_text)
        if tab.controls:
            _release(tab, offer)
    elif cue:
        ui.label(cue).classes("large change").props("role=alert")
        if (end := job.cue_ends) is not None:
            left = ui.label().classes("large countdown")
            tab.watch(left, lambda: f"{max(math.ceil(end - time.monotonic()), 0)} s", left.set_text)
    else:
        waiting("Recording and checking" if drop else "Connecting to the bench")


def _acting(drop: NextDrop) -> str:
    if drop.acting in ("coast", "running"):
        return "No weight: a coast" if drop.acting == "coast" else "No weight: the running drive"
    return both_ways(drop.spring, units.SPRING) if drop.spring else both_ways(drop.mass, units.WEIGHT)


def _release(tab: Tab, offer: Offer) -> None:
    drop, hold = offer.drop, offer.hold
    with HoldButton().classes("hold") as held:
        words = ui.label()
    # The tab's control is asked at each beat: this button may outlast it by a moment.
    held.on("press", lambda event: hold.begin((tab.id, held.id, event.args)) if tab.controls else None)
    held.on("beat", lambda event: hold.beat((tab.id, held.id, event.args)) if tab.controls else None)
    held.on("lift", hold.end)
    how = "With the mouse, a finger or the space bar."
    hint(how if drop.by_hand else f"{how} Letting go cancels.")
    too_short = notice("A click is not enough. Keep the button pressed until the bench has acted.", "warn")
    too_short.visible = False
    held.on("lift", lambda: too_short.set_visibility(offer.armed_by is None))

    def progress() -> tuple[str, float]:
        press, seconds = hold.state()
        if offer.armed_by is not None and press != offer.armed_by:
            return "Disarming", 0.0
        if press is None:
            return ("Press and hold to arm" if drop.by_hand else "Press and hold to release"), 0.0
        counting = "Keep holding" if offer.left is None else f"Keep holding: {max(math.ceil(offer.left), 1)}"
        return counting, min(seconds / HOLD_TO_ARM, 1.0)

    def update(now: tuple[str, float]) -> None:
        words.text = now[0]
        held.style(f"--held: {now[1]:.0%}")

    tab.watch(held, progress, update)


def _latest_run(tab: Tab, latest_run: LatestRun | None) -> None:
    with card():
        if latest_run is None:
            hint("Each drop shows here with its fit, once it is saved.")
            return
        run, fit = latest_run.run, latest_run.fit
        name = f"{run.id} (SIMULATED)" if run.record and run.record.simulated else run.id
        if not latest_run.judged:
            notice(f"{name} is saved, and needs your answer.", "warn")
        elif not run.usable:
            notice(f"{name} is {run.state.upper()}: {run.reason.rstrip('.')}.", "bad")
        elif run.record and run.record.running:
            notice(f"{name} is saved.", "good")
        elif fit is None:
            notice(f"{name} is saved, but could not be fitted alone.", "warn")
        else:
            notice(f"{name} is GOOD.", "good" if fit.adequate else "warn")
            hint(f"Provisional, from this one record: {fit_tables.summary(fit, tab.system)}")
        if latest_run.curve:
            times, angle = thinned(Curves(latest_run.curve[0], {"": latest_run.curve[1]}), -math.inf, math.inf)
            series = [charts.line("measured", times, np.degrees(angle[""]), "#B8BEC6", 7)]
            if latest_run.fitted:
                series.append(charts.line("fit", latest_run.fitted[0], np.degrees(latest_run.fitted[1]), BLUE))
            axes = charts.axis("time (s)"), charts.axis("turned (deg)")
            charts.chart(f"The angle of {run.id} against time", charts.plot(*axes, series), "drop")


def _errors(fits: tuple[FitRecord, ...]) -> None:
    if not fits:
        return
    series = []
    for name in fits[-1].chosen.estimates:
        estimates = [fit.chosen.estimates.get(name) for fit in fits]
        errors = [100 * ((estimate and relative_error(estimate)) or math.nan) for estimate in estimates]
        if not np.isnan(errors).all():
            latest = f"{name} ± {units.significant(errors[-1], 2)} %" if math.isfinite(errors[-1]) else name
            series.append(charts.line(latest, [len(fit.drops) for fit in fits], errors, symbol="circle", symbolSize=8))
    # The errors grow when a second weight brings friction into them, which would look like a fault.
    blind = [any(warning.code == "one-weight" for warning in fit.warnings) for fit in fits]
    spans = charts.stretches([len(fit.drops) for fit in fits], blind)
    shaded = charts.bands("xAxis", spans, ORANGE, "one weight: friction not counted")
    series.append(charts.line("", [], [], markArea=shaded | {"label": shaded["label"] | {"position": "insideTopLeft"}}))
    axes = charts.axis("good drops so far", minInterval=1), charts.axis("error (%)", min=0, splitNumber=3)
    with card():
        charts.chart("The standard errors after each drop that was kept", charts.plot(*axes, series), "short")
