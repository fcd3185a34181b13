"""Leading the operator through a turn of the tub, and deciding later whether the result still holds."""

import math

from drivers import InstrumentError
from rig.calibration import Calibration, load_calibration
from rig.calibration.blunders import Signal
from rig.calibration.history import load_unfinished, replace_calibration, save_unfinished, unfinished_path
from rig.calibration.record import encoder_calibration
from rig.calibration.walk import MarkWalk
from rig.errors import InputError
from rig.files import remove
from rig.procedure.bench import Bench, open_bench
from rig.procedure.operator import Alternative, Operator, Question
from rig.settings import Settings
from rig.store.session import login_name
from sims.bench import SimulatedBench

_TRIES = 3
_DAY = 86_400
_TAKE = Alternative("take", "take the reading")
_BACK = Alternative("back", "go back a mark")
_REDO = Alternative("redo", "read the last mark again")


def calibrate(
    settings: Settings, operator: Operator | None = None, *, simulation: SimulatedBench | None = None
) -> Calibration:
    """Take a reading at each mark, fit the curve, and store it. The old one holds until then, and is kept.

    Each mark is a question with the code "mark". If the operator quits, the next call offers to resume.
    """
    operator, path = operator or Operator(), settings.calibration_path
    with open_bench(settings, release=False, simulation=simulation) as bench:
        is_scope = bench.recorder.unit == "V"
        ends = (settings.transducer.low, settings.transducer.high) if is_scope else None
        signal = Signal(bench.recorder.unit, ends, endless=settings.serial.encoder and not is_scope)
        walk = MarkWalk(signal, settings.serial.counts_per_turn if signal.endless else None)
        if operator.present or bench.simulated:
            curve = _visit_marks(walk, bench, operator)
        elif walk.counts_per_turn:
            operator.warn("nobody turned the tub, so serial.counts_per_turn is unchecked. Calibrate in a terminal.")
            curve = encoder_calibration(walk.counts_per_turn)
        else:
            raise InputError(
                "on a real bench somebody must turn the tub at each step. Calibrate in a terminal, without `yes=True`."
            )
        calibration = curve.model_copy(
            update={
                "operator": operator_name(settings),
                "setup": bench.setup,
                "simulated": bench.simulated,
                "unit": bench.recorder.unit,
                "range_gain": settings.scope.range_uncertainty if is_scope else 0.0,
            }
        )
        replace_calibration(calibration, path)
        remove(unfinished_path(path))
    return calibration


def current_calibration(settings: Settings) -> Calibration:
    if counts := settings.serial.counts_per_turn:
        return encoder_calibration(counts).model_copy(update={"simulated": settings.sim.enabled})
    path = settings.calibration_path
    if not path.exists():
        remedy = ", or set serial.counts_per_turn" if settings.serial.encoder else ""
        raise InputError(f"the transducer has no calibration ({path}). Run `tubrig calibrate` first{remedy}.")
    calibration = load_calibration(path)
    if calibration.shows_a_skip():
        raise InputError(f"a mark of the calibration in {path} was skipped or repeated. Run `tubrig calibrate`.")
    if (age := calibration.age()) > settings.calibration.max_age:
        raise InputError(
            f"the calibration in {path} is {age / _DAY:.3g} days old, and calibration.max_age is "
            f"{settings.calibration.max_age / _DAY:.3g} days. Run `tubrig calibrate`."
        )
    return calibration


def require_same_setup(calibration: Calibration, bench: Bench) -> None:
    if calibration.counted and bench.settings.serial.counts_per_turn:
        if bench.recorder.unit != calibration.unit:
            raise InputError(f"{bench.settings.path}: serial.counts_per_turn is set, but a scope records. Remove it.")
        return
    for part, now in bench.setup.items():
        if (then := calibration.setup.get(part, "")) != now:
            raise InputError(
                f"the calibration in {bench.settings.calibration_path} belongs to another setup: "
                f'its {part} was "{then}" and is now "{now}". Run `tubrig calibrate`.'
            )


