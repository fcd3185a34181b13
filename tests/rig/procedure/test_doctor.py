"""The doctor, on benches that are sound and on ones that are not, and its transcripts."""

import json
import lzma
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from rig.procedure.doctor import diagnose, diagnose_and_transcribe, replay, watch
from rig.procedure.lock import lock_bench
from rig.settings import load_settings
from sims.bench import Setup, SimulatedBench
from sims.bench.scopes import INSTRUMENTS, SCOPES

TRANSCRIPTS = sorted((Path(__file__).parent / "transcripts").glob("*.jsonl"))


@pytest.fixture
def rig(tmp_path):
    def write(sim="", scope="", radius="3.31 in", weight="20 lbf", more=""):
        path = tmp_path / "rig.toml"
        tables = f"[scope]\npoints = 1000\n{scope}\n{more}\n" + f"[sim]\n{sim}\n" * (sim is not None)
        path.write_text(f'[weight]\nweight = "{weight}"\nradius = "{radius}"\n{tables}')
        return load_settings(path)

    return write


@pytest.fixture
def real(rig, monkeypatch):
    """A served bench that does not own up to being simulated, so that nobody works its switch unasked."""

    @contextmanager
    def serve(setup, scope=""):
        with SimulatedBench(setup) as bench:
            bench._recorder._serial_number = "1"
            monkeypatch.setattr("rig.procedure.bench.WALL_CLOCK", bench.clock)
            relay = f'[release]\nport = "{bench.relay_port}"'
            yield bench, rig(None, f'address = "{bench.address}"\n{scope}', more=relay)
            assert not bench.releases and not bench.relay_is_on

    return serve


def troubles(found):
    return {one.part: one.status for one in found if one.status != "ok" and one.part != "calibration"}


def about(part, found):
    return next(one for one in found if one.part == part)


@pytest.mark.parametrize("name", INSTRUMENTS)
def test_a_drop_is_rehearsed_before_any_calibration_and_replays(rig, tmp_path, name):
    found = diagnose_and_transcribe(rig(f'scope = "{name}"'), tmp_path / "t.jsonl")
    assert [one.part for one in found[2:]] == ["signal", "trigger", "record", "switch", "calibration"]
    assert not troubles(found) and found[-1].status == "warning"
    assert "both channels" in about("record", found).message and "time zero" in about("switch", found).message
    *again, verdict = replay(tmp_path / "t.jsonl")
    assert again == found[1:-1] and verdict.status == "ok"


@pytest.mark.parametrize(
    ("sim", "more"),
    [
        ("resets = true\nreal_time = true", '[release]\nkind = "numato"'),
        ("faults = { lumps = 1.0, slow_boot = 1.0 }", "[serial]\nencoder = true\ncounts_per_turn = 40000"),
        ('unwired = "switch"\nfaults = { unplugged_relay = 1.0 }', ""),
    ],
)
def test_a_serial_transcript_replays_with_no_port(rig, tmp_path, monkeypatch, sim, more):
    found = diagnose_and_transcribe(rig(f'scope = "serial"\n{sim}', more=more), path := tmp_path / "t.jsonl")
    monkeypatch.setattr("serial.serial_for_url", lambda *_, **__: pytest.fail("a port was opened"))
    *again, verdict = replay(path)
    shown = [one for one in found[:-1] if (one.part, one.status) != ("release", "ok")]
    assert [one.message for one in again if one.part != "signal"] == [
        one.message for one in shown if one.part != "signal"
    ]
    assert verdict.status == "ok"
    path.write_text(path.read_text().replace('"write", "', '"write", "x', 1).replace('"fail"', '"other"'))
    assert "the driver sends" in replay(path)[-1].message


@pytest.mark.parametrize("path", TRANSCRIPTS, ids=lambda path: path.stem)
def test_a_saved_transcript(path):
    found = replay(path)
    assert found[-1].status == "ok", found[-1].message
    assert "fault" not in troubles(found).values()


