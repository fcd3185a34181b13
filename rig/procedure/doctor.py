"""Checking every part of the bench and reporting all that is wrong at once, live or from a transcript."""

import platform
import re
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from importlib.metadata import version
from pathlib import Path

from drivers import InstrumentError
from drivers.replay import parse_transcript, replaying
from drivers.transcript import note, transcribing
from rig import units
from rig.calibration import Calibration
from rig.errors import InputError
from rig.procedure.bench import Bench, Connections, open_bench, open_recorder, own_bench
from rig.procedure.calibrate import current_calibration, require_same_setup
from rig.procedure.live import LiveReading, interpret
from rig.procedure.next_drop import both_ways
from rig.procedure.rehearsal import Diagnosis, Rehearsal, failure
from rig.settings import Settings
from rig.settings.file import settings_from_text, settings_text
from sims.bench import SimulatedBench

__all__ = ["Diagnosis", "diagnose", "diagnose_and_transcribe", "replay", "watch"]

# Beyond these, a wrong unit is far likelier than such a rig.
_RADII, _MASSES = (0.001, 1.0), (0.001, 200.0)


def diagnose(settings: Settings, switch: bool = False, tell: Callable[[str], None] | None = None) -> list[Diagnosis]:
    """Rehearse a drop, with the relay only ever switched off.

    With `switch`, the operator is then asked through `tell` to work the release switch by hand.
    """
    found, part = list(_check_sizes(settings)), "bench"
    with ExitStack() as stack:
        try:
            simulation = stack.enter_context(own_bench(settings))
            connections = Connections.of(settings, simulation)
            found.append(_check_relay(connections))
            part = connections.role
            bench = Bench(settings, stack.enter_context(open_recorder(settings, simulation)), None, simulation)
        except (InputError, InstrumentError) as error:
            return [*found, failure(part, error), _check_calibration(settings)[1]]
        calibration, about_calibration = _check_calibration(settings, bench)
        return [*found, *Rehearsal(bench, calibration, switch, tell).run(), about_calibration]


def watch(settings: Settings, simulation: SimulatedBench | None = None) -> Generator[LiveReading, None, None]:
    """One reading a step. It owns the bench until it is closed, and never opens the relay."""
    with open_bench(settings, release=False, simulation=simulation) as bench:
        calibration, _ = _check_calibration(settings, bench)  # without one, the raw reading is still worth seeing
        while True:
            yield interpret(bench.reading(), bench.recorder.unit, calibration, bench.switch_released())


def diagnose_and_transcribe(
    settings: Settings, path: Path, switch: bool = False, tell: Callable[[str], None] | None = None
) -> list[Diagnosis]:
    """As `diagnose`. The file also holds rig.toml, the versions in use, and the findings."""
    heading = {
        "system": f"{platform.system()}, Python {platform.python_version()}",
        "versions": {name: version(name) for name in ("tubrig", "pyvisa", "pyvisa-py", "pyserial")},
        "switch": switch,
        "settings": settings_text(settings.path),
        "serial": True,  # its serial lines are timed, so they replay; those of release 0.2.0 are not
    }
    try:
        if path.is_file() and not _may_overwrite(path):
            raise InputError(f"`transcript=`: {path} exists, and is not a transcript. Give another name.")
        with path.open("w", encoding="ascii") as file, transcribing(file, heading):
            found = diagnose(settings, switch, tell)
            for one in found:
                note("doctor", "finding", [one.part, one.status, one.message])
    except OSError as error:
        raise InputError(f"`transcript=`: cannot write {path}: {error.strerror}. Give another name.") from error
    return found


