import numpy as np

from rig.analysis import Measurement, fit_measurements
from rig.report.fit_plots import drops_figure
from rig.trace import Trace
from tests.fitting.tubs import THESIS, noisy


def test_data_that_wrapped_before_the_window_is_drawn_on_its_fit():
    time = np.linspace(-3, 0.7, 500)
    wound_up = THESIS.angle(time) + 0.5 * (-0.5 - time).clip(0) - 0.6
    trace = Trace("wrapped", time, noisy(wound_up, np.random.default_rng(0), 3e-4) % (2 * np.pi))
    record = fit_measurements([Measurement(trace, torque=66.2)])
    assert record.drops[0].unwrapped
    assert record.drops[0].window[0] > -1
    _, residuals = drops_figure(record, [(0, trace)]).axes
    assert residuals.get_ylim()[1] < 0.01


def test_a_long_swing_is_drawn_as_an_envelope_with_no_beats_and_a_close_up():
    time = np.arange(0, 200, 0.103)
    angle = np.exp(-0.01 * time) * np.cos(2 * np.pi * time) + np.random.default_rng(0).normal(0, 1e-3, len(time))
    trace = Trace("long", time, angle, spring=1.0)
    whole, close, _ = drops_figure(fit_measurements([Measurement(trace)]), [(0, trace)]).axes
    middles, top = whole.lines[-1].get_data()
    np.testing.assert_allclose(top, np.exp(-0.01 * middles), rtol=0.03)
    assert close.get_xlim()[1] < 8


def test_pulses_are_drawn_as_speed_with_each_coast_marked():
    time = np.linspace(0, 12, 12_000)
    speed = np.interp(time % 4, [0, 1, 4], [8, 20, 8])
    angle = np.cumsum(speed) * (time[1] - time[0])
    marks = np.arange(1, angle[-1], 1.0)
    times = np.interp(marks, angle, time) + np.random.default_rng(0).normal(0, 1e-4, len(marks))
    trace = Trace("rower", times, marks, seen="pulses", coast=True)
    whole = drops_figure(fit_measurements([Measurement(trace)]), [(0, trace)]).axes[0]
    assert (whole.get_ylabel(), [text.get_text() for text in whole.texts]) == ("speed (rad/s)", ["1", "2", "3"])
    assert 20 < whole.get_ylim()[1] < 23
