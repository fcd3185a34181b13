from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest
from pytest import approx

from drivers import InstrumentError, SerialTransducer
from rig.procedure import Answer, Operator, Quit, Request, capture
from rig.procedure.simulation import start_simulation
from rig.store import list_runs

POUND = 0.45359237


class Answerer(Operator):
    present = True

    def __init__(self, *answers):
        self.answers, self.questions, self.orders = list(answers), [], []

    def authorize_release(self, drop):
        self.orders.append(drop)

    def answer_question(self, question):
        self.questions.append(question)
        if not self.answers:
            raise Quit
        return Answer(*self.answers.pop(0))


def outcomes(session):
    return [(run.code or run.state, round(run.record.mass / POUND)) for run in list_runs(session)]


@pytest.mark.parametrize(
    ("wrong", "answers", "expected"),
    [
        (1, [("reject",)], [("complete", 20), ("wrong_weight", 20), ("complete", 20)]),
        (1, [("amend", "15"), ("amend", "15 lbf")], [("complete", 20), ("complete", 15), ("complete", 20)]),
        (1, [("keep",)], [("complete", 20), ("complete", 20)]),
        (1, [], [("complete", 20), ("wrong_weight", 20)]),
        (0, [("earlier", "15 lbf")], [("complete", 15), ("complete", 20)]),
        (0, [("earlier", "")], [("wrong_weight", 20), ("complete", 20)]),
    ],
)
def test_a_wrong_weight_is_asked_about(rig_with, session, wrong, answers, expected):
    settings, operator = rig_with("serial"), Answerer(*answers)
    with start_simulation(settings) as bench:
        for number in range(2):
            if number == wrong:
                bench.operate("MISTAKE wrong_weight")
            capture(settings, session, Request(1), operator, simulation=bench)
    assert outcomes(session) == expected and not operator.answers
    assert operator.questions[0].facts["ratio"] == approx(0.75 if wrong else 1 / 0.75, rel=0.02)


def test_with_nobody_to_ask_it_is_never_good(rig_with, session, monkeypatch):
    monkeypatch.setattr(import_module("rig.procedure.capture"), "_MOST_BAD_DROPS", 2)
    capture(rig_with("serial"), session, Request(1))
    with pytest.raises(InstrumentError, match=r"2[45]% less than run-0001.* were 1[45]"):
        capture(rig_with("serial", wrong_weight=1), session, Request(1))
    assert outcomes(session) == [("complete", 20), *[("wrong_weight", 20)] * 2]
    assert capture(rig_with("serial", wrong_weight=1), session, Request(1, load="another")).good


def test_a_weight_that_was_not_changed_is_noticed(rig_with, session):
    settings, operator = rig_with("serial"), Answerer()
    with start_simulation(settings) as bench:
        capture(settings, session, Request(1), simulation=bench)
        operate = bench.operate
        bench.operate = lambda _: operate(f"LOAD {20 * POUND} {settings.weight.radius}")
        capture(settings, session, Request(1, (10 * POUND,)), operator, simulation=bench)
    assert "CHANGE THE WEIGHT from 20 lb" in operator.orders[0].instruction
    assert operator.questions[0].facts["likely_mass"] == approx(20 * POUND, rel=0.03)


@pytest.mark.parametrize("terms", ['friction = "0.75 N*m"', 'drag = "5.67 N*m"\ndrag_power = 2'])
def test_three_weights_on_a_tub_that_is_not_linear_raise_no_doubt(rig_with, session, terms):
    edits = {'friction = "0 in*lbf"': terms} | ({'"55.234 in*lbf*s"': '"0 N*m*s"'} if "drag" in terms else {})
    settings, operator = rig_with("serial", edits=edits, template={"three_weights": True}), Answerer()
    with start_simulation(settings) as bench:
        runs = capture(settings, session, Request(1, load="towels"), operator, simulation=bench).good
    assert [(round(run.record.mass / POUND), run.record.duration) for run in runs] == [(20, 0.7), (10, 1.1), (40, 0.45)]
    assert operator.questions == [] and all("towels" in order.instruction for order in operator.orders)
    starts = [order.start for order in operator.orders]
    assert starts == approx([drop.start for drop in bench.drops], abs=0.01) and np.diff(sorted(starts)).min() > 0.5


def test_a_drop_that_no_model_fits_is_not_good(rig_with, session, monkeypatch):
    download = SerialTransducer.download

    def with_a_slipping_coupling(recorder):
        recording = download(recorder)
        angle = recording.angle
        wobble = 0.08 * np.ptp(angle.codes) * np.sin(40 * np.maximum(angle.time, 0))
        return replace(recording, angle=replace(angle, codes=angle.codes + wobble))

    settings, operator = rig_with("serial"), Answerer(("reject",), ("keep",))
    monkeypatch.setattr(SerialTransducer, "download", with_a_slipping_coupling)
    capture(settings, session, Request(1), operator)
    assert outcomes(session) == [("no_fit", 20), ("complete", 20)]
    assert [question.code for question in operator.questions] == ["no_fit"] * 2


def test_a_numerical_failure_of_the_quick_fit_does_not_end_the_capture(rig_with, session, monkeypatch):
    monkeypatch.setattr("rig.procedure.fits.compare_drops", lambda *_, **__: 1 / 0)
    capture(rig_with("serial"), session, Request(1), Answerer(("keep",)))
    assert outcomes(session) == [("complete", 20)]
