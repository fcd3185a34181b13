"""rig.toml: what the bench is made of and how it is used. Quantities are read into SI."""

import difflib
import math
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from rig import units
from rig.errors import InputError

SETTINGS_FILE = Path("rig.toml")
_HERE = "\0"  # stands for the key's full name until that is known


def _quantity(kind: units.Kind, *, zero: bool = False, signed: bool = False) -> BeforeValidator:
    def parse(value: Any) -> float:
        if signed:
            return units.parse(str(value), kind, _HERE)
        return 0.0 if zero and value == 0 else units.parse_positive(str(value), kind, _HERE, allow_zero=zero)

    return BeforeValidator(parse)


Angle = Annotated[float, _quantity(units.ANGLE)]
Damping = Annotated[float, _quantity(units.DAMPING, zero=True)]
Fraction = Annotated[float, _quantity(units.FRACTION, zero=True)]
Inertia = Annotated[float, _quantity(units.INERTIA)]
Time = Annotated[float, _quantity(units.TIME)]
Torque = Annotated[float, _quantity(units.TORQUE, zero=True)]
Volts = Annotated[float, _quantity(units.VOLTAGE, signed=True)]
Model = Literal["undamped", "one-mass", "two-mass"]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


class WeightTable(Table):
    weight: Annotated[float, _quantity(units.WEIGHT)]
    radius: Annotated[float, _quantity(units.LENGTH)]
    weight_uncertainty: Fraction | None = None
    radius_uncertainty: Annotated[float, _quantity(units.LENGTH, zero=True)] | None = None


class ScopeTable(Table):
    address: str = ""
    library: str = "@py"
    timeout: Time = 2.0
    channel: Literal[1, 2, 3, 4] = 1
    switch_channel: Literal[1, 2, 3, 4, "ext"] = 2
    switch_level: Volts = 2.5
    switch_edge: Literal["rising", "falling"] = "rising"
    probe: float = Field(default=1.0, gt=0)
    points: int = Field(default=10_000, ge=100, le=10_000_000)
    range_uncertainty: Fraction = 0.005

    @model_validator(mode="after")
    def _channels_differ(self) -> Self:
        if self.channel == self.switch_channel:
            raise ValueError(f"{_HERE}.channel and switch_channel are the same. Give each its own.")
        return self


class SerialTable(Table):
    port: str = ""
    baud: int = Field(default=115_200, gt=0)
    tick: Time = 1e-6
    time_wrap: int = Field(default=2**32, gt=1)
    reading_wrap: int | None = Field(default=None, gt=1)
    encoder: bool = False


class TransducerTable(Table):
    name: str = ""
    low: Volts = 0.0
    high: Volts = 5.0

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"{_HERE}.low must be below {_HERE}.high.")
        return self


class ReleaseTable(Table):
    kind: Literal["lcus", "numato", "hand"] = "lcus"
    port: str = ""
    channel: int = Field(default=1, ge=1, le=32)
    pulse: Time = Field(default=0.2, le=5)
    unattended: bool = False


class CalibrationTable(Table):
    file: str = Field(default="calibration.json", min_length=1)
    max_age: Time = 30 * 86_400.0


class CaptureTable(Table):
    drops: int = Field(default=3, ge=1)
    before: Time = Field(default=0.2, ge=0.05, le=10)
    duration: Time = Field(default=0.7, ge=0.05, le=50)
    swing: Angle = math.radians(70)
    operator: str = ""
    load: str = ""


class Bounds(Table):
    min: float | None = None
    max: float | None = None
    max_error: Fraction | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"{_HERE}.min is above its max.")
        return self


class InertiaBounds(Bounds):
    min: Annotated[float, _quantity(units.INERTIA, zero=True)] | None = None
    max: Inertia | None = None


class DampingBounds(Bounds):
    min: Damping | None = None
    max: Damping | None = None


class Limits(Table):
    model: Model | None = None
    I_T: InertiaBounds | None = None
    C: DampingBounds | None = None
    I_w: InertiaBounds | None = None


class TubTable(Table):
    """What is left out is as in `sims.bench.Tub`."""

    model: Model = "two-mass"
    I_T: Inertia | None = None
    C: Damping | None = None
    I_w: Inertia | None = None
    friction: Torque | None = None
    travel: Angle | None = None


