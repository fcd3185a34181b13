"""A plan and its steps."""

from dataclasses import dataclass, field

from rig.units import significant
from rig.view import Block, Line, TextTable, View, html

Errors = dict[str, float]  # relative standard errors of I_T, C, I_w and WORKING_DRAG; infinite where unknown
WORKING_DRAG = "working_drag"  # the torque between the tub and its contents at the working slip
UNKNOWN = 1.0  # a relative error beyond this says nothing
_STEPS_SHOWN = 4  # the others are details


@dataclass(frozen=True)
class RankedStep:
    kind: str
    title: str
    detail: str
    commands: tuple[str, ...] = ()
    settings: tuple[str, ...] = ()  # lines of rig.toml, to set under the table that heads them before the commands
    needed: bool = False  # without it the errors are unknown, so the other steps' figures count on it
    before: Errors = field(default_factory=dict)
    after: Errors = field(default_factory=dict)
    gain: float = 1.0  # the factor by which the errors shrink, as a geometric mean; infinite if it is needed
    gain_text: str = ""
    # What `capture` is asked for, in SI; empty where the step makes no such drops.
    drops: int = 0  # of each weight, or from the spring
    masses: tuple[float, ...] = ()
    durations: tuple[float, ...] = ()  # one for each weight, or one for the spring
    starts: tuple[float, ...] = ()  # one for each drop, with all those of one weight together
    spring: float | None = None
    empty: bool = False  # whether they are of the empty tub, whose weight and length `capture` chooses


@dataclass(frozen=True)
class MeasurementPlan:
    headline: str
    now: Errors
    steps: tuple[RankedStep, ...]  # best first
    passed_over: tuple[RankedStep, ...]  # those that would gain little
    notes: tuple[str, ...]
    slip: float  # at which the working drag is judged
    simulated: bool

    def table(self) -> tuple[list[str], list[list[str]]]:
        rows = [
            ("Now", self.now),
            *((f"{place}. {step.title}", step.after) for place, step in enumerate(self.steps, 1)),
        ]
        rows += [(f"Little gain: {lowered(step.title)}", step.after) for step in self.passed_over]
        headers = ["standard error", *(figure_name(figure, self.slip) for figure in self.now)]
        return headers, [[title, *map(as_percent, errors.values())] for title, errors in rows]

    def _repr_html_(self) -> str:
        return html(self.view())

    def view(self) -> View:
        """Only the first step is spelled out, since the plan should be made again after it."""
        is_long = any(len(step.settings) > 2 for step in self.steps[:1])  # its lines for rig.toml need the room
        (headers, rows), shown = self.table(), 1 + min(len(self.steps), 2 if is_long else _STEPS_SHOWN)
        details: list[Block] = [TextTable(headers, rows[shown:]) if rows[shown:] else None]
        for place, step in enumerate(self.steps[1:], 2):
            details += [Line(f"{place}. {step.title}", "heading"), *_instructions(step)]
        verdict = f"SIMULATED. {self.headline}" if self.simulated else self.headline
        advice = [*(_instructions(self.steps[0]) if self.steps else ()), " ".join(self.notes)]
        return View(verdict, [TextTable(headers, rows[:shown])], advice, details)


def figure_name(figure: str, slip: float) -> str:
    return f"drag at {significant(slip, 3)} rad/s" if figure == WORKING_DRAG else figure


def as_percent(error: float) -> str:
    return f"{100 * error:#.2g}".rstrip(".") + " %" if error < 0.99 * UNKNOWN else "unknown"


def lowered(title: str) -> str:
    return title[0].lower() + title[1:]


def _instructions(step: RankedStep) -> list[Block]:
    detail = f"{step.detail} Set in rig.toml:" if step.settings else step.detail
    return [detail, *(Line(line, "code") for line in (*step.settings, *step.commands))]
