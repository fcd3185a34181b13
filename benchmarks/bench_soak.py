"""Capture many runs on every simulated instrument, with every fault and mistake at random, and audit them.

Each session has weights, the empty tub, a running drive, springs and a coast.

The prompts are the real ones, answered through a pseudo-terminal. The audit holds each run against what the simulated
tub really did, and uses none of the capture's own checks. The scopes are reached through VISA and a socket on the
second lap of the instruments, and directly on the others.

python benchmarks/bench_soak.py [DROPS [SEED]]
"""

import faulthandler
import json
import os
import signal
import sys
import tempfile
import time
from collections import Counter
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import cycle
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.stats import trim_mean

from drivers import InstrumentError, open_scope
from drivers.errors import ReplyError, Silence
from rig.cli.console_operator import ConsoleOperator
from rig.cli.output import err
from rig.procedure import BenchState, Request, calibrate, capture
from rig.procedure.simulation import start_simulation
from rig.settings import load_settings
from rig.settings.template import write_settings
from rig.store import list_runs, load_trace
from rig.store.runs import read_pending
from sims.bench import FAULTS, SpringRelease, Tub, WeightDrop
from sims.bench.scopes import INSTRUMENTS
from sims.bench.typist import Typist

MASSES = (7.0, 9.0, 11.0)  # in turn, so that a stale record is a wrong one
CHANCES = dict.fromkeys(FAULTS, 0.02) | {"roll": 0.005, "unplugged_relay": 0.005, "trickle": 0.002}
CHANCES |= {"counter_wrap": 0.3, "slow_boot": 0.5, "lumps": 0.3, "wrong_weight": 0.04, "wound_backwards": 0.01}
CHANCES |= {"double_enter": 0.05}
WHIMS = 0.02
SESSION = 100  # releases, after which another bench is built and calibrated
COSTLY = ("tektronix-dpo2000",)  # its records are long, so its sessions are short
BREACHES = (
    "unconfirmed releases", "unarmed releases", "relay left on", "runs lost", "wrong runs accepted",
    "safe beside a running drive",
)  # fmt: skip
DESIGN = {
    "hardware": {"spring": 28.2, "ratio": 16, "clutch_constant": 20.0, "release_angle": 3.9},
    "motor": {"torque": 48.7, "slope": -0.249, "flywheel": 0.113},
}
NO_RECORD = {"dead_switch", "unplugged_transducer", "restart"}  # these may leave nothing to download
QUICK = {'timeout = "2 s"': 'timeout = "0.1 s"\npoints = 4000', 'countdown = "3 s"': 'countdown = "1 s"'}


class Witness(ConsoleOperator):
    """The terminal's own operator. It notes which run each release should become, and now and then presses Ctrl-C."""

    def __init__(self, bench, session, seed):
        super().__init__(present=True)
        self.own_clock, self.bench, self.session, self.random = bench.clock, bench, session, np.random.default_rng(seed)
        self.releases, self.faults, self.checksums, self.interrupts = {}, {}, {}, 0
        self.began, self.unreleased_and_true, self.safe_beside_a_drive = 0.0, set(), 0

    def authorize_release(self, drop):
        self.injected = self.bench.injected.copy()
        super().authorize_release(drop)

    def keep_counting(self, left):
        if not left:
            name = read_pending(self.session).id
            self.releases = {at: other for at, other in self.releases.items() if other != name}
            self.releases[len(self.bench.drops)], self.faults[name] = name, self.injected
        return super().keep_counting(left)

    def show_state(self, state, detail=""):
        super().show_state(state, detail)
        self.safe_beside_a_drive += state is BenchState.SAFE and self.bench.drive is not None
        if state is BenchState.RELEASED and self.random.random() < WHIMS:
            self.interrupts += 1
            # Twice stops at once, and leaves the drop in the scope. A serial transducer keeps none.
            for _ in range(1 if self.bench.setup.instrument == "serial" else self.random.integers(1, 3)):
                signal.raise_signal(signal.SIGINT)

    def tell(self, message):
        self.began = self.bench._plant.now()  # of a coast or a running drive
        super().tell(message)

    def review(self, run):
        if run.usable and not run.record.from_rest and follows(load_trace(run), self.bench._plant, self.began):
            self.unreleased_and_true.add(run.id)
        self.checksums[run.id] = run.record.checksum
        return super().review(run)


class DirectPort:
    """The simulated scope's bytes without VISA and a socket, which cost more than all the rest of a drop."""

    def __init__(self, bench):
        self.scope, self.wire = bench._recorder, None

    def open(self):
        self.wire = self.scope.connect()
        return False

    def write(self, data):
        if self.wire is None or self.wire.hung_up:
            raise ReplyError("it closed the connection")
        self.wire.receive(data)

    def read(self, count, line, _timeout):
        outbox = self.wire.outbox
        end = min(outbox.find(b"\n") + 1 or count, count) if line else count
        if len(outbox) < end:
            outbox.clear()
            raise ReplyError("it closed the connection") if self.wire.hung_up else Silence("no answer")
        data = bytes(outbox[:end])
        del outbox[:end]
        return data

    def close(self):
        self.wire = None


