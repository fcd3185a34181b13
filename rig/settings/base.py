"""What every table of rig.toml is made of."""

import difflib
import re
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from rig import units

HERE = "\0"  # stands for the key's full name until that is known


def quantity(kind: units.Kind, *, zero: bool = False, signed: bool = False) -> BeforeValidator:
    def parse(value: Any) -> float:
        if signed:
            return units.parse(str(value), kind, HERE)
        return 0.0 if zero and value == 0 else units.parse_positive(str(value), kind, HERE, allow_zero=zero)

    return BeforeValidator(parse)


Angle = Annotated[float, quantity(units.ANGLE)]
Damping = Annotated[float, quantity(units.DAMPING, zero=True)]
Fraction = Annotated[float, quantity(units.FRACTION, zero=True)]
Inertia = Annotated[float, quantity(units.INERTIA)]
Time = Annotated[float, quantity(units.TIME)]
Torque = Annotated[float, quantity(units.TORQUE, zero=True)]
Volts = Annotated[float, quantity(units.VOLTAGE, signed=True)]
Model = Literal["undamped", "one-mass", "two-mass"]


class SettingsTable(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _as_people_type_it(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        kinds = {name: field.annotation for name, field in cls.model_fields.items()}
        return {name: _typed(value, kinds.get(name)) for name, value in table.items()}


def _typed(value: Any, kind: Any) -> Any:
    """The choice that `value` means in any letter case, or the number or truth value that was put in quotes."""
    kinds = [kind, *get_args(kind)]
    if isinstance(value, dict) and get_origin(kind) is dict:
        return {name: _typed(item, float) for name, item in value.items()}
    choices = [choice for one in kinds if get_origin(one) is Literal for choice in get_args(one)]
    if bool in kinds:
        choices += [True, False]
    if not isinstance(value, str):
        return value
    if (int in kinds or float in kinds) and re.fullmatch(r"[-+]?\d+(?:\.\d+)?", value.strip()):
        return float(value) if "." in value else int(value)
    return next((choice for choice in choices if str(choice).casefold() == value.strip().casefold()), value)


def suggestion(name: str, known: list[str]) -> str:
    by_lower = {other.lower(): other for other in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f"Did you mean {by_lower[close[0]]}?" if close else f"Choose from {', '.join(known)}."
