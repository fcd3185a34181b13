"""Sweeps and histories as columns: shown as a table, written as CSV, or given as JSON."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rig import units
from rig.drive.figures import FIGURES, label, number
from rig.files import staged
from rig.units import Kind, System
from rig.view import TextTable

_SHORT_TITLES = {
    "spring": "K", "ratio": "N", "clutch_constant": "V", "motor_power": "power", "clutch_power": "loss",
    "max_torque": "torque", "period_arc_held": "period, arc held",
}  # fmt: skip


@dataclass(frozen=True)
class SeriesColumn:
    key: str
    values: Any  # a flat array, in SI
    kind: Kind | None = None  # None for words


def columns_of(results: object, names: Iterable[str]) -> list[SeriesColumn]:
    return [SeriesColumn(name, np.ravel(getattr(results, name)), FIGURES[name][1]) for name in names]


def json_rows(columns: Sequence[SeriesColumn]) -> list[dict[str, Any]]:
    keys = [column.key for column in columns]
    return [dict(zip(keys, row, strict=True)) for row in zip(*(c.values.tolist() for c in columns), strict=True)]


def write_csv(columns: Sequence[SeriesColumn], path: Path, system: System) -> None:
    """Angles stay in radians here, for the programs that read it."""
    import pandas as pd

    def shown(column: SeriesColumn) -> tuple[str, Any]:
        if column.kind is None or not column.kind.si:
            return column.key, column.values
        return f"{column.key} ({units.label(column.kind, system)})", column.values * units.scale(column.kind, system)

    with staged(path) as stage:
        pd.DataFrame(dict(map(shown, columns))).to_csv(stage, index=False, float_format="%.9g", encoding="utf-8")


def series_table(columns: Sequence[SeriesColumn], system: System, most_rows: int) -> TextTable:
    headers = [f"{_SHORT_TITLES.get(c.key, c.key)}\n{label(c.kind, system) if c.kind else ''}" for c in columns]
    rows = [
        [number(c.values[row], c.kind, system) if c.kind else str(c.values[row]) for c in columns]
        for row in thinned(len(columns[0].values), most_rows)
    ]
    return TextTable(headers, rows)


def thinned(count: int, most: int) -> list[int]:
    """At most so many indices, evenly spaced but for the last."""
    return [*range(0, count - 1, max(math.ceil((count - 1) / (most - 1)), 1)), count - 1]
