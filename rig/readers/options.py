"""What the user can say about a file, and what those texts mean."""

import math
import re

from rig.errors import InputError
from rig.read_options import ReadOptions as ReadOptions
from rig.readers.notation.measures import Measure, base_of, measure, read_setting, split_quantity
from rig.readers.notation.numbers import read_number, tidy

# The base units that each unit option may be in, and examples of it.
_UNIT_OPTIONS = {
    "time_unit": (("s",), 's or ms, or the time of one step, such as "2 ms"'),
    "angle_unit": (("rad",), 'rad, deg or turn, or an encoder\'s "2048 counts/turn"'),
    "distance_unit": (("m",), 'm, cm or in, or the size of one step, such as "0.4 mm"'),
    "speed_unit": (("rad/s", "m/s"), 'rpm, rad/s or m/s, or a scale such as "0.1 rpm" or "500 rpm/V"'),
}
_PER_VOLT = re.compile(r" ?(?:/|per) ?(?:V|volt)\s*$", re.IGNORECASE)


def states_size(unit: str | None) -> bool:
    """Whether a unit option has a number in it, as "0.1 deg" has."""
    return re.match(r"(?!1/)\s*[.\d]", unit or "") is not None


def is_per_volt(speed_unit: str) -> bool:
    return _PER_VOLT.search(speed_unit) is not None


def stated_unit(options: ReadOptions, option: str) -> Measure:
    """What a 1 in a column stands for, according to one of the unit options."""
    typed, (bases, examples) = getattr(options, option), _UNIT_OPTIONS[option]
    text = tidy(typed)
    if option == "speed_unit":
        text = re.sub(r"(?i)(?<![a-z])hz$", "rps", _PER_VOLT.sub("", text))
    unit = measure(text)
    base = unit.base if unit else base_of((split_quantity(text) or ("", ""))[1])
    size = unit.factor if unit else read_setting(text, base)
    if base in bases and size and 0 < size < math.inf:
        return Measure(base, size)
    other = next((name for name, (others, _) in _UNIT_OPTIONS.items() if base in others and name != option), None)
    hint = f" (this one goes with `{other}=`)" if other else ""
    raise InputError(f'`{option}=` needs a unit such as {examples}{hint}; got "{typed}".')


def pulse_angle(options: ReadOptions) -> float:
    """The angle from one pulse to the next."""
    count = read_number(str(options.pulses_per_turn), None)
    if count is None or not 1e-6 < count < 1e9:
        raise InputError(f'`pulses_per_turn=` needs a number above zero, such as 2; got "{options.pulses_per_turn}".')
    return math.tau / count
