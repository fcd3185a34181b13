"""Does `tubrig plan` keep its promises? Simulated sessions follow its advice to the letter, and are then fitted.

Each session starts with three drops of one weight. The first step is taken, the plan is made again, and each of its
steps is then tried on a copy. The table gives the fit's standard error over the promised one, and the misses of the
truth in units of the promise.
"""

import contextlib
import io
import json
import math
import shlex
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import tomlkit

from rig.cli.main import main
from rig.procedure import simulated_truth
from rig.settings import load_settings

SEEDS = range(1, 1 + (int(sys.argv[1]) if __name__ == "__main__" and sys.argv[1:] else 2))
# The hand work that a step asks for, as done to the simulated bench.
HANDS = {"calibration": '[sim]\nsetting_error = "0.025 deg"'}


def tubrig(line):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(io.StringIO()) as said:
        code = main([*shlex.split(line), "--json", *(["--yes"] if line.startswith(("capture", "calibrate")) else [])])
    assert code == 0, f"tubrig {line}\n{said.getvalue()}"
    return json.loads(printed.getvalue())


def follow(step):
    """Set its lines in rig.toml and run its commands. Returns the last one's fit."""
    settings = tomlkit.parse(Path("rig.toml").read_text())
    for text in ("\n".join(step["settings"]), HANDS.get(step["kind"], "")):
        for table, keys in tomlkit.parse(text).unwrap().items():
            settings.setdefault(table, {}).update(keys)
    Path("rig.toml").write_text(tomlkit.dumps(settings))
    for command in step["commands"]:
        result = tubrig(command.removeprefix("tubrig "))
    if "runs" in result:
        assert all(run["state"] == "complete" for run in result["runs"]), result["runs"]
        return result["fit"] or tubrig(f"fit {result['session']}")  # a capture of the empty tub ends with no fit
    return result


def against_promise(step, fit):
    """For I_T, C and I_w: the fit's standard error, and its miss of the truth, each over the promised error."""
    truth, best = simulated_truth(load_settings()), fit["models"][fit["best"]]
    promised = {name: step["after"][name] * truth[name] for name in ("I_T", "C", "I_w")}
    return {
        name: ((best[name]["stderr"] or math.inf) / error, ((best[name]["value"] or 0) - truth[name]) / error)
        for name, error in promised.items()
    }


def session(tub, seed):
    """Each step's kind, with what came of it."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        tubrig(f"init --sim --tub {tub} --seed {seed}")
        tubrig("calibrate")
        tubrig("capture tub --weight 20lbf --drops 3")
        first = tubrig("plan tub")["steps"][0]
        yield "first weights", against_promise(first, follow(first))
        plan = tubrig("plan tub --travel 190deg")
        for step in plan["steps"] + plan["passed_over"]:
            with tempfile.TemporaryDirectory() as copy, contextlib.chdir(shutil.copytree(folder, Path(copy, "rig"))):
                yield step["kind"], against_promise(step, follow(step))


def study():
    found = defaultdict(list)
    for seed in SEEDS:
        for tub in ("thesis", "real"):
            for kind, outcome in session(tub, seed):
                found[kind] += outcome.values()
                shown = "  ".join(f"{name} {ratio:.2f} ({miss:+.1f})" for name, (ratio, miss) in outcome.items())
                print(f"{tub:6} {seed} {kind:14} {shown}", file=sys.stderr, flush=True)
    found["all"] = [pair for pairs in found.values() for pair in pairs]
    print(f"{'step':14} figures  error / promise: median (least to most)  rms miss / promise")
    for kind, pairs in found.items():
        ratios, misses = zip(*pairs, strict=True)
        spread = f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
        print(f"{kind:14} {len(pairs):7}  {spread:39}  {math.sqrt(statistics.fmean(m * m for m in misses)):.2f}")


if __name__ == "__main__":
    study()
