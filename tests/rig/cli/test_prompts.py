"""The capture's prompts, through a real pseudo-terminal, on a bench that runs in real time at real addresses."""

import time
from pathlib import Path

import pytest

from rig.procedure.simulation import start_simulation
from rig.settings import load_settings
from rig.store import list_runs
from tests.terminal import Terminal

pytestmark = pytest.mark.posix
RELEASE, KEEP = "q to stop: ", "r to reject it: "


@pytest.fixture
def bench(calibrate_sim):
    """rig.toml names it as it would a real bench, with `unattended = false`."""
    calibrate_sim("--scope", "keysight")
    with start_simulation(load_settings(), real_time=True) as served:
        Path("rig.toml").write_text(
            '[weight]\nweight = "20 lbf"\nradius = "3.31 in"\n'
            f'[scope]\naddress = "{served.address}"\npoints = 1000\ntimeout = "20 s"\n'
            f'[release]\nport = "{served.relay_port}"\ncountdown = "1 s"\npulse = "0.7 s"\n'
        )
        yield served


def test_a_technician_who_makes_every_mistake(bench, tubrig):
    weights = "--weight", "20 lbf", "--weight", "20 lbf", "--weight", "10 lbf"
    with Terminal("capture", "s", "--drops", 1, "--load", "six towels", *weights) as terminal:
        first = terminal.expect(RELEASE)
        assert all(words in first for words in ("SAFE TO APPROACH", "six towels", "wind up 20 lb", "FALL"))
        for command in ("calibrate", "doctor"):
            refused = tubrig(command)
            assert refused.code == 3 and f"process {terminal.process.pid} " in refused.text
            assert "capture s --drops 1" in refused.text

        for keys in ("\n\n\n", "y\n"):
            terminal.type(keys)
            assert "Nothing was released" in terminal.expect(RELEASE)
        terminal.type("drop\n")
        terminal.expect("ARMED")
        terminal.type("\x1a")  # Ctrl-Z, which must not leave an armed bench asleep
        assert "Disarmed" in terminal.expect("the countdown was cancelled")
        terminal.expect(RELEASE)
        assert bench.releases == []

        terminal.type("dropp\x7f\n")
        for words in ("STAND CLEAR", "ARMED", "Any key cancels", "RELEASED", "SAFE TO APPROACH", "run-0001 GOOD", KEEP):
            terminal.expect(words)
        terminal.type("\n\ndrop\n")
        assert "CHANGE" not in terminal.expect(RELEASE)
        time.sleep(0.3)
        assert len(bench.releases) == 1

        bench.operate("MISTAKE wrong_weight")
        terminal.type("drop\n")
        question = terminal.expect(RELEASE)
        assert "less than run-0001" in question and "GOOD" not in question
        terminal.type("\n")  # habit chooses nothing
        terminal.expect("Choose r, a, e, k")
        terminal.type("a\n")
        terminal.expect("with its unit? ")
        terminal.type("15 lbf\n")
        terminal.expect(KEEP)
        terminal.type("r\n")
        terminal.expect("Why? ")
        terminal.type("the wire slipped\n")
        assert "CHANGE THE WEIGHT from 15 lb" in terminal.expect(RELEASE)
        terminal.type("q\n")
        assert terminal.finish() == 0
    good, odd = list_runs(Path("s"))
    assert good.usable and (odd.reason, odd.record.mass) == ("the wire slipped", pytest.approx(0.75 * good.record.mass))
    assert bench.releases == [True, True] and tubrig("doctor").code == 0


def test_closing_the_terminal_during_the_pulse_loses_nothing(bench):
    with Terminal("capture", "s") as terminal:
        terminal.expect(RELEASE)
        terminal.type("drop\n")
        terminal.expect("ARMED")
        deadline = time.monotonic() + 60
        while not bench.releases and time.monotonic() < deadline:
            time.sleep(0.005)
        terminal.hang_up()
        terminal.finish()
    assert [run.state for run in list_runs(Path("s"))] == ["complete"]
    assert bench.releases == [True] and not bench.relay_is_on
