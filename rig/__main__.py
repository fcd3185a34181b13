from rig.cli.main import run

run()
