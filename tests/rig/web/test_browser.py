"""The page in headless Chromium."""

import re
import signal
from pathlib import Path

import numpy as np
import openpyxl
import pytest

pytest.importorskip("playwright")
from playwright.sync_api import expect

from rig import procedure, store
from rig.settings import settings_from_text
from rig.settings.edit import edited
from tests.rig.web.serving import PATIENCE, served_bench, serving, until
from tests.rig.web.technician import Technician

LOAD = "<img src=x onerror=alert(1)> {{7*7}} ${alert(2)}"
REASON = "<b>it slipped</b></script>"


def printed(outcome, rows):
    """Whether the command shows each of these rows of the page, cell for cell."""
    assert len(rows) >= 3
    return [row for row in rows if " ".join(" ".join(row[1:]).split()) not in outcome.text] == []


def set_up_and_calibrate(at):
    at.click("Use the simulated bench")
    at.sees("Go to Calibrate first")
    at.page.get_by_text("More settings").click()
    at.fill({"Drops of each weight": "1", "Countdown": "1 s", "Pulley radius": "3.31"})
    at.click("Save and check")
    at.sees("Nothing was saved. “Pulley radius” needs a unit")
    at.fill({"Pulley radius": "3.31 in"})
    at.page.keyboard.press("Enter")
    at.sees("Saved in rig.toml")
    at.click("Next: Calibrate")
    at.click("Start the calibration")
    for mark in (0, 10):
        at.sees(f"Turn the tub to {mark}°")
        at.enter_on("Take the reading")
    at.sees("Turn the tub to 20°")
    at.answer("Read the last mark again")
    at.answer("Go back a mark")
    at.sees("Turn the tub to 10°")
    expect(at.button("Take the reading")).to_be_visible()
    at.click("Let the simulated operator finish")
    at.sees("The calibration is saved")
    at.open("Live")
    at.sees(re.compile(r"^(79|80)\.\d°$"))
    at.sees("Latched")


def capture_three_weights(at):
    at.open("Capture")
    at.fill({"Session": "towels", "What is in the tub": LOAD})
    at.page.keyboard.press("Enter")
    at.sees("20 lb (9.072 kg)")
    at.release()
    at.sees("run-0001 (SIMULATED) is GOOD")
    at.enter_on("Keep it")
    at.sees("Change to 10 lb")
    at.release()
    at.click("Reject it")
    at.field("Why is it rejected?").fill(REASON)
    at.page.keyboard.press("Enter")
    expect(at.page.locator(".hold")).to_be_focused()
    for following in ("Change to 40 lb", "Runs added: 4, of which 3 good"):
        at.release()
        at.enter_on("Keep it")
        at.sees(following)
    at.sees(f"From towels: {LOAD}")


def test_from_an_empty_folder_to_a_drive_with_the_numbers_of_the_commands(browser, tubrig, tmp_path, monkeypatch):
    (lab := tmp_path / "lab").mkdir()
    monkeypatch.chdir(lab)
    with serving(lab) as served:
        at = Technician(browser, served.url)
        set_up_and_calibrate(at)
        capture_three_weights(at)

        at.open("Sessions")
        at.sees(f"it is rejected: {REASON}")
        before = at.rows("95 % interval")
        at.page.get_by_role("row", name="run-0001").get_by_role("checkbox").press("Space")
        at.click("Amend")
        at.fill({"Weight": "20.1 lbf", "Why": "weighed again"})
        at.page.keyboard.press("Enter")
        at.sees("weight 9.072 kg to 9.117 kg. Why: weighed again")
        fitted = at.rows("95 % interval")
        assert fitted != before
        assert printed(tubrig("fit", "towels", "--out", tmp_path / "fit.json"), fitted)
        with at.download("Excel").open("rb") as workbook:
            assert openpyxl.load_workbook(workbook, read_only=True).sheetnames == ["run-0001", "run-0003", "run-0004"]

        at.click("Next: Drive")
        at.sees("Least power within the limits")
        assert printed(tubrig("drive", "optimize", "--fit", tmp_path / "fit.json"), at.rows("clutch loss"))
        report = at.download("Download the report").read_text(encoding="utf-8")
        power = next(row[1] for row in at.rows("clutch loss") if row[0] == "motor power")
        assert [text for text in (fitted[0][1], power, "&lt;b&gt;it slipped") if text not in report] == []
        at.page.locator(".chart.map").click(position={"x": 90, "y": 120})
        at.sees("Not feasible")
        point = [
            word
            for label in ("Spring K", "Ratio N")
            for word in (f"--{label.split()[0].lower()}", at.field(label).input_value())
        ]
        verdict = at.page.locator(".verdict > div").inner_text()
        assert verdict in tubrig("drive", "solve", "--fit", tmp_path / "fit.json", *point).text
        assert (at.complaints, at.strays) == ([], [])
    assert [(run.state, run.reason) for run in store.list_runs(Path("towels"))] == [
        ("complete", ""), ("rejected", REASON), ("complete", ""), ("complete", ""),
    ]  # fmt: skip
    assert "# from the tub's axis to the middle of the wire" in Path("rig.toml").read_text()
    assert sorted(path.name for path in lab.iterdir()) == ["calibration.json", "rig.toml", "towels"]
    assert "Traceback" not in served.log.read_text()


