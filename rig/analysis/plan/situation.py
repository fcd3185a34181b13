"""What a plan starts from: a tub, the records made so far, their errors, and what the bench allows. All in SI."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fitting
from rig import store, units
from rig.analysis.record import DropUsed, FitRecord, ModelFit
from rig.calibration import Calibration, load_calibration
from rig.calibration.fit import fit_calibration
from rig.errors import InputError
from rig.settings import Settings
from rig.trace import Array
from rig.units import GRAVITY, System

_THESIS_TUB, _THESIS_TORQUE, _THESIS_TIME = {"I_T": 0.184, "C": 6.24, "I_w": 3.425}, 7.48, 0.7
_USUAL_START = math.radians(80)
_TYPICAL_NOISE = 0.002  # of the turn: a 10-bit converter, with some noise from the transducer


@dataclass(frozen=True)
class Allowed:
    """What the user says that the bench can do, and what the tub is for."""

    max_mass: float | None = None  # None: twice a lone weight, or else the heaviest so far
    max_turn: float | None = None  # before the weight lands or the tub meets a stop; None: as far as it has turned
    max_fall: float | None = None  # the same, as the weight's height
    slip: float = 12.0  # the speed at which the drag matters; a washing machine's drive runs at 10 to 16


@dataclass(frozen=True)
class PlannedDrop:
    """One record, made or to be made."""

    torque: float  # zero on a spring or in a coast
    radius: float | None  # None where only the torque is known
    duration: float  # of the fall, the swing or the coast
    start: float = 0.0  # the angle at the release
    landed: float = 0.0  # the seconds recorded after the weight has landed
    spring: float = 0.0
    wind: float = 0.0  # how far it is wound against the spring
    speeds: tuple[float, float] = (0.0, 0.0)  # of the tub and its contents, at the start of a coast
    samples: int | None = None  # known only once it is made
    empty: bool = False  # the tub holds nothing

    @property
    def recorded(self) -> float:
        return self.duration + self.landed

    @property
    def mass(self) -> float | None:
        return self.torque / GRAVITY / self.radius if self.radius else None

    @property
    def conditions(self) -> dict[str, float]:
        """As `fitting.motion` takes them."""
        return {
            "torque": self.torque + self.spring * self.wind,
            "added_inertia": self.torque / GRAVITY * (self.radius or 0.0),
            "spring": self.spring,
            "landing": self.duration if self.landed else math.inf,
            "speed": self.speeds[0],
            "contents_speed": self.speeds[1],
        }


@dataclass(frozen=True)
class Situation:
    record: FitRecord | None
    settings: Settings | None
    allowed: Allowed
    system: System
    tub: Mapping[str, float]  # the headline figures, and the table of parts if there are several
    done: tuple[PlannedDrop, ...]  # before any drop, the one that rig.toml describes
    proven: tuple[PlannedDrop, ...]  # the falls really made, or that one: a planned fall shows nothing safe
    calibration: Calibration | None  # None for files, and for an encoder that has none yet
    errors: Mapping[str, float]  # the noise of a sample; and the relative errors of the weight, radius and gain
    samples: int  # in the reference's record
    before: float  # seconds of rest in it
    session: Path | None = None  # where `capture` adds to these drops
    direction: int = 1

    @property
    def model(self) -> str:
        return self.record.best if self.record else "two-mass"

    @property
    def reference(self) -> PlannedDrop:
        return self.proven[-1]

    @property
    def falls(self) -> list[PlannedDrop]:
        return [drop for drop in self.done if drop.torque and not drop.empty]

    @property
    def at_bench(self) -> bool:
        """Whether `tubrig capture` makes the records, as opposed to files from elsewhere."""
        return self.record is None or self.session is not None

    def motion(self, drop: PlannedDrop, elapsed: Array) -> fitting.Motion:
        if drop.empty:
            hub = {"I_T": self.tub["I_T"], "C": self.tub.get("bearing", 0.0)}
            return fitting.motion("one-mass", hub, elapsed=elapsed, **drop.conditions)
        return fitting.motion(self.model, {"C": 0.0, **self.tub}, elapsed=elapsed, **drop.conditions)

    def turn(self, drop: PlannedDrop) -> float:
        """From the lowest angle of the record to the highest."""
        return float(np.ptp(self.motion(drop, np.linspace(0, drop.duration, 60)).angle))

    def slip(self, *drops: PlannedDrop) -> float:
        """The greatest speed of the tub against its contents."""
        motions = (self.motion(drop, np.linspace(0, drop.duration, 200)) for drop in set(drops) if not drop.empty)
        return max(float(np.abs(motion.speed - motion.contents_speed).max()) for motion in motions)


def read_travel(text: str | None) -> tuple[float | None, float | None]:
    """As the tub's turn, or as the weight's fall."""
    if text is None:
        return None, None
    if units.unit_factor(units.split(text, "`travel=`", units.LENGTH)[1], units.ANGLE):
        return units.parse_positive(text, units.ANGLE, "`travel=`"), None
    return None, units.parse_positive(text, units.LENGTH, "`travel=`")


def before_any_drop(settings: Settings, allowed: Allowed, system: System) -> Situation:
    """The tub is taken to be the thesis's, scaled to turn as far as rig.toml expects."""
    weight, capture = settings.weight, settings.capture
    drop = PlannedDrop(weight.weight * GRAVITY * weight.radius, weight.radius, capture.duration, _USUAL_START)
    typical = fitting.motion("two-mass", _THESIS_TUB, _THESIS_TORQUE, [_THESIS_TIME], 0.064).angle[0]
    size, slowness = drop.torque / _THESIS_TORQUE * typical / capture.swing, capture.duration / _THESIS_TIME
    tub = {name: value * size * slowness ** (1 if name == "C" else 2) for name, value in _THESIS_TUB.items()}
    errors = {
        "noise": _TYPICAL_NOISE * capture.swing,
        "weight": weight.weight_uncertainty or 0.0,
        "radius": (weight.radius_uncertainty or 0.0) / weight.radius,
    }
    samples = round(capture.duration * 1000) if settings.serial.port else settings.scope.points
    calibration = _expected_calibration(settings)
    return Situation(
        None, settings, allowed, system, tub, (drop,), (drop,), calibration, errors, samples, capture.before
    )


