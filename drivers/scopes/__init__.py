"""Oscilloscopes. A new one is a `Dialect` in a module of its own, and a line in this table."""

from drivers.clock import WALL_CLOCK, Clock
from drivers.scopes.dialect import Dialect, Wiring
from drivers.scopes.keysight import Keysight
from drivers.scopes.rigol import RigolDho, RigolDs1000z
from drivers.scopes.scope import Scope
from drivers.scopes.siglent import SiglentLegacy, SiglentNew
from drivers.scopes.tektronix import TektronixMdo, TektronixMso, TektronixTbs, TektronixTbs2000
from drivers.visa import VisaLink

__all__ = ["Scope", "Wiring", "open_scope"]

DIALECTS: tuple[type[Dialect], ...] = (
    RigolDho,
    RigolDs1000z,
    Keysight,
    TektronixTbs,
    TektronixTbs2000,
    TektronixMdo,
    TektronixMso,
    SiglentNew,
    SiglentLegacy,
)


def open_scope(
    address: str, wiring: Wiring | None = None, *, timeout: float = 2.0, library: str = "@py", clock: Clock = WALL_CLOCK
) -> Scope:
    """Connect to the scope at a VISA address, and choose its dialect from *IDN?."""
    link = VisaLink(address, timeout, library)
    try:
        return Scope(link, wiring or Wiring(), clock, DIALECTS)
    except BaseException:
        link.close()
        raise
