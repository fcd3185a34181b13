import gc
import json
import os
import signal
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import pytest
from hypothesis import settings

from rig.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")

# A shell starts background jobs with these ignored, and the tests of Ctrl-C and Ctrl-\ need them to arrive.
for name, handler in (("SIGINT", signal.default_int_handler), ("SIGQUIT", signal.SIG_DFL)):
    if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
        signal.signal(getattr(signal, name), handler)

SHARED = Path(__file__).parents[2] / "shared"


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk every imported library


def pytest_runtest_setup(item):
    if item.get_closest_marker("posix") and os.name != "posix":
        pytest.skip("it needs pseudo-terminals or POSIX signals")


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda name: pytest.fail(f"{name} is not strict JSON"))

    @property
    def text(self):
        """Both streams, with line wrapping undone."""
        return " ".join((self.out + self.err).split())


@pytest.fixture
def tubrig(capsys, tmp_path, monkeypatch):
    """Run the command in this process, in an empty folder: `tubrig("fit", path, "--json").json`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TUBRIG_UNITS", raising=False)

    def run(*arguments):
        capsys.readouterr()
        code = main([str(argument) for argument in arguments])
        return Outcome(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def shared_data():
    if not (SHARED / "data").is_dir():
        pytest.skip("../shared/data is absent: those public records are not part of this project")
    return SHARED / "data"


@pytest.fixture(scope="session")
def json_of(tmp_path_factory):
    """What a chain of commands prints with --json in a copy of tests/samples. Each chain is run once."""
    from tests.released import surface

    samples = Path(__file__).parent / "samples"
    return cache(lambda chain: surface.json_of(chain, samples, tmp_path_factory.mktemp("json") / "work"))


@pytest.fixture(scope="session")
def _calibrations():
    return {}


@pytest.fixture
def calibrate_sim(tubrig, _calibrations):
    """`init --sim` with these options, and then `calibrate --yes`, which is run only once for each bench."""

    def run(*options):
        assert tubrig("init", "--sim", *options).code == 0
        if options not in _calibrations:
            assert tubrig("calibrate", "--yes").code == 0
            _calibrations[options] = Path("calibration.json").read_bytes()
        Path("calibration.json").write_bytes(_calibrations[options])

    return run
