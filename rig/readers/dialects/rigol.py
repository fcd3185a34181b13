"""Rigol: the time base is in the header, as Start and Increment or as t0 and tInc."""

import re
from dataclasses import replace

from rig.errors import InputError
from rig.readers.notation.measures import read_setting
from rig.readers.tables.table import Column, Table, sample_numbers, time_base

_GLUED_UNIT = re.compile(r"(CH\d|MATH\d?)([VAW])", re.IGNORECASE)
_TIME_SETTING = re.compile(r"(t0|tInc) ?= ?(.*)", re.IGNORECASE)


def read(table: Table) -> Table | None:
    if "start" in table.names and "increment" in table.names:
        columns = _with_start_and_increment(table)
    elif any(_TIME_SETTING.fullmatch(c.heading) or _GLUED_UNIT.fullmatch(c.name) for c in table.columns):
        columns = _with_t0_and_tinc(table)
    elif channels := table.setting("channel data"):  # saved by Ultrascope, which calls every channel "Voltage"
        renamed = [replace(column, name=name) for column, name in zip(table.columns[1:], channels, strict=False)]
        columns = [table.columns[0], *renamed, *table.columns[1 + len(renamed) :]]
    else:
        return None
    return table.read_as("Rigol", columns)


def _with_start_and_increment(table: Table) -> list[Column]:
    named = dict(zip(table.names, table.columns, strict=True))
    columns = [column for column in table.columns if column.name.casefold() not in ("start", "increment")]
    index = named.get("x") or named.get("")
    if index and index.unit:
        return columns
    values = next((row for row in reversed(table.preamble) if any(row)), [])
    start, step = _time_settings(named["start"].cell_in(values), named["increment"].cell_in(values))
    signals = [column for column in columns if column is not index]
    return [time_base(index.values if index else sample_numbers(table.columns), start, step), *signals]


def _with_t0_and_tinc(table: Table) -> list[Column]:
    settings, columns = {}, []
    for column in table.columns:
        if setting := _TIME_SETTING.fullmatch(column.heading):
            settings[setting[1].lower()] = setting[2]
        elif glued := _GLUED_UNIT.fullmatch(column.name):
            columns.append(replace(column, name=glued[1], unit=glued[2].upper()))
        else:
            columns.append(column)
    if not settings or not columns or "time" in table.names:
        return columns
    start, step = _time_settings(settings.get("t0", ""), settings.get("tinc", ""))
    return [time_base(sample_numbers(columns), start, step), *columns]


def _time_settings(start_text: str, step_text: str) -> tuple[float, float]:
    start, step = read_setting(start_text, "s"), read_setting(step_text, "s")
    if start is None or step is None or step <= 0:
        raise InputError(f'its header gives the start as "{start_text}" and the step as "{step_text}". Save it again.')
    return start, step
