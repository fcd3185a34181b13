"""The steps that could be taken, in words and commands. A kind may be offered several ways, of which one is kept."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rig import units
from rig.analysis.plan import bench
from rig.analysis.plan.result import RankedStep
from rig.analysis.plan.situation import PlannedDrop, Situation
from rig.settings import SETTINGS_FILE
from rig.spelling import command, reference
from rig.view import listed

_COUNT = 2  # drops of each new kind: the second shows whether the first repeats
_MOST_REPEATS = 12
# The finest that a lab's ordinary tools reach. No step asks for more.
_FINEST_WEIGHT, _FINEST_RADIUS, _FINEST_RANGES, _FINEST_MARKS = 0.0002, 0.0005, 0.001, math.radians(0.02)
_WHY = {
    "weights": "Friction, drag and inertia each change with the weight in their own way, which tells them apart.",
    "repeat": "More drops average the noise away.",
    "starts": "Each start uses another stretch of the transducer's track, so its unevenness averages away.",
    "longer": "The tub and its contents get further up to speed, where inertia and drag differ most.",
}
_TITLES = {
    "repeat": "Repeat the same drops",
    "starts": "Repeat from other start angles",
    "longer": "Record longer falls",
}


class Candidate(NamedTuple):
    step: RankedStep  # with no gain worked out yet
    effort: float  # the work, in drops
    situation: Situation  # with any error that the step would shrink
    added: tuple[PlannedDrop, ...] = ()


def candidates(situation: Situation) -> Iterator[Candidate]:
    for torques in bench.other_torques(situation):
        yield from _drop_steps(situation, "weights", bench.safe_falls(situation, torques), _COUNT)
    latest = {f"{drop.torque:.5g}": drop for drop in situation.falls}.values()
    same = [replace(drop, samples=None) for drop in sorted(latest, key=lambda drop: drop.torque)]
    longest = bench.safe_falls(situation, [drop.torque for drop in same])
    again = same if bench.within_limits(situation, same) else longest
    doubled = max(min(len(situation.falls), _MOST_REPEATS) // len(same), _COUNT)
    yield from _drop_steps(situation, "repeat", again, doubled)
    if bench.longest_turn(situation) > 1.2 * bench.turned_so_far(situation):
        yield from _drop_steps(situation, "longer", longest, _COUNT)
    if release := bench.spring_release(situation):
        yield _spring_step(situation, release)
    if fall := bench.empty_fall(situation):
        yield _empty_tub_step(situation, fall)
    yield from _measuring_steps(situation)
    yield from _calibration_steps(situation)


def first_capture(situation: Situation) -> Iterator[Candidate]:
    """Before any drop: rig.toml's own weights if they will do, or else lines that list others."""
    settings, known = situation.settings, situation.reference
    assert settings is not None
    falls = [
        replace(known, torque=known.torque * mass / settings.weight.weight, duration=settings.duration_of(mass))
        for mass in settings.masses
    ]
    count, lines = settings.capture.drops, list[str]()
    if len(bench.distinct_torques(falls)) == 1 or not bench.within_limits(situation, falls):
        torques = sorted([known.torque, *next(bench.other_torques(situation), [])])
        falls, count = bench.safe_falls(situation, torques), _COUNT
        entries = (f'    {{ weight = "{_weight(situation, one)}", duration = "{one.duration:g} s" }},' for one in falls)
        lines = ["[capture]", f"drops = {count}", "weights = [", *entries, "]"]
    commands = [_capture(situation)]
    if not (settings.calibration_path.exists() or settings.serial.counts_per_turn):
        commands.insert(0, _command(situation, "calibrate"))
    if falls:
        step, effort, _, added = _drop_step(situation, "weights", falls, count, [])
        step = replace(step, commands=tuple(commands), settings=tuple(lines))
        yield Candidate(step, effort, replace(situation, done=()), added)


def _drop_steps(situation: Situation, kind: str, falls: Sequence[PlannedDrop], count: int) -> Iterator[Candidate]:
    """From where the drops so far started, and from angles spread along the track."""
    if falls and bench.may_start_as_before(situation, falls):
        yield _drop_step(situation, kind, falls, count, [])
    if falls and situation.at_bench and (starts := bench.spread_starts(situation, falls, count)):
        yield _drop_step(situation, "starts" if kind == "repeat" else kind, falls, count, starts)