class SimTable(Table):
    """What is left out is as in `sims.bench.Setup`."""

    enabled: bool = True
    scope: str = "rigol"
    seed: int = Field(default=1, ge=0)
    real_time: bool = False
    noise: Annotated[float, _quantity(units.VOLTAGE, zero=True)] | None = None
    scope_noise: float | None = Field(default=None, ge=0)
    nonlinearity: Annotated[Fraction, Field(le=0.05)] | None = None
    range_gain: Annotated[Fraction, Field(le=0.1)] | None = None
    setting_error: Annotated[float, _quantity(units.ANGLE, zero=True)] | None = None
    switch_field: bool | None = None
    tub: TubTable = TubTable()
    faults: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        from sims.bench import FAULTS

        instrument_name(self.scope, f"{_HERE}.scope")
        for name in self.faults.keys() - FAULTS.keys():
            raise ValueError(f"{_HERE}.faults.{name} is not a fault. {_suggestion(name, list(FAULTS))}")
        return self


class SettingsFile(Table):
    weight: WeightTable
    scope: ScopeTable = ScopeTable()
    serial: SerialTable = SerialTable()
    transducer: TransducerTable = TransducerTable()
    release: ReleaseTable = ReleaseTable()
    calibration: CalibrationTable = CalibrationTable()
    capture: CaptureTable = CaptureTable()
    limits: Limits = Limits()
    sim: SimTable = SimTable.model_construct(enabled=False)

    @model_validator(mode="after")
    def _names_one_bench(self) -> Self:
        if self.scope.address and self.serial.port:
            raise ValueError("both scope.address and serial.port are set. Keep the one that records the transducer.")
        if self.sim.enabled and (self.scope.address or self.serial.port or self.release.port):
            raise ValueError(
                "[sim] is enabled, but an address or port is also set. Set sim.enabled = false, or clear it."
            )
        return self


class Settings(SettingsFile):
    path: Path

    @property
    def calibration_path(self) -> Path:
        return self.path.parent / self.calibration.file


def load_settings(path: Path = SETTINGS_FILE) -> Settings:
    try:
        raw = path.read_bytes()
        content = tomllib.loads(raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except FileNotFoundError:
        raise InputError(f"there is no {path}. Run `tubrig init` first, or `tubrig init --sim` to simulate.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it again with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: {error}. Text and quantities need quotes, as in weight = "20 lbf".') from None
    try:
        return Settings.model_construct(path=path, **dict(SettingsFile.model_validate(content)))
    except ValidationError as error:
        # A misspelt key also leaves the right one missing; the misspelling says more.
        first = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
        raise InputError(f"{path}: {_explain(first)}") from None


def instrument_name(name: str, where: str) -> str:
    """The simulated dialect that `name` stands for."""
    from sims.bench.scopes import INSTRUMENTS, full_name

    if (dialect := full_name(name)) is None:
        raise InputError(
            f'{where}: "{name}" is unknown. Choose rigol, keysight, tektronix or siglent, '
            f"or one of {', '.join(INSTRUMENTS)}."
        )
    return dialect


def _explain(error: Any) -> str:
    key = ".".join(map(str, error["loc"]))
    if error["type"] == "extra_forbidden":
        name, keys = error["loc"][-1], _keys(SettingsFile)
        siblings = [other for other in keys if other.rpartition(".")[0] == key.rpartition(".")[0]]
        homes = [other.rpartition(".")[0] for other in keys if other.endswith(f".{name}")]
        if homes:
            return f"{key} is not a setting. {name} belongs under {' or '.join(f'[{home}]' for home in homes)}."
        return f"{key} is not a setting. {_suggestion(name, [other.rpartition('.')[2] for other in siblings])}"
    if error["type"] == "missing":
        return f"{key} is missing. Add it; `tubrig init` in an empty folder writes an example."
    if error["type"] == "value_error":
        return str(error["ctx"]["error"]).replace(_HERE, key)
    if error["type"] == "model_type":
        return f"{key} must be a table: [{key}], with its keys on the lines below."
    return f"{key} {error['msg'].removeprefix('Input ')}; got {error['input']!r}."


def _suggestion(name: str, known: list[str]) -> str:
    by_lower = {other.lower(): other for other in known}
    close = difflib.get_close_matches(name.lower(), by_lower, n=1)
    return f"Did you mean {by_lower[close[0]]}?" if close else f"Choose from {', '.join(known)}."


def _keys(table: type[Table], prefix: str = "") -> list[str]:
    keys = []
    for name, field in table.model_fields.items():
        keys.append(prefix + name)
        for kind in (field.annotation, *get_args(field.annotation)):
            if isinstance(kind, type) and issubclass(kind, Table):
                keys += _keys(kind, f"{prefix}{name}.")
    return keys
