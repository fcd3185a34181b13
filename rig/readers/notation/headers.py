"""What a column's heading says: its name, its unit, and whether it means time, an angle or a speed."""

import re
from collections.abc import Callable
from itertools import pairwise

from rig.readers.notation.measures import COUNTS, base_of, measure
from rig.readers.notation.numbers import tidy


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.casefold().split())


TIMES = vocabulary(
    "time timestamp uptime elapsed datetime clock zeit uhrzeit zeitstempel temps heure tiempo tempo tijd tid aika "
    "czas čas idő zaman timp χρόνος время час 时间 時間 時刻 시간"
)
ANGLES = vocabulary(
    "angle angles angular theta θ ϑ phi φ ϕ rotation winkel drehwinkel ángulo angulo ângulo angolo hoek vinkel kulma "
    "kąt úhel szög açı unghi γωνία угол кут 角度 각도"
)
_SPEEDS = vocabulary(
    "speed velocity vel rate omega ω rpm dtheta dphi dθ gyro gyroscope gyroskop giroscopio drehzahl vitesse tacho tach "
    "tachometer velocidad velocidade velocità toerental prędkość rychlost nopeus hız скорость"
)
_ACCELERATION = re.compile(r"\bacc\b|\ba(?:cc?[eé]l[eé]r|ccel\b)|beschleunigung|versnelling|ускорение|加速度|\bd?ddot")
_DISTANCES = vocabulary(
    "distance dist height fall fallen depth length altitude abstand entfernung strecke weg höhe fallhöhe hauteur "
    "distancia distância distanza altura altezza afstand hoogte высота расстояние 距离 高度 距離"
)
_POSITIONS = vocabulary("position pos displacement travel drop range posición posição posizione x y z h s d l")
INTERVALS = vocabulary("delta δ dt diff interval intervals intervall period periods periode lap duration per")
_SPEED_PARTS = re.compile("geschwindigkeit|snelheid|hastighe|velocity|speed|速度|속도|/dt|dot")
OTHER_QUANTITIES = vocabulary(
    "temp temperature temperatur température temperatura celsius latitude longitude watt watts wh amp amps ampere ah "
    "mah joule joules newton energy charge capacity odometer"
)
ERRORS = vocabulary("error err uncertainty std stdev sigma residual fehler")
SETPOINTS = vocabulary("setpoint set target command commanded cmd demand desired reference ref soll sollwert")
_INDEX_NAMES = vocabulary("index idx i n no nr # sample samples sequence seq point points row frame unnamed0")
_TIME_SPANS = vocabulary("delta δ dt diff step interval period constant base unit units")

_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)")
_TOLERANCE = re.compile(r"[,;]? ?(?:±|\+/?-) ?[\d.,]*\d(?:[eE]-?\d+)? ?([^\s()\[\]]*)")
_PROBE = re.compile(r"([VvI])\((?!t\))([A-Za-z_][\w,:+-]*|\d+)\)")  # a circuit simulator's V(out)
_UNIT_LEADS = re.compile(r"\s*/\s*|(?:^|[\s_])(?:in|en|em)[\s_]|[_,:\s]+|[-.]", re.IGNORECASE)


def without_tolerance(heading: str) -> str:
    """`t / s ± 1 ms` says how good the numbers are, and nothing of their scale."""
    for tolerance in reversed(list(_TOLERANCE.finditer(heading))):
        end = tolerance.end() if tolerance[1] == "%" or measure(tolerance[1]) else tolerance.start(1)
        heading = re.sub(r" ?(?:\( *\)|\[ *\])", "", f"{heading[: tolerance.start()]}{heading[end:]}").strip()
    return heading


