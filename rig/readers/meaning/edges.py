"""The edges of a signal with two levels, as a light gate, an encoder or a logic analyser gives it."""

import numpy as np

from rig.readers.meaning.timeline import Indices
from rig.readers.tables.table import Column
from rig.trace import Array

Edges = tuple[Indices, Indices]  # the samples just before and just after each change of level


def find_edges(values: Array) -> Edges | None:
    """None unless the signal has two levels and at least three pulses."""
    low, top = np.fmin.reduce(values), np.fmax.reduce(values)
    high = values > top - (top - low) / 3
    settled = np.flatnonzero(high | (values < low + (top - low) / 3))
    changes = np.flatnonzero(high[settled[1:]] != high[settled[:-1]])
    return (settled[changes], settled[changes + 1]) if len(settled) >= 0.85 * len(values) and len(changes) > 4 else None


def pulses_at(edges: Edges, time: Array, others: dict[str, Array]) -> tuple[Array, Array, str]:
    """The time and the number of each pulse, and which of the `others` gave the direction, if any.

    Only one edge of each pulse is used, since an encoder's four edges are never evenly spaced.
    """
    before, after = edges
    # A list of transitions has a row when any channel changes. A sampled signal changed some time between two rows.
    changes = np.concatenate([after, *(own[1] for own in map(find_edges, others.values()) if own)])
    short, long = np.percentile(np.diff(time), [10, 90])
    sampled = long < 2 * short and len(np.unique(changes)) < 0.75 * len(time)
    times = (time[before] + time[after]) / 2 if sampled else time[after]
    found = ((name, signs) for name, other in others.items() if (signs := _directions(edges, other)) is not None)
    partner, signs = next(found, ("", np.ones(len(after))))
    places = np.cumsum(signs) - (signs + 1) / 2  # of the edges, in half pulses from the first
    return times[places % 2 == 0], places[places % 2 == 0] / 2, partner


def is_quadrature(column: Column, columns: list[Column]) -> bool:
    edges, others = find_edges(column.values), (other.values for other in columns if other is not column)
    return edges is not None and any(_directions(edges, other) is not None for other in others)


def _directions(edges: Edges, other: Array) -> Array | None:
    """1 for each edge that was passed the same way as the first, or else -1; None if `other` is no second channel.

    That channel is steady across each edge, and changes once between two edges unless the shaft turned back.
    """
    before, after = edges
    if not (own := find_edges(other)) or not 0.5 < len(own[0]) / len(before) < 2:
        return None
    high = other > (np.nanmin(other) + np.nanmax(other)) / 2
    steady = np.mean(high[before] == high[after]) > 0.9 or len(after) > 0.9 * len(other)  # or every row is an edge
    if not steady or np.mean(high[after[1:]] != high[after[:-1]]) < 0.5:
        return None
    signs = np.where(high[after], 1.0, -1.0) * (-1.0) ** np.arange(len(after))
    return signs * signs[0]
