import html
import re
from pathlib import Path

import pytest

from rig.analysis.record import save_fit
from rig.report.page import default_target
from tests.rig.drive.fits import record


def first_page(path):
    page = Path(path).read_text(encoding="utf-8")
    body = page[page.index("<body>") : page.index("<h2>Traces")]
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", body)).split())


def test_it_says_what_was_tested_by_whom_and_when_and_each_load_keeps_its_report(tubrig):
    tubrig("init", "--sim")
    tubrig("calibrate", "--yes")
    for load, operator in (("six towels", "first shift"), ("rinse", "second shift")):
        tubrig("capture", "s", "--drops", 1, "--yes", "--load", load, "--operator", operator)
    paths = [
        tubrig("report", "s", "--load", load, "--no-drive", "--json").json["report"] for load in ("six towels", "rinse")
    ]
    assert [Path(path).name for path in paths] == ["report-six-towels.html", "report-rinse.html"]
    assert re.search(
        r"Tested six towels By first shift When \d{4}-\d\d-\d\d .* Records 1 x drop of", first_page(paths[0])
    )
    assert "drive" not in first_page(paths[1]).lower().partition("warning")[0]


def test_a_fit_of_another_load_saved_under_the_same_name_keeps_the_first_report(tubrig):
    names = []
    for load in ("full", "half", "full"):
        save_fit(record(drop={"load": load}), Path("fit.json"))
        names.append(Path(tubrig("report", "fit.json", "--no-drive", "--json").json["report"]).name)
    assert names == ["fit.html", "fit-half.html", "fit.html"]


def test_loads_with_like_names_get_different_files(tmp_path):
    (tmp_path / "fit.html").write_text('<meta name="tubrig-loads" content="0">')
    loads = ("6 towels", "6-towels", "6 Towels", "6/towels", "", "../..", "x" * 300, "x" * 301)
    paths = [default_target(tmp_path / "fit.json", record(drop={"load": load})) for load in loads]
    assert len({path.name.casefold() for path in paths}) == len(loads)
    assert {path.parent for path in paths} == {tmp_path.resolve()}


def test_a_small_wheel_is_not_given_a_washing_machines_drive(tubrig):
    wheel = record("one-mass", measured_slip=30.0)
    wheel.models["one-mass"] = record(two_mass={"I_T": 4e-4, "C": 1e-4}).chosen
    save_fit(wheel, Path("fit.json"))
    done = tubrig(
        "report", "fit.json", "--title", "A 50 g wheel", "--operator", "the lab", "--date", "last May", "--json"
    )
    assert (done.code, done.json["feasible"]) == (0, None)
    page = first_page("fit.html")
    assert "Tested A 50 g wheel By the lab When last May" in page
    assert "No drive is designed: the default motor and swing are a washing machine's" in page


@pytest.mark.parametrize(
    ("options", "named"), [(["--no-drive", "--arc", "90deg"], "--arc"), (["--load", "half"], '"half"')]
)
def test_an_option_is_used_or_refused(tubrig, options, named):
    save_fit(record(), Path("fit.json"))
    done = tubrig("report", "fit.json", *options)
    assert (done.code, named in done.err) == (2, True)
