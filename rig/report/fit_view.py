"""A fit, or a table of separate fits, as every face shows it."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from rig.analysis.record import KINDS, FitRecord, FitWarning, SavedEstimate
from rig.report import fit_tables
from rig.report.event_notes import event_notes
from rig.units import Kind, System, label
from rig.view import Block, TextTable, View

if TYPE_CHECKING:
    import pandas as pd


def fit_view(record: FitRecord, system: System) -> View:
    newton_steps = [
        TextTable(*fit_tables.iteration_table(fit, system), f"Newton, {model}")
        for model, fit in record.models.items()
        if fit.iterations
    ]
    figures: list[Block] = [
        TextTable(*fit_tables.parameter_table(record, system)),
        *fit_tables.contents_notes(record, system),
        *fit_tables.law_notes(record),
        fit_tables.weight_note(record),
        fit_tables.reading_note(record),
        *event_notes(record),
        *(TextTable(*content, title) for title, content in fit_tables.rigid_tables(record, system)),
        *newton_steps,
    ]
    return View(
        fit_tables.verdict(record),
        figures,
        details=list(_evidence(record, system)),
        warnings=[warning.message for warning in record.warnings],
        passed=record.adequate,
    )


def _evidence(record: FitRecord, system: System) -> Iterator[Block]:
    if len(record.contents) > 1:
        yield TextTable(*fit_tables.contents_table(record, system), "The contents, part by part")
    yield TextTable(*fit_tables.model_table(record, system))
    yield from (f"{line}." for line in record.evidence)
    if budget := fit_tables.budget_table(record):
        yield TextTable(*budget, "Uncertainty budget: standard error (share of the variance)")
        yield "Noise is estimated from the residuals. Only noise and scatter shrink with drops."
    if correlations := fit_tables.correlations(record.chosen):
        yield f"Correlations: {correlations}."
    yield TextTable(*fit_tables.drop_table(record, system))


def each_view(each: "pd.DataFrame", warnings: Sequence[FitWarning], system: System) -> View:
    """`each` is the table of `rig.analysis.fit_each`, and `warnings` are about its sources."""
    kinds = _columns(each)
    rows = [
        [
            f"{row['drop']}\n{row['load'] or ''}".strip(),
            row["model"] if row["adequate"] else "NONE FITS",
            *(_cell(row, name, kind, system) for name, kind in kinds.items()),
        ]
        for row in each.astype(object).where(each.notna(), None).to_dict("records")
    ]
    titles = [f"{name.removeprefix('rate_')}\n({label(kind, system)})" for name, kind in kinds.items()]
    messages = [warning.message for warning in warnings]
    for message, names in each.groupby("warnings", sort=False)["drop"]:
        if message:
            messages.append(message if message.startswith(tuple(names)) else f"{', '.join(names)}: {message}")
    drops = "SIMULATED drops" if each["simulated"].any() else "drops"
    return View(
        f"Fitted separately: a model fits {each['adequate'].sum()} of {len(each)} {drops}.",
        [TextTable(["drop", "model", *(title.removesuffix("()") for title in titles)], rows)],
        details=[TextTable(["drop", "from (s)", "to (s)", "samples", "terms"], _spans(each))],
        warnings=messages,
        passed=bool(each["adequate"].all()),
    )


def _columns(each: "pd.DataFrame") -> dict[str, Kind]:
    """The parameters that some drop gives; and the rates, where some drop has nothing else to show."""

    def has_figures(rows: "pd.DataFrame", name: str) -> bool:
        return bool(rows[[name, f"{name}_low", f"{name}_high"]].notna().to_numpy().any())

    unscaled = each[each["acting"].isin(["step", "coast"]) & each["I_T"].isna()]
    swings = {name: kind for name, kind in fit_tables.SWING_KINDS.items() if name in each and has_figures(each, name)}
    rates = {f"rate_{name}" if f"rate_{name}" in each else name: kind for name, kind in fit_tables.RATE_KINDS.items()}
    kinds = {name: kind for name, kind in KINDS.items() if (name == "I_T" and not swings) or has_figures(each, name)}
    return swings | kinds | {name: kind for name, kind in rates.items() if has_figures(unscaled, name)}


def _cell(row: dict[str, Any], name: str, kind: Kind, system: System) -> str:
    estimate = SavedEstimate(value=row[name], **{key: row[f"{name}_{key}"] for key in ("stderr", "low", "high")})
    return "" if estimate == SavedEstimate() else fit_tables.plus_minus(estimate, kind, system, "\n")


def _spans(each: "pd.DataFrame") -> list[list[str]]:
    return [
        [row["drop"], f"{row['window_start']:.4g}", f"{row['window_end']:.4g}", str(row["samples"]), row["terms"]]
        for row in each.to_dict("records")
    ]
