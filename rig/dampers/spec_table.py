"""A maker's table of models: one named row each, with quantities in columns that are known by name and unit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from rig.analysis.record import FitWarning
from rig.errors import InputError
from rig.readers import Cells, Row, read_all_cells, split_header
from rig.readers.notation.headers import words
from rig.readers.notation.scale_factors import arithmetic_in
from rig.readers.tables.flaws import SUMMARY
from rig.units import Kind, unit_factor

_NAME_WORDS = (
    r"\b(model|name|part|type|typ|modell|modelo|modello|modèle|bezeichnung|item|code|absorber|dashpot"
    r"|型号|型號|型番|모델|модель)\b"
)
_BLANK = re.compile(r"[-–—?]*|n/?a|none", re.IGNORECASE)
_RANGE = re.compile(r"(\d[\d.,' ]*?)\s*([^\d\s.,'~…–—-]*)\s*(?:[-–—~…]|\.{2,3}|\bto\b|\bbis\b)\s*(\d.*)", re.IGNORECASE)
_NUMBER_AND_UNIT = re.compile(r"(.*?\d)\s*([^\d\s.,'].*)")

Entry = tuple[str, str, dict[str, float]]  # where the row is, its model's name, and its values in SI


@dataclass(frozen=True)
class Field:
    """A column of `kind`, whose name matches the pattern `named` and not `not_named`."""

    kind: Kind
    example: str
    named: str
    not_named: str = "^(?!)"
    required: bool = True
    ends: tuple[str, str] | None = None  # the values that a range such as "10-1500" gives


class _NoTable(InputError):
    """A sheet whose headings are not those of a catalogue."""


@dataclass(frozen=True)
class _Heading:
    text: str
    name: str  # its words, in lower case
    unit: str


def read_catalogue(path: Path, fields: Mapping[str, Field]) -> tuple[list[Entry], list[FitWarning]]:
    """The warnings name the columns, sheets and rows of totals that were not used."""
    sheets = read_all_cells(path)
    entries, unused, passed_over, refusals, warnings = [], [], [], [], []
    for name, cells in sheets.items():
        try:
            found, others = _read_sheet(f'{path}, sheet "{name}"' if len(sheets) > 1 else str(path), cells, fields)
        except _NoTable as refusal:
            refusals.append((sum(map(_has_number, cells.rows)), refusal))
            if any(map(_has_number, cells.rows)):
                passed_over.append(f'the sheet "{name}"')
            continue
        entries += [(where, model, values) for where, model, values in found if values]
        passed_over += [f'the row "{model}"' for _, model, values in found if not values]
        unused += others
    if not entries:
        raise max(refusals, key=lambda refusal: refusal[0])[1]
    if unused:
        message = f"{path}: these columns were not used in the choice: {', '.join(dict.fromkeys(unused))}."
        warnings.append(FitWarning(code="unused-columns", message=message))
    if passed_over:
        message = f"{path}: no model was read from {', or '.join(passed_over)}."
        warnings.append(FitWarning(code="unused-rows", message=message))
    return entries, warnings


def _read_sheet(path: str, cells: Cells, fields: Mapping[str, Field]) -> tuple[list[Entry], list[str]]:
    """A row of totals is an entry with no values."""
    header, body, headings, places = _find_header(path, cells, fields)
    where = f"{path}, line {header.line}"
    for key, field in fields.items():
        if field.required and not places[key]:
            raise _NoTable(f'{where}: no column is like "{field.example}". Add it, with its unit.')
        if len(places[key]) > 1:
            both = " and ".join(f'"{headings[place].text}"' for place in places[key][:2])
            raise InputError(f'{where}: {both} could each be "{field.example}". Remove or rename one.')
    columns = {key: found[0] for key, found in places.items() if found}
    for heading in (headings[place] for place in columns.values()):
        if scale := arithmetic_in(heading.text.replace(heading.unit, " ", 1) if heading.unit else heading.text):
            raise InputError(
                f'{where}: "{scale}" in "{heading.text}" may change the scale, and was not '
                "understood. Write the numbers in full, or in a larger unit such as kJ."
            )
    others = [place for place, heading in enumerate(headings) if place not in columns.values() and heading.text]
    named = [place for place in others if re.search(_NAME_WORDS, headings[place].name)]
    name_place = next(iter(named), 0)
    if name_place in columns.values():
        raise InputError(f'{where}: no column names the models. Add one headed "model".')

    entries: list[Entry] = []
    for row in body:
        where = f"{path}, line {row.line}"
        if sum(map(bool, row.cells)) == 1 or row.cells[0].startswith("#"):  # a subtitle or a note
            continue
        if any(row.cells[len(headings) :]):
            raise InputError(f"{where}: more cells than headings. Quote any that holds the separator.")
        texts = [*row.cells, *[""] * len(headings)]
        if any(SUMMARY.fullmatch(re.sub(r" ?\(.*\)| \d+ \w+$", "", text)) for text in (texts[0], texts[name_place])):
            entries.append((where, texts[name_place] or texts[0], {}))
            continue
        values: dict[str, float] = {}
        for key, place in columns.items():
            if fields[key].required or not _BLANK.fullmatch(texts[place]):
                cell = f'{where}, column "{headings[place].text}"'
                values |= _values(cells, texts[place], headings[place], key, fields[key], cell)
        if not texts[name_place]:
            raise InputError(f"{where}: the model has no name.")
        entries.append((where, cells.name(texts[name_place]), values))
    if not any(values for *_, values in entries):
        raise _NoTable(f"{path} lists no models. Add a row for each under the headings.")
    return entries, [headings[place].text for place in others if place != name_place]


def _find_header(
    path: str, cells: Cells, fields: Mapping[str, Field]
) -> tuple[Row, tuple[Row, ...], list[_Heading], dict[str, list[int]]]:
    """The row that names most fields, the rows below it, its headings, and the columns that could be each field."""

    def is_unit(text: str) -> bool:
        return bool(text) and any(unit_factor(_plain(text), field.kind) for field in fields.values())

    found = []
    for number, row in enumerate(cells.rows[:30]):
        body, units = cells.rows[number + 1 :], [""] * len(row.cells)
        if body and any(is_unit(cell.strip("[]() ")) for cell in body[0].cells) and not _has_number(body[0]):
            units, body = [*(cell.strip("[]() ") for cell in body[0].cells), *units], body[1:]
        headings = []
        for text, below in zip(row.cells, units, strict=False):
            name, unit = split_header(re.sub(r"(?i)[_ ]per[_ ](h|hr)$", "/h", text), is_unit)
            last = name.rpartition(" ")[2]
            if not unit and (last != name or "/" in name) and is_unit(last):  # "E_T J", or just "J/h"
                name, unit = name.removesuffix(last), last
            if not is_unit(unit):
                name, unit = text, below if is_unit(below) else unit
            headings.append(_Heading(text, " ".join(words(name)), unit))
        places = {key: [k for k, item in enumerate(headings) if _is(item, field)] for key, field in fields.items()}
        found.append((row, body, headings, places))
    best = max(found, key=lambda candidate: sum(map(bool, candidate[3].values())))
    if not any(best[3].values()):
        wanted = ", ".join(field.example for field in fields.values())
        raise _NoTable(f"{path} has no row of headings like: model, {wanted}.")
    return best


def _is(heading: _Heading, field: Field) -> bool:
    """A heading that is only a unit is known by that."""
    if not heading.name:
        return bool(heading.unit and unit_factor(_plain(heading.unit), field.kind)) and field.required
    # "Energy (J/h)" and "Energy per hour (J)" are the same column.
    hourly = re.search(r"/\s*(h|hr|hour)$", heading.unit, re.IGNORECASE)
    name = f"{heading.name} hour" if hourly else heading.name
    return bool(re.search(field.named, name)) and not re.search(field.not_named, name)


def _has_number(row: Row) -> bool:
    return any(re.match(r"[-+.,]?\d", cell) for cell in row.cells)


def _plain(unit: str) -> str:
    """Makers write an energy as Nm/cycle."""
    return re.sub(r"\s*(/|\bper\b)\s*(cycle|cyc|stroke|hub|c)\b", "", unit, flags=re.IGNORECASE)


def _factor(unit: str, field: Field) -> float | None:
    if not unit:
        return None
    hourly = field.kind.si.endswith("/h")  # under "energy per hour", J means J/h
    return unit_factor(_plain(unit), field.kind) or (unit_factor(f"{unit}/h", field.kind) if hourly else None)


def _values(cells: Cells, text: str, heading: _Heading, key: str, field: Field, where: str) -> dict[str, float]:
    if not (span := _RANGE.fullmatch(text)) or span[2].casefold() == "e":
        return {key: _value(cells, text, heading, field, where)}
    if not field.ends:
        raise InputError(f'{where}: "{text}" is a range. Give the one value that holds.')
    unit = _NUMBER_AND_UNIT.fullmatch(span[3])
    low = f"{span[1]} {span[2] or (unit[2] if unit else '')}".strip()
    return {
        end: _value(cells, part, heading, field, where) for end, part in zip(field.ends, (low, span[3]), strict=True)
    }


def _value(cells: Cells, text: str, heading: _Heading, field: Field, where: str) -> float:
    try:
        number, unit = cells.number(text), heading.unit
        if number is None and (own := _NUMBER_AND_UNIT.fullmatch(text)):
            number, unit = cells.number(own[1]), own[2]
    except InputError as error:
        raise InputError(f"{where}: {error}") from error
    if number is None:
        raise InputError(f'{where}: "{text}" is not a number.' if text else f"{where} is empty. Fill it in.")
    factor = _factor(unit, field)
    if factor is None:
        fault = f'"{unit}" is not the unit of {field.kind.noun}' if unit else "there is no unit"
        raise InputError(f'{where}: {fault}. Head the column like "{field.example}".')
    return number * factor
