"""Every drop fitted alone, as a table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fitting.errors import FrictionUnmeasured
from rig.analysis.inputs import FitOptions, Measurement, events_of
from rig.analysis.joint import fit_events, require_use_of
from rig.analysis.record import FitRecord, SavedEstimate
from rig.errors import InputError
from rig.files import staged
from rig.readers.dialects.exported import defuse

if TYPE_CHECKING:
    import pandas as pd

_RATES = ("dry", "viscous", "drag", "drag_power")


def fit_each(measurements: Sequence[Measurement], options: FitOptions | None = None) -> "pd.DataFrame":
    """One row for each drop or event, in SI, with its own best model. What is unknown is missing, never zero."""
    import pandas as pd

    options, rows = replace(options or FitOptions(), pool_loads=True), []
    for one in measurements:
        # An option that some of the sources use is not refused for the others.
        own = options
        if one.acting == "coast" and any(other.acting != "coast" for other in measurements):
            own = replace(own, release_time=None)
        if one.trace.calibration and not all(other.trace.calibration for other in measurements):
            own = replace(own, gain_uncertainty=None)
        require_use_of(own, [one])
        try:
            rows += [_row(fit_events([event], own)) for event in events_of(one, own)]
        except FrictionUnmeasured:
            raise InputError(
                f"with `each=True`, {one.trace.name} stands alone, and friction needs several weights or a coast. "
                "Leave out `friction=True` and `terms=`."
            ) from None
    return pd.DataFrame(rows)


def _row(record: FitRecord) -> dict[str, Any]:
    drop, fit = record.drops[0], record.chosen
    row: dict[str, Any] = {"drop": drop.name, "load": drop.load, "torque": drop.torque, "model": record.best}
    for name in ("I_T", "C", "I_w", "release_time"):
        row |= _cells(name, getattr(fit, name))
    return row | {
        "sse": fit.sse,
        "window_start": drop.window[0],
        "window_end": drop.window[1],
        **drop.model_dump(include={"samples", "clipped", "spikes", "simulated"}),
        "adequate": record.adequate,
        "warnings": " ".join(warning.message for warning in record.warnings),
        "acting": drop.acting,
        "seen": drop.seen,
        "terms": ",".join(record.terms),
        **{key: cell for name, estimate in _extras(record).items() for key, cell in _cells(name, estimate).items()},
        "event": drop.event or 1,
    }


def _extras(record: FitRecord) -> dict[str, SavedEstimate | None]:
    """The columns that only some kinds of record fill."""
    terms = {name: getattr(record.chosen, name) for name in ("friction", "bearing", "drag", "drag_power")}
    rates = {f"rate_{name}": getattr(record.rates, name, None) for name in _RATES}
    swing = {name: getattr(record.swing, name, None) for name in ("period", "half_life", "damping_ratio")}
    return terms | rates | swing | {"time_constant": record.time_constant, "top_speed": record.top_speed}


def _cells(name: str, estimate: SavedEstimate | None) -> dict[str, float | None]:
    known = estimate or SavedEstimate()
    return {name: known.value} | {f"{name}_{key}": getattr(known, key) for key in ("stderr", "low", "high")}


def save_each(table: "pd.DataFrame", path: Path) -> None:
    with staged(path) as stage:
        table.map(lambda cell: defuse(cell) if isinstance(cell, str) else cell).to_csv(stage, index=False)
