"""Drive: the map of springs and ratios, with the cycle, figures and warnings of the chosen point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from nicegui import ui

from rig import units
from rig.drive.design import DriveDesign, map_around
from rig.drive.results import design_view
from rig.inputs import read_request
from rig.jobs.report import ReportedDrive, wish_of
from rig.report.request import DriveWish, design_for
from rig.units import System
from rig.view import Block, TextTable, View
from rig.web import charts, drive_charts, results
from rig.web.calculator import calculate
from rig.web.results import FittedFile, Source
from rig.web.tab import Tab
from rig.web.views import reporting
from rig.web.widgets import Complaint, box, button, card, choice, entry, hint, notice, submits, table
from rig.web.words import label_of, sentence
from sims.drive import Cycles
from sims.drive.parts import DEFAULT_MAX_CLUTCH

_DUTY = {
    "arc": "270 deg if empty",
    "period": "1.4 s if empty",
    "motor_rating": "0.5 hp if empty",
    "motor_torque": "431 in*lbf if empty",
    "no_load_speed": "Such as 1800 rpm",
    "breakdown_speed": "168 rad/s if empty",
    "flywheel": "1 in*lbf*s^2 if empty",
    "max_clutch": "Power keeps falling as it grows",
    "max_torque": "No limit if empty",
}
_MARGINS = {"spring_tolerance": "Such as 5%", "clutch_tolerance": "Such as 10%"}


@dataclass(frozen=True, eq=False)
class _Shown:
    wish: DriveWish
    design: DriveDesign
    words: View
    grid: Cycles | None


def show(tab: Tab) -> None:
    sources: list[Source] = [one for found in results.sessions() for one in results.loads_of(found)]
    if isinstance(tab.chosen, FittedFile):
        sources.insert(0, tab.chosen)
    if not sources:
        with card("Drive", "alone"):
            hint("A drive is designed from a fit. Capture some drops first, or fit a file under Sessions.")
        return
    if tab.chosen not in sources:
        tab.chosen = sources[0]
    tab.follow(lambda: tab.chosen, lambda chosen: chosen and _Designer(tab, sources, chosen))


class _Designer:
    def __init__(self, tab: Tab, sources: list[Source], source: Source) -> None:
        self._tab, self._source, self._system = tab, source, tab.system
        self._shown: _Shown | None = None
        self._asked = self._answered = 0
        with card():
            with box("across"):
                names = {str(at): one.name for at, one in enumerate(sources)}
                picked = choice("For the tub of", names, str(sources.index(source))).classes("grow wide")
                picked.on_value_change(lambda event: setattr(tab, "chosen", sources[int(event.value)]))
                self._spring, self._ratio = entry("Spring K"), entry(label_of("ratio")).classes("slim")
                self._complaint = complaint = Complaint()
                button("Work it out", self._solve, complaint, main=True)
                button("Find the least power", self._optimise, complaint)
            with ui.expansion("The swing, the motor, limits and tolerances"), box("fields"):
                self._typed = {name: entry(label_of(name), "", help) for name, help in (_DUTY | _MARGINS).items()}
            # The optimiser's own limit, stated, so that the map and its points are judged as the optimum is.
            self._typed["max_clutch"].value = units.show(DEFAULT_MAX_CLUTCH, units.DAMPING, System.US)
            submits(self._solve, complaint, self._spring, self._ratio, *self._typed.values())
        tab.follow(lambda: (self._shown, self._asked > self._answered), lambda now: _verdict(*now))
        with box("columns"):
            tab.follow(lambda: self._shown, self._pictures, "stack")
            tab.follow(lambda: self._shown, self._figures, "stack")
        ui.timer(0, lambda: complaint.attempt(self._optimise), once=True)

    async def _optimise(self) -> None:
        await self._design(least_power=True)

    async def _solve(self) -> None:
        await self._design(least_power=False)

    def _wish(self, least_power: bool) -> DriveWish:
        typed = {name: field.value.strip() or None for name, field in self._typed.items()}
        point = {} if least_power else {"spring": self._spring.value, "ratio": self._ratio.value}
        return wish_of(read_request(ReportedDrive, typed | point), insisted=True)

    async def _design(self, least_power: bool) -> None:
        """Of several that were asked for, only the last is worked out."""
        self._asked = turn = self._asked + 1
        try:
            wish = self._wish(least_power)
            shown = await calculate(
                lambda: turn == self._asked and _work_out(self._source, wish, self._shown, self._system)
            )
        except Exception:
            self._shown = None  # the figures for other inputs must not pass for the answer
            raise
        finally:
            self._answered = max(turn, self._answered)
        if shown and turn == self._asked:
            self._shown, cycle = shown, shown.design.cycle
            if least_power and math.isfinite(cycle.spring):
                self._fill(cycle.spring, cycle.ratio)

    def _fill(self, spring: float, ratio: float) -> None:
        self._spring.value, self._ratio.value = units.show(spring, units.SPRING, self._system), units.significant(ratio)

    def _pictures(self, shown: _Shown | None) -> None:
        if shown is None:
            return
        design = shown.design
        if (grid := shown.grid) is not None:

            async def pick(row: int, column: int) -> None:
                self._fill(float(grid.spring[row, column]), float(grid.ratio[row, column]))
                await self._complaint.attempt(self._solve)

            with card():
                hint("Motor power for each spring and ratio. Click a point, or type one above.")
                picture = drive_charts.design_map(grid, design.cycle, self._system)
                drawn = charts.chart("A map of motor power over springs and ratios", picture, "map")
                drawn.on_point_click(lambda event: pick(*event.value[:2]))
                with box("across"):
                    for reason, colour in drive_charts.map_key(grid).items():
                        ui.label(reason).classes("swatch").style(f"background: {colour}")
        if design.cycle.feasible and design.run and design.run.cycle:
            with card():
                charts.chart("The basket's angle and speed through one cycle", drive_charts.cycle(design.run.cycle))
        with card():
            _blocks(shown.words.details)

    def _figures(self, shown: _Shown | None) -> None:
        if shown is None:
            return
        words = shown.words
        with card():
            for warning in words.warnings:
                notice(warning, "warn")
            _blocks([*words.figures, *words.advice])
            with box("across"):
                reporting.report_button(self._tab, self._source, lambda: shown.wish)


def _blocks(blocks: Sequence[Block]) -> None:
    for block in filter(None, blocks):
        if isinstance(block, TextTable):
            table(block.headers, block.rows)
        else:
            ui.label(sentence(block if isinstance(block, str) else str(block[0])))


def _verdict(shown: _Shown | None, working: bool) -> None:
    if working:
        with box("notice info").props("role=status"):
            ui.spinner(size="22px")
            ui.label("Designing")
    elif shown:
        words = shown.words
        notice(words.verdict, "bad" if not words.passed else "warn" if words.doubtful else "good").classes("verdict")


def _work_out(source: Source, wish: DriveWish, before: _Shown | None, system: System) -> _Shown:
    design, point = design_for(source.fit(), wish), wish.spring_and_ratio
    grid: Cycles | None
    if before and before.grid is not None and before.wish.duty == wish.duty and point and _holds(before.grid, *point):
        grid = before.grid  # the map stays still under the pointer
    else:
        grid = map_around(design.known.basket, wish.duty, design.cycle) if design.cycle.spring > 0 else None
    return _Shown(wish, design, design_view(design, system), grid)


def _holds(grid: Cycles, spring: float, ratio: float) -> bool:
    """With room for the rounding of a point on its edge."""
    pairs = ((grid.spring, spring), (grid.ratio, ratio))
    return all(0.999 * values.min() <= value <= 1.001 * values.max() for values, value in pairs)