def test_only_the_held_button_of_the_tab_in_control_releases(browser, served):
    rig, session = served.folder / "rig.toml", served.folder / "held"
    rig.write_text(edited(rig.read_text(), {"release.countdown": "30 s"}))
    first = Technician(browser, served.url)
    first.fill({"Session": "held"})
    first.click("Start the capture")
    button = first.page.locator(".hold")
    expect(button).to_be_focused()
    button.evaluate("""button => {
        window.sent = [];
        socket.onAnyOutgoing((name, event) => name == "event" && "ng-" + event.id == button.id && sent.push(event));
    }""")
    first.page.keyboard.press("Enter")
    first.page.keyboard.press("Enter")
    assert first.page.evaluate("sent") == []

    second = Technician(browser, served.url)
    second.sees("This one only watches")
    second.sees("Stand clear: the weight will then FALL")
    assert (second.page.locator(".hold").count(), second.button("Stop the capture").is_disabled()) == (0, True)
    second.click("Take control")
    second.sees("The capture is under way in the tab that is in control")
    second.page.locator("input[type=file]").set_input_files(rig)
    second.sees("This tab only watches. Take control first")
    assert not (served.folder / "uploads").exists()

    def arm_and(at, mishap):
        at.hold_until(lambda: at.state() == "armed")
        mishap()
        second.sees("Disarmed: nothing was released")
        assert store.list_runs(session) == []

    arm_and(first, lambda: first.page.keyboard.up("Space"))
    arm_and(first, lambda: first.page.evaluate("socket.io.engine.close()"))  # it reconnects, with the key still down
    first.page.keyboard.up("Space")
    arm_and(first, first.page.close)
    second.sees("No tab is in control")
    second.click("Take control")
    second.click("Stop the capture")
    second.sees("Runs added: 0")
    assert (store.list_runs(session), second.complaints) == ([], [])


@pytest.mark.posix
@pytest.mark.usefixtures("in_lab")
def test_closing_the_tab_and_the_terminal_during_the_pulse_leaves_the_relay_off_and_the_drop_saved(browser):
    rig = Path("rig.toml")
    rig.write_text(edited(rig.read_text(), {"release.pulse": "4 s"}))
    with served_bench() as bench, serving(Path.cwd()) as served:
        at = Technician(browser, served.url)
        at.fill({"Session": "s"})
        at.click("Start the capture")
        at.sees(re.compile(r"The tub now: \d"))
        at.hold_until(lambda: bench.releases)
        for _ in range(2):  # from the terminal, and from its shell
            served.process.send_signal(signal.SIGHUP)
        at.page.close()
        assert served.process.wait(PATIENCE) == 0
        assert (bench.releases, bench.relay_is_on) == ([True], False)
    (run,) = store.list_runs(Path("s"))
    assert run.intact and run.record.channels


def test_a_million_point_run_is_drawn_thinned_and_a_dropped_file_is_asked_about(browser, served, tubrig):
    rig = served.folder / "rig.toml"
    settings = settings_from_text(edited(rig.read_text(), {"scope.points": 1_000_000}), rig)
    (run,) = procedure.capture(settings, served.folder / "long", procedure.Request(drops=1)).added
    assert len(store.load_recording(run).angle.codes) >= 1_000_000
    store.session.reject_run(run, "operator", "only to be drawn")
    at = Technician(browser, served.url, "sessions")
    at.page.get_by_role("row", name="only to be drawn").get_by_role("checkbox").click()
    drawn = "chart => getElement(chart).chart?.getOption()?.series?.[0]?.data.length"
    assert 500 < until(lambda: at.page.locator(".chart").evaluate_all(f"charts => charts.map({drawn})[0]")) < 1300

    time = np.linspace(-0.1, 0.7, 200)
    angle = 40 * np.maximum(time, 0) ** 2 + np.random.default_rng(1).normal(0, 0.02, len(time))
    text = "a,b,c\n" + "".join(f"{t:.4f},{np.cos(70 * t):.3f},{a:.3f}\n" for t, a in zip(time, angle, strict=True))
    text += "\n" * 1_100_000  # more than the server's libraries would keep in memory
    temporary = served.folder.with_suffix(".tmp")
    untouched = temporary.stat().st_mtime_ns
    at.page.evaluate(
        """text => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([text], "<i>disc.csv"));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
        }""",
        text,
    )
    at.choose("Column of the signal", re.compile(r"\bc\b"))
    expect(at.page.get_by_text("could be any of the columns")).to_have_count(0)
    assert temporary.stat().st_mtime_ns == untouched
    at.fill({"Unit of the time": "s", "Weight": "50 g", "Radius": "24 mm"})
    at.click("Fit it")
    at.sees("Answer what the file leaves open")
    at.fill({"Unit of the angle": "deg"})
    at.page.keyboard.press("Enter")
    options = ("--signal", "c", "--time-unit", "s", "--angle-unit", "deg", "--weight", "50 g", "--radius", "24 mm")
    outcome = tubrig("fit", served.folder / "uploads" / "_i_disc.csv", *options)
    assert " ".join(at.rows("95 % interval")[0][1:]) in outcome.text
    until(lambda: at.page.locator("img.figure").evaluate("image => image.naturalWidth"))
    assert (at.complaints, at.strays) == ([], [])


def test_a_tab_keeps_control_when_only_its_old_socket_is_dropped(browser, served):
    first = Technician(browser, served.url)
    expect(first.page.get_by_role("button", name="Start the capture")).to_be_visible()
    first.page.evaluate("""async () => {
        const pause = () => new Promise(done => setTimeout(done, 500));
        const other = io(socket.io.uri, {...socket.io.opts, forceNew: true});
        await new Promise(done => other.on("connect", done));
        await pause();
        other.disconnect();
        await pause();
    }""")
    assert "only watches" not in first.page.inner_text("body")
