"""The server's side of a release, with no browser. What counts is what the simulated latch saw."""

from pathlib import Path

import pytest

from rig import store
from rig.cli.main import main
from rig.errors import InputError
from rig.jobs.capture import CaptureRequest
from rig.procedure import bench as bench_module
from rig.procedure.operator import Answer, BenchState
from rig.procedure.simulation import start_simulation
from rig.settings.edit import edited
from rig.units import System
from rig.web import folder
from rig.web.bench import capture as capturing
from rig.web.bench import work as job_module
from rig.web.bench.calibrate import CalibrationJob
from rig.web.bench.capture import HOLD_TO_ARM, CaptureJob
from rig.web.bench.check import LiveJob
from rig.web.hold import LONGEST_SILENCE, Hold
from rig.web.station import Station
from tests.rig.web.serving import served_bench, until

pytestmark = pytest.mark.usefixtures("in_lab")


class Hand:
    """It beats as a browser does, on a clock of its own, so that a loaded machine changes nothing."""

    def __init__(self):
        self.now, self.presses = 0.0, 0

    def press(self, offer, seconds):
        self.presses += 1
        offer.hold.begin(self.presses)
        self.keep(offer, seconds)

    def keep(self, offer, seconds):
        for _ in range(round(seconds / 0.125)):
            self.now += 0.125
            offer.hold.beat(self.presses)


class Lab:
    def __init__(self, monkeypatch):
        self.hand, self.benches, self.station = Hand(), [], Station(System.SI)
        self.on = {}  # what happens when the countdown reaches a time, or the bench a state
        monkeypatch.setattr(capturing, "Hold", lambda: Hold(lambda: self.hand.now))
        monkeypatch.setattr(bench_module, "start_simulation", self._start)
        self.station.arrive("first")
        self.station.arrive("second")

    def _start(self, *arguments):
        self.benches.append(start_simulation(*arguments))
        return self.benches[-1]

    @property
    def releases(self):
        return sum(len(bench.releases) for bench in self.benches)

    def capture(self, **inputs):
        lab = self

        class Watched(CaptureJob):
            def keep_counting(self, left):
                lab.on.pop(round(left, 1), lambda: None)()
                return super().keep_counting(left)

            def show_state(self, state, detail=""):
                super().show_state(state, detail)
                lab.on.pop(state, lambda: None)()

            def pause(self, seconds):
                lab.on.get("waiting", lambda: None)()
                super().pause(seconds / 4)

        self.job = Watched(CaptureRequest(session=Path("s"), **inputs))
        self.station.start("first", self.job)
        return until(lambda: self.job.offer)

    def hold_on(self, offer):
        self.hand.press(offer, HOLD_TO_ARM)
        self.on["waiting"] = lambda: self.hand.keep(offer, 0.125)

    def next_after(self, offer):
        """Another offer, a question, or the end."""
        until(lambda: self.job.offer not in (offer, None) or self.job.prompt or not self.job.running)

    def still_waits(self, offer):
        """The job has looked at the hold again, more than once, and asks on."""
        looks = []
        self.on["waiting"] = lambda: looks.append(1)
        until(lambda: len(looks) > 2 or offer.armed_by)
        return offer.armed_by is None and self.job.bench_state[0] is BenchState.SAFE


@pytest.fixture
def lab(monkeypatch):
    lab = Lab(monkeypatch)
    yield lab
    lab.station.close()


def test_only_beats_in_an_unbroken_row_count_as_holding(lab):
    offer, hand = lab.capture(), lab.hand
    hand.press(offer, HOLD_TO_ARM - 0.125)
    assert lab.still_waits(offer), "too short"
    hand.now += 0.5
    assert lab.still_waits(offer), "time passed, but no beat proves that it was still held"
    hand.now += LONGEST_SILENCE
    hand.keep(offer, 5)
    assert lab.still_waits(offer), "beats after a silence"
    hand.press(offer, 0)
    for _ in range(1000):
        offer.hold.beat(hand.presses)
    assert lab.still_waits(offer), "a burst of beats that were held up"
    offer.hold.end()
    hand.keep(offer, 5)
    assert lab.still_waits(offer), "beats after the lift"
    assert lab.releases == 0

    lab.hold_on(offer)
    until(lambda: lab.job.prompt)
    assert (lab.releases, lab.benches[0].relay_is_on) == (1, False)
    lab.job.reply(lab.job.prompt, Answer("keep"))
    following = until(lambda: lab.job.offer)
    hand.keep(following, 5)
    assert lab.still_waits(following), "the same press, still held"


