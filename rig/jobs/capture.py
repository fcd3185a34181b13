"""Drop the weight, and save, check and fit each run."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig import units
from rig.errors import InputError
from rig.inputs import number, path, quantity, switch, text
from rig.jobs.job import Context, Job
from rig.jobs.shared import limit_lines, rig_input, settings_of
from rig.spelling import command
from rig.units import System
from rig.view import View

if TYPE_CHECKING:
    from rig import procedure
    from rig.analysis.limits import Verdict
    from rig.analysis.record import FitRecord
    from rig.procedure.fits import RunningFits
    from rig.settings import Settings

_MOST_DROPS = 100_000
_MOST_DROPS_UNTIL = 30


@dataclass(frozen=True, kw_only=True)
class CaptureRequest:
    """Drop the weight, and save, check and fit each run. What is left out comes from rig.toml."""

    session: Path = path("A folder; an existing session is resumed.", "SESSION", positional=True, required=True)
    drops: int | None = number(
        "Good drops to add of each weight; with `until=`, the most.", whole=True, label="How many of each"
    )
    weight: tuple[float, ...] = quantity(
        units.WEIGHT, 'A weight to drop, such as "20 lbf". Repeatable.', many=True, label="Weights"
    )
    duration: tuple[float, ...] = quantity(
        units.TIME, "How long to record: once, or once for each `weight=`.", many=True, label="Lengths of the records"
    )
    start: tuple[float, ...] = quantity(
        units.ANGLE, "An angle to start from. Repeatable: taken in turn.", sign="any", many=True, label="Start angles"
    )
    spring: float | None = quantity(
        units.SPRING, 'Let the tub go from a spring, such as "50 N*m/rad".', label="Spring rate"
    )
    coast: bool = switch("Spin the tub by hand, and record its coast.")
    empty: bool = switch(
        "The tub holds nothing. A lighter weight is used, and the runs join any load's fit.", label="The tub is empty"
    )
    running: bool = switch("Record a drive that someone has started, for `tubrig drive check`. Nothing is released.")
    design: Path | None = path(
        "With `running=True` on a simulated bench: the saved design to build and run.", label="Saved design"
    )
    until: float | None = quantity(units.FRACTION, "Drop until each standard error is this small: 2%.")
    load: str = text("What is in the tub. Loads are fitted apart.", default="", label="What is in the tub")
    note: str = text("Stored with each run.", default="")
    operator: str = text("Who is at the bench.", "NAME", default="", label="Your name")
    junit: Path | None = path("Write the verdicts as JUnit XML.")
    rig: "Path | Settings" = rig_input()

    def __post_init__(self) -> None:
        if (self.drops or 0) > _MOST_DROPS:
            raise InputError(f"`drops=` must be at most {_MOST_DROPS}; got {self.drops}.")
        if self.until and (self.running or self.empty):
            raise InputError("`until=` judges the fit of a load. Leave it out with `running=True` or `empty=True`.")
        self.for_the_bench()  # which refuses inputs that contradict each other

    def for_the_bench(self) -> "procedure.Request":
        from rig import procedure

        # An input that has the name of a field of procedure.Request is passed on as that field.
        same = {name: value for name, value in vars(self).items() if name in procedure.Request.__dataclass_fields__}
        same["drops"] = self.drops or (_MOST_DROPS_UNTIL if self.until else None)
        return procedure.Request(**same, masses=self.weight, durations=self.duration, starts=self.start)


@dataclass(frozen=True)
class JudgedCapture:
    session: Path
    captured: "procedure.Captured"
    record: "FitRecord | None"  # of this load's good runs
    verdicts: "Sequence[Verdict]"

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)


def run(request: CaptureRequest, context: Context) -> JudgedCapture:
    from drivers import InstrumentError
    from rig.analysis.limits import Verdict, write_junit
    from rig.procedure.fits import RunningFits

    fits = RunningFits(request.until, context.operator)
    try:
        settings = settings_of(request.rig)
        captured = record_runs(request, settings, context, fits)
    except (InputError, InstrumentError) as error:
        if request.junit:
            write_junit([Verdict("capture", "error", str(error))], request.junit, suite=request.session.name)
        raise
    judged = not (request.running or request.empty)  # the limits are those of the loaded tub
    record, verdicts = fits.conclude(captured.good, settings.limits, context.system) if judged else (None, [])
    if request.junit:
        first = Verdict("capture", "pass" if captured.good else "error", f"{len(captured.good)} good runs")
        write_junit([first, *verdicts], request.junit, suite=request.session.name, simulated=captured.simulated)
    return JudgedCapture(request.session, captured, record, verdicts)


def record_runs(
    request: CaptureRequest, settings: "Settings", context: Context, fits: "RunningFits | None" = None
) -> "procedure.Captured":
    from rig import procedure

    enough, stream = fits.enough if fits and request.until else None, procedure.session_stream(request.session)
    asked = request.for_the_bench()
    return procedure.capture(settings, request.session, asked, context.operator, enough=enough, stream=stream)


def view(result: JudgedCapture, system: System) -> View:
    from rig.report.fit_tables import summary
    from rig.report.session_tables import run_blocks, run_count

    record, added = result.record, result.captured.added
    verdict = f"Added to {result.session}: {run_count(added)}"
    figures = [*limit_lines(result.verdicts), *run_blocks([run for run in added if not run.usable], system)]
    advice, last = [], result.captured.good[-1].record if result.captured.good else None
    if last and last.running:
        advice = [f"Next: `{command('drive check', 'DESIGN.json', result.session.as_posix())}` measures the swing."]
    elif last and not record and last.empty:
        advice = [f"Next: `{command('fit', result.session.as_posix())}` fits these runs with those of any load."]
    elif record:
        figures.insert(0, f"Joint fit of this load's {len(record.drops)} good run(s):\n{summary(record, system)}")
        load = next((run.record.load for run in result.captured.good if run.record and not run.record.empty), "")
        fit, plan = (command(job, result.session.as_posix(), load=load or None) for job in ("fit", "plan"))
        advice = [f"Next: `{fit}` gives the whole fit, and `{plan}` says what else to measure."]
    return View(
        verdict if result.passed else f"A LIMIT FAILS. {verdict}",
        figures,
        advice,
        details=run_blocks(added, system),
        warnings=[warning.message for warning in record.warnings] if record else [],
        passed=result.passed,
    )


def as_json(result: JudgedCapture) -> dict[str, Any]:
    from rig.report.session_tables import run_json

    return {
        "session": result.session,
        "simulated": result.captured.simulated,
        "runs": [run_json(run) for run in result.captured.added],
        "fit": result.record and result.record.model_dump(mode="json"),
        "verdicts": [asdict(verdict) for verdict in result.verdicts],
        "passed": result.passed,
    }


CAPTURE = Job("capture", CaptureRequest, run, view, as_json)
JOBS = (CAPTURE,)
