import json
import re
from pathlib import Path

import pytest
from pytest import approx

from rig.errors import InputError
from rig.procedure import simulated_truth
from rig.settings import load_settings, settings_from_text
from rig.settings.template import write_settings

WEIGHT = '[weight]\nweight = "20 lbf"\nradius = "3.31 in"\n'


@pytest.mark.parametrize("scope", ["rigol", "serial"])
@pytest.mark.parametrize("sim", [True, False])
def test_the_template_states_the_defaults(tmp_path, sim, scope):
    write_settings(tmp_path / "a.toml", sim=sim, scope=scope)
    (tmp_path / "b.toml").write_text(WEIGHT + "[sim]\n" * sim)
    written, bare = load_settings(tmp_path / "a.toml"), load_settings(tmp_path / "b.toml")
    assert written.sim.enabled == bare.sim.enabled == sim
    for table in ("scope", "serial", "transducer", "release", "calibration", "capture", "spring", "coast", "limits"):
        assert dict(getattr(written, table)) == approx(dict(getattr(bare, table)))
    assert simulated_truth(written) == approx(simulated_truth(bare))
    assert (written.weight.weight, written.weight.radius) == approx((9.0718474, 0.084074))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (WEIGHT + "[scope]\nadress = ''", "scope.adress is not a setting. Did you mean address?"),
        (WEIGHT + "[scoop]", "Did you mean scope?"),
        (WEIGHT.replace("radius", "raduis"), "Did you mean radius?"),
        (WEIGHT + "drops = 3", "drops belongs under [capture]"),
        (WEIGHT + "[limits]\ni_t = {}", "Did you mean I_T?"),
        (WEIGHT + "[limits.C]\nmaxx = 1", "Did you mean max?"),
        (WEIGHT + "[limits.C]\nmin = '2 N*m*s'\nmax = '1 N*m*s'", "limits.C.min is above its max"),
        (WEIGHT + "[sim.faults]\nlate_replies = 0.1", "Did you mean late_reply?"),
        (WEIGHT + "[sim.faults]\nlate_reply = 2", "sim.faults.late_reply should be less than or equal to 1"),
        (WEIGHT + "[sim]\nscope = 'lecroy'", 'sim.scope: "lecroy" is unknown'),
        (WEIGHT + "[sim]\n[scope]\naddress = 'x'", "sim.enabled = false"),
        (WEIGHT + "[scope]\nchannel = 2", "scope.channel and switch_channel are the same"),
        (WEIGHT + "[release]\nunattended = 'no'", "release.unattended should be a valid boolean"),
        (WEIGHT + "[release]\npulse = '3 kg'", "release.pulse needs a time"),
        (WEIGHT.replace('"20 lbf"', "20"), "weight.weight needs a unit"),
        (WEIGHT.replace('"20 lbf"', "20 lbf"), "line 2"),
        ("scope = 1\n" + WEIGHT, "scope must be a table"),
        ("", "weight is missing"),
    ],
)
def test_mistakes_are_named(tmp_path, text, words):
    (tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError) as raised:
        load_settings(tmp_path / "rig.toml")
    assert words in str(raised.value) and "rig.toml" in str(raised.value) and "\n" not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_as_windows_editors_save_it(tmp_path, encoding):
    (tmp_path / "rig.toml").write_text(WEIGHT + '[capture]\noperator = "Zoë"', encoding, newline="\r\n")
    assert load_settings(tmp_path / "rig.toml").capture.operator == "Zoë"


@pytest.mark.parametrize(
    "typed",
    [
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace(" ", "\xa0"),
        lambda text: re.sub(r'"(.*?)"', r"“\1”", text),
        lambda text: re.sub(r"= (\d[\d.]*|true)\n", r'= "\1"\n', text),
        lambda text: re.sub(r"(?m)^\[?[a-z]+|true", lambda word: word[0].title(), text),
        lambda text: re.sub("undamped|falling|rigol-dho|hand", lambda word: word[0].upper(), text),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_as_people_type_it(tmp_path, typed, encoding):
    text = WEIGHT + (
        '[scope]\nchannel = 3\nprobe = 2.5\nswitch_edge = "falling"\ndialect = "rigol-dho"\n[release]\nkind = "hand"\n'
        '[capture]\ndrops = 5\nswing = "60°"\noperator = "Radius"\n[serial]\nencoder = true\ncounts_per_turn = 8000\n'
        '[limits]\nmodel = "undamped"\nI_T = { max = "2 kg*m^2" }\n'
    )
    (path := tmp_path / "rig.toml").write_text(typed(text), encoding, newline="")
    assert typed(text) != text
    assert load_settings(path) == settings_from_text(text, path)


def test_stored_settings_of_the_first_release_open():
    samples = Path(__file__).parents[1] / "samples"
    real, simulated = (load_settings(samples / f"rig-1-{kind}.toml") for kind in ("real", "simulated"))
    assert (real.sim.enabled, real.release.kind, real.weight.radius) == (False, "lcus", pytest.approx(0.084074))
    assert (simulated.sim.enabled, simulated.sim.scope) == (True, "tektronix-tbs")
    assert (simulated.limits.C.min, simulated.limits.C.max_error) == pytest.approx((5.64924145, 0.05))


@pytest.mark.parametrize("path", [r"C:\Users\lab\cal.json", r"C:\new\tub.json", r"\\server\lab\cal.json", r"\\.\COM10"])
def test_a_windows_path_in_double_quotes_is_named(path):
    with pytest.raises(InputError, match=r"line 5.*backslash") as caught:
        settings_from_text(f'{WEIGHT}[calibration]\nfile = "{path}"', Path("rig.toml"))
    advised = str(caught.value).partition("single quotes: ")[2].removesuffix(".")
    for line in (advised, f"file = {json.dumps(path)}"):
        assert settings_from_text(f"{WEIGHT}[calibration]\n{line}", Path("rig.toml")).calibration.file == path


def test_each_weight_gets_a_record_that_ends_before_it_lands():
    listed = (
        '[capture]\nweights = [{ weight = "5 lbf" }, { weight = "20 lbf", duration = "1 s" }, { weight = "40 lbf" }]'
    )
    several, one = (settings_from_text(WEIGHT + more, Path("rig.toml")) for more in (listed, ""))
    assert [several.duration_of(mass) for mass in several.masses] == approx([2, 1, 0.5])
    assert one.masses == (one.weight.weight,) and one.duration_of(1.0) == 0.7
    with pytest.raises(InputError, match=r"capture\.weights\.0\.duraton is not a setting\. Did you mean duration"):
        settings_from_text(WEIGHT + '[capture]\nweights = [{ weight = "5 lbf", duraton = "1 s" }]', Path("rig.toml"))
