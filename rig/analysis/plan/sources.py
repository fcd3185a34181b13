"""A plan from what the user names and types."""

from pathlib import Path

from rig import store, units
from rig.analysis.plan.ranking import make_plan
from rig.analysis.plan.result import MeasurementPlan
from rig.analysis.plan.situation import Allowed
from rig.analysis.record import FitRecord
from rig.analysis.sources import fit_of
from rig.errors import InputError
from rig.settings import SETTINGS_FILE, Settings, load_settings
from rig.units import System


def plan_from(
    source: Path | FitRecord | Settings | None,
    rig: Path | Settings | None,
    load: str | None,
    system: System,
    allowed: Allowed,
) -> MeasurementPlan:
    """`source` is a session, a run, a fit or settings. With no `rig`, the session's or this folder's is used."""
    if load is not None and not (isinstance(source, Path) and store.is_session(source)):
        raise InputError("`load=` chooses among the runs of a session. Name one, or leave `load=` out.")
    if isinstance(source, Settings) or (isinstance(source, Path) and source.suffix.lower() == ".toml"):
        if isinstance(rig, Path):
            raise InputError(f"{getattr(source, 'path', source)} and `rig=` both name the settings. Give one of them.")
        source, rig = None, source
    if isinstance(source, Path):
        if source.is_file() and source.suffix.lower() != ".json":
            raise InputError(f"{source} is no session or saved fit. Fit it with `tubrig fit`, and save the fit first.")
        source = fit_of(source, load)
        nearby = (Path(source.drops[-1].source).parent / SETTINGS_FILE, SETTINGS_FILE)
        rig = rig or next((path for path in nearby if path.is_file()), None)
    elif source is None:
        rig = rig or SETTINGS_FILE
    return make_plan(source, load_settings(rig) if isinstance(rig, Path) else rig, system, allowed)


def read_travel(text: str | None) -> tuple[float | None, float | None]:
    """As the tub's turn, or as the weight's fall."""
    if text is None:
        return None, None
    if units.unit_factor(units.split(text, "`travel=`", units.LENGTH)[1], units.ANGLE):
        return units.parse_positive(text, units.ANGLE, "`travel=`"), None
    return None, units.parse_positive(text, units.LENGTH, "`travel=`")
