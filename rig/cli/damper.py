"""`tubrig damper`."""

from rig.cli.commands import command_group
from rig.jobs.damper import DASHPOTS, REEL, RIG, SHOCKS

_FALL = 'damper shock fall --mass "5 kg" --height "0.35 m" --cycles 1500'
_ROTATION = 'damper dashpot rotation --torque "0.49 N*m" --speed "2 rad/s"'

damper = command_group("Size dashpots and shock absorbers.", _FALL, (REEL, RIG))
damper.add_typer(command_group("Find the rate of a rotary dashpot for a duty.", _ROTATION, DASHPOTS), name="dashpot")
damper.add_typer(command_group("Choose a linear shock absorber, or exit 1 if none fits.", _FALL, SHOCKS), name="shock")