def let_go(lab):
    lab.job.offer.hold.end()


def press_again(lab):
    lab.hand.press(lab.job.offer, 2 * HOLD_TO_ARM)


def fall_silent(lab):
    def no_beat():
        lab.hand.now += 0.01

    lab.on["waiting"] = no_beat


def close_the_tab(lab):
    lab.station.leave("first")


def stop(lab):
    lab.job.stop()


@pytest.mark.parametrize(
    ("mishap", "when"),
    [
        (let_go, BenchState.STAND_CLEAR),
        (let_go, 0.0),
        (press_again, 0.9),
        (fall_silent, 0.0),
        (close_the_tab, 0.9),
        (stop, 0.9),
    ],
)
def test_before_the_release_it_disarms(lab, mishap, when):
    offer = lab.capture()
    lab.on[when] = lambda: mishap(lab)
    lab.hold_on(offer)
    lab.next_after(offer)
    assert when not in lab.on
    assert (lab.releases, store.list_runs(Path("s")), lab.job.bench_state[0]) == (0, [], BenchState.SAFE)


@pytest.mark.parametrize("mishap", [close_the_tab, stop])
def test_after_the_release_the_drop_is_kept_and_the_bench_set_free(lab, mishap, monkeypatch):
    monkeypatch.setattr(job_module, "_PATIENCE", 0.0)
    offer = lab.capture()
    lab.on[BenchState.RELEASED] = lambda: mishap(lab)
    lab.hold_on(offer)
    until(lambda: not lab.job.running)
    assert (lab.releases, lab.job.failure) == (1, "")
    assert [run.usable for run in store.list_runs(Path("s"))] == [True]


def test_a_release_by_hand_needs_the_hold_only_to_arm(lab):
    Path("rig.toml").write_text(edited(Path("rig.toml").read_text(), {"release.kind": "hand"}))
    offer = lab.capture()
    lab.on[BenchState.ARMED] = offer.hold.end
    assert lab.still_waits(offer)
    lab.hold_on(offer)
    lab.next_after(offer)
    assert (lab.releases, lab.job.prompt.question.code) == (1, "review")


def test_a_coast_is_counted_down_and_can_be_stopped_before_it_is_recorded(lab, monkeypatch):
    monkeypatch.setattr(capturing, "_TO_REACH_THE_TUB", 1000)
    lab.hold_on(lab.capture(coast=True))
    until(lambda: lab.job.cue_ends)
    assert lab.job.cue == "Get ready to spin the tub"
    lab.job.stop()
    until(lambda: not lab.job.running)
    assert (store.list_runs(Path("s")), lab.job.failure) == ([], "")


def test_one_tab_controls_and_keeps_control_while_it_works(lab):
    station, settings = lab.station, folder.settings()
    with pytest.raises(InputError, match="only watches"):
        station.start("second", CalibrationJob(settings))
    station.start("first", job := CalibrationJob(settings))
    first = until(lambda: job.prompt)
    with pytest.raises(InputError, match="calibration is under way"):
        station.take_control("second")
    with pytest.raises(InputError, match="calibration is under way"):
        lab.capture()

    job.reply(first, Answer("take"))
    second = until(lambda: job.prompt is not first and job.prompt)
    job.reply(first, Answer("take"))  # a double click
    assert (second.answer, len(second.question.facts["taken"])) == (None, 1)

    station.leave("first")
    station.take_control("second")
    station.arrive("first")
    assert (station.controller, job.running) == ("second", True)


def test_it_takes_the_bench_lock_and_heeds_it(lab, capsys):
    with served_bench() as bench:
        lab.station.start("first", live := LiveJob(folder.settings()))
        until(lambda: live.samples or not live.running)
        assert (main(["calibrate", "--yes"]), "the bench is in use" in capsys.readouterr().err) == (3, True)

        lab.station.leave("first")
        until(lambda: not live.running)
        lab.station.arrive("first")
        with bench_module.open_bench(folder.settings(), release=False):
            lab.station.start("first", job := CaptureJob(CaptureRequest(session=Path("s"))))
            until(lambda: not job.running or job.offer)
        assert "the bench is in use" in job.failure
        assert (bench.releases, lab.station.bench_state) == ([], None)