def _drop_step(
    situation: Situation, kind: str, falls: Sequence[PlannedDrop], count: int, starts: list[float]
) -> Candidate:
    weights, durations = [_weight(situation, drop) for drop in falls], [f"{drop.recorded:.3g} s" for drop in falls]
    angles = [f"{math.degrees(start):z.0f} deg" for start in starts]
    each = listed([f"{weight} for {duration}" for weight, duration in zip(weights, durations, strict=True)])
    detail = f"Make {count} {'drops' if count > 1 else 'drop'} {'each of' if falls[1:] else 'of'} {each}"
    detail += f", starting in turn from {listed(angles)}. {_WHY[kind]}" if starts else f". {_WHY[kind]}"
    if kind == "weights":
        detail += " Weights near these will do: type the true ones."
    if falls[-1].torque > 1.001 * max(drop.torque for drop in situation.falls) and not situation.allowed.max_mass:
        detail += f" First check that the wire, latch and frame are rated for {weights[-1]}"
        detail += "; if not, plan again with `max_weight=`." if falls[-1].mass else "."
    drops = tuple(replace(drop, start=start) for drop in falls for start in starts or [drop.start] * count)
    step = RankedStep(
        kind,
        _TITLES.get(kind) or f"Drop {listed(weights)}",
        detail,
        (_capture(situation, weight=weights, duration=durations, start=angles, drops=count),),
        drops=count,
        masses=tuple(drop.mass for drop in falls if drop.mass),
        durations=tuple(round(drop.recorded, 6) for drop in falls),
        starts=tuple(starts * len(falls)),
    )
    step = step if situation.at_bench else _for_files(step, f"{'weight' if falls[0].mass else 'torque'},{weights[0]}")
    return Candidate(step, len(drops) * (1.1 if starts else 1) + len(falls) - 1, situation, drops)


def _spring_step(situation: Situation, release: PlannedDrop) -> Candidate:
    rate, wind = _roughly(situation, release.spring, units.SPRING), f"{math.degrees(release.wind):.0f} deg"
    detail = (
        f"Take the weight off, fit a spring of about {rate}, wind the tub back {wind} and let it go, {_COUNT} times, "
        f"recording {release.duration:g} s. That reaches a slip of {situation.slip(release):.0f} rad/s, and the drops "
        f"only {situation.slip(*situation.done):.2g}. The latch must hold "
        f"{_roughly(situation, release.spring * release.wind, units.TORQUE)}. Type the spring's stated rate: the fit "
        "finds the true one from the drops."
    )
    commands = (_capture(situation, spring=rate, duration=f"{release.duration:g} s", drops=_COUNT),)
    step = RankedStep("spring", "Let the tub go from a spring", detail, commands, ("[spring]", f'wind = "{wind}"'))
    step = replace(step, drops=_COUNT, durations=(release.duration,), spring=release.spring)
    step = step if situation.at_bench else _for_files(step, f"spring,{rate}")
    return Candidate(step, 15, situation, (release,) * _COUNT)


def _empty_tub_step(situation: Situation, fall: PlannedDrop) -> Candidate:
    detail = (
        f"Take out the water and the load, and make {_COUNT} drops of a tenth of the usual weight: an empty tub turns "
        "many times faster. That measures the bearing's drag, which otherwise looks like a slow layer of the contents."
    )
    commands = (_capture(situation, empty=True, drops=_COUNT),) if situation.at_bench else ()
    if not commands:
        detail += " Fit the old files again, and name the new ones with `empty=`."
    step = RankedStep("empty", "Record the empty tub", detail, commands, drops=_COUNT, empty=True)
    return Candidate(step, 8, situation, (fall,) * _COUNT)


def _for_files(step: RankedStep, first_line: str) -> RankedStep:
    """No command makes more of the records that came as files."""
    how = f"Fit the old and new files together: a line such as `{first_line}` above a file's table says what drove it."
    return replace(step, detail=f"{step.detail} {how}", commands=(), settings=())


