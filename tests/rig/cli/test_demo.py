from pathlib import Path

import pytest


@pytest.mark.parametrize(("scope", "seed"), [("rigol", 1), ("keysight", 2), ("tektronix-tbs", 3), ("siglent", 4)])
def test_recovers_the_tub_and_leaves_a_session(tubrig, scope, seed):
    outcome = tubrig("demo", "--scope", scope, "--seed", seed, "--json")
    result = outcome.json
    assert (outcome.code, result["fit"]["best"], result["drive"]["feasible"]) == (0, "two-mass", True)
    assert result["truth"] == pytest.approx({"I_T": 0.18405, "C": 6.2406, "I_w": 3.4255}, rel=1e-3)
    for name, true in result["truth"].items():
        estimate = result["fit"]["models"]["two-mass"][name]
        assert abs(estimate["value"] - true) < 3.5 * estimate["stderr"]
        assert estimate["stderr"] < 0.05 * true
    assert (result["drive"]["spring"], result["drive"]["ratio"]) == pytest.approx((28.246207, 16))
    assert Path(result["report"]).is_file()
    runs = tubrig("runs", result["session"], "--json").json["runs"]
    assert [run["state"] for run in runs] == ["complete"] * len(result["fit"]["drops"])
    assert tubrig("fit", result["session"], "--json").json["models"] == result["fit"]["models"]


def test_a_seed_repeats_and_nothing_is_overwritten(tubrig):
    first, second = (tubrig("demo", "--seed", 7, "--json").json for _ in range(2))
    assert first["fit"]["models"] == second["fit"]["models"]
    assert (first["session"], second["session"]) == ("tubrig-demo", "tubrig-demo-2")
    assert tubrig("demo", "--out", "tubrig-demo").code == 2
