"""The commented rig.toml that `tubrig init` writes."""

import textwrap
from pathlib import Path
from typing import Any

from drivers.scopes import DIALECTS
from rig.files import write_text
from rig.settings.sim import REAL_SIM, REAL_TUB, instrument_name

_WEIGHT = """\
# The bench, for tubrig. Quantities are in quotes, with their unit.

[weight]
weight = "20 lbf"               # a weight given to `tubrig capture` overrides it
radius = "3.31 in"              # from the tub's axis to the middle of the wire
{stated}weight_uncertainty = "0.1%"   {pad}# standard uncertainties, for the fit's budget
{stated}radius_uncertainty = "0.005 in"
"""

_SCOPE = """
[scope]
{real}address = ""                  {pad}# such as "{address}"
library = "@py"                 # or "@ivi" for a vendor's VISA
dialect = "auto"                # or name one, for a model that is kin to it
timeout = "2 s"
channel = 1                     # the transducer
switch_channel = 2              # the release switch; "ext" if no channel is free
switch_level = "2.5 V"
switch_edge = "rising"          # as the weight is let go
probe = 1                       # 10 for 10x probes
range_uncertainty = "0.5%"      # of one range's gain against another's

[transducer]
name = ""                       # change it with the transducer: that forces a calibration
low = "0 V"                     # its lowest and highest output
high = "5 V"
"""

_SERIAL = """
[serial]
{real}port = ""                     {pad}# such as "COM4"; `tubrig doctor` lists the ports
baud = 115200
tick = "1 us"                   # the unit of each line's time
encoder = false                 # true: straight, and with no dead zone
# counts_per_turn = 8000        # with the encoder box: 4 x its pulses per turn; then no calibration is needed
# reading_wrap = 65536          # where an encoder's count returns to zero

[transducer]
name = ""                       # change it with the transducer: that forces a calibration
"""

_PROCEDURE = """
[release]
kind = "lcus"                   # "lcus", "numato" or "hand"
{real}port = ""                     {pad}# such as "COM3"; `tubrig doctor` lists the ports
channel = 1                     # counted from 1
pulse = "0.2 s"
countdown = "3 s"               # before the relay fires; any key cancels it
expires = "30 s"                # a confirmation lapses if arming takes longer
unattended = false              # true lets a script fire a real relay with nobody asked

[calibration]
file = "calibration.json"
max_age = "30 days"

[capture]
drops = {drops}                       # of each weight
before = "0.2 s"                # of rest, kept in each record
duration = "0.7 s"              # of fall; it must end before the weight lands
swing = "70 deg"                # a first guess of the turn in that time
operator = ""                   # empty: your login name
load = ""                       # what is in the tub
# One weight cannot show friction or the law of drag; three can. A lighter one needs a longer record.
{weights}
[spring]                        # for capturing a release from a spring
wind = "115 deg"                # from where it is slack
duration = "2.5 s"
# uncertainty = "1%"            # of its rate

[coast]                         # for capturing a coast
duration = "10 s"               # with the time to spin the tub up by hand

[limits]                        # pass or fail, for CI
# model = "two-mass"
# I_T = {{ min = "1.4 in*lbf*s^2", max = "1.9 in*lbf*s^2", max_error = "5%" }}
# C = {{ min = "50 in*lbf*s", max = "60 in*lbf*s" }}
"""

_WEIGHTS = """\
weights = [
    { weight = "20 lbf", duration = "0.7 s" },
    { weight = "10 lbf", duration = "1.1 s" },
    { weight = "40 lbf", duration = "0.45 s" },
]
"""

_THESIS_TUB = """\
I_T = "1.629 in*lbf*s^2"        # without the weight
C = "55.234 in*lbf*s"
I_w = "30.318 in*lbf*s^2"
friction = "0 in*lbf"
"""

_SIM_SERIAL = """\
resets = true                   # opening the port restarts it, as an Arduino
clock_error = "0.3%"            # its clock runs fast
"""

_SIM = """
[sim]                           # each command starts and stops this bench by itself
enabled = true
scope = "{scope}"
seed = {seed}
real_time = false
noise = "1 mV"                  # rms, at the transducer
nonlinearity = "0.25%"
setting_error = "0.05 deg"      # rms, of the operator who calibrates
{more}
[sim.tub]
{tub}
[sim.faults]                    # chances from 0 to 1; `tubrig sim faults` lists them
# late_reply = 0.1
"""


def write_settings(path: Path, **options: Any) -> None:
    write_text(path, settings_template(**options))


def settings_template(
    *, sim: bool = False, scope: str = "rigol", seed: int = 1, real_tub: bool = False, three_weights: bool = False
) -> str:
    """`scope` is a family, a dialect or "serial". On a real bench it only chooses the hints."""
    dialect = instrument_name(scope, "`scope=`")
    # Only the lab can state the uncertainties of a real weight and pulley, and a simulated bench has no addresses.
    weight = _WEIGHT.format(stated="" if sim else "# ", pad="  " if sim else "")
    recorder = _SERIAL if dialect == "serial" else _SCOPE
    bench = (recorder + _PROCEDURE).format(
        real="# " if sim else "",
        pad="" if sim else "  ",
        address=next((kind.address for kind in reversed(DIALECTS) if dialect.startswith(kind.name)), ""),
        drops=2 if three_weights else 3,
        weights=textwrap.indent(_WEIGHTS, "" if three_weights else "# "),
    )
    more, tub = (REAL_SIM, REAL_TUB) if real_tub else ("", _THESIS_TUB)
    more += _SIM_SERIAL if dialect == "serial" else ""
    return weight + bench + (_SIM.format(scope=dialect, seed=seed, more=more, tub=tub) if sim else "")