def _measuring_steps(situation: Situation) -> Iterator[Candidate]:
    def step(kind: str, source: str, title: str, how: str, setting: str) -> Candidate:
        name, finer = f"{source}_uncertainty", _percent(situation.errors[source] / 2)
        if situation.session:
            how += f" If it differs, put the runs right: give `tubrig runs` `amend=` and {reference(source)}."
        elif situation.record:
            how += f' Then fit again with `{name}="{finer}"`.'
        lines = ("[weight]", f'{name} = "{setting}"') if situation.at_bench else ()
        halved = replace(situation, errors={**situation.errors, source: situation.errors[source] / 2})
        return Candidate(RankedStep(kind, title, how, _refit(situation, **{name: finer}), lines), 4, halved)

    if (weight := situation.errors["weight"] / 2) >= _FINEST_WEIGHT:
        how = f"Weigh each, with its hook, to {_percent(weight)}."
        yield step("weighing", "weight", "Weigh the weights more finely", how, _percent(weight))
    if (radius := situation.errors["radius"] / 2) >= _FINEST_RADIUS and (length := situation.reference.radius):
        fine = _roughly(situation, radius * length, units.LENGTH)
        how = f"Measure how far the weight moves in a whole number of turns, to get the radius to {fine}."
        yield step("radius", "radius", "Measure the radius more finely", how, fine)


def _calibration_steps(situation: Situation) -> Iterator[Candidate]:
    calibration, settings = situation.calibration, situation.settings
    if calibration is None or not situation.at_bench:
        return
    commands, keep = [_command(situation, "calibrate")], ""
    if session := situation.session:
        file = settings.calibration_path.as_posix() if settings else "calibration.json"
        amend = command("runs", session.as_posix(), amend="all", calibration=file, reason="measured again")
        commands += [amend, *_refit(situation)]
        keep = " Leave the transducer on its shaft, and the new calibration serves the old drops."
    if calibration.scatter / 2 >= _FINEST_MARKS:
        now = math.degrees(calibration.scatter)
        how = f"Use a long pointer or a dividing plate to set each mark to {now / 2:.2g} deg, not {now:.2g}.{keep}"
        finer = calibration.model_copy(update={"errors": [[part / 2 for part in row] for row in calibration.errors]})
        step = RankedStep("calibration", "Calibrate more carefully", how, tuple(commands))
        yield Candidate(step, 10, replace(situation, calibration=finer))
    if (ranges := calibration.range_gain / 2) >= _FINEST_RANGES:
        how = (
            "Read one step of voltage on the scope's range for calibrating, and on those for the drops. If they agree "
            f"to {_percent(ranges)}, say so in rig.toml and calibrate again.{keep}"
        )
        lines = ("[scope]", f'range_uncertainty = "{_percent(ranges)}"')
        step = RankedStep("ranges", "Check the scope's ranges", how, tuple(commands), lines)
        yield Candidate(step, 12, replace(situation, calibration=calibration.model_copy(update={"range_gain": ranges})))


def _capture(situation: Situation, **inputs: object) -> str:
    return _command(situation, "capture", situation.session.as_posix() if situation.session else "tub", **inputs)


def _refit(situation: Situation, **inputs: object) -> tuple[str, ...]:
    return (_command(situation, "fit", situation.session.as_posix(), **inputs),) if situation.session else ()


def _command(situation: Situation, job: str, *session: str, **inputs: object) -> str:
    record, settings = situation.record, situation.settings
    loads = [drop.load for drop in record.drops if not drop.empty] if record else []
    load = loads[-1] if loads and session and not inputs.get("empty") else ""
    rig = settings.path.as_posix() if settings and settings.path != SETTINGS_FILE else None
    return command(job, *session, **inputs, load=load or None, rig=rig)


def _weight(situation: Situation, drop: PlannedDrop) -> str:
    size, name = bench.weight_unit(drop, situation.system)
    return f"{drop.torque / size:.7g} {name}"


def _roughly(situation: Situation, value: float, kind: units.Kind) -> str:
    return units.show(value, kind, situation.system, 2)


def _percent(fraction: float) -> str:
    return f"{100 * fraction:.2g}%"
