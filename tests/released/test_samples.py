"""What a release stored opens whole. Each sample was written by the release itself."""

import json
from pathlib import Path

import pytest

from drivers.replay import parse_transcript
from rig.analysis.record import load_fit
from rig.calibration import load_calibration
from rig.settings import load_settings

SAMPLES = Path(__file__).parents[1] / "samples"


def lost(stored, opened, path=""):
    """The places in a stored record that the opened one lacks or has changed."""
    if isinstance(stored, dict) and isinstance(opened, dict):
        return [place for key in stored for place in lost(stored[key], opened.get(key, "gone"), f"{path}/{key}")]
    if isinstance(stored, list) and isinstance(opened, list) and len(stored) == len(opened):
        return [place for pair in zip(stored, opened, strict=True) for place in lost(*pair, f"{path}/*")]
    return [] if stored == opened else [path]


@pytest.mark.parametrize("name", ["fit-1", "fit-2", "fit-2-coast", "fit-2-step", "fit-3"])
def test_a_fit(name):
    path = SAMPLES / f"{name}.json"
    changed = set(lost(json.loads(path.read_text(encoding="utf-8")), load_fit(path).model_dump(mode="json")))
    assert changed <= {"/format", "/drops/*/source"}  # a source is found from where the fit now lies


def test_a_calibration():
    path = SAMPLES / "calibration-1.json"
    assert lost(json.loads(path.read_text(encoding="utf-8")), load_calibration(path).model_dump(mode="json")) == []


@pytest.mark.parametrize(("kind", "simulated"), [("real", False), ("simulated", True)])
def test_settings(kind, simulated):
    settings = load_settings(SAMPLES / f"rig-2-{kind}.toml")
    assert (settings.sim.enabled, settings.weight.radius) == (simulated, pytest.approx(0.084074))


def test_a_transcript():
    heading, lines = parse_transcript((SAMPLES / "transcript-1.jsonl").read_text(encoding="utf-8"))
    assert (heading["versions"]["tubrig"], len(lines)) == ("0.2.0", 11)
