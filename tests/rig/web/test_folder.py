"""What the page may read and write, and the form that edits rig.toml."""

from pathlib import Path

import pytest

from fitting import FitError
from rig import procedure, store
from rig.errors import InputError
from rig.inputs import inputs_of
from rig.jobs import all_jobs
from rig.settings import load_settings
from rig.settings.edit import edited
from rig.settings.template import write_settings
from rig.units import System
from rig.web import folder, results, settings_form
from rig.web.memory import Memory, Subject

pytestmark = pytest.mark.usefixtures("in_lab")
RIG = Path("rig.toml")


def comments(text):
    return [line.partition("#")[2].strip() for line in text.splitlines() if "#" in line]


@pytest.mark.parametrize(
    "name", ["", ".", "..", "../s", "a/b", r"a\b", "/s", "C:s", ".s", "nul", "a\0", "uploads", "s" * 81]
)
def test_a_session_is_named_by_one_plain_word(name):
    with pytest.raises(InputError, match="cannot name a session"):
        folder.session_named(name)


def test_an_upload_stays_in_its_folder_and_replaces_nothing():
    names = ["../rig.toml", r"..\..\rig.toml", "/rig.toml", "..", "con.csv", "a.csv", "a.csv", "x" * 300 + ".csv"]
    kept = [folder.keep_upload(name, bytes([number])) for number, name in enumerate(names)]
    assert {path.resolve().parent for path in kept} == {Path("uploads").resolve()}
    assert [path.read_bytes()[0] for path in kept] == list(range(len(names)))
    assert folder.keep_upload("a.csv", bytes([5])) == Path("uploads/a.csv")


def test_links_out_of_the_folder_are_not_followed(tmp_path):
    for session in (Path("own"), Path("mixed"), tmp_path / "outside"):
        procedure.capture(load_settings(), session, procedure.Request(drops=1))
    try:
        for name in ("linked", "uploads"):
            Path(name).symlink_to(tmp_path / "outside")
        Path("mixed/run-0002").symlink_to(tmp_path / "outside" / "run-0001")
    except OSError:
        pytest.skip("this user may not make links")
    assert [one.path.name for one in folder.contents().sessions] == ["own"]
    for refused in (
        lambda: folder.session_named("linked"),
        lambda: folder.keep_upload("a.csv", b""),
        lambda: results.fit_of(Subject(("mixed",)), Memory()),
    ):
        with pytest.raises(InputError, match="leads outside"):
            refused()


@pytest.mark.parametrize(
    "changes",
    [{"calibration.file": "../calibration.json"}, {"sim.enabled": False, "release.port": "spy://COM3?file=../log"}],
)
def test_settings_that_name_a_file_outside_are_refused(changes):
    RIG.write_text(edited(RIG.read_text(), changes))
    with pytest.raises(InputError, match=r"leads outside|must be a port"):
        folder.settings()


@pytest.mark.parametrize("bench", [{"sim": True, "three_weights": True}, {}, {"scope": "serial"}])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_the_form_keeps_every_comment_and_changes_only_what_was_typed(bench, encoding):
    write_settings(RIG, **bench)
    text, before = RIG.read_text(), load_settings()
    RIG.write_text(text, encoding, newline="\r\n")  # as Notepad might have saved it
    values = settings_form.current_values()
    settings_form.save({one.key: settings_form.text_of(one, values) for one in settings_form.offered(values)})
    assert load_settings() == before

    name = 'O"Neil \\ #1'
    settings_form.save({"capture.operator": name, "capture.weights": "10 lbf;2,5 kg", "release.kind": "hand"})
    after = load_settings()
    assert (after.capture.operator, after.release.kind) == (name, "hand")
    assert after.masses == pytest.approx((4.5359237, 2.5))
    assert after.capture.weights[0].duration == (1.1 if bench.get("sim") else None)
    assert all(comment in RIG.read_text() for comment in comments(text))
    assert b"\r\r" not in RIG.read_bytes()


@pytest.mark.parametrize(
    ("key", "text", "label"),
    [
        ("weight.radius", "3.31", "Pulley radius"),
        ("capture.drops", "two", "Drops of each"),
        ("capture.weights", "10, 20 lbf", "Weights to drop"),
    ],
)
def test_a_wrong_entry_is_named_and_nothing_is_written(key, text, label):
    before = RIG.read_bytes()
    with pytest.raises(InputError) as refusal:
        settings_form.save({"capture.operator": "Ada", key: text})
    assert label in settings_form.relabelled(str(refusal.value))
    assert RIG.read_bytes() == before


def test_an_emptied_entry_leaves_its_comment():
    settings_form.save({"weight.weight_uncertainty": ""})
    assert load_settings().weight.weight_uncertainty is None
    assert "standard uncertainties" in RIG.read_text()


def test_a_design_replaces_no_other_file_and_stays_in_the_folder():
    assert folder.design_named(" mark 2.json") == Path("mark 2.json")
    for name in ("", "../design", "a/b", "calibration"):
        with pytest.raises(InputError, match=r"cannot name a design|holds something else"):
            folder.design_named(name)


def test_no_input_of_any_job_can_name_a_path_outside(tmp_path):
    outside, tried = str(tmp_path / "outside"), 0
    for job in all_jobs().values():
        for name, spec in inputs_of(job.request).items():
            try:
                is_a_path = isinstance(spec.read(outside, ""), Path) or name == "calibration"
            except (InputError, FitError):
                continue
            for text in (outside, "../outside", "~/outside") if is_a_path else ():
                tried += 1
                with pytest.raises(InputError, match="leads outside"):
                    results.request_of(job.request, {name: text})
    assert tried > 100


def test_the_list_and_a_kept_fit_follow_the_session():
    run = procedure.capture(load_settings(), Path("s"), procedure.Request(drops=2, load="towels")).added[1]
    memory, subject = Memory(), Subject(("s",), "towels")
    assert (folder.contents().subjects, folder.contents().sessions[0].good) == ([subject], 2)
    assert results.fit_of(subject, memory) is results.fit_of(subject, Memory())
    store.amend_run(run, reason="a slip", by="", load="sheets")
    store.session.reject_run(store.open_run(run.path), "operator", "it slipped")
    assert folder.contents().sessions[0].good == 1
    view = results.judged_fit(subject, memory, System.SI).view
    assert (view.verdict.startswith("Provisional"), "it slipped" in " ".join(view.warnings)) == (True, False)
