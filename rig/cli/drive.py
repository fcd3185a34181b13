"""`tubrig drive`."""

from rig.cli.commands import command_group
from rig.jobs.drive import JOBS

drive = command_group(
    "Design the spring and viscous-clutch drive for a basket, and check the built one.",
    "drive optimize --fit demo/fit.json --motor-rating auto --out design.json",
    JOBS,
)