def split_header(cell: str, is_unit: Callable[[str], object] = measure) -> tuple[str, str]:
    """The name and the unit in `t (ms)`, `t [ms]`, `t / ms`, `t in ms` or `t_ms`. The unit is "" if there is none.

    Brackets always hold a unit; the other forms count only where `is_unit` accepts what follows.
    """
    cell = without_tolerance(" ".join(tidy(cell).split())[:200])
    if (probe := _PROBE.fullmatch(cell)) and not is_unit(probe[2]):
        return cell, "V" if probe[1] in "Vv" else "A"
    if groups := [(match, (match[1] or match[2] or "").strip()) for match in _BRACKETS.finditer(cell)]:
        match, unit = next((group for group in groups if is_unit(group[1])), groups[-1])
        if not is_unit(unit) and is_unit(unit.removeprefix("in ")):
            unit = unit.removeprefix("in ")
        rest = " ".join(f"{cell[: match.start()]} {cell[match.end() :]}".split()).strip(" _/,")
        if not is_unit(unit) and (outside := split_header(rest, is_unit))[1] and is_unit(outside[1]):
            return f"{outside[0]} {match[0]}", outside[1]
        if not unit.isdigit():  # "Angle (2)" is the second of that name
            return rest, unit
    if not is_unit(cell):
        for lead in _UNIT_LEADS.finditer(cell):
            unit = cell[lead.end() :]
            # "Channel A" and "angle_min" hold no unit.
            doubtful = lead[0] in (" ", "-", ".") and len(unit) == 1 and unit not in "sS°V"
            doubtful |= _is_multiple(unit) and "/" not in lead[0] and not lead[0].strip(" _").isalpha()
            if is_unit is measure and base_of(unit) == "m" and "/" not in lead[0]:  # nor do "V_in" and "theta_m"
                doubtful |= not mentions(cell[: lead.start()], _DISTANCES | _POSITIONS)
            if is_unit(unit) and not doubtful and (unit.lower() not in ("min", "h") or names_time(cell)):
                return cell[: lead.start()], unit
    return cell, ""


def _is_multiple(unit: str) -> bool:
    """In "t 10^-3 s", the factor may multiply either the quantity or its unit."""
    return re.match(r"10[^\d ]|1[eE]|2? ?(?:π|pi)", unit) is not None


def unit_in_name(name: str) -> str:
    """The unit of a column that is simply called `Volts`, `millis`, `timeMs` or `seconds_elapsed`."""
    if leading := re.match(r"(?i)([a-zµ]+s)[ _]?(?:elapsed|since|today)", name):
        return leading[1] if base_of(leading[1]) == "s" else ""
    unit = re.sub(r"^.*[a-z](?=[A-Z][a-z]+$)", "", name) if not measure(name) else name
    if (len(unit) == 1 and unit not in "V°") or unit.lower() in ("min", "rot", "tr", "in", "ft", "foot", "feet", "yd"):
        return ""
    return unit if base_of(unit) in ("s", "rad", "rad/s", "V", "m", COUNTS) else ""


def words(name: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def mentions(name: str, among: frozenset[str]) -> bool:
    return not among.isdisjoint(words(name))


def names_time(name: str) -> bool:
    found = words(name)
    if not _TIME_SPANS.isdisjoint(found):
        return False
    lone_t = "t" in found and (found[0] == "t" or found[-1] == "t")
    return lone_t or not TIMES.isdisjoint(found) or found == ["x", "axis"]


def names_speed(name: str) -> bool:
    found = words(name)
    per_time = any(first == "per" and base_of(second) == "s" for first, second in pairwise(found))
    return per_time or not _SPEEDS.isdisjoint(found) or bool(_SPEED_PARTS.search(name.casefold()))


def names_acceleration(name: str) -> bool:
    return _ACCELERATION.search(" ".join(words(name))) is not None


def names_distance(name: str) -> bool:
    return mentions(name, _DISTANCES) or name == "h"


def names_motion(name: str) -> bool:
    return mentions(name, ANGLES) or names_speed(name)


def names_index(name: str) -> bool:
    found = [word for word in words(name) if word not in ("number", "num")]
    return name == "#" or "".join(found) in _INDEX_NAMES or (bool(found) and _INDEX_NAMES.issuperset(found))
