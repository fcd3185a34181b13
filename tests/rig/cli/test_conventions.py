import contextlib
import errno
import io
import os
import subprocess
import sys

import numpy as np
import pytest
import typer

from rig.cli import main
from rig.cli.app import COMMANDS, app


def commands(command=None, path=()):
    command = command or typer.main.get_command(app)
    yield path, command
    for name, child in getattr(command, "commands", {}).items():
        yield from commands(child, (*path, name))


@pytest.mark.parametrize(("path", "command"), list(commands()), ids=[" ".join(path) for path, _ in commands()])
def test_every_command_has_an_example_and_every_option_help(tubrig, path, command):
    outcome = tubrig(*path, "--help")
    assert outcome.code == 0
    assert " ".join(("tubrig", *path)) in outcome.out.partition("Example")[2]
    assert outcome.out.isascii()
    assert [parameter.name for parameter in command.params if not parameter.help] == []


def test_help_loads_no_numerical_library():
    script = "import sys; from rig.cli.main import main; main(['--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "rig.jobs.fit" in loaded
    assert not {"numpy", "scipy", "pandas", "matplotlib", "pint", "pyvisa", "plotext"} & set(loaded)


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_console_that_is_not_utf8(tmp_path, encoding):
    (tmp_path / "θ.csv").write_text("t (s),θ (deg)\n" + "".join(f"{i},{i * i}\n" for i in range(20)), encoding="utf-8")
    run = subprocess.run(
        [sys.executable, "-m", "rig", "inspect", tmp_path / "θ.csv"],
        capture_output=True,
        env=os.environ | {"PYTHONIOENCODING": encoding},
    )
    assert (run.returncode, b"Traceback" in run.stderr) == (0, False)
    assert b"??" not in run.stdout


def test_a_bug_is_one_line_with_its_own_code_and_a_traceback_only_under_debug(tubrig, monkeypatch):
    monkeypatch.setattr(main, "app", lambda *_, **__: 1 / 0)
    plain, debug = tubrig("runs"), tubrig("runs", "--debug")
    assert (plain.code, plain.err.count("\n")) == (70, 1)
    assert "Traceback" in debug.err


def test_units_may_come_before_the_command(tubrig):
    command = ("damper", "shock", "fall", "--mass", "5 kg", "--height", "0.35 m", "--cycles", 10)
    assert tubrig("--units", "us", *command).out == tubrig(*command, "--units", "us").out != tubrig(*command).out


def test_only_the_command_that_runs_is_loaded():
    script = "import sys; from rig.cli.main import main; main(['runs', '--help']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert {f"rig.{layer}.{name}" for name in COMMANDS for layer in ("cli", "jobs")} & set(loaded) == {"rig.jobs.runs"}


def test_a_misspelt_command_gets_a_suggestion(tubrig):
    outcome = tubrig("captrue")
    assert (outcome.code, "Did you mean 'capture'" in outcome.err) == (2, True)


def wrapped_shortage():
    try:
        bytearray(sys.maxsize)
    except MemoryError:
        raise ValueError("cannot read the sheet") from None


def refused_by_the_system():
    raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM), "big.csv")


@pytest.mark.parametrize("shortage", [lambda: np.empty(2**57), wrapped_shortage, refused_by_the_system])
def test_running_out_of_memory_is_not_called_our_bug(tubrig, monkeypatch, shortage):
    monkeypatch.setattr(main, "app", lambda *_, **__: shortage())
    outcome = tubrig("runs")
    assert (outcome.code, outcome.err.count("\n"), "ran out of memory" in outcome.err) == (2, 1, True)


@pytest.fixture
def drops(tmp_path, monkeypatch):
    """Two records in the home folder, and the lock file that Excel keeps beside an open one."""
    home = tmp_path / "home [lab]"
    home.mkdir()
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    for name, noise in (("B.csv", 0.001), ("a.csv", 0.002)):
        rows = (f"{i / 50},{max(i - 5, 0) ** 2 / 2500 + noise * np.sin(i * i)}\n" for i in range(50))
        (home / name).write_text("t (s),angle (rad)\n" + "".join(rows))
    (home / "~$a.csv").write_bytes(b"\x03lab")
    return home


def test_wildcards_and_home_are_expanded_in_paths_only(tubrig, drops):
    outcome = tubrig("fit", "~/*.csv", "--torque", "2 N*m", "--out", "~/fit.json", "--json")
    assert [drop["name"] for drop in outcome.json["drops"]] == ["a.csv", "B.csv"]
    assert (drops / "fit.json").is_file()
    assert tubrig("inspect", "~/a.?sv").code == 0


@pytest.mark.parametrize(("pattern", "words"), [("~/*.csv", "matches 2 names"), ("*.csv", "*.csv: no file or folder")])
def test_a_wildcard_that_cannot_be_met_is_refused(tubrig, drops, pattern, words):
    outcome = tubrig("inspect", pattern)
    assert (outcome.code, words in outcome.text) == (2, True)


def test_the_verdict_comes_before_the_news_of_saved_files(tmp_path):
    basket = ["--inertia", "0.5kg*m^2", "--damping", "3.25N*m*s", "--spring", "17N*m/rad", "--ratio", "16"]
    with contextlib.redirect_stdout(screen := io.StringIO()), contextlib.redirect_stderr(screen):
        main.main(["drive", "solve", *basket, "--motor-rating", "auto", "--out", str(tmp_path / "design.json")])
    shown = screen.getvalue()
    assert shown.index("Feasible") < shown.index("Saved the design") < shown.index("Next:")
