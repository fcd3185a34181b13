import io
import json
import socket
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from pytest import approx

from rig.cli import output
from rig.store import list_runs, load_trace


def edit(old, new):
    text = Path("rig.toml").read_text()
    assert old in text
    Path("rig.toml").write_text(text.replace(old, new))


@pytest.fixture
def calibrated(calibrate_sim):
    calibrate_sim()


def assert_one_line(outcome, code, words):
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (code, "", 1) and words in outcome.err


def test_what_comes_first_is_asked_for(tubrig):
    assert_one_line(tubrig("calibrate", "--yes"), 2, "tubrig init")
    assert_one_line(tubrig("init", "--scope", "lecroy"), 2, "keysight")
    tubrig("init", "--sim")
    assert_one_line(tubrig("init"), 2, "--force")
    assert_one_line(tubrig("capture", "s", "--yes"), 2, "Run `tubrig calibrate` first")
    assert_one_line(tubrig("capture", "s", "--weight", "3 s"), 2, "--weight needs a weight")
    assert_one_line(tubrig("runs", "s"), 2, "s does not exist")


def test_a_silent_scope(tubrig, calibrated):
    edit('"2 s"', '"0.05 s"')
    edit("# late_reply = 0.1", "silent = 1")
    assert_one_line(tubrig("capture", "s", "--yes", "--junit", "j.xml"), 3, "no answer to *IDN?")
    assert ElementTree.parse("j.xml").getroot().get("errors") == "1"


@pytest.mark.parametrize("flags", [["--yes"], [], ["--spring", "50 N*m/rad"]])
def test_yes_or_a_pipe_on_a_real_relay_needs_a_setting(tubrig, monkeypatch, flags):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\ndrop\n" * 3))
    tubrig("init")
    assert_one_line(tubrig("capture", "s", *flags), 2, "unattended = true")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("init --seed 3", "--seed describes a simulated bench"),
        ("init --tub real", "--tub describes a simulated bench"),
        ("capture s --coast --weight 5kg", "different experiments"),
        ("capture s --coast --spring 50N*m/rad", "different experiments"),
        ("capture s --weight 5kg --duration 1s --duration 2s", "once for each --weight"),
        ("capture s --weight 5kg --weight 5kg --duration 1s --duration 2s", "two values of --duration"),
        ("capture s --coast --start 90deg", "Leave it out with --coast"),
        ("capture s --duration 2min", "--duration must be"),
    ],
)
def test_an_option_that_would_do_nothing_is_refused(tubrig, command, words):
    assert_one_line(tubrig(*command.split()), 2, words)
    assert not any(Path().iterdir())


def test_calibrate(tubrig):
    tubrig("init", "--sim")
    outcome = tubrig("calibrate", "--json")  # the input is no terminal, which counts as --yes
    assert outcome.json["sensitivity"] == approx(5 / 6.1087, rel=0.02)
    assert outcome.json["nonlinearity"] == approx(0.0025 * 6.1087, rel=0.3)


def test_calibrate_takes_piped_answers(tubrig, monkeypatch):
    tubrig("init", "--sim")
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n\nq\n"))
    assert tubrig("calibrate").code == 130 and not Path("calibration.json").exists()
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n" * 37))
    assert "[37/37] Turn the tub to 360 deg" in tubrig("calibrate").text and Path("calibration.json").exists()


def test_a_session_that_is_resumed(tubrig, calibrated):
    described = "--load", "[b]towels", "--note", "first", "--operator", "A. N."
    outcome = tubrig("capture", "s", "--drops", 2, *described, "--units", "us", "--verbose")
    assert outcome.code == 0 and "run-0002 GOOD: two-mass" in outcome.text
    tubrig("runs", "s", "--reject", 1, "--reason", "the wire slipped")
    assert (
        len(tubrig("capture", "s", "-y", "--drops", 1, "--weight", "5 kg", "--weight", "7 kg", "--json").json["runs"])
        == 2
    )
    assert "[b]towels" in tubrig("runs", "s", "--reject", 4).out
    runs = tubrig("runs", "s", "--json").json["runs"]
    assert [run["state"] for run in runs] == ["rejected", "complete", "complete", "rejected"]
    assert [runs[0][key] for key in ("reason", "note", "operator", "simulated")] == [
        "the wire slipped",
        "first",
        "A. N.",
        True,
    ]
    assert {run["load"] for run in runs} == {"[b]towels"} and runs[2]["mass"] == 5

    Path("s/run-0002/samples.npz").write_bytes(b"")
    assert [run["intact"] for run in tubrig("runs", "s", "--json").json["runs"]] == [True, False, True, True]
    assert "DAMAGED" in tubrig("runs", "s").out


