"""What a builder needs before ordering parts: how far the period and arc of fixed hardware can stray, and why."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from rig.drive.baskets import KnownBasket
from rig.drive.reach import Reach, reach_of
from sims.drive import Basket, Hardware, Motor, Stray, Swing, Tolerances, stray


@dataclass(frozen=True)
class Margins:
    """The loads and tolerances that the hardware must cope with. Tolerances and the band are shares, either way."""

    spring: float = 0.0
    clutch: float = 0.0
    band: float | None = None  # within which every period and arc must stay
    loads: tuple[KnownBasket, ...] = ()  # besides the first

    @property
    def tolerances(self) -> Tolerances:
        return Tolerances(self.spring, self.clutch)


NO_MARGINS = Margins()


@dataclass(frozen=True)
class StraySource:
    code: str  # fit, spring, clutch, load or all
    name: str
    stray: Stray


@dataclass(frozen=True)
class Straying:
    sources: tuple[StraySource, ...]  # each alone, and last all together if there are several
    reaches: tuple[Reach, ...]  # of the other loads

    @property
    def worst(self) -> Stray:
        return self.sources[-1].stray

    def exceeds(self, margins: Margins, swing: Swing) -> bool:
        """Never, if no band is asked for."""
        return self.worst.band(swing) > (margins.band or math.inf)


def load_names(loads: Sequence[KnownBasket]) -> list[str]:
    names = [load.name for load in loads]
    return [name if name and names.count(name) == 1 else f"load {k} {name}".strip() for k, name in enumerate(names, 1)]


def straying_of(
    known: KnownBasket, hardware: Hardware, motor: Motor, swing: Swing, margins: Margins
) -> Straying | None:
    """None if nothing varies and no band is asked for."""
    loads = (known, *margins.loads)
    reaches = tuple(reach_of(load, hardware, motor, swing) for load in margins.loads)
    possible = [load.uncertain.extremes(hardware, motor) for load in loads]

    varied: list[tuple[str, str, list[Basket], Tolerances]] = []
    for name, load, baskets in zip(load_names(loads), loads, possible, strict=True):
        causes = {"the fit": load.covariance is not None, "other drag laws": bool(load.laws)}
        included = " and ".join(cause for cause, counts in causes.items() if counts)
        if margins.loads:
            varied.append(("load", f"{name} ({included})" if included else name, baskets, Tolerances()))
        elif included:
            varied.append(("fit", included, baskets, Tolerances()))
    for code, letter, share in (("spring", "K", margins.spring), ("clutch", "V", margins.clutch)):
        if share:
            varied.append((code, f"{letter} +/- {100 * share:.3g} %", [known.basket], Tolerances(**{code: share})))
    if len(varied) > 1 or (margins.band and not varied):
        varied.append(("all", "all together", [one for some in possible for one in some], margins.tolerances))
    sources = tuple(
        StraySource(code, name, stray(baskets, hardware, motor, parts)) for code, name, baskets, parts in varied
    )
    return Straying(sources, reaches) if sources else None
