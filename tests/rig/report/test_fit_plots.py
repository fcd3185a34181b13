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
