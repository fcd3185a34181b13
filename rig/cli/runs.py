"""`tubrig runs`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from rig.cli.options import Json, Units
from rig.cli.output import out, print_json, table, warn
from rig.errors import InputError
from rig.units import WEIGHT, System, show

if TYPE_CHECKING:
    from rig.store import Run

_FACTS = ("time", "mass", "radius", "operator", "load", "note", "simulated", "checksum")


def runs(
    session: Annotated[Path, typer.Argument(metavar="SESSION", help="A folder that `capture` made.")],
    reject: Annotated[
        list[str] | None, typer.Option(metavar="RUN", help="Mark this run, by name or number, as rejected.")
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why it is rejected.")] = "rejected by the operator",
    as_json: Json = False,
    units: Units = System.SI,
) -> None:
    """List a session's runs and verify their checksums.

    \b
    Example:
      tubrig runs towels --reject 2 --reason "the wire slipped"
    """
    from rig.store import list_runs
    from rig.store.runs import read_pending
    from rig.store.session import reject_run

    found = list_runs(session)
    for run in [_find(found, name, session) for name in reject or ()]:
        if run.state != "rejected":
            reject_run(run, "operator", reason)
    found = list_runs(session) if reject else found
    if as_json:
        print_json({"session": session, "runs": [run_json(run) for run in found]})
    else:
        print_runs(found, str(session), units)
    if (pending := read_pending(session)) and not (session / pending.id).exists():
        warn(f"{pending.id} is under way or was interrupted. The next capture will keep what the scope holds of it.")
    if damaged := [run.id for run in found if not run.intact]:
        warn(f"damaged, and not used in fits: {', '.join(damaged)}. Restore from a copy, or drop again.")


def run_json(run: "Run") -> dict[str, Any]:
    facts = run.record.model_dump(mode="json", include=set(_FACTS)) if run.record else dict.fromkeys(_FACTS)
    return {"id": run.id, "state": run.state, "intact": run.intact, "reason": run.reason, "code": run.code} | facts


def print_runs(found: list["Run"], title: str, units: System) -> None:
    simulated = any(run.record and run.record.simulated for run in found)
    good = sum(run.usable for run in found)
    out.print(f"{title}: {good} good of {len(found)}" + " (SIMULATED)" * simulated, style="bold")
    rows = []
    for run in found:
        record = run.record
        when, weight = (f"{record.time:%Y-%m-%d %H:%M}", show(record.mass, WEIGHT, units)) if record else ("", "")
        remarks = [run.reason, *((record.load, record.note, record.operator) if record else ())]
        rows.append((run.id, run.state if run.intact else "DAMAGED", when, weight, "; ".join(filter(None, remarks))))
    if rows:
        grid = table(["Run", "State", "Time", "Weight", "Remarks"], rows)
        for column in grid.columns[:-1]:
            column.no_wrap = True
        out.print(grid)


def _find(found: list["Run"], name: str, session: Path) -> "Run":
    for run in found:
        if run.id in (Path(name).name, f"run-{name.zfill(4)}"):
            return run
    raise InputError(f'--reject: {session} has no run "{name}". `tubrig runs {session}` lists them.')
