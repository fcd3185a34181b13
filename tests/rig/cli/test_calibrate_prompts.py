"""`tubrig calibrate` at a real pseudo-terminal."""

from pathlib import Path

import pytest

from rig.calibration import load_calibration
from tests.terminal import Terminal

pytestmark = pytest.mark.posix
SKIP_AT_180 = """
from rig.procedure.bench import Bench
hands, due = Bench.simulate_hands, ["MISTAKE skipped_mark"]
def clumsy(bench, instruction):
    if due and float(instruction.split()[1]) > 3.1:
        hands(bench, due.pop())
    hands(bench, instruction)
Bench.simulate_hands = clumsy
"""


def answer(terminal, words, keys="\n"):
    shown = terminal.expect(words) + terminal.expect("q to stop: ")
    terminal.type(keys)
    return shown


def test_a_calibration_with_a_skip_and_a_break(tubrig):
    tubrig("init", "--sim", "--scope", "keysight")
    with Terminal("calibrate") as terminal:
        assert "b:" not in answer(terminal, "[1/37] Turn the tub to 0 deg")
        assert "0 deg reads " in answer(terminal, "to 10 deg")
        answer(terminal, "to 20 deg", "b\n")
        answer(terminal, "to 10 deg")
        answer(terminal, "to 20 deg", "r\n")
        assert "10 deg reads 0." in answer(terminal, "to 20 deg")
        answer(terminal, "to 30 deg", "q\n")
        assert terminal.finish() == 130 and "to resume" in terminal.text
    assert not Path("calibration.json").exists()
    with Terminal("calibrate", prelude=SKIP_AT_180) as terminal:
        answer(terminal, "3 of 37 marks taken")
        for mark in range(30, 361, 10):
            answer(terminal, f"Turn the tub to {mark} deg and")
            if mark == 180:
                assert "turned 20 deg, not 10 deg. Was a mark skipped?" in answer(terminal, "to 180 deg again")
        assert terminal.finish() == 0 and "Calibration saved" in terminal.text
    assert load_calibration(Path("calibration.json")).scatter < 0.003
    again = tubrig("calibrate", "--yes", "--json").json
    assert not again["change"]["significant"] and Path(again["earlier"]).exists()
