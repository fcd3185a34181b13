import os
import subprocess
import sys

import pytest
import typer

from rig.cli import main
from rig.cli.app import app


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
    assert "rig.cli.fit" in loaded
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
