"""Every drop fitted alone, as a table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fitting.errors import FrictionUnmeasured
from rig.analysis.inputs import FitOptions, Measurement, events_of
from rig.analysis.joint import fit_events, require_use_of
from rig.analysis.record import FitRecord
from rig.errors import InputError
from rig.files import staged
from rig.readers.dialects.exported import defuse

if TYPE_CHECKING:
    import pandas as pd


def fit_each(measurements: Sequence[Measurement], options: FitOptions | None = None) -> "pd.DataFrame":
    """One row for each drop or event, in SI, with its own best model. What is unknown is missing, never zero."""
    return each_table(separate_fits(measurements, options or FitOptions()))


def separate_fits(measurements: Sequence[Measurement], options: FitOptions) -> list[FitRecord]:
    records = []
    for one in measurements:
        # An option that some of the sources use is not refused for the others.
        own = replace(options, pool_loads=True)
        if one.acting == "coast" and any(other.acting != "coast" for other in measurements):
            own = replace(own, release_time=None)
        if one.trace.calibration and not all(other.trace.calibration for other in measurements):
            own = replace(own, gain_uncertainty=None)
        require_use_of(own, [one])
        try:
            records += [fit_events([event], own) for event in events_of(one, own)]
        except FrictionUnmeasured:
            raise InputError(
                f"with `each=True`, {one.trace.name} stands alone, and friction needs several weights or a coast. "
                "Leave out `friction=True` and `terms=`."
            ) from None
    return records


def each_table(records: Sequence[FitRecord]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame(map(_row, records))


def _row(record: FitRecord) -> dict[str, Any]:
    drop, fit = record.drops[0], record.chosen
    return {
        "drop": drop.name,
        "load": drop.load,
        "torque": drop.torque,
        "model": record.best,
        **_columns(fit, ["I_T", "C", "I_w", "release_time"]),
        "sse": fit.sse,
        "window_start": drop.window[0],
        "window_end": drop.window[1],
        **drop.model_dump(include={"samples", "clipped", "spikes", "simulated"}),
        "adequate": record.adequate,
        "warnings": " ".join(warning.message for warning in record.warnings),
        "acting": drop.acting,
        "seen": drop.seen,
        "terms": ",".join(record.terms),
        **_columns(fit, ["friction", "bearing", "drag", "drag_power"]),
        **_columns(record.rates, ["dry", "viscous", "drag", "drag_power"], "rate_"),
        **_columns(record.swing, ["period", "half_life", "damping_ratio"]),
        **_columns(record, ["time_constant", "top_speed"]),
        "event": drop.event or 1,
    }


def _columns(holder: object, names: list[str], prefix: str = "") -> dict[str, float | None]:
    """Four for each of these estimates, whether or not this kind of record has it."""
    return {
        prefix + name + suffix: getattr(getattr(holder, name, None), part, None)
        for name in names
        for suffix, part in (("", "value"), ("_stderr", "stderr"), ("_low", "low"), ("_high", "high"))
    }


def save_each(table: "pd.DataFrame", path: Path) -> None:
    with staged(path) as stage:
        table.map(lambda cell: defuse(cell) if isinstance(cell, str) else cell).to_csv(stage, index=False)
