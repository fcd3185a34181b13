"""In words: which events were found in a record, and which motion was left out."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from rig.analysis.record import DropUsed, FitRecord

_NOUNS = {"torque": "falls", "step": "steps", "spring": "releases", "coast": "coasts"}
_MOST_EVENTS, _MOST_GAPS = 20, 3  # that are listed; the JSON has them all


def by_source(record: FitRecord) -> list[range]:
    """The places among the drops of each source's events."""
    drops = record.drops
    goes_on = [one.source == last.source and (one.event or 0) - 1 == last.event for last, one in pairwise(drops)]
    starts = [0, *(place for place, same in enumerate(goes_on, 1) if not same), len(drops)]
    return [range(start, end) for start, end in pairwise(starts)]


def event_notes(record: FitRecord) -> Iterator[str]:
    """A paragraph for each source that was not used whole, as one event."""
    for places in by_source(record):
        drops = [record.drops[place] for place in places]
        first, sentences = drops[0], []
        starts = [_start(drop, record.chosen.release_times[k]) for k, drop in zip(places, drops, strict=True)]
        decimals = 1 if min(drop.window[1] - drop.window[0] for drop in drops) > 0.5 else 3
        if first.event and len(drops) > 1:
            times = _listed([f"{start:z.{decimals}f}" for start in starts])
            sentences.append(f"{len(drops)} {_NOUNS[first.acting]}, at {times}.")
        elif first.event:
            sentences.append(f"only event {first.event} is fitted, at {starts[0]:z.{decimals}f} s.")
        gaps = [gap for drop in drops for gap in drop.left_out]
        if len(gaps) > _MOST_GAPS:
            seconds = sum(end - start for start, end in gaps)
            sentences.append(f"Other motion between them is left out, {seconds:.{decimals}f} s in all.")
        elif gaps:
            spans = _listed([f"{start:z.{decimals}f} to {end:z.{decimals}f}" for start, end in gaps])
            sentences.append(
                f"The motion from {spans} is left out." if sentences else f"the motion from {spans} is left out."
            )
        if sentences:
            yield f"{first.name.removesuffix(f' #{first.event}')}: {' '.join(sentences)}"


def _start(drop: DropUsed, release: float) -> float:
    return max(drop.window[0], release)


def _listed(times: Sequence[str]) -> str:
    if len(times) > _MOST_EVENTS:
        return f"{', '.join(times[:_MOST_EVENTS])} s, and {len(times) - _MOST_EVENTS} more"
    return f"{', '.join(times[:-1])} and {times[-1]} s" if len(times) > 1 else f"{times[0]} s"
