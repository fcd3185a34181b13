"""The tables of rig.toml, but for those of the simulated bench."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from rig import units
from rig.settings.base import HERE, Angle, Damping, Fraction, Inertia, Model, SettingsTable, Time, Volts, quantity


class ScopeTable(SettingsTable):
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
    dialect: str = "auto"

    @field_validator("dialect")
    @classmethod
    def _dialect_is_known(cls, name: str) -> str:
        from drivers.scopes import DIALECTS

        known = ["auto", *(kind.name for kind in DIALECTS)]
        if name.casefold() not in known:
            raise ValueError(f'{HERE}: there is no dialect "{name}". Choose from {", ".join(known)}.')
        return name.casefold()

    @model_validator(mode="after")
    def _channels_differ(self) -> Self:
        if self.channel == self.switch_channel:
            raise ValueError(f"{HERE}.channel and switch_channel are the same. Give each its own.")
        return self


class SerialTable(SettingsTable):
    port: str = ""
    baud: int = Field(default=115_200, gt=0)
    tick: Time = 1e-6
    time_wrap: int = Field(default=2**32, gt=1)
    reading_wrap: int | None = Field(default=None, gt=1)
    encoder: bool = False
    counts_per_turn: int | None = Field(default=None, gt=0)  # of an encoder, which then needs no calibration

    @model_validator(mode="after")
    def _only_an_encoder_counts(self) -> Self:
        if self.counts_per_turn and not self.encoder:
            raise ValueError(f"{HERE}.counts_per_turn is for an encoder. Set {HERE}.encoder = true, or remove it.")
        return self


class TransducerTable(SettingsTable):
    name: str = ""
    low: Volts = 0.0
    high: Volts = 5.0

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.low >= self.high:
            raise ValueError(f"{HERE}.low must be below {HERE}.high.")
        return self


class CalibrationTable(SettingsTable):
    file: str = Field(default="calibration.json", min_length=1)
    max_age: Time = 30 * 86_400.0


class WeightTable(SettingsTable):
    weight: Annotated[float, quantity(units.WEIGHT)]
    radius: Annotated[float, quantity(units.LENGTH)]
    weight_uncertainty: Fraction | None = None
    radius_uncertainty: Annotated[float, quantity(units.LENGTH, zero=True)] | None = None


class ReleaseTable(SettingsTable):
    kind: Literal["lcus", "numato", "hand"] = "lcus"
    port: str = ""
    channel: int = Field(default=1, ge=1, le=32)
    pulse: Time = Field(default=0.2, le=5)
    unattended: bool = False
    countdown: Time = Field(default=3.0, ge=1, le=30)
    expires: Time = Field(default=30.0, ge=1, le=120)  # a confirmation, besides the countdown and the record's lead


class ListedWeight(SettingsTable):
    weight: Annotated[float, quantity(units.WEIGHT)]
    duration: Time | None = Field(default=None, ge=0.05, le=50)


class CaptureTable(SettingsTable):
    drops: int = Field(default=3, ge=1)
    before: Time = Field(default=0.2, ge=0.05, le=10)
    duration: Time = Field(default=0.7, ge=0.05, le=50)
    swing: Angle = math.radians(70)
    operator: str = ""
    load: str = ""
    weights: list[ListedWeight] | None = None  # to drop in place of weight.weight
    starts: list[Annotated[float, quantity(units.ANGLE, signed=True)]] | None = None  # None: chosen to suit


class SpringTable(SettingsTable):
    wind: Angle = Field(default=math.radians(115), le=2 * math.pi)
    duration: Time = Field(default=2.5, ge=0.05, le=50)
    uncertainty: Fraction | None = None  # of its rate


class CoastTable(SettingsTable):
    duration: Time = Field(default=10.0, ge=0.05, le=50)


class Bounds(SettingsTable):
    min: float | None = None
    max: float | None = None
    max_error: Fraction | None = None

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"{HERE}.min is above its max.")
        return self


class InertiaBounds(Bounds):
    min: Annotated[float, quantity(units.INERTIA, zero=True)] | None = None
    max: Inertia | None = None


class DampingBounds(Bounds):
    min: Damping | None = None
    max: Damping | None = None


class LimitsTable(SettingsTable):
    model: Model | None = None
    I_T: InertiaBounds | None = None
    C: DampingBounds | None = None
    I_w: InertiaBounds | None = None
