"""What can go wrong on the simulated bench, and the dice that decide when."""

import zlib
from collections import Counter
from collections.abc import Mapping

import numpy as np

FAULTS = {
    # A scope. The chance is for each shot.
    "stale_stop": "the status stays at STOP for a while after arming",
    "early_ready": "the status is ready while the scope is still deaf",
    "roll": "the scope rolls and never waits for a trigger",
    "old_error": "an error is left in the queue",
    "late_reply": "a reply comes only after the next query",
    "garbled_reply": "a reply is not ASCII",
    "split_reply": "a block comes in small pieces",
    "trickle": "a block comes a byte at a time",
    "closed_connection": "the scope closes the connection",
    "empty_block": "a block holds no data",
    "short_block": "a block holds fewer points than were asked for",
    "cut_block": "a block stops before its stated length",
    "bad_length": "every block of one length is cut (Rigol)",
    "line_feeds": "a block ends in samples that are line feeds",
    "trailers": "blocks are followed by 0, 1 or 2 line feeds",
    "zero_step": "the record's time step is given as zero",
    "screen_only": "the preamble describes the screen, not the record (Rigol)",
    "lost_switch_channel": "the switch's channel cannot be downloaded",
    "meddled": "someone changes the settings at the panel between shots",
    # A scope. The chance is for each start of the bench.
    "last_user": "the scope starts as someone else left it, not at its factory settings",
    # A scope. The chance is for each connection.
    "leftover_block": "an earlier client's block comes first",
    "silent": "nothing is answered",
    # A serial port. The chance is for each command to a relay, and for each drop on a transducer.
    "unplugged_relay": "the relay's port vanishes",
    "relay_off_bus": "the relay drops off USB for a few seconds during the pulse, and holds its state",
    "unplugged_transducer": "the transducer's port vanishes during the fall",
    "slow_boot": "the transducer is silent for 1.5 s after its port is opened",
    "lumps": "the USB adapter holds the lines back, and hands them over in lumps up to a second apart",
    "dropped_lines": "a few lines are lost",
    "lost_stretch": "a tenth of a second of lines is lost",
    "broken_lines": "a few lines lose or change a character",
    "counter_wrap": "the time counter wraps during the fall",
    "restart": "the transducer restarts during the fall",
    # The tub and the operator. The chance is for each drop.
    "stuck_weight": "the switch moves but the weight does not",
    "dead_switch": "the weight falls but the switch does not move",
    "still_moving": "the tub has not come to rest",
    "noisy_switch": "a glitch on the switch's wire, some time after loading",
    "false_trigger": "a glitch as the release begins, and the latch lets go late",
    "late_trigger": "the switch moves a tenth of a second after the weight",
    "dead_zone": "the tub starts too near the end of the transducer's track",
}

# They are injected as faults are, but no check of a single record could find them all.
MISTAKES = {
    # The chance is for each mark of a calibration.
    "skipped_mark": "the operator skips a mark, and counts on from there",
    "repeated_mark": "the operator leaves the tub at the last mark",
    "wrong_way": "the operator turns the tub the other way, and counts on from there",
    # The chance is for each drop.
    "wrong_weight": "the operator hangs three quarters of the weight that was asked for",
    "wound_backwards": "the operator winds the wire the other way round the pulley",
    "double_enter": "the operator presses Enter twice (only where sims.bench.typist answers the prompts)",
}


class Dice:
    """Each use of chance has its own generator, so that one never disturbs another."""

    def __init__(self, seed: int, stream: tuple[int, ...], chances: Mapping[str, float]) -> None:
        if unknown := set(chances) - set(FAULTS) - set(MISTAKES):
            raise ValueError(f"no such fault: {', '.join(sorted(unknown))}")
        self.chances = dict(chances)
        self.injected: Counter[str] = Counter()
        self.due: set[str] = set()  # each happens at its next chance, once
        self._seed, self._stream = seed, stream
        self._generators: dict[str, np.random.Generator] = {}

    def built_in(self, name: str) -> np.random.Generator:
        """For the flaws that an instrument was made with: they depend on the seed alone."""
        return np.random.default_rng([self._seed, zlib.crc32(name.encode())])

    def __getitem__(self, name: str) -> np.random.Generator:
        if name not in self._generators:
            self._generators[name] = np.random.default_rng([self._seed, zlib.crc32(name.encode()), 1, *self._stream])
        return self._generators[name]

    def roll(self, fault: str) -> bool:
        chance = self.chances.get(fault, 0.0)
        happens = fault in self.due or (chance > 0 and self[fault].random() < chance)
        if happens:
            self.due.discard(fault)
            self.injected[fault] += 1
        return happens


class Hands:
    """Where the operator puts the tub for each mark. A skip or a wrong turn lasts until a mark is asked for again."""

    def __init__(self, dice: Dice) -> None:
        self._dice = dice
        self._asked: float | None = None
        self._placed = self._ahead = 0.0
        self._sense = 1

    def place(self, asked: float) -> float:
        step = 0.0 if self._asked is None else asked - self._asked
        self._asked = asked
        if step <= 0:
            self._sense, self._ahead = 1, 0.0
        elif self._dice.roll("repeated_mark"):
            return self._placed
        elif self._dice.roll("skipped_mark"):
            self._ahead += self._sense * step
        elif self._dice.roll("wrong_way"):
            self._ahead += 2 * self._sense * (asked - step)
            self._sense = -self._sense
        self._placed = self._sense * asked + self._ahead
        return self._placed
