"""A trace drawn in the terminal."""

import numpy as np
import plotext
from rich.console import Console
from rich.text import Text

from rig.report.thinning import envelope
from rig.trace import Array

_ASCII_FRAME = str.maketrans("─│┌┐└┘├┤┬┴┼", "-|+++++++++")


def plot_trace(console: Console, time: Array, values: Array, label: str, height: int = 14) -> None:
    """Draw `values` against `time` in seconds; in plain ASCII where the console is not UTF-8."""
    finite = np.isfinite(time) & np.isfinite(values)
    if finite.sum() < 2:
        return
    width = min(console.width, 100)
    time, values = envelope(time[finite], values[finite], 4 * width)
    plain = not console.encoding.startswith("utf")
    plotext.clear_figure()
    plotext.theme("clear")
    plotext.limit_size(False, False)
    plotext.plot_size(width - 1, height)
    # The default marker is a dot on Windows, whose classic console has no quarter blocks.
    plotext.plot(time.tolist(), values.tolist(), marker="*" if plain else None)
    for set_ticks, data, count in ((plotext.xticks, time, 5), (plotext.yticks, values, 4)):
        ticks = np.linspace(data.min(), data.max(), count).tolist()
        set_ticks(ticks, [f"{tick:.4g}" for tick in ticks])
    plotext.title(f"{label} against time (s)")
    drawing = plotext.uncolorize(plotext.build()).rstrip()
    console.print(Text(drawing.translate(_ASCII_FRAME) if plain else drawing, no_wrap=True, overflow="crop"))
