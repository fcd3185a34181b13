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
from rig.settings import load_settings, settings_from_text
from rig.settings.edit import edited
from rig.spelling import typeset
from tests.rig.web.serving import PATIENCE, served_bench, serving, until
from tests.rig.web.technician import Technician

LOAD = "<img src=x onerror=alert(1)> {{7*7}} ${alert(2)}"
REASON = "<b>it slipped</b></script>"


def printed(outcome, rows):
    """Whether the command shows each of these rows of the page, cell for cell."""
    assert len(rows) >= 3
    return [row for row in rows if " ".join(" ".join(row[1:]).split()) not in typeset(outcome.text)] == []


def set_up_and_calibrate(at):
    at.choose("The simulated tub", "A real tub")
    at.click("Use the simulated bench")
    at.sees("Go to Calibrate first")
    assert len(load_settings().sim.tub.contents) == 4
    Path("rig.toml").write_text(edited(Path("rig.toml").read_text(), {"scope.points": 1000}))  # quicker to export
    at.page.get_by_text("More settings").click()
    at.fill({"Drops of each weight": "1", "Countdown": "1 s", "Pulley radius": "3.31"})
    at.open("Drive")
    at.fill({"Spring K": "50 N*m/rad", "Ratio N": "16"})  # for later, which spares the search for the least power
    at.page.go_back()
    expect(at.field("Pulley radius")).to_have_value("3.31")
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
    at.page.locator(".hold").click()
    at.sees("A click is not enough")
    at.release()
    at.sees("run-0001 (SIMULATED) is GOOD")
    at.sees("Provisional")
    at.enter_on("Keep it")
    at.sees("Change to 10 lb")
    at.release()
    at.click("Reject it")
    at.field("Why is it rejected?").fill(REASON)
    at.page.keyboard.press("Enter")
    expect(at.page.locator(".hold")).to_be_focused()
    for following in ("Change to 40 lb", "Runs added: 3 good of 4"):
        at.release()
        at.enter_on("Keep it")
        at.sees(following)
    at.sees(f"From towels: {LOAD}")


def release_a_spring(at):
    at.choose("Experiment", "Release a spring")
    at.fill({"Spring rate": "90 N·m/rad", "What is in the tub": "a slip"})
    at.page.keyboard.press("Enter")
    at.sees("Is this a new load?")
    at.click(LOAD)
    expect(at.field("What is in the tub").last).to_have_value(LOAD)
    at.click("Start the capture")
    at.release()
    at.enter_on("Keep it")
    at.sees("Runs added: 1 good of 1")


def build_and_check(at):
    at.click("Next: build it, and record it running")
    at.click("Start the capture")
    at.release()
    at.enter_on("Keep it")
    at.click("Next: check the drive")
    return at.verdict(re.compile("PASS|FAIL"))


def test_from_an_empty_folder_to_a_passed_drive_check_with_the_commands_numbers(browser, tubrig, tmp_path, monkeypatch):
    (lab := tmp_path / "lab").mkdir()
    monkeypatch.chdir(lab)
    with serving(lab) as served:
        at, fit = Technician(browser, served.url), tmp_path / "fit.json"
        set_up_and_calibrate(at)
        capture_three_weights(at)
        release_a_spring(at)

        at.click("Next: the fit")
        at.sees(f"it is rejected: {REASON}")
        at.verdict("Best model")
        fitted = at.rows("95 % interval")
        assert printed(tubrig("fit", "towels", "--out", fit), fitted)
        with at.download("Excel").open("rb") as file:
            book = openpyxl.load_workbook(file, read_only=True)
            assert book.sheetnames == ["run-0001", "run-0003", "run-0004", "run-0005", "Results"]
            assert ("I_T", float(fitted[0][1])) in [row[:2] for row in book["Results"].values]

        at.open("Drive")
        at.verdict("K = 50 N·m/rad")
        at.click("US")
        at.verdict("K = 442.5 in·lbf/rad")
        at.page.reload()
        at.verdict("K = 442.5 in·lbf/rad")
        expect(at.field("Spring K")).to_have_value("50 N*m/rad")
        designed = at.rows("motor power")
        point = ("--spring", "50 N*m/rad", "--ratio", "16", "--motor-rating", "auto", "--units", "us")
        assert printed(tubrig("drive", "solve", "--fit", fit, *point), designed)

        at.page.go_back()
        report = at.download("Download the report").read_text(encoding="utf-8")
        assert [text for text in (*(row[1] for row in designed[:4]), "&lt;b&gt;it slipped") if text not in report] == []
        at.page.go_forward()
        at.click("Save the design")
        at.sees("The latest saved design is design.json")
        at.click("Clutch")
        at.fill({"Engagement": "3 mm"})
        at.page.keyboard.press("Enter")
        at.click("Save the design with this clutch")
        at.sees("The latest saved design is design-2.json")
        last = "design-2"
        if "FAIL" in build_and_check(at):
            at.click("Save the corrected design")
            at.sees(f"The latest saved design is {(last := 'design-3')}.json")
            build_and_check(at)
        assert at.verdict("PASS") in tubrig("drive", "check", f"{last}.json", f"{last}-running").text
        assert (at.complaints, at.strays) == ([], [])
    assert [run.reason for run in store.list_runs(Path("towels"))] == ["", REASON, "", "", ""]
    assert "# from the tub's axis to the middle of the wire" in Path("rig.toml").read_text()
    assert {path.name for path in lab.iterdir() if "design" not in path.name} == {
        "calibration.json",
        "rig.toml",
        "towels",
    }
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
@pytest.mark.skipif(signal.getsignal(getattr(signal, "SIGHUP", signal.SIGTERM)) == signal.SIG_IGN, reason="under nohup")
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


