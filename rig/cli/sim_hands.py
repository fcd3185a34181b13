"""`tubrig sim serve --hands`: a person works the simulated tub by typing, and may blunder as at a real one."""

import sys
import threading

from rig import units
from rig.cli.output import err
from rig.errors import InputError
from sims.bench import FAULTS, MISTAKES, SimulatedBench

HELP = """\
A simulated operator does what `calibrate` and `capture` ask.
Before you press Enter there, you can type here:
  skip, repeat, wrong way     at the next mark
  wrong weight, backwards     at the next drop
  turn 190 deg, hang 15 lbf   now, and in place of what is next asked for
  release, switch, spin 30 rpm
  or the name of a fault, from `tubrig sim faults`"""
_MISTAKES = {"skip": "skipped_mark", "repeat": "repeated_mark", "backwards": "wound_backwards"}


def obey_typed_instructions(bench: SimulatedBench) -> None:
    """In the background, until the input ends."""

    def listen() -> None:
        # Unbuffered, since Python cannot exit while a thread waits on the buffer of `sys.stdin`.
        with open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as typed:
            for line in typed:
                try:
                    err.print(obey(bench, line.decode(errors="replace")))
                except InputError as error:
                    err.print(str(error))

    err.print(HELP)
    threading.Thread(target=listen, name="typed instructions", daemon=True).start()


def obey(bench: SimulatedBench, typed: str) -> str:
    """Returns what to tell the person."""
    name = "_".join(typed.lower().replace("-", " ").split())
    name = _MISTAKES.get(name, name)
    if happening := (FAULTS | MISTAKES).get(name):
        bench.operate(f"MISTAKE {name}")
        return f"At its next chance: {happening}."
    verb, _, amount = typed.strip().partition(" ")
    match verb.lower(), amount:
        case "turn", _:
            bench.overrule(f"TURN {units.parse(amount, units.ANGLE, 'turn')}")
        case "hang", _:
            bench.overrule(f"LOAD {units.parse_positive(amount, units.WEIGHT, 'hang')} {bench.setup.radius}")
        case "spin", _:
            bench.operate(f"SPIN {units.parse(amount, units.ANGULAR_SPEED, 'spin')}")
        case "release" | "switch", "":
            bench.operate(verb.upper())
        case _:
            return HELP
    return "Done."