@contextmanager
def at_a_terminal(bench):
    keys, terminal = os.openpty()
    os.set_blocking(keys, False)

    def press(text):
        with suppress(BlockingIOError):
            os.read(keys, 4096)  # the echo
        os.write(keys, text.encode())

    typist = Typist(bench, press, WHIMS)
    screen = mock.patch.multiple(err, _file=typist, _width=1000, _color_system=None, is_interactive=False)
    with os.fdopen(keys, "rb"), os.fdopen(terminal) as stdin, mock.patch.object(sys, "stdin", stdin), screen:
        yield typist


def is_right(trace):
    """Whether the trace follows the closed form of the two-mass tub, to 2 % of its swing."""
    tub, mass, radius = Tub(), trace.weight.mass, trace.weight.radius
    torque, inner = mass * 9.80665 * radius, tub.inertia + mass * radius**2
    total, rate = inner + tub.contents_inertia, tub.damping * (1 / inner + 1 / tub.contents_inertia)
    fallen = np.maximum(trace.time - 0.001, 0)
    lead = tub.contents_inertia / inner * (np.expm1(-rate * fallen) + rate * fallen) / rate**2
    expected = torque / total * (fallen**2 / 2 + lead)
    misses = np.array([np.median(part) for part in np.array_split(trace.angle - expected, 40)])
    whole = trace.time[0] < -0.15 and trace.time[-1] > 0.67 and np.diff(trace.time).max() < 0.025
    return whole and np.abs(misses - misses[:5].mean()).max() < 0.02 * expected[-1]


def is_true(run, drop):
    """Whether a run names the weight or spring that really acted, from rest, and shows it all to 2 % of its swing."""
    trace, acted = load_trace(run), drop.experiment
    turned = drop.turned(trace.time)
    # Not medians, which at rest jump by a whole code of the converter.
    misses = np.array([trim_mean(part, 0.1) for part in np.array_split(trace.angle - turned, 40)])
    length = run.record.duration
    whole = trace.time[0] < -0.15 and trace.time[-1] > 0.95 * length and np.diff(trace.time).max() < 0.035 * length
    if trace.spring:
        as_stated = isinstance(acted, SpringRelease) and np.isclose(trace.spring, acted.rate)
    else:
        as_stated = isinstance(acted, WeightDrop) and np.isclose(trace.weight.mass, acted.mass) and not acted.speed
    return whole and as_stated and np.abs(misses - misses[:2].mean()).max() < 0.02 * np.abs(turned).max()


def follows(trace, plant, began):
    """Whether a record with no release shows what the tub did from about `began`, to 2 % of its swing."""
    # The means of 40 stretches, since single samples of a scope that shows the whole track are noisier than the limit.
    chosen = np.linspace(0, len(trace.time) - 1, 2000).astype(int)
    time, angle = trace.time[chosen], trace.angle[chosen]
    # A scope that cannot be forced keeps its last sweep, which begins some seconds later.
    misses = (angle - plant.angles(began + late + time) for late in np.arange(-0.2, 8, 0.002))
    means = (miss.reshape(40, -1).mean(axis=1) for miss in misses)
    return any(np.abs(mean - np.median(mean)).max() < 0.02 * np.ptp(angle) for mean in means)


