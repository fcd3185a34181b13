"""`tubrig compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.options import Json, Units
from rig.cli.output import err, out, print_json, table, warn
from rig.errors import ExitCode, InputError
from rig.units import System

if TYPE_CHECKING:
    from rig.analysis.compare import ComparedFit, SideBySide


def compare(
    sources: Annotated[list[Path], typer.Argument(metavar="SOURCE...", help="Sessions, runs, saved fits or files.")],
    load: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use only these of the sessions' loads, in this order.")
    ] = None,
    model: Annotated[
        str | None, typer.Option(metavar="NAME", help="Fit all as undamped, one-mass or two-mass.")
    ] = None,
    terms: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Fit all with these: auto, none, or some of friction,bearing,drag."),
    ] = None,
    plot: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the traces over each other.")] = None,
    as_json: Json = False,
    system: Units = System.SI,
) -> None:
    """Set loads, sessions or fits side by side.

    Each load of a session is fitted apart. Differences are from the first, and their errors allow for a shared
    calibration, weight and radius. Exits 1 if no model fits one of them.

    \b
    Examples:
      tubrig compare towels --plot loads.png
      tubrig compare before.json after.json
    """
    from rig.analysis import FitOptions
    from rig.analysis.compare import compare_sources
    from rig.jobs.shared import _read_terms

    options = FitOptions(model=model, terms=None if terms in (None, "auto") else _read_terms(terms, "`terms=`"))
    comparison = compare_sources(sources, load or (), None if model is None and terms is None else options)
    if plot:
        _draw(comparison, plot, system)
    if as_json:
        warnings = [warning.model_dump() for warning in comparison.warnings]
        print_json({"fits": list(map(_fit_json, comparison.fits)), "warnings": warnings})
    else:
        _print(comparison, system)
    for warning in comparison.warnings:
        warn(warning.message)
    if not all(one.fit.adequate for one in comparison.fits):
        raise typer.Exit(ExitCode.NO)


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


def _print(comparison: "SideBySide", system: System) -> None:
    from rig.report.compare_view import difference_table, sharing_notes, value_table

    out.print(table(*value_table(comparison, system)))
    headers, rows = difference_table(comparison, system)
    out.print()
    if rows:
        out.print(table(headers, rows, f"Differences from {comparison.fits[0].name}"))
        out.print("\n" + "\n".join(sharing_notes(comparison)))
    else:
        out.print("No parameter is determined in two of them, so there are no differences.")


def _draw(comparison: "SideBySide", path: Path, system: System) -> None:
    from rig.report.compare_view import overlay, overlay_figure
    from rig.report.style import save_figure

    panels, missing = overlay(comparison, system)
    if not panels:
        raise InputError(f"--plot: there is no trace to draw. {missing[0]}")
    for reason in missing:
        warn(reason)
    save_figure(overlay_figure(comparison, panels), path)
    err.print(f"Drew {path}")
