"""A plan and its steps."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from rig.analysis.plan.situation import PlannedDrop
from rig.units import significant
from rig.view import Block, Displayed, Line, Table, View

Errors = dict[str, float]  # relative standard errors of I_T, C, I_w and WORKING_DRAG; infinite where unknown
WORKING_DRAG = "working_drag"  # the torque between the tub and its contents at the working slip
UNKNOWN = 1.0  # a relative error beyond this says nothing


@dataclass(frozen=True)
class PossibleStep:
    """One way of doing a kind of step, before its gain is known."""

    kind: str
    title: str
    detail: str
    effort: float  # the work, in drops
    commands: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()
    added: tuple[PlannedDrop, ...] = ()
    spread: bool = False  # whether those drops are to start at their own angles
    sizes: Mapping[str, float] = field(default_factory=dict)  # the sources of error that it changes


@dataclass(frozen=True)
class RankedStep:
    kind: str
    title: str
    detail: str
    commands: tuple[str, ...]
    settings: tuple[str, ...]  # lines of rig.toml, to set under the table that heads them before the commands are run
    needed: bool  # without it the errors are unknown, so the other steps' figures count on it
    before: Errors
    after: Errors
    gain: float  # the factor by which the errors shrink, as a geometric mean; infinite if it is needed
    gain_text: str
    # What `capture` is asked for, in SI; empty where the step makes no such drops.
    drops: int  # of each weight, or from the spring
    masses: tuple[float, ...]
    durations: tuple[float, ...]  # one for each weight, or one for the spring
    starts: tuple[float, ...]  # one for each drop, with all those of one weight together
    spring: float | None


@dataclass(frozen=True)
class MeasurementPlan(Displayed):
    headline: str
    now: Errors
    steps: tuple[RankedStep, ...]  # best first
    passed_over: tuple[RankedStep, ...]  # those that would gain little
    notes: tuple[str, ...]
    slip: float  # at which the working drag is judged
    simulated: bool

    def table(self) -> tuple[list[str], list[list[str]]]:
        numbered = [(f"{place}. {step.title}", step.after) for place, step in enumerate(self.steps, 1)]
        rows = [("Now", self.now), *numbered, *((f"Little gain: {_lower(s.title)}", s.after) for s in self.passed_over)]
        headers = ["standard error", *(figure_name(figure, self.slip) for figure in self.now)]
        return headers, [[title, *map(as_percent, errors.values())] for title, errors in rows]

    def view(self) -> View:
        steps: list[Block] = []
        for place, step in enumerate(self.steps, 1):
            steps += [Line(f"{place}. {step.title}", "heading"), step.detail]
            steps += [Line(line, "code") for line in (*step.settings, *step.commands)]
        return View(self.headline, [Table(*self.table()), *steps, *self.notes])


def figure_name(figure: str, slip: float) -> str:
    return f"drag at {significant(slip, 3)} rad/s" if figure == WORKING_DRAG else figure


def as_percent(error: float) -> str:
    return (
        "unknown"
        if not error < UNKNOWN
        else f"{100 * error:.{max(1 - math.floor(math.log10(100 * error + 1e-7)), 0)}f} %"
    )


def _lower(title: str) -> str:
    return title[0].lower() + title[1:]
