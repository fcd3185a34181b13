"""The everyday calls, in one place. Each is imported when it is first used, so `import tubrig` is quick."""

from importlib import import_module

from tubrig._shadows import require

_HOMES = {
    "drivers": "InstrumentError",
    "fitting": "Drop FitError fit_drops motion prepare",
    "rig.errors": "InputError",
    "rig.notebook.bench": "calibrate capture load_settings simulated_rig",
    "rig.notebook.calls": "run",
    "rig.notebook.drives": "check_drive optimize_drive solve_drive",
    "rig.notebook.fits": "compare fit fit_each fit_session load_fit plan read_trace save_fit",
    "rig.readers": "ReadOptions",
    "sims": "DesignError",
    "sims.bench": "Setup SimulatedBench Tub",
    "sims.drive": "Basket RealBasket",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return import_module("importlib.metadata").version("tubrig")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'tubrig' has no attribute {name!r}")
    require(_HOME_OF[name])
    return globals().setdefault(name, getattr(import_module(_HOME_OF[name]), name))


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
