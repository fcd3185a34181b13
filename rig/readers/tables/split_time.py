"""One time that is written in two columns: a clock beside its milliseconds, or seconds beside nanoseconds."""

from dataclasses import replace

import numpy as np

from rig.readers.notation.clock import elapsed
from rig.readers.notation.measures import base_of, factor_of
from rig.readers.tables.table import Column, Table


def join_split_time(table: Table) -> Table:
    columns: list[Column] = []
    notes = table.notes
    for column in table.columns:
        if columns and (joined := _joined(columns[-1], column)):
            notes += (f"{column.label} was added to {joined.label}, as its fractions",)
            columns[-1] = joined
        else:
            columns.append(column)
    return replace(table, columns=columns, notes=notes)


def _joined(whole: Column, part: Column) -> Column | None:
    if base_of(whole.unit) != "s" or base_of(part.unit) != "s" or part.is_clock:
        return None
    ratio = factor_of(part.unit) / factor_of(whole.unit)
    both = np.isfinite(whole.values) & np.isfinite(part.values)
    coarse, fine = whole.values[both], part.values[both] * ratio
    if ratio >= 1 or len(coarse) < 2 or (coarse % 1).any() or fine.min() < 0 or fine.max() >= 1:
        return None
    steps = np.diff(elapsed(coarse) if whole.is_clock else coarse)
    # Fractions fall back when the whole seconds advance. A separate counter would keep rising.
    ticks, falls = steps > 0, np.diff(fine) < 0
    if not (steps == 0).any() or (falls & (steps == 0)).any() or (ticks.any() and not falls.any()):
        return None
    return replace(whole, values=whole.values + part.values * ratio, unread=whole.unread or part.unread, is_joined=True)
