"""The simulated bench as rig.toml describes it, and as a person works it."""

import json
import subprocess
import sys
from contextlib import closing, nullcontext
from pathlib import Path

import pytest
from pytest import approx

from drivers import SerialTransducer
from rig.cli.sim_hands import HELP, obey
from rig.errors import InputError
from rig.procedure import simulated_truth
from rig.procedure.simulation import drive_instruction, start_simulation
from rig.settings import load_settings
from rig.settings.sim import REAL_SIM, REAL_TUB
from sims.bench import SimulatedBench, WeightDrop
from tests.wet_tubs import TUBS

WEIGHT = '[weight]\nweight = "20 lbf"\nradius = "3.31 in"\n'


def settings_of(folder, text):
    (folder / "rig.toml").write_text(WEIGHT + text)
    return load_settings(folder / "rig.toml")


def test_every_line_of_the_real_tub_reaches_the_bench(tmp_path):
    settings = settings_of(tmp_path, f"[sim]\n{REAL_SIM}[sim.tub]\n" + REAL_TUB.replace("\n# ", "\n"))
    with start_simulation(settings) as bench:
        setup, tub = bench.setup, bench.setup.tub
    assert (setup.hum, setup.converter_bend) == (0.001, 0.5)
    assert (tub.latch_time, tub.wire_stiffness, tub.landing) == approx((0.003, 8000, 0.2))
    assert (tub.shear, tub.load_friction, tub.emptied().friction) == approx((0.005, 0.002, 0.15))
    assert (tub.contents[2].hardening, tub.contents[3].grip) == approx((0.005, 2))
    assert simulated_truth(settings) == approx({"I_T": 0.2, "C": 4.8, "I_w": 3.3, "friction": 0.25, "bearing": 0.03})


def test_the_truth_sums_the_shares_of_the_layers(tmp_path):
    settings = settings_of(tmp_path, '[sim.tub]\nC = "4 N*m*s"\ndrag = "2 N*m"\nlayers = [[0.15, 0.5], [0.85, 0.6]]')
    expected = {"I_T": 0.18405, "C": 4.4, "I_w": 3.42547, "drag": 2.2, "drag_power": 2}
    assert simulated_truth(settings) == approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "inertia", "contents"),
    [
        ("liquid", 0.17, 'kind = "liquid", inertia = "3.2 kg*m^2", viscosity = "2500 cSt", radius = "0.25 m"'),
        ("wave", 0.2, 'kind = "wave", inertia = "0.35 kg*m^2", frequency = "8 rad/s", damping_ratio = "12%"'),
        ("cloth", 0.2, 'kind = "cloth", inertia = "0.6 kg*m^2", grip = "4 N*m"'),
        ("eddies", 0.18, 'kind = "layer", inertia = "2.7 kg*m^2", damping = "2 N*m*s", drag = "0.4 N*m"'),
    ],
)
def test_each_kind_of_contents_reaches_the_bench(tmp_path, name, inertia, contents):
    settings = settings_of(tmp_path, f'[sim.tub]\nI_T = "{inertia} kg*m^2"\ncontents = [{{ {contents} }}]')
    with start_simulation(settings) as bench:
        assert vars(bench.setup.tub.contents[0]) == approx(vars(TUBS[name].contents[-1]))


def test_a_saved_design_is_built_with_the_errors_in_the_settings(tmp_path):
    settings = settings_of(tmp_path, '[sim.drive]\nspring_error = "3%"\nclutch_error = "-15%"')
    with pytest.raises(InputError, match=r"cannot read .*design\.json"):
        drive_instruction(settings)
    hardware = {"spring": 30, "ratio": 16, "clutch_constant": 40, "release_angle": 4.1}
    for slope, good in ((0.25, False), (None, False), (-0.25, True)):
        motor = {"torque": 48.7, "slope": slope, "flywheel": 0.113}
        (tmp_path / "design.json").write_text(json.dumps({"hardware": hardware, "motor": motor}))
        with nullcontext() if good else pytest.raises(InputError, match="is not the design of a drive"):
            instruction = drive_instruction(settings)
    with start_simulation(settings) as bench:
        bench.operate(instruction)
        assert list(vars(bench.drive).values()) == approx([30.9, 16, 34, 4.1, 48.7, -0.25, 0.113])