@pytest.mark.parametrize(
    ("model", "unchecked"),
    [
        ("ds2072a", ":FUNC:WRM, :WAV:STAR, :WAV:STOP"),
        ("ds2072", ":CHAN1:IMP, :CHAN2:IMP, :CHAN3:DISP, :CHAN4:DISP, :FUNC:WRM, :WAV:STAR, :WAV:STOP"),
        ("rtb2004", "ACQ:STAT, TIM:SCAL"),
    ],
)
def test_a_transcript_of_release_0_2_replays_and_names_what_it_cannot_check(tmp_path, model, unchecked):
    """The release wrote these, from its simulator. The RTB2004 is first made to say that it is stopping."""
    text = lzma.decompress((TRANSCRIPTS[0].parent / f"0.2.0-{model}.jsonl.xz").read_bytes()).decode()
    (path := tmp_path / "t.jsonl").write_text(text := text.replace('"read", "RUN\\n"', '"read", "STOP\\n"', 1))
    found = replay(path)
    assert not troubles(found) and "time zero" in about("switch", found).message
    assert unchecked in found[-1].message
    path.write_text(text.replace("SING\\n", "SINGLE\\n", 1))
    assert troubles(replay(path))["replay"] == "fault"
    path.write_text(text.replace('"switch": ', '"serial": true, "switch": ', 1))  # as if this release had written it
    assert troubles(replay(path))["replay"] == "fault"


@pytest.mark.parametrize(
    ("sim", "part", "words"),
    [
        ('unwired = "transducer"', "signal", "channel 1 reads"),
        ('unwired = "switch"', "switch", "gave no trigger"),
        ('scope = "serial"\nunwired = "transducer"', "signal", "nothing plugged in"),
        ('scope = "serial"\nunwired = "switch"', "switch", "gave no trigger"),
        ('noise = "0.12 V"', "signal", "ground lead"),
        ("faults = { roll = 1.0 }", "signal", "roll mode"),
        ("faults = { lost_switch_channel = 1.0 }", "record", "switch's channel is missing"),
    ],
)
def test_a_fault_is_found_and_has_a_remedy(rig, sim, part, words):
    found = diagnose(rig(sim, 'timeout = "0.2 s"' * ("lost" in sim)))
    assert troubles(found) == {part: "fault"}
    assert words in about(part, found).message and about(part, found).remedy


def test_an_unwired_encoder(rig):
    encoder = "[serial]\nencoder = true\ncounts_per_turn = 40000"
    assert not troubles(diagnose(rig('scope = "serial"', more=encoder)))
    assert troubles(diagnose(rig('scope = "serial"\nunwired = "transducer"', more=encoder))) == {"encoder": "fault"}


def test_an_unwired_switch_that_should_rest_high(rig):
    found = diagnose(rig('unwired = "switch"', 'switch_edge = "falling"'))
    assert troubles(found) == {"switch": "fault"} and "past the trigger's level" in about("switch", found).finding


@pytest.mark.parametrize(
    ("sizes", "words"),
    [({"radius": "3.31 m"}, "too large"), ({"radius": "3.31 ft"}, "too large"), ({"weight": "0.5 g"}, "too small")],
)
def test_a_wrong_unit(rig, sizes, words):
    found = diagnose(rig(**sizes))
    assert troubles(found) == {"weight": "setting"} and words in about("weight", found).finding


def test_a_scope_that_fails_only_at_a_slow_timebase(rig, monkeypatch):
    monkeypatch.setattr(SCOPES["rigol-mso5000"], "rolls", lambda scope: scope.core.timebase >= 0.1)
    assert troubles(diagnose(rig('scope = "rigol-mso5000"'))) == {"trigger": "fault"}


def test_a_record_whose_time_axis_is_wrong(rig, monkeypatch):
    monkeypatch.setattr(SCOPES["tektronix-mdo"], "interval", lambda _, record: record.interval * 1.1)
    found = diagnose(rig('scope = "tektronix-mdo"'))
    assert troubles(found) == {"switch": "fault"} and "not at 0" in about("switch", found).finding


def test_swapped_leads(real):
    with real(Setup(channel=2, switch_channel=1)) as (_, settings):
        assert troubles(diagnose(settings))["signal"] == "fault"


def test_a_real_switch_is_unproved_until_someone_works_it(real):
    with real(Setup("siglent-legacy")) as (bench, settings):
        found = diagnose(settings)
        assert troubles(found) == {"connection": "warning", "switch": "warning"}
        assert "switch=True" in about("switch", found).remedy
        told = []
        found = diagnose(settings, switch=True, tell=lambda text: (told.append(text), bench.operate("SWITCH")))
        assert troubles(found) == {"connection": "warning"} and "NO weight" in told[0]


