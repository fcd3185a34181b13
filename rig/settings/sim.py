"""The tables of the simulated bench."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig import units
from rig.errors import InputError
from rig.settings.base import (
    HERE,
    Angle,
    Damping,
    Fraction,
    Inertia,
    Model,
    SettingsTable,
    Torque,
    quantity,
    suggestion,
)

_STIFFNESS = units.Kind("a force per length", "N/m", "lbf/in", "8 kN/m")
_KINEMATIC_VISCOSITY = units.Kind("a kinematic viscosity", "m^2/s", "cSt", "2500 cSt")
_Share = Annotated[float, Field(gt=0)]
_Error = Annotated[float, quantity(units.FRACTION, signed=True), Field(gt=-1, le=10)]
_SignedAngle = Annotated[float, quantity(units.ANGLE, signed=True)]
# The keys of each kind of contents, beside its inertia: those that it needs, and those that it may have.
_CONTENT_KEYS = {
    "layer": ((), ("damping", "drag")),
    "liquid": (("viscosity", "radius"), ("modes",)),
    "wave": (("frequency", "damping_ratio"), ("hardening",)),
    "cloth": (("grip",), ()),
}

# What `--tub real` writes in place of the thesis's tub: its lines under [sim], and those under [sim.tub].
REAL_SIM = """\
hum = "1 mV"                    # peak, from the mains
converter_bend = 0.5            # codes
"""
REAL_TUB = """\
I_T = "0.2 kg*m^2"              # without the weight
friction = "0.25 N*m"
empty_friction = "0.15 N*m"     # without the weight of the contents
load_friction = "0.2%"          # of the applied torque
bearing = "0.03 N*m*s"
latch_time = "3 ms"
shear = "0.005 N*m"             # between the layers, at a slip of 1 rad/s
contents = [
    { kind = "layer", inertia = "0.5 kg*m^2", damping = "2.2 N*m*s" },
    { kind = "layer", inertia = "2.3 kg*m^2", damping = "2.6 N*m*s" },
    { kind = "wave", inertia = "0.2 kg*m^2", frequency = "9 rad/s", damping_ratio = "15%", hardening = "0.5%" },
    { kind = "cloth", inertia = "0.3 kg*m^2", grip = "2 N*m" },
]
# wire_stiffness = "8 kN/m"     # a cord that stretches
# landing = "0.2 m"             # the weight lands after this fall, and the tub coasts
"""


class ContentTable(SettingsTable):
    """A `sims.bench.tub.Content`."""

    kind: Literal["layer", "liquid", "wave", "cloth"]
    inertia: Inertia
    damping: Damping | None = None
    drag: Torque | None = None
    viscosity: Annotated[float, quantity(_KINEMATIC_VISCOSITY)] | None = None
    radius: Annotated[float, quantity(units.LENGTH)] | None = None
    modes: int | None = Field(default=None, ge=1, le=50)
    frequency: Annotated[float, quantity(units.ANGULAR_SPEED)] | None = None
    damping_ratio: Fraction | None = None
    hardening: Fraction | None = None
    grip: Annotated[float, quantity(units.TORQUE)] | None = None

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        needed, optional = _CONTENT_KEYS[self.kind]
        for key in sorted(self.model_fields_set - {"kind", "inertia", *needed, *optional}):
            raise ValueError(f"{HERE}.{key} is not a key of a {self.kind}. It takes {', '.join(needed + optional)}.")
        if missing := [key for key in needed if key not in self.model_fields_set]:
            raise ValueError(f"{HERE} is a {self.kind}, so it needs {' and '.join(missing)}.")
        if self.kind == "layer" and not (self.damping or self.drag):
            raise ValueError(f"{HERE} is a layer, so it needs damping or drag.")
        return self


class TubTable(SettingsTable):
    """What is left out is as in `sims.bench.Tub`."""

    model: Model = "two-mass"
    I_T: Inertia | None = None
    C: Damping | None = None
    I_w: Inertia | None = None
    friction: Torque | None = None
    travel: Angle | None = None
    bearing: Damping | None = None
    drag: Torque | None = None
    drag_power: float | None = Field(default=None, gt=0.5, le=4)
    layers: list[Annotated[list[_Share], Field(min_length=2, max_length=2)]] | None = None
    wire_stiffness: Annotated[float, quantity(_STIFFNESS)] | None = None
    latch_time: Annotated[float, quantity(units.TIME, zero=True)] | None = None
    landing: Annotated[float, quantity(units.LENGTH)] | None = None
    contents: list[ContentTable] | None = None
    shear: Torque | None = None
    load_friction: Annotated[Fraction, Field(le=0.5)] | None = None
    empty_friction: Torque | None = None

    @model_validator(mode="after")
    def _every_key_acts(self) -> Self:
        if self.contents is not None:
            for key in sorted(self.model_fields_set & {"model", "C", "I_w", "drag", "layers"}):
                raise ValueError(f"{HERE} has both contents and {key}. The list says all that is in the tub: keep one.")
        kinds = [one.kind for one in self.contents or ()]
        if self.shear and len(self.layers or ()) + kinds.count("layer") < 2 and "liquid" not in kinds:
            raise ValueError(f"{HERE}.shear acts between layers, so it needs two or more. Add one, or remove it.")
        if self.layers is not None and self.model != "two-mass":
            raise ValueError(f'{HERE}.layers needs model = "two-mass": the others have no contents that turn.')
        if self.layers is not None and abs(sum(share for share, _ in self.layers) - 1) > 1e-6:
            raise ValueError(f"{HERE}.layers: the shares of I_w, the first number of each pair, must add up to 1.")
        if self.drag_power is not None and self.drag is None and self.contents is None:
            raise ValueError(f"{HERE}.drag_power does nothing without {HERE}.drag. Add that, or remove it.")
        if self.landing is not None and self.travel is not None:
            raise ValueError(f"{HERE} has both landing and travel. A tub whose weight lands has no end stop: keep one.")
        return self


class DriveTable(SettingsTable):
    """The drive that the simulated operator builds. What is left out is as in `sims.bench.Build`."""

    design: Path = Field(default=Path("design.json"), strict=False)
    spring_error: _Error | None = None
    clutch_error: _Error | None = None
    release_error: _SignedAngle | None = None
    rest: _SignedAngle | None = None
    head_start: Annotated[float, quantity(units.TIME, zero=True), Field(le=300)] | None = None


class SimTable(SettingsTable):
    """What is left out is as in `sims.bench.Setup`."""

    enabled: bool = True
    scope: str = "rigol"
    seed: int = Field(default=1, ge=0)
    real_time: bool = False
    noise: Annotated[float, quantity(units.VOLTAGE, zero=True)] | None = None
    scope_noise: float | None = Field(default=None, ge=0)
    nonlinearity: Annotated[Fraction, Field(le=0.05)] | None = None
    range_gain: Annotated[Fraction, Field(le=0.1)] | None = None
    setting_error: Annotated[float, quantity(units.ANGLE, zero=True)] | None = None
    switch_field: bool | None = None
    hum: Annotated[float, quantity(units.VOLTAGE, zero=True)] | None = None
    mains: Annotated[float, quantity(units.FREQUENCY)] | None = None
    converter_bend: float | None = Field(default=None, ge=0, le=100)
    unwired: Literal["transducer", "switch"] | None = None
    clock_error: Annotated[float, quantity(units.FRACTION, signed=True), Field(ge=-0.5, le=0.5)] | None = None
    resets: bool | None = None
    tub: TubTable = TubTable()
    drive: DriveTable = DriveTable()
    faults: dict[str, Annotated[float, Field(ge=0, le=1)]] = {}

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        from sims.bench import FAULTS, MISTAKES

        instrument_name(self.scope, f"{HERE}.scope")
        for name in self.faults.keys() - FAULTS.keys() - MISTAKES.keys():
            raise ValueError(f"{HERE}.faults.{name} is not a fault. {suggestion(name, [*FAULTS, *MISTAKES])}")
        return self


def instrument_name(name: str, where: str) -> str:
    """The simulated dialect that `name` stands for."""
    from sims.bench.scopes import INSTRUMENTS, full_name

    if (dialect := full_name(name)) is None:
        raise InputError(
            f'{where}: "{name}" is unknown. Choose rigol, keysight, tektronix, siglent or rohde, '
            f"or one of {', '.join(INSTRUMENTS)}."
        )
    return dialect
