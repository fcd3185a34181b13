"""The fit that a drive or a report starts from."""

from pathlib import Path

from rig.analysis.record import FitRecord, load_fit
from rig.errors import InputError


def fit_of_load(path: Path, load: str | None) -> FitRecord:
    """A saved fit cannot be narrowed to one load, so there `load` must be the one that it is of."""
    if path.is_dir():
        from rig.analysis import fit_of  # late: reading a saved fit needs none of the fitting

        record = fit_of(path, load)
    else:
        record = load_fit(path)
    if load is not None and {drop.load for drop in record.drops} != {load}:
        raise InputError(f'`load=`: {path} is not of "{load}" alone. Give the session, or a fit of that load.')
    return record
