import re
import shlex
from pathlib import Path

import pytest
from pytest import approx

from rig.analysis.record import save_fit
from tests.rig.drive.fits import record

CYLINDER = '--mass "50 kg" --speed "1 m/s" --bore "63 mm" --pressure "6 bar" --cycles 600'
TURNTABLE = '--mass "200 kg" --radius "0.5 m" --speed "1 rad/s" --torque "100 Nm" --mount-radius "0.4 m" --cycles 100'
DOOR = '--mass "20 kg" --width "1 m" --thickness "0.05 m" --speed "2 rad/s" --torque "20 Nm" --mount-radius "0.8 m"'
REEL = 'reel --speed "0.5 m/s" --tension "4 N" --inner-radius "40 mm" --outer-radius "100 mm"'
STOP = 'dashpot stop --mass "10 kg" --speed "1 m/s" --distance "50 mm" --lever "75 mm"'
EXAMPLES = [
    ('dashpot travel --force "10 N" --distance "25 mm" --time "5 s" --lever "75 mm"', "rate", 11.25, None),
    ('dashpot rotation --mass "1 kg" --radius "50 mm" --speed "0.1 m/s"', "rate", 0.245, None),
    ('dashpot rotation --torque "0.49 Nm" --speed "2 rad/s"', "rate", 0.245, None),
    (STOP, "rate", 1.125, None),
    ('dashpot critical --mass "10 kg" --frequency "20 Hz" --lever "100 mm"', "rate", 25.13, None),
    (REEL, "min_tension", 0.855 * 4, None),
    ('shock horizontal --mass "50 kg" --speed "1 m/s" --cycles 1500', "total_energy", 25, "SA 2015"),
    (
        'shock pushed --mass "40 kg" --speed "1.2 m/s" --bore "50 mm" --pressure "6 bar" --cycles 780',
        *("total_energy", 46.471, "SA 2015"),
    ),
    ('shock fall --mass "5 kg" --height "0.35 m" --cycles 1500', "total_energy", 17.75, "SA 1412"),
    (f"shock down {CYLINDER}", "total_energy", 84.017, "SA 2725"),
    (f"shock up {CYLINDER}", "total_energy", 45.7, "SA 2015"),
    ('shock incline --mass "10 kg" --height "0.3 m" --angle 30deg --cycles 600', "effective_mass", 10.25, "SA 2015"),
    ('shock conveyor --mass "5 kg" --speed "0.5 m/s" --friction 0.25 --cycles 3000', "effective_mass", 5.59, "SA 0806"),
    (f"shock door {DOOR} --cycles 600", "total_energy", 13.642, "SA 1412"),
    (f"shock turntable {TURNTABLE}", "effective_mass", 234.4, "SA 2725"),
]
INCH_POUND = {
    "kg": (1 / 0.45359237, "lb"),
    "N": (1 / 4.4482216152605, "lbf"),
    "mm": (1 / 25.4, "in"),
    "m": (1 / 0.3048, "ft"),
    "m/s": (1 / 0.0254, "in/s"),
    "bar": (14.503773773, "psi"),
    "Nm": (8.8507457913, "in-lb"),
    "rad/s": (9.5492965855, "rpm"),
}


@pytest.fixture
def damper(tubrig):
    return lambda line: tubrig("damper", *shlex.split(line))


@pytest.mark.parametrize(("line", "key", "value", "model"), EXAMPLES)
def test_the_worked_examples_in_both_systems_of_units(damper, line, key, value, model):
    def converted(match):
        factor, unit = INCH_POUND.get(match[2], (1, match[2]))
        return f'"{float(match[1]) * factor} {unit}"'

    metric = damper(f"{line} --json").json
    assert (metric[key], metric.get("model")) == (approx(value, rel=1e-3), model)
    imperial = re.sub(r'"([\d.]+) (\S+)"', converted, line)
    assert imperial != line
    assert damper(f"{imperial} --json --units us").json[key] == approx(metric[key], rel=1e-9)
    shown = damper(f"{imperial} --units us")
    assert (shown.code, bool(re.search("Next: |To choose a model", shown.text))) == (0, True)


