"""Simulated scopes. A new one is an `Instrument` in a module of its own, and a line in this table."""

import re

from sims.bench.scopes import keysight, rigol, siglent, tektronix
from sims.bench.scopes.instrument import Instrument

SCOPES: dict[str, type[Instrument]] = {
    "rigol-dho": rigol.Dho,
    "rigol-ds1000z": rigol.Ds1000z,
    "keysight": keysight.InfiniiVision,
    "tektronix-mdo": tektronix.Mdo3000,
    "tektronix-mso": tektronix.Mso4,
    "tektronix-tbs": tektronix.Tbs1000,
    "tektronix-tbs2000": tektronix.Tbs2000,
    "siglent-new": siglent.Hd,
    "siglent-legacy": siglent.Legacy,
}
INSTRUMENTS = (*SCOPES, "serial")

_OTHER_NAMES = {
    "rigol-dho": "rigol dho800 dho900",
    "rigol-ds1000z": "ds1054z mso1000z",
    "keysight": "agilent infiniivision",
    "tektronix-mdo": "tektronix tek mdo3000",
    "tektronix-tbs": "tbs1000 tds tds2000",
    "siglent-new": "siglent hd sds800xhd",
    "siglent-legacy": "sds1000xe",
}


def full_name(name: str) -> str | None:
    """The dialect that a family's name, a dialect's or a model line's stands for."""
    spelt = re.sub(r"[^a-z0-9]", "", name.lower())
    for dialect in INSTRUMENTS:
        family, _, line = dialect.partition("-")
        for other in (line or family, *_OTHER_NAMES.get(dialect, "").split()):
            if spelt in (other, family + other, family[:3] + other):
                return dialect
    return None