@pytest.mark.parametrize("command", ["capture s --yes", "sim faults", "doctor"])
def test_the_verdict_comes_first_and_all_fits_one_screen(tubrig, calibrated, monkeypatch, command):
    for console in (output.out, output.err):
        monkeypatch.setattr(console, "_width", 100)
    outcome = tubrig(*command.split())
    assert outcome.out.startswith(("Added to s: 3 good of 3", "The simulated bench can inject", "No fault was found"))
    assert (outcome.out + outcome.err).partition("Serial ports")[0].count("\n") <= 24


def test_limits_give_an_exit_code_and_junit(tubrig, calibrated):
    edit("# I_T =", "I_T =")
    assert tubrig("capture", "a", "--yes", "--drops", 2).code == 0
    edit('I_T = "1.629', 'I_T = "2.5')
    outcome = tubrig("capture", "b", "--yes", "--drops", 2, "--junit", "j.xml")
    assert outcome.code == 1 and "FAIL I_T is" in outcome.out
    assert [case.get("name") for case in ElementTree.parse("j.xml").iterfind(".//testcase[failure]")] == ["I_T"]


def test_until(tubrig):
    tubrig("init", "--sim", "--scope", "tektronix-tbs")
    tubrig("calibrate", "--yes")
    reached = tubrig("capture", "a", "--yes", "--until", "2.5%", "--json").json
    inertia = reached["fit"]["models"]["two-mass"]["I_T"]
    assert reached["passed"] and 2 < len(reached["runs"]) < 30 and inertia["stderr"] <= 0.025 * inertia["value"]
    hopeless = tubrig("capture", "b", "--yes", "--until", "0.2%")
    assert hopeless.code == 1 and "2 good of 2" in hopeless.text and "The limit is the calibration" in hopeless.text


def test_doctor_on_a_sound_bench(tubrig, calibrated):
    outcome = tubrig("doctor", "--json", "--for", "0.1 s")
    assert outcome.code == 0 and {check["status"] for check in outcome.json["checks"]} == {"ok"}
    assert " deg" in outcome.err


def test_doctor_reports_every_fault_at_once(tubrig, monkeypatch):
    monkeypatch.setattr("drivers.scopes.connection._BETWEEN_CONNECTIONS", 0.0)
    assert tubrig("doctor").code == 2
    tubrig("init")
    with socket.socket() as bound:  # ours, and not listening
        bound.bind(("127.0.0.1", 0))
        edit('address = ""', f'address = "TCPIP::127.0.0.1::{bound.getsockname()[1]}::SOCKET"')
        edit('port = ""', 'port = "./absent"')
        outcome = tubrig("doctor", "--json")
    found = {check["part"]: check["status"] for check in outcome.json["checks"]}
    assert (outcome.code, found) == (
        3,
        {"settings": "ok", "release": "fault", "scope": "fault", "calibration": "warning"},
    )


@pytest.mark.parametrize("scope", ["keysight", "serial"])
def test_a_served_bench_in_real_time(tubrig, calibrate_sim, scope):
    calibrate_sim("--scope", scope)
    command = [sys.executable, "-m", "rig", "sim", "serve", "--json", "--write", "client.toml", "--for", "2 min"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
        try:
            truth = json.loads(server.stdout.readline())["truth"]
            result = tubrig("capture", "s", "--rig", "client.toml", "--yes", "--drops", 1, "--json").json
        finally:
            server.terminate()
    assert result["simulated"] and result["fit"]["models"]["two-mass"]["I_w"]["value"] == approx(truth["I_w"], rel=0.05)


def test_init_puts_the_firmware_beside_a_serial_bench(tubrig):
    assert tubrig("init", "--json").json["sketch"] is None
    sketch = Path(tubrig("init", "--scope", "serial", "--rig", "lab/rig.toml", "--json").json["sketch"])
    assert sketch.parts[0] == "lab" and "void loop()" in sketch.read_text()


def test_start_angles_are_taken_in_turn(tubrig, calibrated):
    starts = "--start", "60 deg", "--start", "200 deg"
    assert "Raise --drops" in tubrig("capture", "s", "--drops", 1, *starts).err
    assert "off the transducer's track" in tubrig("capture", "s", "--start", "355 deg").err
    assert tubrig("capture", "s", "--drops", 2, *starts).code == 0
    assert [load_trace(run).angle[:100].mean() for run in list_runs(Path("s"))] == approx([1.047, 3.491], abs=0.02)