def test_margins_and_the_failures_of_smaller_models_are_shown(damper):
    text = damper(f"shock turntable {TURNTABLE}").text
    assert "effective mass 234.4 270 kg 13.2 %" in text
    assert "SA 2015 effective mass (69.3 % over)" in text
    assert "within 2.5 deg" in text


def test_a_pulling_cylinder(damper):
    result = damper(f'shock down {CYLINDER} --pull --rod "20 mm" --json').json
    assert result["drive_force"] == approx(1681.85 + 490.33, abs=0.01)


def test_a_no_exits_1(damper):
    done = damper('shock fall --mass "50 kg" --height "1 m" --cycles 10 --json')
    assert (done.code, done.json["model"], done.json["total_energy"], len(done.json["candidates"])) == (
        1,
        None,
        None,
        4,
    )
    hot = damper(REEL.replace("4 N", "50 N"))
    assert (hot.code, "Too much heat" in hot.text) == (1, True)
    assert "over the limit of the S-CRD" in damper(REEL.replace("4 N", "10 N")).text


@pytest.mark.parametrize(
    ("line", "named"),
    [
        ('shock fall --mass "-5 kg" --height "1 m" --cycles 10', "--mass must be greater than zero"),
        ('shock fall --mass "5 kg" --height "1 m" --cycles 1,500', "--cycles"),
        (REEL.replace("100 mm", "120 mm"), "radius ratio"),
        (f"shock up {CYLINDER.replace('63', '25')}", "too weak to lift"),
        (f"shock up {CYLINDER} --pull", "--rod"),
        (f'shock up {CYLINDER} --rod "20 mm"', "--pull"),
        (f'shock up {CYLINDER} --force "1 kN"', "either --force"),
        ('shock down --mass "5 kg" --speed "1 m/s" --cycles 10', "either --force"),
        ('dashpot rotation --speed "2 rad/s"', "--torque"),
        (f"{STOP} --catalogue nowhere.csv", "nowhere.csv"),
    ],
)
def test_bad_input_gets_one_line(damper, line, named):
    done = damper(line)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert named in done.err


def test_catalogues(damper):
    Path("big.csv").write_text(
        "model,stroke (mm),energy (J),energy per hour (J/h),effective mass (kg)\nXL,50,900,9e4,900"
    )
    assert (
        damper('shock fall --mass "50 kg" --height "1 m" --cycles 10 --catalogue big.csv --json').json["model"] == "XL"
    )
    light = 'shock fall --mass "5 kg" --height "0.35 m" --cycles 10 --catalogue big.csv --json'
    assert (damper(light).json["model"], damper(f"{light} --only-catalogue").json["model"]) == ("SA 1412", "XL")
    Path("pots.csv").write_text("model,min rate (Nms),max rate (Nms),max torque (Nm)\nA,0.8,10,12\nB,1,50,28\n")
    text = damper(f"{STOP} --catalogue pots.csv").text
    assert "B is the smallest" in text
    assert "A torque (25 % over)" in text
    assert damper(f"{STOP.replace('10 kg', '90 kg')} --catalogue pots.csv").code == 1


def test_the_rigs_own_stops(damper):
    save_fit(record(), Path("fit.json"))
    line = 'rig --fit fit.json --height "10 cm" --stop-radius "30 cm"'
    result = damper(f"{line} --json").json
    assert result["drop"]["angle"] * result["drop"]["radius"] == approx(0.1)
    assert result["tub"]["impact_speed"] == approx(0.3 * result["drop"]["speed"])
    # Slow and heavy, the weight needs a large absorber for its effective mass, though it has little energy.
    assert [model["fails"] for model in result["weight"]["candidates"]] == [["effective_mass"]] * 2 + [[]] * 2
    assert result["tub"]["model"] == "SA 0806"
    assert "The contents are not rigid" in damper(line).text
    assert "where the fitted record ends" in damper("rig --fit fit.json --units us").text
