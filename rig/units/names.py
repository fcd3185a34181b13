"""Every unit that someone would use here, typed or in a file. Any other word is refused."""

import math
from typing import NamedTuple

GRAVITY = 9.80665


class Dimension(NamedTuple):
    """Powers of the base units. Angle is one of them, so that turns and radians cannot be mistaken."""

    m: float = 0
    kg: float = 0
    s: float = 0
    V: float = 0
    A: float = 0
    K: float = 0
    rad: float = 0


class Unit(NamedTuple):
    size: float  # in SI
    dimension: Dimension = Dimension()

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        powers = (own + power * added for own, added in zip(self.dimension, other.dimension, strict=True))
        return Unit(self.size * other.size**power, Dimension(*powers))


_INCH, _POUND, _DEGREE = 0.0254, 0.45359237, math.pi / 180
_LBF = _POUND * GRAVITY
_SPELLINGS = {
    Dimension(): {0.01: "% percent pct", 1e-3: "‰ permille", 1e-6: "ppm"},
    Dimension(s=1): {
        1: "s sec secs second seconds sek sekunde sekunden sekund sekunder seg segundo segundos seconde secondes "
        "secondi с сек 秒 초",
        0.01: "cs centisecond centiseconds",
        1e-3: "ms msec msecs millis millisec millisecond milliseconds millisekunden мс 毫秒 ミリ秒",
        1e-6: "us µs usec µsec micros microsecond microseconds мкс 微秒",
        1e-9: "ns nsec nanosec nanosecond nanoseconds",
        1e-12: "ps",
        60: "min mins minute minutes minuten мин",
        3600: "h hr hrs hour hours",
        86400: "d day days",
        7 * 86400: "week weeks",
        365.25 / 12 * 86400: "month months",
        365.25 * 86400: "yr year years",
    },
    Dimension(rad=1): {
        1: "rad rads radian radians radiant radianes radianos radianti рад 弧度",
        1e-3: "mrad millirad milliradian milliradians",
        1e-6: "urad µrad microradian microradians",
        _DEGREE: "° deg degs degree degrees grader graden grado grados gradi grau graus degré degrés degre degres "
        "stopnie astetta derece град градусы 度 도",
        _DEGREE / 100: "cdeg centidegree centidegrees",
        _DEGREE / 1000: "mdeg millidegree millidegrees",
        _DEGREE / 60: "arcmin arcminute arcminutes",
        _DEGREE / 3600: "arcsec arcsecond arcseconds",
        math.tau: "turn turns rev revs revolution revolutions rot rotations umdr umdrehung umdrehungen tr tour tours "
        "vuelta vueltas giri voltas varv об 圈 回転",
        math.tau / 400: "gon",
    },
    Dimension(rad=1, s=-1): {math.tau / 60: "rpm upm", math.tau / 0.06: "krpm", math.tau: "rps", _DEGREE: "dps"},
    Dimension(s=-1): {1: "Hz hertz", 1e-3: "mHz", 1e3: "kHz kilohertz", 1e6: "MHz", 1e9: "GHz"},
    Dimension(m=1): {
        1: "m meter meters metre metres м",
        1e3: "km kilometer kilometers kilometre kilometres",
        0.1: "dm",
        0.01: "cm centimeter centimeters centimetre centimetres см",
        1e-3: "mm millimeter millimeters millimetre millimetres мм",
        1e-6: "um µm micron microns micrometer micrometers micrometre micrometres",
        _INCH: "in ins inch inches",
        _INCH / 1000: "thou",
        12 * _INCH: "ft foot feet",
        36 * _INCH: "yd yard yards",
    },
    Dimension(m=3): {1e-3: "L l liter liters litre litres", 1e-6: "mL ml cc"},
    Dimension(m=1, s=-1): {0.44704: "mph", 1 / 3.6: "kph", _INCH: "ips", 12 * _INCH / 60: "fpm"},
    Dimension(kg=1): {
        1: "kg kgs kilo kilos kilogram kilograms kilogramme kilogrammes",
        1e-3: "g gm gram grams gramme grammes",
        1e-6: "mg milligram milligrams",
        1e3: "t tonne tonnes",
        _POUND: "lb lbs lbm pound pounds",
        _POUND / 16: "oz ounce ounces",
        _LBF / (12 * _INCH): "slug slugs",
        _LBF / _INCH: "slinch",
    },
    Dimension(m=1, kg=1, s=-2): {
        1: "N newton newtons",
        1e3: "kN kilonewton kilonewtons",
        10: "daN",
        0.01: "cN",
        1e-3: "mN millinewton millinewtons",
        1e-6: "uN µN",
        1e-5: "dyn dyne dynes",
        GRAVITY: "kgf kp",
        GRAVITY / 1000: "gf",
        _LBF: "lbf",
        _LBF / 16: "ozf",
        _LBF * 1000: "kip kips",
    },
    Dimension(m=2, kg=1, s=-2): {
        1: "J joule joules",
        1e-3: "mJ",
        1e3: "kJ kilojoule kilojoules",
        1e6: "MJ",
        1e-7: "erg",
        3600: "Wh",
        3.6e6: "kWh",
        4.184: "cal",
        4184: "kcal",
        1055.056: "BTU Btu",
    },
    Dimension(m=2, kg=1, s=-3): {
        1: "W watt watts",
        1e-3: "mW milliwatt milliwatts",
        1e3: "kW kilowatt kilowatts",
        6600 * _INCH * _LBF: "hp horsepower",
        75 * GRAVITY: "PS",
    },
    Dimension(m=-1, kg=1, s=-2): {
        1: "Pa pascal pascals",
        1e-3: "mPa",
        100: "hPa mbar millibar",
        1e3: "kPa kilopascal",
        1e5: "bar bars",
        1e6: "MPa megapascal",
        1e9: "GPa",
        101325: "atm",
        _LBF / _INCH**2: "psi",
        1000 * _LBF / _INCH**2: "ksi",
    },
    Dimension(m=-1, kg=1, s=-1): {0.1: "P poise", 1e-3: "cP centipoise", _LBF / _INCH**2: "reyn"},
    Dimension(m=2, s=-1): {1e-4: "St stokes", 1e-6: "cSt centistokes"},
    Dimension(V=1): {
        1: "V volt volts vdc в",
        1e-3: "mV millivolt millivolts мв",
        1e-6: "uV µV microvolt microvolts",
        1e-9: "nV",
        1e3: "kV",
    },
    Dimension(A=1): {1: "A amp amps ampere amperes", 1e-3: "mA", 1e-6: "uA µA", 1e-9: "nA"},
    Dimension(K=1): {1: "K kelvin", 5 / 9: "degR °R rankine"},
}
UNITS = {
    name: Unit(float(size), dimension)
    for dimension, sizes in _SPELLINGS.items()
    for size, names in sizes.items()
    for name in names.split()
}
AMBIGUOUS = {
    "gr": "grams or grains; write g",
    "ton": "a short, a long or a metric ton; write lb or kg",
    "tons": "short, long or metric tons; write lb or kg",
    "mil": "a millimetre or a thousandth of an inch; write mm or thou",
    "mils": "millimetres or thousandths of an inch; write mm or thou",
    "grad": "degrees or gons; write deg or gon",
    "cps": "centipoise or cycles a second; write cP or Hz",
}


def _any_case() -> dict[str, Unit]:
    """The units by their names in lower case, except where case matters, as in mPa and MPa."""
    meanings: dict[str, set[Unit]] = {}
    for name, unit in UNITS.items():
        meanings.setdefault(name.casefold(), set()).add(unit)
    return {name: units.pop() for name, units in meanings.items() if len(units) == 1}


ANY_CASE = _any_case()
