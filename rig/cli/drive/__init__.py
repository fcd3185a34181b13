"""`tubrig drive`: its table of commands."""

from rig.cli.drive import clutch, design, simulate, sweep, warmup
from rig.cli.option_groups import command_group

drive = command_group(
    "Design the spring and viscous-clutch drive for a basket.",
    "drive optimize --fit demo/fit.json",
    (design.solve, simulate.simulate, sweep.sweep, design.optimize, clutch.clutch, warmup.warmup),
)