def replay(path: Path) -> list[Diagnosis]:
    """The instruments' checks, answered from a transcript; no instrument is touched.

    The last finding says whether the drivers still send the same, and come to the same verdicts.
    """
    try:
        heading, lines = parse_transcript(path.read_text(encoding="utf-8-sig", errors="replace"))
        text, by_hand = str(heading["settings"]), bool(heading["switch"])
        faults = {str(line.data[0]) for line in lines if line.what == "finding" and line.data[1] == "fault"}
    except OSError as error:
        raise InputError(f"`replay=`: cannot read {path}: {error.strerror}. Check its name.") from error
    except (ValueError, LookupError, TypeError) as error:
        reason = error if isinstance(error, ValueError) else "its heading or findings are damaged"
        raise InputError(f"`replay=`: {path}: {reason}. Give a file that `transcript=` wrote.") from error
    older = not heading.get("serial")
    lines = [line for line in lines if line.who == "scope" or not (older or line.who == "doctor")]
    ports = {role: name for role, _, name in (line.who.partition(" on ") for line in lines)}
    if not ports.keys() & {"scope", "transducer"}:
        raise InputError(f"`replay=`: {path} holds no exchange with a recorder that can be replayed. Make a new one.")
    settings = settings_from_text(text, path)
    with replaying(lines, older) as recorded:
        address = ports.get("transducer") or settings.scope.address or "the simulator"
        connections = Connections(settings, address, "transducer" in ports, ports.get("relay", ""), recorded)
        relay = [_check_relay(connections)] if "relay" in ports else []
        found = [one for one in relay if one.status != "ok"]
        try:
            with closing(connections.recorder()) as recorder:
                found += Rehearsal(_ReplayedBench(settings, recorder, None, None), None, by_hand, None).run()
        except InstrumentError as error:
            found.append(failure(connections.role, error))
    changed = faults ^ {one.part for one in found if one.status == "fault"}
    if not relay:
        changed.discard("release")
    if difference := recorded.departure or (changed and f"the verdict differs on: {', '.join(sorted(changed))}"):
        return [*found, Diagnosis("replay", "fault", f"{difference}. Mend the driver, or make a new transcript.")]
    same = f"{path}: the same commands and the same verdicts"
    if unchecked := ", ".join(sorted(recorded.unchecked)):
        same += f", but for {unchecked}, which changed after release 0.2.0. Make a new transcript to check those."
    return [*found, Diagnosis("replay", "ok", same)]


class _ReplayedBench(Bench):
    """Leaves no trace on this computer, and no instruction goes to any simulator."""

    def note_use(self) -> None:
        pass

    def simulate_hands(self, instruction: str) -> None:
        pass


def _may_overwrite(path: Path) -> bool:
    with path.open("rb") as file:
        return re.match(rb'$|\{"format": \d+, "system": ', file.read(40)) is not None


def _check_sizes(settings: Settings) -> Iterator[Diagnosis]:
    """Every result is in proportion to these, and no fit can tell that they are wrong."""
    masses = [("weight.weight", settings.weight.weight)]
    masses += [("a weight in capture.weights", listed.weight) for listed in settings.capture.weights or ()]
    sizes = [(name, mass, units.WEIGHT, _MASSES) for name, mass in masses]
    for name, value, kind, (least, most) in [("weight.radius", settings.weight.radius, units.LENGTH, _RADII), *sizes]:
        if not least <= value <= most:
            finding = f"{name} is {both_ways(value, kind)}, too {'large' if value > most else 'small'} to be likely"
            yield Diagnosis("weight", "setting", f"{finding}. Check its unit in {settings.path}.")


def _check_relay(connections: Connections) -> Diagnosis:
    try:
        if (relay := connections.relay()) is None:
            return Diagnosis("release", "ok", "by hand")
        relay.close()
    except (InputError, InstrumentError) as error:
        return failure("release", error)
    caveat = "" if relay.answers else "; this board never answers, so only its port is proved"
    return Diagnosis("release", "ok", f"{relay.identity}, switched off{caveat}")


def _check_calibration(settings: Settings, bench: Bench | None = None) -> tuple[Calibration | None, Diagnosis]:
    try:
        calibration = current_calibration(settings)
        if bench is not None:
            require_same_setup(calibration, bench)
    except InputError as error:
        return None, Diagnosis("calibration", "warning", str(error))
    made = f"made on {calibration.time:%Y-%m-%d} by {calibration.operator}"
    counted = f"none needed: an encoder of {calibration.high:.0f} counts per turn"
    return calibration, Diagnosis("calibration", "ok", counted if calibration.counted else made)
