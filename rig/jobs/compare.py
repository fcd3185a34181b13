"""Set loads, sessions or fits side by side."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.errors import InputError
from rig.inputs import path, text
from rig.jobs.job import Context, Job
from rig.jobs.shared import model_input, terms_input
from rig.units import System
from rig.view import View

if TYPE_CHECKING:
    from rig.analysis.compare import ComparedFit, SideBySide


@dataclass(frozen=True, kw_only=True)
class CompareRequest:
    """Set loads, sessions or fits side by side.

    Each load of a session is fitted apart. Differences are from the first, and their errors allow for a shared
    calibration, weight and radius. Exits 1 if no model fits one of them.

    Examples:
      tubrig compare towels `plot="loads.png"`
      tubrig compare before.json after.json
    """

    sources: Sequence[Path] = path(
        "Sessions, runs, saved fits or files.", "SOURCE...", many=True, positional=True, required=True
    )
    load: Sequence[str] = text("Use only these of the sessions' loads, in this order.", "NAME", many=True)
    model: str | None = model_input("Fit all with this model.")
    terms: Sequence[str] | None = terms_input("Fit all with these terms")
    plot: Path | None = path("Draw the traces over each other.")


def run(request: CompareRequest, context: Context) -> "SideBySide":
    from rig.analysis import FitOptions
    from rig.analysis.compare import compare_sources

    options = FitOptions(model=request.model, terms=None if request.terms == "auto" else request.terms)
    is_stated = request.model is not None or request.terms is not None
    comparison = compare_sources(request.sources, request.load, options if is_stated else None)
    if request.plot:
        _draw(comparison, request.plot, context)
    return comparison


def _draw(comparison: "SideBySide", target: Path, context: Context) -> None:
    from rig.analysis.record import FitWarning
    from rig.report.compare_view import overlay, overlay_figure
    from rig.report.style import save_figure

    panels, missing = overlay(comparison, context.system)
    if not panels:
        raise InputError(f"`plot=`: there is no trace to draw. {missing[0]}")
    comparison.warnings.extend(FitWarning(code="not-drawn", message=reason) for reason in missing)
    save_figure(overlay_figure(comparison, panels), target)
    context.tell(f"Drew {target}")


def view(comparison: "SideBySide", system: System) -> View:
    from rig.report.compare_view import comparison_view

    return comparison_view(comparison, system)


def as_json(comparison: "SideBySide") -> dict[str, Any]:
    return {"fits": [*map(_fit_json, comparison.fits)], "warnings": [one.model_dump() for one in comparison.warnings]}


def _fit_json(one: "ComparedFit") -> dict[str, Any]:
    from rig.analysis.compare_errors import compared_estimates

    return {
        "name": one.name,
        "source": one.source,
        "load": one.load,
        **one.fit.model_dump(include={"best", "adequate", "simulated"}),
        "terms": one.fit.terms,
        "drops": len(one.fit.drops),
        "estimates": {name: estimate.model_dump() for name, estimate in compared_estimates(one.fit).items()},
        "differences": {
            name: asdict(found) | {"significant": found.significant} for name, found in one.differences.items()
        },
        "shared": one.shared,
    }


COMPARE = Job("compare", CompareRequest, run, view, as_json)
JOBS = (COMPARE,)
