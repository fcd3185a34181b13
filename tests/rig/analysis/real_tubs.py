"""Three weights on tubs that the linear models do not describe. The simulator shares no formula with the fits."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from fitting.judge.cautions import CAUSES
from rig import procedure
from rig.analysis import fit_of, fit_traces
from rig.settings import load_settings
from rig.settings.template import write_settings
from rig.trace import Trace, Weight
from sims.bench import Tub, WeightDrop, move

RADIUS, MASSES = 0.084074, (4.5359, 9.0718, 18.1437)
TORQUE = MASSES[1] * 9.80665 * RADIUS
THESIS = Tub()
ROWS = {
    "nothing more": THESIS,
    "drag of power 1.5": replace(THESIS, damping=0.0, drag=5.95, drag_power=1.5),
    "drag of power 2": replace(THESIS, damping=0.0, drag=5.67),
    "friction": replace(THESIS, friction=0.05 * TORQUE),
    "bearing": replace(THESIS, bearing=0.15),
    "layers": replace(THESIS, layers=((0.15, 0.5), (0.85, 0.6))),
    "latch": replace(THESIS, latch_time=0.03),
    "wire": replace(THESIS, wire_stiffness=8e3),
}


def random_tub(random, terms=True):
    """Each term is there or not by the toss of a coin. Half the tubs with drag have no linear damping at all."""
    inertia, contents, coupling = np.exp(random.uniform(np.log([0.1, 1.5, 3.5]), np.log([0.4, 6.0, 10.0]))).tolist()
    tub = Tub(inertia, coupling, contents)
    friction, bearing, drag, pure = (random.random(4) < 0.5) & terms
    share = drag * (1.0 if pure else random.uniform())
    return replace(
        tub,
        damping=coupling * (1 - share),
        drag=coupling * share,
        drag_power=random.uniform(1.0, 2.2),
        friction=friction * random.uniform(0, 0.1) * TORQUE,
        bearing=bearing * random.uniform(0, 0.3),
    )


def duration(tub, mass, travel=1.2):
    times = np.linspace(0, 4, 801)
    return float(times[np.argmax(move(tub, WeightDrop(mass, RADIUS))(times) > travel)])


def by_arrays(tub, random, samples=10_000, noise=0.0015):
    """The fit, and the sum of squares that the truth leaves on the samples that it used. No switch is known."""
    traces, errors = [], []
    for mass in MASSES:
        times, turned = np.linspace(-0.2, duration(tub, mass), samples), move(tub, WeightDrop(mass, RADIUS))
        for _ in range(2):
            errors.append(random.normal(0, noise, samples))
            angle = random.uniform(0.5, 3) + turned(np.maximum(times - random.uniform(0, 0.003), 0)) + errors[-1]
            traces.append(Trace(f"drop {len(traces) + 1}", times, angle, weight=Weight(mass, RADIUS)))
    record = fit_traces(traces)
    used = zip(traces, errors, record.drops, strict=True)
    inside = [error[(one.time >= drop.window[0]) & (one.time <= drop.window[1])] for one, error, drop in used]
    return record, sum(float(error @ error) for error in inside)


def by_bench(tub, random):
    scope = random.choice(["rigol", "keysight", "siglent", "tektronix"])
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_settings(folder / "rig.toml", sim=True, scope=scope, seed=int(random.integers(2**31)), three_weights=True)
        settings = load_settings(folder / "rig.toml")
        table = {
            "I_T": tub.inertia,
            "C": tub.damping,
            "I_w": tub.contents_inertia,
            "layers": list(map(list, tub.layers)),
        }
        table |= {key: getattr(tub, key) for key in ("friction", "bearing", "drag", "drag_power")}
        table |= {key: getattr(tub, key) for key in ("wire_stiffness", "latch_time")}
        sim = settings.sim.model_copy(update={"tub": settings.sim.tub.model_copy(update=table)})
        settings = settings.model_copy(update={"sim": sim})
        procedure.calibrate(settings)
        durations = tuple(duration(tub, mass) for mass in MASSES)
        procedure.capture(settings, folder / "session", procedure.Request(2, MASSES, durations=durations))
        return fit_of(folder / "session"), None


def covers(estimate, true):
    return (estimate.low or 0) <= true <= (estimate.high or np.inf)


def trial(tub, seed, bench=False):
    """What happened, as a set of words; and the relative standard errors of I_T and I_w."""
    record, truth_sse = (by_bench if bench else by_arrays)(tub, np.random.default_rng([seed, 1]))
    fit, warnings = record.chosen, {warning.code: warning.message for warning in record.warnings}
    truths = {"I_T": tub.inertia, "I_w": tub.contents_inertia}
    found = {*warnings, *record.terms, *(name for name, true in truths.items() if covers(getattr(fit, name), true))}
    found |= {f"names {cause}" for cause in CAUSES if CAUSES[cause] in warnings.get("model-incomplete", "")}
    found |= {"names bearing"} if "bearing drag" in warnings.get("model-uncertain", "") else set()
    found |= {"any term"} if record.terms else set()
    found |= {"optimum"} if truth_sse is not None and fit.sse <= truth_sse else set()
    return found, [one.stderr / one.value if one.stderr else np.inf for one in (fit.I_T, fit.I_w)]
