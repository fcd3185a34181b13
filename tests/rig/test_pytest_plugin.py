import os
import subprocess
import sys

THEIR_TESTS = """
import sys
import pytest

pytest_plugins = ["rig.pytest_plugin"]

def test_the_plugin_is_light():
    assert not {"numpy", "pyvisa", "pydantic"} & set(sys.modules)

@pytest.mark.tubrig(scope="keysight", seed=7)
def test_instruments(sim_bench):
    import pyvisa

    scope = pyvisa.ResourceManager("@py").open_resource(sim_bench.address, read_termination="\\n")
    assert scope.query("*IDN?").startswith("KEYSIGHT TECHNOLOGIES,DSOX1204G,TUBRIG-SIM-7")

def test_a_capture(sim_rig, tmp_path):
    from rig.procedure import capture

    assert len(capture(sim_rig, tmp_path / "s").good) == 3
"""


def test_another_project_can_use_the_fixtures(tmp_path):
    (tmp_path / "test_theirs.py").write_text(THEIR_TESTS)
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    done = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, env=environment, capture_output=True)
    assert b"3 passed" in done.stdout, done.stdout