def soak(folder, instrument, drops, seed, relay="lcus", real_tub=False, direct=False):
    """Counts of what happened in at least `drops` releases of the weight, and the faults that were met."""
    path, session = folder / "rig.toml", folder / "session"
    write_settings(path, sim=True, scope=instrument, seed=seed, real_tub=real_tub)
    text = path.read_text()
    for old, new in (QUICK | {'kind = "lcus"': f'kind = "{relay}"'}).items():
        text = text.replace(old, new)
    path.write_text(text + "last_user = 1\n")
    settings = load_settings(path)
    (folder / "design.json").write_text(json.dumps(DESIGN))
    with start_simulation(settings) as bench, at_a_terminal(bench) as typist, ExitStack() as stack:
        if direct:
            connect = partial(open_scope, port=DirectPort(bench))
            stack.enter_context(mock.patch("drivers.open_scope", connect))
        calibrate(settings, simulation=bench)
        bench.faults.update(CHANCES)
        with Witness(bench, session, seed) as witness:

            def go_on(request, enough=None):
                interrupts = witness.interrupts
                try:
                    with suppress(InstrumentError):
                        capture(settings, session, request, witness, enough=enough, simulation=bench)
                except KeyboardInterrupt:
                    if witness.interrupts == interrupts:  # it came from outside
                        raise
                typist.check()

            def release(share, request):
                end = len(bench.releases) + share * drops
                while len(bench.releases) < end:
                    go_on(request, lambda _: len(bench.releases) >= end)

            release(0.6, Request(drops, MASSES))
            # The empty tub has one weight, and a weight that is wrong in a load's only drop cannot be noticed.
            with mock.patch.dict(bench.faults, wrong_weight=0):
                release(0.2, Request(drops, empty=True))
            go_on(Request(1 + drops // 25, running=True, durations=(3.0,)))
            bench.operate("STOP")
            release(0.2, Request(drops, spring=50.0))
            go_on(Request(1 + drops // 25, coast=True, durations=(2.0,)))
            bench.faults.clear()
            go_on(Request(), lambda _: True)  # fetches a drop that is still in the scope
    counts = audit(list_runs(session), bench, witness)
    counts.update(typist.seen)
    return counts, set(bench.injected)


def audit(runs, bench, witness):
    counts, by_name = Counter(), {run.id: run for run in runs if run.intact}
    counts.update(f"runs {run.state} ({run.code})" if run.code else f"runs {run.state}" for run in runs)
    counts.update(f"good runs: {'empty' if run.record.empty else run.record.acting}" for run in runs if run.usable)
    counts["safe beside a running drive"] = witness.safe_beside_a_drive
    counts["releases"], counts["unarmed releases"] = len(bench.releases), bench.releases.count(False)
    counts["faults injected"], counts["interrupts"] = bench.injected.total(), witness.interrupts
    counts["wrong weights hung"], counts["double Enters"] = (
        bench.injected["wrong_weight"],
        bench.injected["double_enter"],
    )
    counts["runs amended"] = sum(run.usable and bool(run.amendments) for run in runs)
    names = [witness.releases.get(at) for at in range(len(bench.drops))]
    tallies = [*(witness.faults.get(name, Counter()) for name in names), bench.injected]
    right = set(witness.unreleased_and_true)
    for at, (name, drop) in enumerate(zip(names, bench.drops, strict=True)):
        run, faults = by_name.get(name), set(tallies[at + 1] - tallies[at])
        changed = run and witness.checksums.get(name, run.record.checksum) != run.record.checksum
        if not run or changed or not (run.record.channels or faults & NO_RECORD):
            counts["runs lost"] += 1
            print(f"lost: {name}, {run and run.reason}, with {faults}")
        elif run.usable and is_true(run, drop):
            right.add(name)
        elif run.usable:
            print(f"wrong: {name}, {run.record.mass} kg for {drop.experiment}, with {faults}")
    wrong = [f"{run.id} ({run.record.acting})" for run in runs if run.usable and run.id not in right]
    counts["wrong runs accepted"] = len(wrong)
    if wrong:
        print("accepted:", *wrong)
    return counts


def main(drops=1000, seed=1):
    totals, met = Counter(dict.fromkeys(BREACHES, 0)), set()
    for number, instrument in enumerate(cycle(INSTRUMENTS)):
        if (left := drops - totals["releases"]) <= 0:
            break
        faulthandler.dump_traceback_later(900, exit=True)  # a hang
        lap = number // len(INSTRUMENTS)
        relay, real_tub, direct = ("lcus", "numato")[(lap + number % len(INSTRUMENTS)) % 2], lap // 2 % 2 == 1, lap != 1
        share = min(SESSION if direct and instrument not in COSTLY else SESSION // 4, -(-drops // len(INSTRUMENTS)))
        with tempfile.TemporaryDirectory() as folder:
            counts, faults = soak(
                Path(folder), instrument, max(min(share, left), 12), seed + number, relay, real_tub, direct
            )
        counts["releases through VISA or a serial port"] = (
            counts["releases"] if instrument == "serial" or not direct else 0
        )
        totals.update(counts)
        met |= faults
        print(
            f"{instrument}, seed {seed + number}: {counts['runs complete']} good runs of {counts['releases']}; "
            f"so far {sum(totals[name] for name in BREACHES)} breaches in {totals['releases']}",
            flush=True,
        )
        if instrument == INSTRUMENTS[-1]:
            print(dict(totals), flush=True)
    faulthandler.cancel_dump_traceback_later()
    for name, count in sorted(totals.items()):
        print(f"{count:6}  {name}")
    print(
        f"{len(met & set(FAULTS))} of {len(FAULTS)} kinds of fault were met, in {time.process_time():.0f} CPU seconds"
    )
    print("not met:", ", ".join(sorted(set(FAULTS) - met)) or "none")
    return int(any(totals[name] for name in BREACHES))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
