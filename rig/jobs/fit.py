"""Fit drops, spring releases and coasts."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig import units
from rig.errors import InputError
from rig.inputs import given, group, number, option, path, quantity, switch
from rig.jobs.job import Context, Job
from rig.jobs.shared import RIG_TOML, UNKNOWN, limit_lines, load_input, model_input, rig_input, settings_of, terms_input
from rig.read_options import ReadOptions
from rig.spelling import command, reference
from rig.units import System
from rig.view import View

if TYPE_CHECKING:
    import pandas as pd

    from rig.analysis import FitOptions, Measurement
    from rig.analysis.limits import Verdict
    from rig.analysis.record import FitRecord, FitWarning
    from rig.settings import Settings
    from rig.trace import Trace

_PATIENCE = 4.0  # seconds


def _read_window(value: Any, where: str) -> tuple[float, float]:
    try:
        start, end = map(float, value.replace(",", " ").split() if isinstance(value, str) else value)
    except (TypeError, ValueError):
        start = end = math.nan
    if math.isnan(start) or math.isnan(end):
        raise InputError(f"{where} needs two times in seconds, such as 0.1 and 2.5.")
    return start, end


@dataclass(frozen=True, kw_only=True)
class FitRequest:
    """Fit drops, spring releases and coasts together, and choose the best model and its terms.

    Runs know what acted on them. A file needs `weight=` and `radius=`, `torque=`, `spring=` or `coast=True`; give each
    once, or once for each source. Exits 1 if no model fits, or if a limit in rig.toml fails.

    Examples:
      tubrig fit demo `out="fit.json"`
      tubrig fit disc.csv `weight="50 g"` `radius="24 mm"` `plot="disc.png"`
      tubrig fit rpm.txt `coast=True` `inertia="0.0063 kg*m^2"`
    """

    sources: "Sequence[Path | Trace]" = path(
        "Sessions, runs or files.", "SOURCE...", objects=True, many=True, positional=True, required=True
    )
    empty: "Sequence[Path | Trace]" = path(
        "A session, run or file of the empty tub, to fit beside the load. Repeatable.",
        "SOURCE",
        objects=True,
        many=True,
        label="The empty tub",
    )
    load: str | None = load_input()
    pool_loads: bool = switch("Fit drops of different loads as one.", label="Pool the loads")
    weight: Sequence[float] = quantity(units.WEIGHT, "The weight. Zero marks a coast.", sign="not negative", many=True)
    radius: Sequence[float] = quantity(units.LENGTH, "The radius at which the wire pulls.", many=True)
    torque: Sequence[float] = quantity(
        units.TORQUE, "The torque, or 'unknown'.", sign="not negative", words=UNKNOWN, many=True
    )
    spring: Sequence[float] = quantity(
        units.SPRING,
        "The rate of the spring that it was let go from, or 'unknown'.",
        sign="not negative",
        words=UNKNOWN,
        many=True,
        label="Spring rate",
    )
    coast: bool = switch("Nothing drove it: find the coast-down, and fit that.", label="It coasts down")
    inertia: float | None = quantity(units.INERTIA, "I_T, if it is known: rates then become torques.")
    weight_uncertainty: float | None = quantity(units.FRACTION, "Of the weight or torque: 0.5%.")
    radius_uncertainty: float | None = quantity(units.FRACTION, "Of the radius: 0.5%.")
    spring_uncertainty: float | None = quantity(units.FRACTION, "Of the spring's rate: 1%.")
    gain_uncertainty: float | None = quantity(units.FRACTION, "Of a file's angle scale: 1%.")
    reading: ReadOptions = group(ReadOptions)
    window: tuple[float, float] | None = option(
        "Fit these seconds; else the motion is found.", _read_window, "START END", count=2
    )
    event: int | None = number("Fit only this one of a record's falls, coasts or swings, counted from 1.", whole=True)
    release_time: float | None = quantity(units.TIME, "Fix the release time; else it is fitted.", sign="any")
    model: str | None = model_input("Use this model, whatever the evidence.")
    terms: Sequence[str] | None = terms_input("The terms to fit")
    friction: bool = switch("Fit dry friction from two or more weights.")
    thesis: bool = switch("Eight readings from t = 0, with the Newton steps.")
    each: bool = switch("Fit every drop alone, one row each.")
    out: Path | None = path("Save the fit as JSON; with `each=True`, the rows as CSV.")
    plot: Path | None = path("Draw data, models and residuals.")
    junit: Path | None = path("Write the verdicts as JUnit XML.")
    rig: "Path | Settings" = rig_input("The settings whose limits judge the fit.")


@dataclass(frozen=True)
class JudgedFit:
    record: "FitRecord"
    verdicts: "Sequence[Verdict]"  # of the limits in rig.toml
    saved: Path | None = None

    @property
    def passed(self) -> bool:
        return self.record.adequate and all(verdict.passed for verdict in self.verdicts)


@dataclass(frozen=True)
class SeparateFits:
    records: "Sequence[FitRecord]"
    table: "pd.DataFrame"  # a row for each drop, with that drop's warnings
    warnings: "Sequence[FitWarning]"  # about the sources


def run(request: FitRequest, context: Context) -> JudgedFit | SeparateFits:
    if request.each:
        return fit_separately(request, context)
    return judge_fit(fit_jointly(request, context), request, context)


def fit_jointly(request: FitRequest, context: Context) -> "FitRecord":
    from rig.analysis import fit_measurements
    from rig.analysis.record import save_fit

    measurements, options, warnings = _read(request)
    with context.working("Fitting"), _telling_progress(context):
        record = fit_measurements(measurements, options, warnings).model_copy(update={"command": context.command})
    if request.out:
        save_fit(record, request.out)
        context.tell(f"Saved the fit in {request.out}")
    if request.plot:
        _draw(record, measurements, request.plot, context)
    return record


@contextmanager
def _telling_progress(context: Context) -> Iterator[None]:
    """`fitting` logs each step of its search. Once the search has grown long, the user is told of them."""
    logger, told = logging.getLogger("fitting"), time.monotonic()

    def tell(step: logging.LogRecord) -> bool:
        nonlocal told
        if time.monotonic() - told > _PATIENCE:
            context.explain_wait(f"Still fitting: {step.getMessage()}")
            told = time.monotonic()
        return False

    logger.setLevel(logging.INFO)
    logger.addFilter(tell)
    try:
        yield
    finally:
        logger.removeFilter(tell)
        logger.setLevel(logging.NOTSET)


def judge_fit(record: "FitRecord", request: FitRequest, context: Context) -> JudgedFit:
    """By the limits in rig.toml, if there is one."""
    has_settings = request.rig != RIG_TOML or RIG_TOML.exists()
    if not (has_settings or request.junit):
        return JudgedFit(record, [], request.out)
    from rig.analysis.limits import Verdict, judge, write_junit

    verdicts = judge(record, settings_of(request.rig).limits, context.system) if has_settings else []
    if request.junit:
        fitted = Verdict("best model", "pass" if record.adequate else "fail", record.best)
        write_junit([fitted, *verdicts], request.junit, simulated=record.simulated)
    return JudgedFit(record, verdicts, request.out)


def fit_separately(request: FitRequest, context: Context) -> SeparateFits:
    from rig.analysis.each import each_table, save_each, separate_fits

    for name in given(request):
        if name in ("plot", "junit", "rig", "pool_loads", "empty"):
            raise InputError(f"{reference(name)} is for one joint fit, so it cannot go with `each=True`.")
    if request.out and request.out.suffix.lower() != ".csv":
        raise InputError(f"with `each=True`, `out=` writes a table: name it like {request.out.with_suffix('.csv')}.")
    measurements, options, warnings = _read(request)
    records = separate_fits(measurements, options)
    table = each_table(records)
    if request.out:
        save_each(table, request.out)
        context.tell(f"Saved the table in {request.out}, in SI")
    return SeparateFits(records, table, warnings)


def _read(request: FitRequest) -> "tuple[list[Measurement], FitOptions, list[FitWarning]]":
    from rig.analysis import FitOptions, Stated, read_sources
    from rig.trace import Trace

    if not all(isinstance(source, Path | Trace) for source in (*request.sources, *request.empty)):
        raise InputError("name at least one session, run, file or trace; or give arrays as fit(time, angle, torque).")
    if request.terms == () and request.friction:
        raise InputError('`friction=True` adds a term, and `terms="none"` allows none. Give only one of them.')
    stated = Stated(
        torques=request.torque,
        masses=request.weight,
        radii=request.radius,
        springs=request.spring,
        coast=request.coast,
        weight_uncertainty=request.weight_uncertainty,
        radius_uncertainty=request.radius_uncertainty,
        spring_uncertainty=request.spring_uncertainty,
    )
    # An input that has the name of a field of FitOptions is passed on as that field.
    same = {name: value for name, value in vars(request).items() if name in FitOptions.__dataclass_fields__}
    options = replace(FitOptions(**same), terms=None if request.terms == "auto" else request.terms)
    measurements, warnings = read_sources(request.sources, stated, request.reading, request.load, request.empty)
    for target in filter(None, (request.out, request.plot, request.junit)):
        if any(target.resolve().is_relative_to(Path(one.source).resolve()) for one in measurements):
            raise InputError(f"writing {target} would change the data being fitted. Choose another name.")
    return measurements, options, warnings


def _draw(record: "FitRecord", measurements: "list[Measurement]", target: Path, context: Context) -> None:
    from rig.analysis.record import by_source
    from rig.report.evidence import MOST_DRAWN
    from rig.report.fit_plots import drops_figure
    from rig.report.style import save_figure

    traces = [(places[0], one.trace) for places, one in zip(by_source(record), measurements, strict=False)]
    save_figure(drops_figure(record, traces[:MOST_DRAWN]), target)
    context.tell(f"Drew {target} (the first {MOST_DRAWN} drops)" if len(traces) > MOST_DRAWN else f"Drew {target}")


def view(result: JudgedFit | SeparateFits, system: System) -> View:
    from rig.report.fit_view import each_view, fit_view

    if isinstance(result, SeparateFits):
        return each_view(result.records, result.warnings, system)
    shown = fit_view(result.record, system)
    return replace(
        shown,
        verdict=shown.verdict if result.passed == shown.passed else f"A LIMIT FAILS. {shown.verdict}",
        figures=[*shown.figures, *limit_lines(result.verdicts)],
        advice=[*shown.advice, _next_step(result)],
        passed=result.passed,
    )


def _next_step(result: JudgedFit) -> str:
    if not result.record.adequate:
        return 'Next: see where the model fails, with `plot="fit.png"`.'
    if result.saved is None:
        return 'Next: save it with `out="fit.json"`, for a report, a plan or a drive.'
    saved = result.saved.as_posix()
    report = f"Next: `{command('report', saved)}` writes the report"
    if result.record.best != "two-mass" or not result.record.has_scale:
        return f"{report}."
    return f"{report}, and `{command('drive optimize', fit=saved)}` designs a drive."


def as_json(result: JudgedFit | SeparateFits) -> dict[str, Any]:
    if isinstance(result, SeparateFits):
        return {"each": result.table.to_dict("records"), "warnings": [one.model_dump() for one in result.warnings]}
    verdicts = [asdict(verdict) for verdict in result.verdicts]
    return result.record.model_dump(mode="json") | {"verdicts": verdicts, "passed": result.passed}


FIT = Job("fit", FitRequest, run, view, as_json)
JOBS = (FIT,)
