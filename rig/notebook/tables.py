"""The views of the results that the notebook's functions return."""

from rig.drive.design import DriveDesign
from rig.drive.results import presented
from rig.units import System
from rig.view import VIEWS, Block, Table, View


def _drive(design: DriveDesign, system: System) -> View:
    shown = presented(design, system)
    blocks: list[Block] = [*shown.problems, shown.table and Table(*shown.table, shown.table_title)]
    blocks += [*shown.notes, *shown.parts]
    for section in shown.sections:
        blocks += [f"{section.title}:", *section.sentences, section.table and Table(*section.table)]
    return View(shown.verdict, blocks, warnings=[warning.message for warning in shown.warnings])


VIEWS[DriveDesign] = _drive
