"""Drive: design it and save it, size its clutch, see it warm up, and check it once it is built."""

import itertools
import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from nicegui import ui

from rig.drive.build_sheet import build_sheet
from rig.drive.check import DriveCheck
from rig.drive.design import DriveDesign
from rig.drive.saved import SavedDesign, save_design, saved_of
from rig.inputs import inputs_of
from rig.jobs.drive import CHECK, CLUTCH, SIMULATE, SOLVE, WARMUP
from rig.jobs.drive.clutch import SizedClutch
from rig.jobs.drive.requests import HardwareInputs
from rig.jobs.drive.warmup import WarmedDrive
from rig.web import charts, folder, results
from rig.web.drawing import draw_blocks, job_panel, panel
from rig.web.forms import form
from rig.web.graph import Curves, graph
from rig.web.memory import Draft, Subject
from rig.web.tab import Tab
from rig.web.views import design_map, downloads
from rig.web.widgets import asking, box, button, card, entry, hint, notice, switcher

_STEPS = {"design": "Design", "clutch": "Clutch", "warmup": "Warm-up", "simulate": "Given parts", "check": "Check"}
_MAIN = ["spring", "ratio", "fit", "motor_rating", "rated_speed", "arc", "period"]


def show(tab: Tab) -> None:
    step = tab.address.step if tab.address.step in _STEPS else "design"
    switcher(_STEPS, step).on_value_change(lambda event: tab.go("drive", event.value))
    tab.with_contents(partial(_step, tab, step))


def design_for(tab: Tab, subject: Subject) -> None:
    if subject not in (draft := tab.memory.drafts[SOLVE.name]).sent.get("fit", []):
        draft.send(fit=[subject], spring="", ratio="")
    tab.go("drive", "design")


def _step(tab: Tab, step: str) -> None:
    if step != "design" and not tab.contents.designs:
        notice("This step starts from a saved design, and there is none yet. Save one under Design.")
    if step == "design":
        _designer(tab, tab.memory.drafts[SOLVE.name])
    elif step == "clutch":
        job_panel(tab, CLUTCH, ["design", "viscosity", "engagement"], ["basket", "duty"], partial(_sized, tab))
    elif step == "warmup":
        job_panel(tab, WARMUP, ["design", "cooling", "duration", "ambient"], ["basket", "duty"], _warmed)
    elif step == "simulate":
        job_panel(tab, SIMULATE, ["design", *inputs_of(HardwareInputs)], ["load"], partial(_designed, tab))
    else:
        job_panel(tab, CHECK, ["design", "sources", "band"], more=partial(_checked, tab))


def _designer(tab: Tab, draft: Draft) -> None:
    def more(design: DriveDesign) -> None:
        if design.cycle.spring > 0:
            with card():
                design_map.show(tab, design, draft)
        _designed(tab, design)
        for subject in draft.sent.get("fit", [])[:1]:
            with card():
                downloads.report(tab, subject)

    subject = tab.memory.subject or next(iter(tab.contents.subjects), None)
    if subject and not draft.sends and "fit" not in draft.typed:
        draft.send(fit=[subject])
    with panel(tab, SOLVE, more, work=lambda: results.designed(draft.sent, tab.memory, tab.system)):
        button("Find the least power", partial(draft.send, spring="", ratio=""))
        form(tab, SOLVE.request, draft, _MAIN, omit=["load"])


def _designed(tab: Tab, design: DriveDesign) -> None:
    if design.cycle.feasible and design.run and (motion := design.run.cycle):
        _save_card(tab, "Save the design", lambda: saved_of(design))
        with card("One cycle, shaded where the clutch is engaged"):
            curves = {"angle (deg)": np.degrees(motion.angle), "speed (rpm)": motion.speed * 60 / math.tau}
            graph("deg, rpm", [Curves(motion.time, curves)], charts.stretches(motion.time, motion.engaged))
            with ui.expansion("Build sheet"):
                draw_blocks(build_sheet(design, tab.system))


def _sized(tab: Tab, result: SizedClutch | DriveDesign) -> None:
    if isinstance(result, SizedClutch) and (drive := result.drive) and not result.problems:
        _save_card(tab, "Save the design with this clutch", lambda: saved_of(drive))


def _warmed(result: WarmedDrive | DriveDesign) -> None:
    if isinstance(result, WarmedDrive) and len(result.history.time) > 1:
        cycles, swing = result.history.cycles, result.cold.duty.swing
        drift = {"period": 100 * (cycles.period / swing.period - 1), "arc": 100 * (cycles.arc / swing.arc - 1)}
        with card():
            graph("off the wanted swing (%)", [Curves(result.history.time / 60, drift)], along="time (min)")


def _checked(tab: Tab, check: DriveCheck) -> None:
    def draw(shapes: Any) -> None:
        named = zip(("measured", "promised"), shapes or (), strict=False)
        curves = [Curves(np.sort(time), {name: np.degrees(angle[np.argsort(time)])}) for name, (time, angle) in named]
        with card():
            graph("angle (deg)", curves)

    if not check.fault:
        _save_card(tab, f"Save the {'checked' if check.passed else 'corrected'} design", lambda: check.next_design)
    tab.later("Drawing", check.overlay, draw)


def _save_card(tab: Tab, label: str, design: Callable[[], SavedDesign]) -> None:
    """The other steps then start from the file."""
    drafts = tab.memory.drafts

    def write(target: Path) -> None:
        tab.require_control()
        save_design(design(), target)
        drafts[SOLVE.name].saved_as = target.as_posix()
        for job in (CLUTCH, WARMUP, SIMULATE, CHECK):
            if job.name != f"drive {tab.address.step}":
                drafts[job.name] = Draft(drafts[job.name].typed | {"design": target.as_posix(), "sources": []})

    def save() -> None:
        if (target := folder.design_named(name.value)).exists():
            with asking(f"Replace {target}?", "Replace it", partial(write, target)):
                hint("The design that it holds now will be lost.")
        else:
            write(target)

    def record(file: str) -> None:
        """Each design's records get a session of their own, so that none is checked against another design."""
        drafts["capture"] = Draft({"experiment": "running", "design": file, "session": f"{Path(file).stem}-running"})
        tab.go("capture")

    def saved(file: str) -> None:
        if file:
            hint(f"The latest saved design is {file}.").classes("grow wide")
            button("Next: build it, and record it running", partial(record, file), enabled=tab.controls)

    names = itertools.chain(["design"], (f"design-{number}" for number in itertools.count(2)))
    with card():
        with box("across"):
            name = entry("Name", next(one for one in names if not Path(f"{one}.json").exists())).classes("grow")
            button(label, save, main=True, enabled=tab.controls, icon="save")
        tab.follow(lambda: drafts[SOLVE.name].saved_as, saved, "across")
