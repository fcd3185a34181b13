"""Other people's measurements, against their independent answers."""

import pytest

FLYWHEELS = {"0.5kg": ("0.5 kg", 0.142), "1kg": ("1 kg", 0.113), "2kg_a": ("2 kg", 0.106), "2kg_b": ("2 kg", 0.107)}


@pytest.fixture
def fit(tubrig, shared_data):
    def run(names, *options):
        outcome = tubrig("fit", *(shared_data / "drops" / name for name in names), *options, "--json")
        assert (outcome.code, outcome.json["best"] == "two-mass") == (0, False)
        return {
            name: part["value"]
            for name, part in outcome.json["models"]["one-mass"].items()
            if name in ("I_T", "C", "friction")
        }

    return run


@pytest.mark.parametrize(("window", "tolerance"), [(("--window", 1.55, 2.75), 0.01), ((), 0.05)])
def test_disc(fit, window, tolerance):
    values = fit(["vernier_disc.csv"], "--weight", "50 g", "--radius", "24 mm", *window)
    assert values["I_T"] == pytest.approx(7.77e-5, rel=tolerance)


@pytest.mark.parametrize("name", FLYWHEELS)
def test_each_flywheel(fit, name):
    weight, inertia = FLYWHEELS[name]
    assert fit([f"flywheel_{name}.csv"], "--weight", weight, "--radius", "23 mm")["I_T"] == pytest.approx(
        inertia, rel=0.05
    )


def test_flywheels_jointly_with_friction(fit):
    weights = [word for weight, _ in FLYWHEELS.values() for word in ("--weight", weight)]
    values = fit([f"flywheel_{name}.csv" for name in FLYWHEELS], *weights, "--radius", "23 mm", "--friction")
    assert values == pytest.approx({"I_T": 0.0946, "C": 0.00339, "friction": 0.041}, rel=0.05)


def test_motor_time_constant(fit):
    values = fit(["motor_step.txt"], "--torque", "1 Nm", "--time-unit", "ms", "--angle-unit", "deg")
    assert values["I_T"] / values["C"] == pytest.approx(0.0663, rel=0.05)