def test_a_bench_in_use_is_left_alone(real):
    with real(Setup()) as (bench, settings), lock_bench(settings):
        assert troubles(diagnose(settings)) == {"bench": "fault"}
        assert bench._recorder.connections == 0


def test_a_named_dialect_is_used(real):
    with real(Setup("rigol-dho"), 'dialect = "rigol-mso5000"') as (_, settings):
        found = diagnose(settings)
    assert "driven as rigol-mso5000" in about("scope", found).message and "fault" in troubles(found).values()


def test_the_live_reading_shows_the_switch(rig):
    with SimulatedBench(Setup()) as bench, closing(watch(rig(), bench)) as readings:
        latched = next(readings)
        bench.operate("RELEASE")
        bench.clock.sleep(2)
        released = next(readings)
    assert (latched.switch, released.switch, latched.angle) == (False, True, None)
    assert released.reading > latched.reading + 0.5


def test_a_transcript_of_a_troubled_link_replays(rig, tmp_path):
    faults = "faults = { late_reply = 1.0, cut_block = 0.5, closed_connection = 0.5, leftover_block = 1.0 }"
    found = diagnose_and_transcribe(rig(faults, 'timeout = "0.1 s"'), tmp_path / "t.jsonl")
    assert (tmp_path / "t.jsonl").read_text().count('"fail"') >= 3
    *again, verdict = replay(tmp_path / "t.jsonl")
    assert again == found[1:-1] and verdict.status == "ok"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text.replace("TRIG FORC", "TRIG:FORC"), "the driver sends TRIG FORC where line"),
        (lambda text: text + '[9, "scope", "write", "*RST\\n"]\n', "stopped before line"),
        (lambda text: "".join(text.splitlines(True)[:30]), "the file ends"),
        (lambda text: text.replace('["record", "ok"', '["record", "fault"'), "verdict differs on: record"),
    ],
)
def test_a_replay_notices_a_difference(tubrig, change, words):
    Path("t.jsonl").write_text(change((TRANSCRIPTS[0].parent / "simulated-tbs1000.jsonl").read_text()))
    outcome = tubrig("doctor", "--replay", "t.jsonl", "--json")
    assert outcome.code == 3 and words in outcome.json["checks"][-1]["finding"]


def test_the_command_saves_one_file_even_of_a_scope_that_never_answers(tubrig, rig):
    rig("faults = { silent = 1.0 }", 'timeout = "0.05 s"')
    assert tubrig("doctor", "--transcript", "t.jsonl").code == 3
    heading, *lines = map(json.loads, Path("t.jsonl").read_text().splitlines())
    assert "silent" in heading["settings"] and ["scope", "write", "*IDN?\n"] in [line[1:] for line in lines]
    checks = tubrig("doctor", "--replay", "t.jsonl", "--json").json["checks"]
    assert [(check["part"], check["status"]) for check in checks] == [("scope", "fault"), ("replay", "ok")]


@pytest.mark.parametrize(
    ("arguments", "content", "words"),
    [
        (["--transcript", "rig.toml"], "", "is not a transcript"),
        (["--transcript", "absent/t"], "", "cannot write"),
        (["--replay", "absent"], "", "cannot read"),
        (["--replay", "t"], "", "line 1"),
        (["--replay", "t"], '{"format": 2}', "format 2"),
        (["--replay", "t"], '{"format": 1}\n[0, "scope", "read", 3]', "line 2"),
        (["--replay", "t"], '{"format": 1}', "damaged"),
        (["--replay", "t", "--live"], "", "--live would do nothing"),
    ],
)
def test_bad_input(tubrig, rig, arguments, content, words):
    before = rig().path.read_text()
    Path("t").write_text(content)
    outcome = tubrig("doctor", *arguments)
    assert outcome.code == 2 and words in outcome.text and Path("rig.toml").read_text() == before


def test_an_unknown_dialect(tubrig):
    Path("rig.toml").write_text('[weight]\nweight = "20 lbf"\nradius = "3 in"\n[scope]\ndialect = "rigel"')
    outcome = tubrig("doctor")
    assert outcome.code == 2 and 'scope.dialect: there is no dialect "rigel"' in outcome.text
