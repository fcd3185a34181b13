"""What the results of dashpots and of shock absorbers share."""

from dataclasses import asdict
from typing import Any

from rig.units import Kind, System, show, significant
from rig.view import TextTable
from sims.dampers import Choice
from sims.dampers.ratings import Judged

HOURLY_ENERGY = Kind("an energy per hour", "J/h", "in*lbf/h", "33000 J/h")
RATE = Kind("a torque per speed", "N*m/(rad/s)", "in*lbf/(rad/s)", "11 N*m*s", (0, -1))
HEAT = Kind("a power", "W", "W", "10 W")  # makers rate it in watts in either system

RATINGS = {
    "total_energy": "energy per cycle",
    "hourly_energy": "energy per hour",
    "effective_mass": "effective mass",
    "min_effective_mass": "least effective mass",
    "min_rate": "lowest rate",
    "max_rate": "highest rate",
}


def choice_json(choice: Choice[Any]) -> dict[str, Any]:
    def candidate(trial: Judged) -> dict[str, Any]:
        figures = {name: value for name, value in asdict(trial).items() if name != "name"}
        return {"model": trial.name, "fits": trial.fits, "fails": trial.failures, **figures}

    best = choice.best
    return {
        "model": best and best.name,
        "margins": best and best.margins,
        "candidates": [candidate(trial) for trial in choice.trials],
    }


def figure_table(figures: list[tuple[str, float, Kind]], system: System) -> TextTable:
    rows = [[title, *show(value, kind, system).split(" ", 1)] for title, value, kind in figures]
    return TextTable(["", "value", "unit"], rows)


def failure_table(choice: Choice[Any]) -> TextTable | None:
    def failure(name: str, margin: float) -> str:
        if name.startswith("min_"):
            return f"{RATINGS[name]} (the load is {percent(1 / (1 - margin))} of it)"
        return f"{RATINGS.get(name, name)} ({percent(-margin)} over)"

    rows = [[t.name, "; ".join(failure(name, t.margins[name]) for name in t.failures)] for t in choice.too_small]
    return TextTable(["smaller model" if choice.best else "model", "fails on"], rows) if rows else None


def percent(share: float) -> str:
    return f"{significant(100 * share + 0.0, 3 if abs(share) >= 0.1 else 2)} %"
