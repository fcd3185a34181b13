"""List sessions or a session's runs, and reject, restore or amend runs."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig import units
from rig.errors import InputError
from rig.inputs import given, group, path, quantity, text
from rig.jobs.job import Context, Job
from rig.spelling import command, reference
from rig.units import System
from rig.view import TextTable, View

if TYPE_CHECKING:
    from rig.store import Run, SessionSummary

_MOST_NAMED = 10  # of the runs in a warning


@dataclass(frozen=True, kw_only=True)
class Corrections:
    weight: float | None = quantity(units.WEIGHT, "With `amend=`: the weight that really hung.")
    radius: float | None = quantity(units.LENGTH, "With `amend=`: the true radius.")
    spring: float | None = quantity(units.SPRING, "With `amend=`: the spring's true rate.", label="Spring rate")
    load: str | None = text("With `amend=`: what was in the tub.", label="What is in the tub")
    calibration: Path | None = path("With `amend=`: a better one.")


@dataclass(frozen=True, kw_only=True)
class RunsRequest:
    """List a session's runs and verify their checksums; reject or amend some; or list sessions.

    Examples:
      tubrig runs towels `reject=2` `reason="the wire slipped"`
      tubrig runs towels `amend=3` `weight="15 lbf"` `reason="the wrong weight was hung"`
      tubrig runs
    """

    session: Path = path(
        "A session; or a folder, to list the sessions under it.", "[SESSION|FOLDER]", default=".", positional=True
    )
    reject: Sequence[str] = text("Reject this run: a name, a number, 3-5, or all.", "RUN", many=True)
    restore: Sequence[str] = text("Take this run's rejection back.", "RUN", many=True)
    amend: Sequence[str] = text("Put this run's facts right, leaving a trail.", "RUN", many=True)
    corrections: Corrections = group(Corrections)
    reason: str | None = text("Why. `amend=` and `restore=` need it.", label="Why")
    operator: str | None = text("Who does it.", "NAME", otherwise="the login name")


@dataclass(frozen=True)
class RunList:
    session: Path
    runs: "list[Run]"
    warnings: list[str]


@dataclass(frozen=True)
class SessionList:
    folder: Path
    sessions: "list[SessionSummary]"


def run(request: RunsRequest, context: Context) -> RunList | SessionList:
    from rig import store

    session, action = request.session, _action(request)
    if store.is_run(session):
        raise InputError(f"{session} is one run. Give its session, {session.parent}, or see it with `tubrig inspect`.")
    if not action and not store.is_session(session):
        if not (sessions := store.list_sessions(session)):
            raise InputError(f"{session.resolve()} is not a session, and holds none. `tubrig capture NAME` makes one.")
        return SessionList(session, sessions)
    warnings = list(_ACTIONS[action](_chosen(request, action), request, context)) if action else []
    runs = store.list_runs(session)
    return RunList(session, runs, [*warnings, *_problems(session, runs)])


def _action(request: RunsRequest) -> str | None:
    actions = [name for name in _ACTIONS if getattr(request, name)]
    if not request.amend and (unused := given(request.corrections)):
        raise InputError(f"{reference(unused[0])} does nothing by itself. Add `amend=RUN`, or leave it out.")
    if not actions and (unused := [name for name in given(request) if name != "session"]):
        raise InputError(
            f"{reference(unused[0])} does nothing by itself. Add `reject=`, `restore=` or `amend=`, or leave it out."
        )
    if len(actions) > 1:
        both = " and ".join(map(reference, actions))
        raise InputError(f"{both} each need a reason of their own. Give them one at a time.")
    return actions[0] if actions else None


def _chosen(request: RunsRequest, action: str) -> "list[Run]":
    from rig.store import list_runs
    from rig.store.listing import find_runs

    session, chosen = request.session, dict[str, "Run"]()
    found = list_runs(session)
    for name in getattr(request, action):
        if not (meant := find_runs(found, name)):
            raise InputError(f'{reference(action)}: {session} has no run "{name}". `tubrig runs {session}` lists them.')
        chosen |= {one.id: one for one in meant}
    return list(chosen.values())


def _reject(runs: "list[Run]", request: RunsRequest, context: Context) -> list[str]:
    from rig.store.session import reject_run

    for one in runs:
        if one.state != "rejected":
            reject_run(one, "operator", request.reason or "rejected by the operator", request.operator or "")
    return [f"{one.id} was rejected already: {one.reason.rstrip('.')}." for one in runs if one.state == "rejected"]


def _restore(runs: "list[Run]", request: RunsRequest, context: Context) -> list[str]:
    from rig.store import restore_run

    # If none is rejected, the store says so.
    for one in [one for one in runs if one.state == "rejected"] or runs:
        restore_run(one, reason=request.reason or "", by=request.operator or "")
    return []


def _amend(runs: "list[Run]", request: RunsRequest, context: Context) -> list[str]:
    from rig.calibration import load_calibration
    from rig.store import amend_runs
    from rig.store.traces import setup_differences

    facts = request.corrections
    calibration = load_calibration(facts.calibration) if facts.calibration else None
    amended = amend_runs(
        runs,
        reason=request.reason or "",
        by=request.operator or "",
        mass=facts.weight,
        radius=facts.radius,
        spring=facts.spring,
        load=facts.load,
        calibration=calibration,
    )
    context.tell(f"Amended {', '.join(one.id for one in amended)}. Saved fits do not change: fit the session again.")
    differences = (note for one in runs if calibration for note in setup_differences(calibration, one))
    warnings = [f"{note}." for note in dict.fromkeys(differences)]
    if rejected := [one.id for one in amended if one.state == "rejected"]:
        warnings.append(f"still rejected: {', '.join(rejected)}. `restore=` takes a rejection back.")
    return warnings


_ACTIONS = {"reject": _reject, "restore": _restore, "amend": _amend}  # each returns its warnings


def _problems(session: Path, runs: "list[Run]") -> Iterator[str]:
    from rig.store.listing import missing_runs
    from rig.store.runs import read_pending

    if (pending := read_pending(session)) and not (session / pending.id).exists():
        yield f"{pending.id} is under way or was interrupted. The next capture will keep what the scope holds of it."
    if damaged := [one.id for one in runs if not one.intact]:
        yield f"damaged, and not used in fits: {', '.join(damaged)}. Restore from a copy, or drop again."
    if missing := missing_runs(runs):
        more = " and more" if len(missing) > _MOST_NAMED else ""
        yield f"deleted, or moved out of the session: {', '.join(missing[:_MOST_NAMED])}{more}."


def view(listed: RunList | SessionList, system: System) -> View:
    from rig.report.session_tables import run_blocks, run_count, session_table

    if isinstance(listed, RunList):
        verdict, advice = f"{listed.session}: {run_count(listed.runs)}", [_next_step(listed)]
        return View(verdict, run_blocks(listed.runs, system), advice, warnings=listed.warnings)
    return View(
        f"{len(listed.sessions)} session(s) under {listed.folder.resolve().name}",
        [TextTable(*session_table(listed.sessions, system))],
        [f"Next: `{command('runs', listed.sessions[-1].path.as_posix())}` lists the runs of the latest."],
        warnings=[one.problem for one in listed.sessions if one.problem],
    )


def _next_step(listed: RunList) -> str:
    good, session = [one.record for one in listed.runs if one.usable and one.record], listed.session.as_posix()
    if not (fitted := [record for record in good if not record.running]):
        return f"Next: `{command('capture', session)}` adds runs that can be fitted."
    if len({record.load for record in fitted if not record.empty}) > 1:
        return f"Next: `{command('compare', session)}` sets its loads side by side."
    return f"Next: `{command('fit', session)}` fits the good runs."


def as_json(listed: RunList | SessionList) -> dict[str, Any]:
    from rig.report.session_tables import run_json

    if isinstance(listed, RunList):
        return {"session": listed.session, "runs": [run_json(one) for one in listed.runs]}
    sessions = [asdict(one) | {"time": one.time.isoformat() if one.time else None} for one in listed.sessions]
    return {"folder": listed.folder, "sessions": sessions}


JOBS = (Job("runs", RunsRequest, run, view, as_json, has_details=False),)
