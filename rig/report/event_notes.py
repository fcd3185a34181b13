"""In words: which events were found in a record, and which motion was left out."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rig.analysis.record import DropUsed, FitRecord

_NOUNS = {"torque": "falls", "step": "steps", "spring": "releases", "coast": "coasts"}
_MOST_EVENTS, _MOST_GAPS = 20, 5  # that are listed; the JSON has them all


def event_notes(record: FitRecord) -> Iterator[str]:
    """A paragraph for each source that was not used whole, as one event."""
    for _, group in groupby(enumerate(record.drops), lambda item: (item[1].source, item[1].checksum)):
        places, drops = zip(*group, strict=True)
        first, sentences = drops[0], []
        starts = [_start(drop, record.chosen.release_times[k]) for k, drop in zip(places, drops, strict=True)]
        decimals = 1 if min(drop.window[1] - drop.window[0] for drop in drops) > 1 else 3
        if first.event and len(drops) > 1:
            times = _listed([f"{start:z.{decimals}f}" for start in starts], _MOST_EVENTS)
            sentences.append(f"{len(drops)} {_NOUNS[first.acting]}, at {times}.")
        elif first.event:
            sentences.append(f"only event {first.event} is fitted, at {starts[0]:z.{decimals}f} s.")
        if gaps := [f"{a:z.{decimals}f} to {b:z.{decimals}f}" for drop in drops for a, b in drop.left_out]:
            sentences.append(f"{'Other' if sentences else 'other'} motion is left out: {_listed(gaps, _MOST_GAPS)}.")
        if sentences:
            yield f"{first.name.removesuffix(f' #{first.event}')}: {' '.join(sentences)}"


def _start(drop: DropUsed, release: float) -> float:
    return max(drop.window[0], release)


def _listed(times: Sequence[str], most: int) -> str:
    if len(times) > most:
        return f"{', '.join(times[:most])} s, and {len(times) - most} more"
    return f"{', '.join(times[:-1])} and {times[-1]} s" if len(times) > 1 else f"{times[0]} s"
