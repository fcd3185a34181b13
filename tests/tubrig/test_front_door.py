import ast
import inspect
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import fitting
import tubrig as door  # `tubrig` is the fixture that runs the command

SAMPLES = Path(__file__).parents[1] / "samples"
SESSION, FIT = SAMPLES / "session-1", SAMPLES / "fit-1.json"
TIME = np.linspace(-0.1, 0.7, 400)
ANGLE = 4 * np.maximum(TIME, 0) ** 2 + np.random.default_rng(1).normal(0, 1e-3, TIME.size)


@pytest.fixture
def wheel(tmp_path):
    """A rigid wheel that gains 8 rad/s every second. Its signal is not the first column."""
    path = tmp_path / "a <b> wheel.csv"
    columns = np.column_stack([TIME, -ANGLE / 2, np.degrees(ANGLE)])
    np.savetxt(path, columns, delimiter=",", header="t (s),idler (rad),wheel (deg)", comments="")
    return path


def rows(result):
    """The cells of a result's tables by each row's first, as a notebook would show them."""
    page = ElementTree.fromstring(result._repr_html_())
    return {row[0].text: [cell.text for cell in row[1:]] for row in reversed(list(page.iter("tr")))}


def test_the_import_loads_nothing_else():
    script = "import sys, tubrig; dir(tubrig); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "rig", "fitting", "sims", "drivers", "importlib.metadata"} & set(loaded)


def test_a_fit_that_a_lower_layer_loaded_is_shown_too():
    script = "import pathlib, sys, rig.analysis.record as r; print(r.load_fit(pathlib.Path(sys.argv[1]))._repr_html_())"
    shown = subprocess.run([sys.executable, "-c", script, FIT], capture_output=True, text=True, check=True).stdout
    assert "Best model: two-mass" in shown


def test_editors_are_told_of_the_same_names():
    stub = ast.parse(Path(door.__file__).with_suffix(".pyi").read_text(encoding="utf-8"))
    told = {alias.name: node.module for node in stub.body if isinstance(node, ast.ImportFrom) for alias in node.names}
    assert told == door._HOME_OF
    assert all(callable(getattr(door, name)) for name in door.__all__)
    assert not hasattr(door, "fitt")


def test_fit_takes_all_that_fitting_fit_takes():
    options = {"model": "undamped", "added_inertia": 0.05, "release_time": 0.0, "offset": 0.0}
    given = {"time": TIME, "angle": ANGLE, "torque": 2.0, **options}
    assert door.fit(**given).values == fitting.fit(**given).values
    assert door.fit(list(TIME), list(ANGLE), "2 N*m", "undamped").values["I_T"] == pytest.approx(0.25, rel=0.01)
    assert door.fit(TIME, ANGLE, 2.0).model == inspect.signature(fitting.fit).parameters["model"].default


def test_a_session_gives_what_the_command_gives(tubrig):
    command = tubrig("fit", SESSION, "--model", "one-mass", "--radius-uncertainty", "1%", "--json").json
    record = door.fit(str(SESSION), model="one-mass", radius_uncertainty=0.01).model_dump(mode="json")
    assert (record["best"], record["models"]) == ("one-mass", command["models"])
    assert door.fit_each(SESSION)["drop"].tolist() == ["run-0001"]


