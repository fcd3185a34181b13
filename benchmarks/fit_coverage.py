"""How often the 95 % intervals cover the truth, and how often too rich a model is chosen."""

import sys

import numpy as np
from rigs import Rig, random_rig, with_noise

import fitting

NAMES = ("I_T", "C", "I_w")
TIME = np.linspace(-0.1, 0.7, 2500)
SIMPLER = {"undamped": Rig(11.31, 0.0), "one-mass": Rig(4.509, 31.949, np.inf)}


def coverage(rigs, kind, random):
    covered = []
    for rig in rigs:
        result = fitting.fit(TIME, with_noise(rig.angle(TIME), kind, random), rig.torque)
        covered.append([low <= getattr(rig, name) <= high for name in NAMES for low, high in [result.interval(name)]])
    return "".join(f"{share:8.1%}" for share in np.mean(covered, axis=0))


def too_rich(model, kind, count, random):
    rig, order = SIMPLER[model], [*SIMPLER, "two-mass"]
    picks = [fitting.compare(TIME, with_noise(rig.angle(TIME), kind, random), rig.torque).best for _ in range(count)]
    return np.mean([order.index(pick) > order.index(model) for pick in picks])


def main(count):
    random = np.random.default_rng(1974)
    print(
        f"{count} trials each     thesis's tub: I_T, C, I_w   random rigs: I_T, C, I_w   too rich: undamped, one-mass"
    )
    for kind in ("white", "lag-1 0.9", "8-bit, noise 0.3 step", "8-bit, no noise"):
        own = coverage([Rig()] * count, kind, random)
        others = coverage([random_rig(random) for _ in range(count)], kind, random)
        picks = "".join(f"{too_rich(model, kind, count, random):8.1%}" for model in SIMPLER)
        print(f"{kind:22}{own}    {others}      {picks}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
