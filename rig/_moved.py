"""Released module paths that now lead elsewhere. Importing one gives the very module that took its place."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "rig.calibration_curve": "rig.calibration.curve",
    "rig.calibration_fit": "rig.calibration.fit",
    "rig.export": "rig.report.export",
    "rig.fit_cautions": "rig.analysis.cautions",
    "rig.fit_record": "rig.analysis.record",
    "rig.limits": "rig.analysis.limits",
    "rig.notebook.plans": "rig.notebook.fits",
    "rig.procedure.doctor_live": "rig.procedure.doctor",
    "rig.procedure.doctor_transcript": "rig.procedure.doctor",
    "rig.procedure.orders": "rig.procedure.next_drop",
    "rig.readers.angles": "rig.readers.meaning.trace",
    "rig.readers.block": "rig.readers.tables.block",
    "rig.readers.bulk": "rig.readers.tables.bulk",
    "rig.readers.cells": "rig.readers.tables.cells",
    "rig.readers.choosing": "rig.readers.meaning.columns",
    "rig.readers.clock": "rig.readers.notation.clock",
    "rig.readers.flaws": "rig.readers.tables.flaws",
    "rig.readers.headers": "rig.readers.notation.headers",
    "rig.readers.layout": "rig.readers.tables.preamble",
    "rig.readers.loading": "rig.readers.dialects.dispatch",
    "rig.readers.meaning.angles": "rig.readers.meaning.trace",
    "rig.readers.measures": "rig.readers.notation.measures",
    "rig.readers.numbers": "rig.readers.notation.numbers",
    "rig.readers.reading": "rig.readers.meaning.signal",
    "rig.readers.roles": "rig.readers.tables.roles",
    "rig.readers.settings": "rig.readers.dialects.settings",
    "rig.readers.splitting": "rig.readers.tables.splitting",
    "rig.readers.structure": "rig.readers.tables.plain",
    "rig.readers.summary": "rig.analysis.summary",
    "rig.readers.table": "rig.readers.tables.table",
    "rig.readers.text": "rig.readers.decoding.text",
    "rig.readers.timeline": "rig.readers.meaning.timeline",
    "rig.readers.workbook": "rig.readers.decoding.workbook",
    "rig.settings.calibration": "rig.settings.tables",
    "rig.settings.capture": "rig.settings.tables",
    "rig.settings.limits": "rig.settings.tables",
    "rig.settings.scope": "rig.settings.tables",
    "rig.settings.transducer": "rig.settings.tables",
    "rig.settings_template": "rig.settings.template",
    "rig.thinning": "rig.report.thinning",
}


class Forwarder:
    """A finder and loader for `sys.meta_path`."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