def test_a_million_samples_are_zoomed_and_a_dropped_file_is_fitted_in_a_dragged_window(browser, served, tubrig):
    rig = served.folder / "rig.toml"
    settings = settings_from_text(edited(rig.read_text(), {"scope.points": 1_000_000}), rig)
    (run,) = procedure.capture(settings, served.folder / "long", procedure.Request(drops=1)).added
    assert len(store.load_recording(run).angle.codes) >= 1_000_000
    store.session.reject_run(run, "operator", "only to be drawn")
    at = Technician(browser, served.url, "sessions")
    at.fill({"Search": "lon"})
    at.click("long")
    at.page.get_by_role("row", name="only to be drawn").get_by_role("checkbox").press("Space")
    assert 500 < len(whole := at.drawn()) < 1100
    at.drag("Zoom", 0.5, 0.55)
    assert until(lambda: len({time for time, _ in at.drawn()} - {time for time, _ in whole}) > 500)
    at.click("Amend")
    at.fill({"Weight": "20.1 lbf", "Why": "weighed again"})
    at.page.keyboard.press("Enter")
    at.sees("weight 9.072 kg to 9.117 kg. Why: weighed again")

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
    assert temporary.stat().st_mtime_ns == untouched
    at.fill({"Unit of the time": "s", "Unit of the angle": "deg", "Radius": "24"})
    at.click("Work it out")
    at.sees("“Radius” needs a unit")
    expect(at.page.get_by_text("could be any of the columns")).to_have_count(0)
    at.fill({"Weight": "50 g", "Radius": "24 mm"})
    at.page.keyboard.press("Enter")
    at.verdict("Best model")
    before = at.rows("95 % interval")
    at.sees("The shaded window")
    expect(at.page.locator(".graph")).to_have_count(2)
    at.drag("Choose the window", 0.12, 0.7)
    until(lambda: at.rows("95 % interval") not in (before, []))
    window, fitted = at.field("Window").input_value().split(), at.rows("95 % interval")
    options = ("--signal", "c", "--time-unit", "s", "--angle-unit", "deg", "--weight", "50 g", "--radius", "24 mm")
    outcome = tubrig("fit", served.folder / "uploads" / "_i_disc.csv", *options, "--window", *window)
    assert " ".join(fitted[0][1:]) in typeset(outcome.text)
    at.click("All sessions")
    at.fill({"Search": "disc"})
    at.click("uploads/_i_disc.csv")
    assert at.rows("95 % interval") == fitted
    assert (at.complaints, at.strays) == ([], [])


def test_a_tab_keeps_control_when_only_its_old_socket_is_dropped(browser, served):
    first = Technician(browser, served.url)
    expect(first.page.get_by_role("button", name="Start the capture")).to_be_visible()
    first.page.evaluate("""async () => {
        const pause = () => new Promise(done => setTimeout(done, 500));
        const query = {...socket.io.opts.query, next_message_id: nextMessageId};  // or old messages are asked for
        const other = io(socket.io.uri, {...socket.io.opts, query, forceNew: true});
        await new Promise(done => other.on("connect", done));
        await pause();
        other.disconnect();
        await pause();
    }""")
    assert "only watches" not in first.page.inner_text("body")
