"""Simulated scopes. A new one is an `Instrument` in a module of its own, and a line in this table."""

import re

from sims.bench.scopes import keysight, rigol, rohde, siglent, tektronix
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
    "rigol-mso5000": rigol.Mso5000,
    "rigol-ds2000": rigol.Ds2000,
    "keysight-7000": keysight.Mso7000,
    "tektronix-dpo2000": tektronix.Dpo2000,
    "rohde-schwarz": rohde.Rtb2000,
}
INSTRUMENTS = (*SCOPES, "serial")  # one for each dialect
# Where firmwares or reports differ, the other behaviour. Each name begins with its dialect's.
VARIANTS: dict[str, type[Instrument]] = {
    "rigol-ds1000z-stubborn": rigol.StubbornDs1000z,
    "rohde-schwarz-manual": rohde.ManualRtb2000,
    "siglent-legacy-guide": siglent.GuideLegacy,
    "siglent-legacy-leaky": siglent.LeakyLegacy,
    "siglent-new-early": siglent.EarlyHd,
    "siglent-new-sds6000": siglent.Sds6000,
}
SCOPES |= VARIANTS

_OTHER_NAMES = {
    "rigol-dho": "rigol dho800 dho900",
    "rigol-ds1000z": "ds1054z mso1000z",
    "keysight": "agilent infiniivision",
    "tektronix-mdo": "tektronix tek mdo3000",
    "tektronix-tbs": "tbs1000 tds tds2000 tps2000",
    "siglent-new": "siglent hd sds800xhd",
    "siglent-legacy": "sds1000xe",
    "keysight-7000": "agilent5000 agilent6000 agilent7000",
    "tektronix-dpo2000": "mso2000",
    "rohde-schwarz": "rohde rs rtb2000 rtm3000",
}


def full_name(name: str) -> str | None:
    """The dialect that a family's name, a dialect's or a model line's stands for."""
    spelt = re.sub(r"[^a-z0-9]", "", name.lower())
    for dialect in (*INSTRUMENTS, *VARIANTS):
        family, _, line = dialect.partition("-")
        for other in (line.replace("-", "") or family, *_OTHER_NAMES.get(dialect, "").split()):
            if spelt in (other, family + other, family[:3] + other):
                return dialect
    return None
