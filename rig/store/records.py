"""The JSON records of a session, and the names of its files."""

from typing import Literal

from pydantic import AwareDatetime

from rig.calibration import Calibration
from rig.records import Record

SESSION_FILE = "session.json"
PENDING_FILE = ".pending.json"  # the drop under way, from just before its release until it has been checked
RECORD_FILE = "run.json"
SAMPLES_FILE = "samples.npz"
CHECKSUMS_FILE = "SHA256SUMS"
REJECTION_SUFFIX = ".rejected.json"

State = Literal["complete", "rejected", "aborted"]


class SessionRecord(Record):
    format: int = 1
    time: AwareDatetime
    simulated: bool


class Scaling(Record):
    """reading = zero + gain * code, and time = start + interval * tick."""

    gain: float
    zero: float
    start: float
    interval: float
    valid: tuple[float, float] | None = None  # the codes that are not clipped


class RunRecord(Record):
    format: int = 1
    id: str
    state: Literal["complete", "aborted"] = "aborted"  # a rejection comes later, so it is a file beside the run
    reason: str = ""
    time: AwareDatetime
    version: str
    simulated: bool
    operator: str = ""
    load: str = ""
    note: str = ""
    mass: float
    radius: float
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


class Rejection(Record):
    format: int = 1
    time: AwareDatetime
    code: str  # the check that failed, or "operator"
    reason: str
