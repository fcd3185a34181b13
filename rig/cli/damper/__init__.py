"""`tubrig damper`: its table of commands."""

from rig.cli.damper import reel, stops
from rig.cli.damper.dashpot import DUTIES
from rig.cli.damper.shock import CASES
from rig.cli.option_groups import command_group

damper = command_group(
    "Size dashpots and shock absorbers.",
    'damper shock fall --mass "5 kg" --height "0.35 m" --cycles 1500',
    (reel.reel, stops.rig),
)
damper.add_typer(
    command_group(
        "Find the rate of a rotary dashpot for a duty.",
        'damper dashpot rotation --torque "0.49 N*m" --speed "2 rad/s"',
        DUTIES,
    ),
    name="dashpot",
)
damper.add_typer(
    command_group(
        "Choose a linear shock absorber for a load case.\n\nIt exits 1 if none fits.",
        'damper shock fall --mass "5 kg" --height "0.35 m" --cycles 1500',
        CASES,
    ),
    name="shock",
)
