from pathlib import Path

import pytest

from rig import procedure
from rig.drive.saved import load_design
from rig.jobs.demo import steps
from rig.jobs.shared import BenchKind
from rig.settings import load_settings
from rig.store import list_runs
from tests.released.test_released import lost_keys
from tests.test_docs import BLOCK, PAGES, ROOT, wording

TRUTH = {"I_T": 0.18405, "C": 6.2406, "I_w": 3.4255}


def assert_recovers(fit, truth):
    assert fit["best"] == "two-mass"
    for name, true in truth.items():
        estimate = fit["models"]["two-mass"][name]
        assert abs(estimate["value"] - true) < 3.5 * estimate["stderr"] and estimate["stderr"] < 0.05 * true


def test_recovers_the_tub_and_ends_with_a_drive_that_passes(tubrig):
    outcome = tubrig("demo", "--json")
    result = outcome.json
    assert (outcome.code, result["drive"]["motor"]["ok"], result["session"]) == (0, True, "tubrig-demo")
    assert lost_keys("demo", result) == []
    assert result["truth"] == pytest.approx(TRUTH, rel=1e-3)
    assert_recovers(result["fit"], TRUTH)
    assert (result["drive"]["spring"], result["drive"]["ratio"]) == pytest.approx((28.246207, 16))
    assert [check["passed"] for check in (*result["earlier_checks"], result["check"])] == [False, True]
    assert [warning["code"] for warning in result["drive"]["warnings"]] == ["simulated"]
    assert "Build sheet" in Path(result["report"]).read_text(encoding="utf-8")
    assert {run.state for run in list_runs(Path("tubrig-demo"))} == {"complete"}
    learnt = load_design(Path("tubrig-demo/design.json")).build.factors
    assert (learnt.spring, learnt.clutch) == (pytest.approx(0.98, abs=0.01), pytest.approx(0.88, abs=0.05))
    assert tubrig("demo", "--out", "tubrig-demo").code == 2
    assert steps._new_folder(None).name == "tubrig-demo-2"


def test_a_real_tub_on_another_scope_fits_one_screen_with_one_warning(tubrig):
    outcome = tubrig("demo", "--tub", "real", "--scope", "keysight")
    assert (outcome.code, outcome.err.count("warning:")) == (0, 1)
    assert len((outcome.out + outcome.err).splitlines()) <= 23  # a terminal gets one more, about --verbose
    assert outcome.out.splitlines()[0].endswith("passes its check.")
    excerpt = next(text for kind, _, text in BLOCK.findall(PAGES[ROOT / "README.md"]) if kind == "text")
    assert [line for line in excerpt.splitlines() if wording(line) not in wording(outcome.out)] == [], outcome.out


def test_a_coarse_scope_recovers_it_too(tmp_path):
    BenchKind(scope="tektronix-tbs", seed=3).write(tmp_path / "rig.toml", sim=True, three_weights=True)
    procedure.calibrate(settings := load_settings(tmp_path / "rig.toml"))
    assert_recovers(steps._fitted(settings, tmp_path, "thesis").model_dump(), TRUTH)
