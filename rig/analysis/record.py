"""A finished fit, as `tubrig fit` prints, saves and hands it to the drive, damper and report commands."""

import os
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import SerializerFunctionWrapHandler, computed_field, model_serializer, model_validator

from rig.files import write_text
from rig.records import Record, read_record
from rig.trace import Seen
from rig.units import DAMPING, INERTIA, NUMBER, TORQUE
from rig.view import Displayed

KINDS = {
    "I_T": INERTIA,
    "C": DAMPING,
    "I_w": INERTIA,
    "friction": TORQUE,
    "bearing": DAMPING,
    "drag": TORQUE,
    "drag_power": NUMBER,
}


class _AsStored(Record):
    """A fit that was saved before a key existed is written again without it: that fit says nothing on the matter."""

    _later_keys: ClassVar[set[str]]  # those that format 1 lacks

    @model_serializer(mode="wrap")
    def _without_later_keys(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        absent = self._later_keys - self.model_fields_set
        return {key: value for key, value in handler(self).items() if key not in absent}


class SavedEstimate(Record):
    """A value with its standard error and 95 % interval. None is unknown, or no bound on that side."""

    value: float | None = None
    stderr: float | None = None
    low: float | None = None
    high: float | None = None
    note: str | None = None  # why something is unknown, and what to measure next
    budget: dict[str, float | None] = {}  # the standard error from each source; None where it was not stated


class LaterStretch(Record):
    """From `start` on, a long ring-down reads `offset` plus `gain` times a motion of its own."""

    start: float
    release_time: float
    offset: float
    gain: float
    conditions: dict[str, float]


class ModelFit(_AsStored):
    """One model's fit. A parameter that the model lacks is an empty estimate."""

    _later_keys = {"bearing", "drag", "drag_power", "shifts", "bounds", "conditions"}
    _later_keys |= {"gains", "stretches", "table", "table_covariance"}

    I_T: SavedEstimate
    C: SavedEstimate = SavedEstimate()
    I_w: SavedEstimate = SavedEstimate()
    friction: SavedEstimate = SavedEstimate()
    bearing: SavedEstimate | None = None
    drag: SavedEstimate | None = None  # the torque at a slip of 1 rad/s
    drag_power: SavedEstimate | None = None  # it has a value and no error where it was held at 2
    release_time: SavedEstimate  # of the first drop
    sse: float
    parameters: list[str]  # the rows and columns of `covariance`: those of KINDS that are determined
    covariance: list[list[float]]  # of the whole budget, systematic parts included
    correlation: list[list[float]]
    shifts: dict[str, dict[str, float]] = {}  # what each systematic error, by source and key, adds at one sigma
    bounds: dict[str, float] = {}  # for each term that is not in use, the most of it that the data allow
    # For drawing the curve, determined or not; None is infinite. Where nothing sets the scale, I_T is 1 here.
    optimum: dict[str, float | None] = {}
    conditions: list[dict[str, float]] = []  # for each drop: what else was fitted of it, as `fitting.motion` takes it
    release_times: list[float]  # one for each drop
    offsets: list[float]  # one for each drop
    gains: list[float] = []  # for each drop: its readings over its fitted motion; not 1 where an error was found
    stretches: list[list[LaterStretch]] = []  # for each drop: those after its first
    table: dict[str, float] | None = None  # the tub part by part, as `fitting.Fit.table`; None if it is undetermined
    table_covariance: list[list[float]] | None = None  # in the table's order, of the whole budget
    lag1: float | None = None  # autocorrelation of the residuals
    iterations: list[dict[str, float | None]] = []  # the Newton steps, of a fit made as in the thesis

    @property
    def estimates(self) -> dict[str, SavedEstimate]:
        """The tub's parameters that this model has, determined or not."""
        return {name: getattr(self, name) for name in KINDS if getattr(self, name) not in (None, SavedEstimate())}


class DropUsed(_AsStored):
    """One input of the fit, and the part of it that was used."""

    _later_keys = {"acting", "seen", "spring", "landing", "empty", "event", "left_out"}

    name: str
    source: str  # path of the run or file; in a saved fit, relative to that file
    checksum: str
    torque: float | None  # zero for a coast or a spring; None if it is unknown
    mass: float | None = None  # with `radius`; None when a torque was given, and I_T then includes the weight's m r^2
    radius: float | None = None
    load: str = ""
    window: tuple[float, float]
    direction: int = 1
    samples: int
    clipped: int = 0
    spikes: int = 0
    unwrapped: bool = False
    simulated: bool = False
    acting: Literal["torque", "step", "spring", "coast"] = "torque"
    seen: Seen = "angle"
    spring: float | None = None
    landing: float | None = None  # when the torque ended, if the coast after it is in the fit
    empty: bool = False  # the tub had nothing in it
    event: int | None = None  # its number, if its source holds several
    left_out: list[tuple[float, float]] = []  # seconds beside it in which the tub moved, but was handled or driven

    @property
    def added_inertia(self) -> float:
        return self.mass * self.radius**2 if self.mass and self.radius else 0.0

    @property
    def source_name(self) -> str:
        """Its name without the number of its event."""
        return self.name.removesuffix(f" #{self.event}")


class FitWarning(Record):
    code: str
    message: str


class Rival(Record):
    """Another tub that fits the data as well as the answer does, under another law of drag."""

    law: str  # in words
    values: dict[str, float]  # a table, or the names in KINDS; what is left out is zero, but I_w is then infinite


class PartFit(Record):
    """One part of the contents. It has those estimates that belong to its kind."""

    kind: Literal["layer", "wave", "cloth"]
    inertia: SavedEstimate
    damping: SavedEstimate | None = None
    drag: SavedEstimate | None = None
    stiffness: SavedEstimate | None = None
    grip: SavedEstimate | None = None  # the torque at which cloth slips
    time_constant: SavedEstimate | None = None  # in which a layer takes up the wall's speed, at a slip of 1 rad/s
    frequency: SavedEstimate | None = None  # of a wave, in rad/s
    damping_ratio: SavedEstimate | None = None


class SwingFit(Record):
    """Of a rigid body on a spring."""

    period: SavedEstimate  # the mean
    half_life: SavedEstimate  # of the amplitude's first halving, by every loss together
    damping_ratio: SavedEstimate  # the viscous one that would give that half-life
    spring: SavedEstimate | None = None  # its rate, where that was unknown and something else sets the scale


class Rates(Record):
    """Of a rigid tub: at speed w it loses speed at dry + viscous w + drag w^drag_power."""

    dry: SavedEstimate | None = None
    viscous: SavedEstimate | None = None
    drag: SavedEstimate | None = None
    drag_power: SavedEstimate | None = None


class Loss(Record):
    """What a coasting tub loses at one speed. Torque and power need its inertia."""

    speed: float
    deceleration: SavedEstimate
    time_constant: SavedEstimate | None = None  # the speed over the deceleration
    torque: SavedEstimate | None = None
    power: SavedEstimate | None = None


class FitRecord(_AsStored, Displayed):
    _later_keys = {"terms", "linear", "rivals", "measured_slip", "rates", "time_constant", "top_speed", "losses"}
    _later_keys |= {"contents", "swing", "misfit"}

    format: int = 3  # a fit that an older format holds whole is written as that
    best: str
    adequate: bool = True  # False when even the best model does not describe the data
    evidence: list[str] = []  # why `best` was chosen
    models: dict[str, ModelFit]
    terms: list[str] = []  # of friction, bearing and drag: those that the best model uses
    contents: list[PartFit] = []
    swing: SwingFit | None = None
    misfit: float | None = None  # the rms that is neither model nor noise, as a share of the travel
    linear: ModelFit | None = None  # the best model as the thesis has it, if it has terms or several parts
    rivals: list[Rival] | None = None  # None: not looked for
    measured_slip: float | None = None  # the greatest slip speed in the data
    rates: Rates | None = None  # None for a tub with contents
    time_constant: SavedEstimate | None = None  # I_T / C, where there is no drag
    top_speed: SavedEstimate | None = None  # that the first drop tends to, if it is a step of unknown torque
    losses: list[Loss] = []  # if a coast is in the fit
    warnings: list[FitWarning] = []
    drops: list[DropUsed]
    options: dict[str, Any] = {}  # how the sources were read and fitted, so that the work can be repeated
    command: str = ""
    version: str = ""

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.best not in self.models or not self.drops:
            raise ValueError("the best model or the drops are missing")
        for fit in self.models.values():
            if {len(fit.covariance), *map(len, fit.covariance)} != {len(fit.parameters)}:
                raise ValueError("a covariance does not match its parameters")
        return self

    @computed_field  # type: ignore[prop-decorator]
    @property
    def includes_weight_inertia(self) -> bool:
        return any(drop.mass is None and drop.acting == "torque" for drop in self.drops)

    @property
    def has_scale(self) -> bool:
        """False where only `rates` are known: no torque, spring or inertia was given."""
        loaded = [drop for drop in self.drops if not drop.empty] or self.drops
        return bool(self.options.get("inertia")) or any(drop.acting == "torque" or drop.spring for drop in loaded)

    @property
    def chosen(self) -> ModelFit:
        return self.models[self.best]

    @computed_field  # type: ignore[prop-decorator]
    @property
    def simulated(self) -> bool:
        return any(drop.simulated for drop in self.drops)


def by_source(record: FitRecord) -> list[range]:
    """The places among the drops of each source's events."""
    drops = record.drops
    goes_on = [one.source == last.source and (one.event or 0) - 1 == last.event for last, one in pairwise(drops)]
    starts = [0, *(place for place, same in enumerate(goes_on, 1) if not same), len(drops)]
    return [range(start, end) for start, end in pairwise(starts)]


def load_fit(path: Path) -> FitRecord:
    return _moved(read_record(path, FitRecord, "fit"), lambda source: Path(os.path.normpath(path.parent / source)))


def save_fit(record: FitRecord, path: Path) -> None:
    """Sources are stored relative to the file, so that a folder holding both can be moved."""

    def relative(source: str) -> Path:
        try:
            return Path(os.path.relpath(source, path.parent))
        except ValueError:  # on another drive
            return Path(source).absolute()

    write_text(path, _moved(record, relative).model_dump_json(indent=1) + "\n")


def _moved(record: FitRecord, move: Callable[[str], Path]) -> FitRecord:
    drops = [drop.model_copy(update={"source": move(drop.source).as_posix()}) for drop in record.drops]
    return record.model_copy(update={"drops": drops})


Estimate = SavedEstimate  # its released name