def test_one_mass_cannot_tell_its_bearing_from_its_damping(tmp_path):
    text = '[sim.tub]\nmodel = "one-mass"\nI_T = "1 kg*m^2"\nC = "2 N*m*s"\nbearing = "0.5 N*m*s"'
    assert simulated_truth(settings_of(tmp_path, text)) == {"I_T": 1, "C": 2.5, "I_w": None}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[sim.tub]\nlayers = [[0.5, 1], [0.4, 1]]", "must add up to 1"),
        ("[sim.tub]\nlayers = [[1]]", "sim.tub.layers.0"),
        ('[sim.tub]\nmodel = "one-mass"\nlayers = [[1, 1]]', 'needs model = "two-mass"'),
        ("[sim.tub]\ndrag_power = 1.5", "does nothing without sim.tub.drag"),
        ('[sim.tub]\nlanding = "1 m"\ntravel = "1 rad"', "keep one"),
        ('[sim.tub]\nwire_stiffness = "8 kN"', "a force per length"),
        ('[sim.tub]\nC = "1 N*m*s"\ncontents = []', "both contents and C"),
        ('[[sim.tub.contents]]\nkind = "cloth"\ninertia = "1 kg*m^2"', "contents.0 is a cloth, so it needs grip"),
        ('[[sim.tub.contents]]\nkind = "layer"\ninertia = "1 kg*m^2"', "needs damping or drag"),
        ('[[sim.tub.contents]]\nkind = "layer"\ninertia = "1 kg*m^2"\ngrip = "1 N*m"', "not a key of a layer"),
        ('[sim.tub]\nshear = "1 N*m"', "two or more"),
        ('[sim.drive]\nclutch_error = "-100%"', "sim.drive.clutch_error"),
        ("[serial]\ncounts_per_turn = 8000", "serial.encoder = true"),
        ("[sim.faults]\nskiped_mark = 1", "Did you mean skipped_mark"),
    ],
)
def test_settings_that_cannot_act_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        settings_of(tmp_path, text)


def test_what_a_person_types_replaces_what_is_next_asked_for():
    with SimulatedBench() as bench:
        for order in ("hang 1 kg", "Hang 5 kg\r\n", "wrong-weight", ""):
            if order:
                obey(bench, order)
            bench.operate("LOAD 8 0.1")
            obey(bench, "release")
        assert [drop.experiment.mass for drop in bench.drops] == [1, 5, 6, 8]
        assert bench.drops[-1].experiment == WeightDrop(8, 0.1)
        assert obey(bench, "dance") == obey(bench, "") == HELP
        with pytest.raises(InputError, match="turn"):
            obey(bench, "turn 3 kg")


def test_a_served_bench_takes_typed_orders(tubrig):
    Path("rig.toml").write_text(WEIGHT + '[sim]\nscope = "serial"\n[serial]\nencoder = true\ncounts_per_turn = 8000')
    command = [sys.executable, "-m", "rig", "sim", "serve", "--hands", "--json", "--write", "client.toml"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*command, "--for", "2 min"], text=True, **pipes) as server:
        try:
            address, readings = json.loads(server.stdout.readline())["address"], []
            with closing(SerialTransducer(address)) as box:
                for order in ("turn 0 deg", "turn 90 deg"):
                    print(order, file=server.stdin, flush=True)
                    assert "Done.\n" in iter(server.stderr.readline, "")
                    readings.append(box.snapshot(0, 0).volts[-1])
        finally:
            server.terminate()
    assert readings[1] - readings[0] == approx(2000, abs=6)
    assert load_settings(Path("client.toml")).serial.counts_per_turn == 8000


def test_a_client_is_told_the_records_that_suit_the_served_tub(tubrig):
    weights = 'weights = [{ weight = "1 kg", duration = "30 s" }, { weight = "2 kg" }]'
    Path("rig.toml").write_text(f'{WEIGHT}[sim]\n[capture]\nduration = "20 s"\n{weights}')
    tubrig("sim", "serve", "--write", "client.toml", "--for", "1 ms")
    served, client = (load_settings(Path(name)).capture for name in ("rig.toml", "client.toml"))
    assert (client.duration, client.weights) == (20, served.weights)