def test_a_file_with_text_or_si_quantities(wheel):
    expected = 2 * 9.80665 * 0.1 / 8 - 2 * 0.1**2
    typed = door.fit(wheel, weight="2 kg", radius="100 mm", signal="wheel")
    assert typed.chosen.I_T.value == pytest.approx(expected, rel=0.01)
    assert door.fit([wheel], weight=[2], radius=0.1, signal=3).chosen.I_T == typed.chosen.I_T
    assert door.fit(door.read_trace(wheel, signal=3), weight=2, radius=0.1).chosen.I_T == typed.chosen.I_T


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: door.fit(SESSION, weight="3 s"), "`weight=` needs a weight"),
        (lambda: door.fit(SESSION, radius=-1), "`radius=` must be greater than zero"),
        (lambda: door.fit(TIME, torque=2), r"fit\(time, angle, torque\)"),
        (lambda: door.fit([]), "`sources=` is needed"),
        (lambda: door.solve_drive(door.fit(TIME, ANGLE, 2), 28, 16), "has no units"),
        (lambda: door.solve_drive(door.Basket(0.5, 3), 17, 16, model="two-mass"), "`model=` chooses"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(door.InputError, match=words):
        call()


@pytest.mark.parametrize("call", [door.fit, door.fit_each, door.compare])
def test_a_bad_model_is_a_fit_error_whatever_the_source(call):
    with pytest.raises(door.FitError, match="undamped, one-mass, two-mass"):
        call(SESSION, model="three-mass")


@pytest.mark.parametrize("call", [lambda: door.fit(SESSION, wieght=9), lambda: door.optimize_drive(FIT, wieght=9)])
def test_a_misspelt_keyword_is_refused(call):
    with pytest.raises(TypeError, match="wieght"):
        call()


def test_a_drive_gives_the_published_cycle_and_what_the_command_gives(tubrig):
    basket = door.Basket(4.44 * 0.112984829, 28.8 * 0.112984829)
    design = door.solve_drive(basket, "200 in*lbf/rad", 16, arc="196 deg", period=1.07)
    assert design.cycle.release_angle == pytest.approx(2.83787, rel=1e-5)
    assert not door.solve_drive(basket, "150 in*lbf/rad", 16, max_torque="1000 in*lbf").cycle.feasible
    typed = ("--inertia", "0.5 kg*m^2", "--damping", "3 N*m*s", "--spring", "17 N*m/rad", "--ratio", 16)
    command = tubrig("drive", "solve", *typed, "--flywheel", "0.2 kg*m^2", "--json").json
    assert door.solve_drive(door.Basket(0.5, 3), 17, 16, flywheel=0.2).cycle.motor_power == command["motor_power"]


def test_the_simulated_bench_can_be_set_up_twice_but_replaces_no_other(tmp_path):
    bench = door.simulated_rig(tmp_path, seed=2)
    calibration = bench.calibration_path.read_bytes()
    assert door.simulated_rig(tmp_path, seed=2) == bench == door.load_settings(tmp_path)
    with pytest.raises(door.InputError, match="another bench"):
        door.simulated_rig(tmp_path, seed=3)
    assert (door.load_settings(tmp_path), bench.calibration_path.read_bytes()) == (bench, calibration)
    (run,) = door.capture(bench, str(tmp_path / "s"), drops=1, weight="15 lbf", load="empty").good
    assert (run.record.mass, run.record.load) == (pytest.approx(6.8039, rel=1e-4), "empty")
    assert door.read_trace(run.path).weight.mass == run.record.mass
    assert "I_T (kg*m^2)" in rows(door.compare(FIT, tmp_path / "s"))


def test_results_are_tables_in_a_notebook(wheel, monkeypatch):
    monkeypatch.delenv("TUBRIG_UNITS", raising=False)
    record = door.load_fit(FIT)
    value, *_, unit = rows(record)["C"]
    assert (float(value), unit) == (pytest.approx(record.chosen.C.value, rel=0.01), "N*m*s")
    assert "SIMULATED" in record._repr_html_()
    assert float(rows(door.fit(TIME, ANGLE, 2, "undamped"))["I_T"][0]) == pytest.approx(0.25, rel=0.01)
    trace = door.read_trace(wheel, signal=3)
    assert rows(trace)["time"] == ["-0.1", "0.7", "s"]
    assert "a &lt;b&gt; wheel" in trace._repr_html_()
    monkeypatch.setenv("TUBRIG_UNITS", "us")
    assert rows(record)["C"][-1] == "in*lbf*s"
    assert any(cells[-1] == "hp" for cells in rows(door.solve_drive(door.Basket(0.5, 3), 17, 16)).values())
