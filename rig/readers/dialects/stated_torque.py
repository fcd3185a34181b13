"""Lines above a table that say what acted on the tub: a weight with its radius, a torque or a spring."""

from dataclasses import replace

from rig import units
from rig.errors import InputError
from rig.readers.notation.numbers import read_number
from rig.readers.tables.table import BLANK, Table
from rig.trace import Weight

# Not "mass": in other people's files, that is as often the wheel's own.
_LINES = {
    ("weight", "hanging weight", "hanging mass", "falling weight", "falling mass"): units.WEIGHT,
    ("radius", "pulley radius"): units.LENGTH,
    ("torque",): units.TORQUE,
    ("spring", "spring rate"): units.SPRING,
    ("spring uncertainty",): units.SPRING,
}


def apply_stated_torque(table: Table) -> Table:
    """A line that cannot be used is noted. With nothing else to go by, `fit` then asks what acted."""
    stated, notes = _values(table) if table.dialect != "tubrig export" else ({}, [])
    if not stated and not notes:
        return table
    causes = {key: stated[key] for key in ("weight", "torque", "spring") if key in stated}
    acting = {key: value for key, value in causes.items() if value}
    if len(acting) > 1:
        notes.append(f"the file gives both a {' and a '.join(acting)}, so neither was used")
    usable = {} if notes else acting
    mass, radius = usable.get("weight"), None if notes else stated.get("radius") or None
    weight = Weight(mass, radius) if mass and radius else None
    origin = replace(
        BLANK,
        weight=weight,
        mass=None if weight else mass,
        radius=None if weight else radius,
        torque=usable.get("torque"),
        spring=usable.get("spring"),
        spring_uncertainty=stated.get("spring uncertainty") if "spring" in usable else None,
        coast=bool(causes) and not acting and not notes,
    )
    return table.read_as(table.dialect, [replace(column, origin=origin) for column in table.columns], *notes)


def _values(table: Table) -> tuple[dict[str, float], list[str]]:
    values, notes = {}, []
    for (key, *synonyms), kind in _LINES.items():
        if text := table.quantity(key, *synonyms):
            try:
                zero = read_number(text) == 0
                values[key] = 0.0 if zero else units.parse_positive(text, kind, f"its {key} line", allow_zero=True)
            except InputError as error:
                notes.append(f"{str(error).rstrip('.')}, so what the file says acted was not used")
    return values, notes
