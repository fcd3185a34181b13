import shutil
import subprocess
import sys

import pytest

FILE = "Drop 1\nZeit;Kanal A;Kanal B\n(ms);(mV);(V)\n\n0;100,5;1\n10;∞;1\n20;300;1\n30;;1\n40;499,5;1\n"


@pytest.fixture
def file(tmp_path):
    (tmp_path / "drop.csv").write_text(FILE, encoding="utf-8")
    return tmp_path / "drop.csv"


def test_json_is_in_base_units_and_counts_the_rows_with_a_value(tubrig, file):
    got = tubrig("inspect", file, "--json").json
    assert (got["samples"], got["signal"], got["signals"], got["unit"]) == (3, "Kanal A", ["Kanal A", "Kanal B"], "V")
    numbers = [got[key] for key in ("time_first", "time_last", "first", "last", "mean")]
    assert numbers == pytest.approx([0, 0.04, 0.1005, 0.4995, 0.3])
    assert got["left_out"] == [
        {"reason": "marked over range", "rows": 1, "first": "line 6"},
        {"reason": "no value", "rows": 1, "first": "line 8"},
    ]


def test_it_shows_what_was_understood_and_what_a_fit_needs(tubrig, file):
    text = tubrig("inspect", file, "--verbose").text
    for part in (
        "PicoScope; utf-8 text, separated by semicolons, decimal commas",
        "2 Kanal A mV signal",
        "0 to 0.04 s, in steps of 0.02 s, from column 1",
        "line 6: marked over range",
        "choose with --signal",
        "--sensitivity",
        "Kanal A (V) against time (s)",
    ):
        assert part in text


def test_a_sensitivity_turns_volts_into_radians(tubrig, file):
    got = tubrig("inspect", file, "--signal", "kanal a", "--sensitivity", "100 mV/rad", "--json").json
    assert (got["unit"], got["mean"], got["fit_needs"]) == ("rad", pytest.approx(3), [])


def test_a_missing_file_is_one_line(tubrig):
    outcome = tubrig("inspect", "nothing.csv")
    assert (outcome.code, outcome.out, outcome.err) == (2, "", "error: nothing.csv: no such file. Check the path.\n")


def test_a_small_file_loads_no_heavy_library(file):
    script = (
        "import sys; from rig.cli.main import main; assert main(['inspect', sys.argv[1], '--json']) == 0;"
        "assert not {'pandas', 'pint', 'scipy', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, file], check=True, capture_output=True)


def test_a_wide_file_lists_every_column_only_while_a_choice_is_open(tubrig, tmp_path):
    heading = ",".join(["time (s)", *(f"wheel{k} (rad)" for k in range(12))])
    (tmp_path / "wide.csv").write_text(
        "\n".join([heading, *(",".join([str(k)] + [str(k * k)] * 12) for k in range(9))])
    )
    undecided, chosen = tubrig("inspect", "wide.csv"), tubrig("inspect", "wide.csv", "--signal", "wheel3")
    assert undecided.out.startswith("wide.csv needs options") and "wheel11" in undecided.out
    assert chosen.out.startswith("wide.csv is read with no doubts") and "wheel11" not in chosen.out
    assert "wheel11" in tubrig("inspect", "wide.csv", "--signal", "wheel3", "--verbose").out


def test_every_published_file_fits_one_screen(tubrig, shared_data, monkeypatch):
    monkeypatch.setattr("rig.cli.output.out.width", 100)
    for path in [*shared_data.glob("drops/*.csv"), *shared_data.glob("misread2/*.csv")]:
        assert len(tubrig("inspect", shutil.copy(path, ".")).out.splitlines()) <= 24, path