def operator_name(settings: Settings) -> str:
    return settings.capture.operator or login_name()


def _visit_marks(walk: MarkWalk, bench: Bench, operator: Operator) -> Calibration:
    path = bench.settings.calibration_path
    resumable = operator.present and not walk.signal.endless  # an encoder counts from zero each time it is opened
    if operator.present:
        operator.tell("Take the weight off. At each step, turn the tub further the way that the weight turns it.")
    if resumable:
        _offer_to_resume(walk, bench, operator)
    while not walk.done:
        answer = operator.answer_question(_question(walk)).key
        if answer in (_BACK.key, _REDO.key):
            walk.back()
        try:
            if answer != _BACK.key:
                _take(walk, bench, operator)
        finally:
            if resumable:
                save_unfinished(path, bench.setup, walk.readings, walk.excused)
    try:
        return walk.finish()
    except InputError:
        remove(unfinished_path(path))
        raise


def _offer_to_resume(walk: MarkWalk, bench: Bench, operator: Operator) -> None:
    kept = load_unfinished(bench.settings.calibration_path, bench.setup)
    if kept is None or not 0 < len(kept.readings) <= len(walk.marks):
        return
    count = min(len(kept.readings), len(walk.marks) - 1)
    text = (
        f"A calibration was left at {kept.time:%H:%M}, with {count} of {len(walk.marks)} marks taken. "
        "Resume it only if the scale and its pointer have not been moved."
    )
    choices = Alternative("resume", "resume it"), Alternative("start", "start again")
    if operator.answer_question(Question("resume", text, choices, "resume", {"taken": count})).key == "resume":
        walk.readings = [math.nan if reading is None else reading for reading in kept.readings[:count]]
        walk.excused = {index for index in kept.excused if index < count}


def _question(walk: MarkWalk) -> Question:
    done, again = len(walk.readings), walk.blunder is not None
    text = f"[{done + 1}/{len(walk.marks)}] Turn the tub to {math.degrees(walk.next_mark):.0f} deg"
    choices = (_TAKE,) if not done else (_TAKE, _BACK) if again else (_TAKE, _BACK, _REDO)
    facts = {
        "mark": walk.next_mark,
        "count": len(walk.marks),
        "taken": walk.taken,
        "unit": walk.signal.unit,
        "complaint": walk.blunder.text if walk.blunder else "",
    }
    return Question("mark", f"{text}{' again,' if again else ''} and hold it still.", choices, _TAKE.key, facts)


def _take(walk: MarkWalk, bench: Bench, operator: Operator) -> None:
    index, mark = len(walk.readings), f"{math.degrees(walk.next_mark):.0f} deg"
    operator.progress(f"reading at {mark}", index, len(walk.marks))
    bench.simulate_hands(f"TURN {walk.next_mark}")
    reading = _read(bench, operator)
    shown = f"{mark} " + ("is off the screen" if math.isnan(reading) else f"reads {reading:.5g} {walk.signal.unit}")
    if blunder := walk.take(reading):
        operator.warn(f"{shown}: {blunder.text}")
    elif operator.present:
        taken = walk.taken[index]
        if not taken.on_track:
            shown += ": the dead zone, or just past it"
        elif taken.deviation is not None:
            shown += f", {math.degrees(taken.deviation):+z.1f} deg from a straight line"
        operator.tell(shown)


def _read(bench: Bench, operator: Operator) -> float:
    """A fault at one mark must not cost the operator all the earlier ones."""
    failures = 0
    while True:
        try:
            return bench.reading()
        except InstrumentError as error:
            failures += 1
            if failures >= _TRIES and not operator.present:
                raise
            if operator.present:
                operator.warn(str(error))
            operator.confirm("Put that right, with the tub at the same mark.")