def after_drops(record: FitRecord, settings: Settings | None, allowed: Allowed, system: System) -> Situation:
    fit, runs = record.chosen, [_run_of(drop) for drop in record.drops]
    done = {at: _as_planned(record, at, runs[at]) for at, drop in enumerate(record.drops) if drop.acting != "step"}
    falls = [at for at, drop in done.items() if drop.torque and not drop.empty]
    last, run = record.drops[falls[-1]], runs[falls[-1]]
    calibration, session = run.calibration if run else None, Path(last.source).parent
    if run and (replacement := record.options.get("reading", {}).get("calibration")):
        with suppress(InputError):
            calibration = load_calibration(Path(replacement))
    errors = {source: _relative_error(fit, source) for source in ("weight", "radius", "gain")}
    return Situation(
        record,
        settings,
        allowed,
        system,
        _tub_of(fit),
        tuple(done.values()),
        tuple(done[at] for at in falls),
        calibration,
        errors | {"noise": math.sqrt(fit.sse / sum(drop.samples for drop in record.drops)) or 1e-9},
        last.samples,
        before=max(fit.release_times[falls[-1]] - last.window[0], 0.0),
        session=session if run and store.is_session(session) else None,
        direction=last.direction,
    )


def _expected_calibration(settings: Settings) -> Calibration | None:
    """The bench's own, or else that of a fair potentiometer whose marks are set to a twentieth of a degree."""
    with suppress(InputError):
        return load_calibration(settings.calibration_path)
    if settings.serial.encoder:
        return None
    marks = np.radians(np.arange(0, 341, 10.0))
    true = marks + np.random.default_rng(1).normal(0, math.radians(0.05), len(marks))
    typical = fit_calibration(marks, true + 0.01 * np.sin(true) + 0.004 * np.sin(2 * true))
    is_serial = settings.serial.port or (settings.sim.enabled and settings.sim.scope == "serial")
    return typical.model_copy(
        update={"unit": "count"} if is_serial else {"range_gain": settings.scope.range_uncertainty}
    )


def _run_of(drop: DropUsed) -> store.RunRecord | None:
    path = Path(drop.source)
    run = store.open_run(path).record if path.is_dir() else None
    return run if run and run.checksum == drop.checksum else None


def _as_planned(record: FitRecord, index: int, run: store.RunRecord | None) -> PlannedDrop:
    drop, fit = record.drops[index], record.chosen
    fitted = fit.conditions[index] if fit.conditions else {}
    recorded = drop.window[1] - fit.release_times[index]
    if run and drop.acting != "coast" and recorded > 0.97 * run.duration:  # otherwise it ends where the weight landed
        recorded = run.duration
    duration, rate = min(fitted.get("landing", math.inf), recorded), fitted.get("spring", drop.spring or 0.0)
    return PlannedDrop(
        drop.torque or 0.0,
        drop.radius if drop.mass else None,
        duration,
        start=float(run.calibration.angle(np.array([run.rest]))[0]) if run else 0.0,
        landed=recorded - duration,
        spring=rate,
        wind=fitted["torque"] / rate if rate else 0.0,
        speeds=(fitted.get("speed", 0.0), fitted.get("contents_speed", 0.0)),
        samples=drop.samples,
        empty=drop.empty,
    )


def _tub_of(fit: ModelFit) -> dict[str, float]:
    """The optimum. An inertia that the data only bound is taken at its bound, if the optimum is no use."""
    tub = {name: fit.optimum.get(name) or estimate.value or 0.0 for name, estimate in fit.estimates.items()}
    if fit.I_T.value is None and fit.I_T.high:
        tub["I_T"] = max(tub["I_T"], fit.I_T.high / 2)
    if "I_w" in tub and fit.I_w.value is None:
        tub["I_w"] = fit.I_w.low or tub["I_w"] or tub["I_T"]
    parts = {name: value for name, value in fit.optimum.items() if "." in name}
    known = {name: value for name, value in parts.items() if value is not None}
    return tub | known if known == parts else tub


def _relative_error(fit: ModelFit, source: str) -> float:
    """The fitted values are in proportion to the weight, the radius and the gain, so they show those errors' sizes."""
    for name in ("C", "I_w", "I_T"):
        if name in fit.parameters and (value := getattr(fit, name).value):
            shifts = [moved[name] for key, moved in fit.shifts.items() if key.startswith(source)]
            return abs(sum(shifts) or getattr(fit, name).budget.get(source) or 0.0) / value
    return 0.0
