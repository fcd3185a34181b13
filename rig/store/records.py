"""The JSON records of a session, and the names of its files."""

from typing import Literal

from pydantic import AwareDatetime, field_serializer

from rig.calibration import Calibration
from rig.records import Record

SESSION_FILE = "session.json"
PENDING_FILE = ".pending.json"  # the drop under way, from just before its release until it has been checked
RECORD_FILE = "run.json"
SAMPLES_FILE = "samples.npz"
CHECKSUMS_FILE = "SHA256SUMS"
REJECTION_SUFFIX = ".rejected.json"
AMENDMENTS_SUFFIX = ".amended.json"
STAGE_PREFIX = ".staged-"

State = Literal["complete", "rejected", "aborted"]
Acting = Literal["weight", "spring", "coast", "running"]


class SessionRecord(Record):
    format: int = 2  # 1 until a run is amended: a release that knows no amendments would pass over them
    time: AwareDatetime
    simulated: bool


class Scaling(Record):
    """reading = zero + gain * code, and time = start + interval * tick."""

    gain: float
    zero: float
    start: float
    interval: float
    valid: tuple[float, float] | None = None  # the codes that are not clipped


class ClockRate(Record):
    """A serial device's clock against the computer's. The channels' intervals are already corrected by it."""

    id: str  # shared by the runs whose error is the same
    rate: float  # true seconds in one of the device's
    uncertainty: float  # relative


class RunRecord(Record):
    """A drop, a release from a spring, a coast, or the running drive. Only a drop has a mass and a radius."""

    format: int = 3
    id: str
    state: Literal["complete", "aborted"] = "aborted"  # a rejection comes later, so it is a file beside the run
    reason: str = ""
    time: AwareDatetime
    version: str
    simulated: bool
    operator: str = ""
    load: str = ""
    note: str = ""
    mass: float = 0.0
    radius: float = 0.0
    mass_uncertainty: float | None = None
    radius_uncertainty: float | None = None
    before: float  # the window: seconds of rest before the trigger
    duration: float  # and of fall after it
    switch_level: float
    rest: float  # the reading just before arming, taken on the calibration's own range
    instruments: dict[str, str]
    settings: dict[str, str] = {}  # as read back
    calibration: Calibration
    channels: dict[str, Scaling] = {}  # "angle" and perhaps "switch"; none if nothing was downloaded
    triggered: bool = True
    dropped_lines: int = 0
    broken_lines: int = 0
    checksum: str = ""  # SHA-256 of the samples' file
    spring: float | None = None  # the rate of the spring from which the tub was let go
    spring_uncertainty: float | None = None
    coast: bool = False  # nothing drove the tub, and it was not at rest before time zero
    clock: ClockRate | None = None
    empty: bool = False  # the tub held nothing, so the run joins the fit of any load
    running: bool = False  # the built drive swung the tub throughout; no fit uses it

    @property
    def acting(self) -> Acting:
        return "running" if self.running else "coast" if self.coast else "weight" if self.spring is None else "spring"

    @property
    def from_rest(self) -> bool:
        """Whether the tub was latched until time zero."""
        return not (self.coast or self.running)

    @field_serializer("format")
    def _oldest_format(self, _: int) -> int:
        """A plain drop is written as format 1, which every release reads."""
        return 3 if self.empty or self.running else 1 if self.acting == "weight" else 2


class Note(Record):
    """A file beside a run, written after it."""

    format: int = 1
    checksum: str = ""  # of the run's samples, to find the run if its folder is renamed


class Rejection(Note):
    time: AwareDatetime
    code: str  # the check that failed, or "operator"
    reason: str
    by: str = ""


class Amendment(Record):
    """A later correction. None leaves a value as it was."""

    time: AwareDatetime
    by: str
    reason: str
    mass: float | None = None
    radius: float | None = None
    spring: float | None = None
    load: str | None = None
    calibration: Calibration | None = None
    restored: str | None = None  # the reason of a rejection that was taken back

    def applied_to(self, record: RunRecord) -> RunRecord:
        names = ("mass", "radius", "spring", "load", "calibration")
        changes = {name: value for name in names if (value := getattr(self, name)) is not None}
        for name in {"mass", "spring"} & set(changes):  # these two uncertainties are stated as percentages
            if (uncertainty := getattr(record, f"{name}_uncertainty")) and getattr(record, name):
                changes[f"{name}_uncertainty"] = uncertainty * changes[name] / getattr(record, name)
        return record.model_copy(update=changes)


class Trail(Note):
    amendments: list[Amendment]  # oldest first
