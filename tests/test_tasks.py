"""tasks.py, with the programs that it would start only noted."""

import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(("system", "folder"), [("win32", "Scripts"), ("linux", "bin")])
def test_the_demo_and_the_tests_install_once_and_need_no_shell(tmp_path, monkeypatch, system, folder):
    script, started = shutil.copy(Path(__file__).parents[1] / "tasks.py", tmp_path), []
    (tmp_path / "pyproject.toml").touch()
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(subprocess, "run", lambda command, check: command[-1].mkdir())
    monkeypatch.setattr(subprocess, "call", lambda command, cwd: started.append(command) or 0)
    for task in ("demo", "test", "test"):
        monkeypatch.setattr(sys, "argv", ["tasks.py", task])
        runpy.run_path(script, run_name="__main__")
    assert {command[0].parent for command in started} == {tmp_path.resolve() / ".venv" / folder}
    assert [command[1:3] for command in started] == [["-m", "pip"], ["demo"], ["-m", "pip"], *[["-m", "pytest"]] * 2]
