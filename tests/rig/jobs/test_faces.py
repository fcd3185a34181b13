"""For every job, the command and the notebook take the same inputs, and give the same result and warnings."""

import json
import re
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

import tubrig as door
from rig import units
from rig.cli.output import print_json
from rig.errors import InputError
from rig.inputs import choice, given, group, inputs_of, number, quantity, read_request, switch
from rig.jobs import all_jobs
from rig.spelling import command, flag, respelled, typeset, with_flags
from tests.released import surface

SAMPLES = Path(__file__).parents[2] / "samples"
JOBS, FLAGS = all_jobs(), surface.flags()
# Those of the terminal alone: how to print, and whether to ask the person at it.
TERMINAL = {"--json", "--units", "--verbose", "--yes", "-y"}
# What differs between any two runs.
VARYING = re.compile(r'"(time|command|id|checksum|calibration)": "[^\n]*')

TYPED = "--inertia 0.5kg*m^2 --damping 3.25N*m*s --spring 17N*m/rad --ratio 16"
# These stand in for slower lines of the released commands.
QUICK = ("report fit-1.json --no-drive", f"drive solve {TYPED}", f"drive simulate {TYPED}")


def line_of(job):
    lines = [line for line in (*QUICK, *surface.COMMANDS) if f"{line.split(' && ')[-1]} ".startswith(f"{job} ")]
    assert lines, f"add a line for `tubrig {job}` to COMMANDS in tests/released/surface.py"
    return lines[0]


def as_python(words):
    """The arguments and keywords that a notebook's user would write for these words."""
    arguments, keywords, name = [], {}, None
    for word in words:
        if word.startswith("--"):
            keywords[name := word[2:].replace("-", "_")] = True
        elif name:
            keywords[name], name = word, None
        else:
            arguments.append(word)
    keywords.pop("yes", None)
    return arguments, keywords


@pytest.mark.parametrize("name", JOBS)
def test_the_same_inputs(name):
    flags = {word.rstrip("!") for word in FLAGS[f"tubrig {name}"].split()}
    keywords = {
        "ARGUMENT" if spec.positional else flag(keyword)
        for own, spec in inputs_of(JOBS[name].request).items()
        for keyword in (own, *spec.aliases)
    }
    bare = {"ARGUMENT" for spec in inputs_of(JOBS[name].request).values() if spec.bare}
    assert flags - TERMINAL == keywords | bare


@pytest.mark.parametrize("name", JOBS)
def test_the_same_result_and_warnings(name, tubrig, tmp_path, monkeypatch, capsys):
    *before, last = map(shlex.split, line_of(name).split(" && "))
    monkeypatch.chdir(shutil.copytree(SAMPLES, tmp_path / "terminal"))
    assert all(tubrig(*words).code == 0 for words in before)
    shutil.copytree(tmp_path / "terminal", tmp_path / "notebook")
    typed = tubrig(*last, "--json")

    monkeypatch.chdir(tmp_path / "notebook")
    arguments, keywords = as_python(last[len(name.split()) :])
    answer = door.run(name, *arguments, **keywords)
    assert capsys.readouterr() == ("", "")
    print_json(answer.json)
    printed = capsys.readouterr().out.replace("notebook", "terminal")
    assert json.loads(printed) and VARYING.sub("", printed) == VARYING.sub("", typed.out)
    warned = "".join(f"warning: {with_flags(message)}" for message in answer.warnings)
    assert "".join(typed.err.split()).endswith("".join(warned.split()))
    assert (typed.err.count("warning: "), typed.code) == (len(answer.warnings), 0 if answer.passed else 1)
    assert answer._repr_html_().startswith("<div><p><strong>")


def test_separate_fits_keep_the_warnings_about_their_sources():
    with pytest.warns(UserWarning, match="run-0002 is left out"):
        table = door.fit_each(SAMPLES / "session-1")
    assert [warning["code"] for warning in table.attrs["warnings"]] == ["run-rejected"]


def test_the_notebook_sets_up_the_real_tub(tubrig):
    tubrig("init", "--sim", "--tub", "real", "--seed", 0)
    door.simulated_rig("bench", tub="real", seed=0)
    assert Path("bench/rig.toml").read_text() == Path("rig.toml").read_text()


@dataclass(frozen=True, kw_only=True)
class Shared:
    arc: float = quantity(units.ANGLE, "", default="180 deg", aliases=("swing",))


@dataclass(frozen=True, kw_only=True)
class Request:
    weight: tuple = quantity(units.WEIGHT, "", many=True, sign="not negative", words={"none": None})
    count: int = number("How many.", whole=True, required=True)
    shape: str = choice(("round", "square"), "")
    coast: bool = switch("")
    shared: Shared = group(Shared)


def test_a_request_reads_texts_and_numbers_alike():
    typed = read_request(Request, {"weight": ["2000 g", "0", "None"], "count": "3", "swing": "1 rad", "coast": None})
    assert typed == Request(weight=(2.0, 0.0, None), count=3, shared=Shared(arc=1.0))
    assert given(typed) == ["weight", "count", "arc"]
    assert read_request(Request, {"weight": 2, "count": 3.0}) == Request(weight=(2.0,), count=3)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"count": None}, "`count=` is needed. How many."),
        ({"count": 2.5}, "`count=` needs a whole number"),
        ({"count": "nan"}, "`count=` needs a whole number"),
        ({"count": 0}, "`count=` must be greater than zero"),
        ({"weight": "-1 kg"}, "`weight=` must be zero or more"),
        ({"weight": True}, "`weight=` needs a weight"),
        ({"arc": float("inf")}, "`arc=` needs an angle"),
        ({"shape": "oval"}, "`shape=` must be one of round, square"),
        ({"coast": "no"}, "`coast=` is True or False"),
    ],
)
def test_a_bad_value_is_refused_by_name(values, words):
    with pytest.raises(InputError, match=words):
        read_request(Request, {"count": 1} | values)


def test_each_face_spells_an_input_its_own_way():
    message = 'Give `time_unit="2 ms"`, `time="t"` or `coast=True`, and set `unattended = true` for `weight=`.'
    assert (
        with_flags(message) == 'Give --time-unit "2 ms", --time t or --coast, and set `unattended = true` for --weight.'
    )
    assert respelled(message, lambda name, value: name.title()).startswith("Give Time_Unit, Time or Coast, and")
    line = command("capture", "my tub", weight=["1 kg", "2 kg"], drops=2, coast=False, yes=True, load=None)
    assert line == 'tubrig capture "my tub" --weight "1 kg" --weight "2 kg" --drops 2 --yes'


def test_typeset_units_read_back_the_same():
    for kind in (units.INERTIA, units.DAMPING, units.SPRING, units.DENSITY, units.VISCOSITY):
        for system in units.System:
            printed = typeset(units.show(2.0, kind, system, 12))
            assert not {"*", "^"} & set(printed) and units.parse(printed, kind, "") == pytest.approx(2.0)
    assert typeset("two-mass*: 3 +/- 1 N*m*s^2.5, 2*m") == "two-mass*: 3 ± 1 N·m·s^2.5, 2*m"
