import base64
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from rig import store
from rig.store.session import reject_run
from tests.fitting.tubs import THESIS, TIME, UNDAMPED, noisy

HOSTILE = '<script>alert("x")</script> & $\\frac{$'


def save(name, time, angle):
    rows = "\n".join(map("{:.7f},{:.5f}".format, time.tolist(), angle.tolist()))
    Path(name).write_text("t (s),angle (rad)\n" + rows + "\n")


def test_opens_in_a_browser_offline_with_no_error(tubrig, tmp_path):
    browser_path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if browser_path is None:
        pytest.skip("no Chromium on PATH to open the report in")
    from playwright.sync_api import sync_playwright

    tubrig("init", "--sim")
    tubrig("calibrate", "--yes")
    tubrig("capture", "s", "--drops", 3, "--yes", "--note", HOSTILE, "--load", HOSTILE, "--operator", HOSTILE)
    reject_run(store.list_runs(Path("s"))[1], "operator", "the wire snagged <b>")
    assert tubrig("report", "s", "--units", "us", "--spring", "28.2 N*m/rad", "--ratio", 16).code == 0
    assert (tmp_path / "s" / "report.html").stat().st_size < 1e6  # the drive's share of 5 MB

    address, complaints, requests = (tmp_path / "s" / "report.html").as_uri(), [], []
    with sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
        page = playwright.chromium.launch(executable_path=browser_path, args=flags).new_page()
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            page.on(event, lambda what: complaints.append(str(what)))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(address)
        text, headings = page.inner_text("body"), page.locator("h2").all_inner_texts()
        widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
        scripts = page.locator("script").count()
    assert (complaints, scripts) == ([], 0)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert len(widths) == 5
    assert all(widths)
    assert headings[0] == "Verdict"
    for wanted in (
        HOSTILE,
        "the wire snagged <b>",
        "SIMULATED DATA",
        "two-mass",
        "RIGOL",
        "tubrig report s",
        "in·lbf·s²",
    ):
        assert wanted in text


def test_a_million_points_stay_small_even_with_the_most_drops_drawn(tubrig):
    time = np.linspace(-0.1, 0.7, 1_000_000)
    angle = noisy(np.interp(time, TIME, THESIS.angle(TIME)), np.random.default_rng(0))
    np.savez("big $x^$.npz", t_s=time, angle_rad=angle)
    assert tubrig("fit", "big $x^$.npz", "--torque", "7.48 Nm", "--out", "fit.json").code == 0
    assert tubrig("report", "fit.json", "--no-drive").code == 0
    html = Path("fit.html").read_text(encoding="utf-8")
    trace = re.search(r'base64,([^"]+)', html)[1]
    assert b"big $x^$.npz" in base64.b64decode(trace)
    assert len(html) + 11 * len(trace) < 4e6
    assert "SIMULATED" not in html


def test_says_why_there_is_no_drive_and_never_draws_a_changed_source(tubrig):
    save("drop.csv", TIME, noisy(UNDAMPED.angle(TIME), np.random.default_rng(0)))
    tubrig("fit", "drop.csv", "--torque", "7.48 Nm", "--out", "fit.json")
    save("drop.csv", TIME, THESIS.angle(TIME))
    assert tubrig("report", "fit.json", "--out", "r.html").code == 0
    html = Path("r.html").read_text(encoding="utf-8")
    assert "No drive is designed: the fit found no damping" in html
    assert "has changed since the fit" in html
    assert "<img" not in html
