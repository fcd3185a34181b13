"""A finished fit, as `tubrig fit` prints, saves and hands it to the drive, damper and report commands."""

from pathlib import Path
from typing import Any

from rig.files import write_text
from rig.records import Record, read_record


class Estimate(Record):
    """A value with its standard error and 95 % interval. None is unknown, or no bound on that side."""

    value: float | None = None
    stderr: float | None = None
    low: float | None = None
    high: float | None = None
    note: str | None = None  # why something is unknown, and what to measure next
    budget: dict[str, float | None] = {}  # the standard error from each source; None where it was not stated


class ModelFit(Record):
    """One model's fit. A parameter that the model lacks is an empty estimate."""

    I_T: Estimate
    C: Estimate = Estimate()
    I_w: Estimate = Estimate()
    friction: Estimate = Estimate()
    release_time: Estimate  # of the first drop
    sse: float
    parameters: list[str]  # the rows and columns of `covariance`: those of I_T, C, I_w, friction that are determined
    covariance: list[list[float]]  # of the whole budget, systematic parts included
    correlation: list[list[float]]
    release_times: list[float]  # one for each drop
    offsets: list[float]  # one for each drop
    lag1: float | None = None  # autocorrelation of the residuals


class DropUsed(Record):
    """One input of the fit, and the part of it that was used."""

    name: str
    source: str  # path of the run or file
    checksum: str
    torque: float
    mass: float | None = None  # with `radius`; None when a torque was given, and I_T then includes the weight's m r^2
    radius: float | None = None
    load: str = ""
    window: tuple[float, float]
    direction: int = 1
    samples: int
    clipped: int = 0
    spikes: int = 0
    simulated: bool = False


class FitWarning(Record):
    code: str
    message: str


class FitRecord(Record):
    format: int = 1
    best: str
    adequate: bool = True  # False when even the best model does not describe the data
    evidence: list[str] = []  # why `best` was chosen
    models: dict[str, ModelFit]
    warnings: list[FitWarning] = []
    drops: list[DropUsed]
    options: dict[str, Any] = {}  # how the sources were read and fitted, so that the work can be repeated
    command: str = ""
    version: str = ""

    @property
    def chosen(self) -> ModelFit:
        return self.models[self.best]

    @property
    def simulated(self) -> bool:
        return any(drop.simulated for drop in self.drops)


def load_fit(path: Path) -> FitRecord:
    return read_record(path, FitRecord, "fit")


def save_fit(record: FitRecord, path: Path) -> None:
    write_text(path, record.model_dump_json(indent=1) + "\n")
