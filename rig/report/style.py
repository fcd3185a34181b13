"""One look for every plot. Figures are built without pyplot, so no display is needed."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from rig.errors import InputError
from rig.files import staged

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY, GREY = (
    "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#8A8A8A",
)  # fmt: skip
COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, SKY)


def new_figure(rows: int = 1, columns: int = 1, height: float = 4.0, **grid: Any) -> tuple[Figure, list[Any]]:
    """A page-wide figure and its axes in reading order. `grid` goes to `Figure.subplots`."""
    figure = Figure(figsize=(8.0, height), layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **grid).flat)
    for axis in axes:
        axis.set_prop_cycle(color=COLOURS)
        axis.grid(color="#E5E5E5", linewidth=0.6)
        axis.set_axisbelow(True)
        axis.spines[["top", "right"]].set_visible(False)
    return figure, axes


def literal(text: str) -> str:
    """A user's text, safe from matplotlib's reading of $...$ as mathematics."""
    return text.replace("$", r"\$")


def save_figure(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg", ".jpeg"):
        raise InputError(f"cannot draw to {path}: end the name in .png, .svg or .pdf.")
    with staged(path) as stage:
        figure.savefig(stage, dpi=130)
