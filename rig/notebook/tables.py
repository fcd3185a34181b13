"""The views of the results that the notebook's functions return."""

from rig.analysis.compare import SideBySide
from rig.analysis.plan import MeasurementPlan
from rig.drive.design import DriveDesign
from rig.drive.results import presented
from rig.report import compare_view
from rig.units import System
from rig.view import VIEWS, Block, Line, Table, View


def _side_by_side(comparison: SideBySide, system: System) -> View:
    tables = [Table(*table(comparison, system)) for table in (compare_view.value_table, compare_view.difference_table)]
    return View(
        f"Compared with {comparison.fits[0].name}",
        [*tables, *compare_view.sharing_notes(comparison)],
        warnings=[warning.message for warning in comparison.warnings],
    )


def _drive(design: DriveDesign, system: System) -> View:
    shown = presented(design, system)
    blocks: list[Block] = [*shown.problems, shown.table and Table(*shown.table, shown.table_title)]
    blocks += [*shown.notes, *shown.parts]
    for section in shown.sections:
        blocks += [f"{section.title}:", *section.sentences, section.table and Table(*section.table)]
    return View(shown.verdict, blocks, warnings=[warning.message for warning in shown.warnings])


def _plan(plan: MeasurementPlan, system: System) -> View:
    blocks: list[Block] = [Table(*plan.table())]
    for place, step in enumerate(plan.steps, 1):
        blocks += [f"{place}. {step.title}. {step.detail}"]
        blocks += [Line(line, "code") for line in (*step.settings, *step.commands)]
    return View("SIMULATED. " * plan.simulated + plan.headline, [*blocks, *plan.notes])


VIEWS.update({SideBySide: _side_by_side, DriveDesign: _drive, MeasurementPlan: _plan})
