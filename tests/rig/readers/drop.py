"""One drop, and ways to write it."""

import numpy as np

MILLISECONDS = np.arange(100) * 20
TIME = MILLISECONDS / 1000
DEGREES = np.round(-40.5 + 480 * np.maximum(TIME - 0.2, 0) ** 2, 2)  # from below zero to over a thousand
ANGLE = np.radians(DEGREES)


def rows(form="{t:.2f},{deg:.2f}"):
    """One line for each sample, by a format that may use i, t, ms, deg, rad, turns, volts and speed."""
    return [
        form.format(i=i, t=t, ms=ms, deg=deg, rad=rad, turns=deg / 360, volts=deg / 100, speed=960 * max(t - 0.2, 0))
        for i, (t, ms, deg, rad) in enumerate(zip(TIME, MILLISECONDS, DEGREES, ANGLE, strict=True))
    ]


def table(header="Time (s),Angle (deg)", form="{t:.2f},{deg:.2f}"):
    return "\n".join([*filter(None, [header]), *rows(form)]) + "\n"


def with_line(number, line, text=None):
    """The table with its line of that number, from 1, replaced."""
    lines = (text or table()).split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


def assert_is_the_drop(trace, without=()):
    np.testing.assert_allclose(trace.time, np.delete(TIME, list(without)), rtol=0, atol=1e-9)
    np.testing.assert_allclose(trace.angle, np.delete(ANGLE, list(without)), rtol=0, atol=1e-9)
