"""The simulated operator's eyes and fingers: it reads the prompts of a capture, and answers them, with blunders."""

import io
import re
from collections import Counter
from collections.abc import Callable

from sims.bench.bench import SimulatedBench

_GIVES_UP = 0.1
_AWAY = 600.0  # seconds, for which the computer sleeps


class Typist(io.TextIOBase):
    """Give it to the program as its screen. `press` types on the program's keyboard.

    It presses Enter twice as often as the bench's `double_enter` says. With the chance `whims` it also cancels a
    countdown, lets the computer sleep in one, or rejects a good drop. `seen` counts those, and the two things that
    must never happen.
    """

    def __init__(self, bench: SimulatedBench, press: Callable[[str], object], whims: float = 0.0) -> None:
        self._bench, self._press, self._whims = bench, press, whims
        self.seen: Counter[str] = Counter()
        self._releases, self._meant = len(bench.releases), False
        self._asked = 0.0  # the mass in the latest prompt

    def write(self, text: str, /) -> int:
        if text.startswith("Releasing in"):
            self._watch_countdown()
        elif "SAFE TO APPROACH" in text:
            self.check()
        elif match := re.search(r"wind up .*?\(([\d.]+) kg\)", text):
            self._asked = float(match[1])
        elif (keys := self._answer(text)) is not None:
            self.check()
            twice = self._bench.dice.roll("double_enter")
            self._meant = keys == "drop" and not twice  # a key that follows the word cancels it
            self._press(keys + "\n" * (1 + twice))
        return len(text)

    def check(self) -> None:
        """Look at the bench, now that it should be quiet."""
        fell = len(self._bench.releases) - self._releases
        self.seen["unconfirmed releases"] += max(fell - self._meant, 0)
        self.seen["relay left on"] += self._bench.relay_is_on
        self._releases, self._meant = self._releases + fell, self._meant and not fell

    def _answer(self, prompt: str) -> str | None:
        if 'type "drop"' in prompt:
            return "" if self._whim("Enter in place of the word") else "drop"
        if "Enter to keep it" in prompt:
            return "r" if self._whim("good drops rejected") else ""
        if prompt.startswith("Choose r, a, e, k"):
            self.seen["questions about the weight"] += 1
            if abs(self._weight_on_the_hook() / self._asked - 1) < 0.01:
                return "e"
            return "a" if self._bench.dice["typist"].random() < 0.5 else "r"
        if prompt.startswith("Which weight, with"):
            return f"{self._weight_on_the_hook()} kg"
        if prompt.startswith("Choose "):
            return "r"
        if prompt.startswith("Enter to go on"):  # asked to put something right, or to set up a run with no release
            return "q" if self._bench.dice["typist"].random() < _GIVES_UP else ""
        return "" if prompt.startswith(("Which weight hung", "Why?")) else None

    def _watch_countdown(self) -> None:
        if self._whim("countdowns cancelled"):
            self._meant = False
            self._press(" ")
        elif self._whim("countdowns slept through"):
            self._meant = False
            self._bench.clock.sleep(_AWAY)

    def _weight_on_the_hook(self) -> float:
        return float(getattr(self._bench.drops[-1].experiment, "mass", 0.0))

    def _whim(self, name: str) -> bool:
        happens = bool(self._bench.dice["typist"].random() < self._whims)
        self.seen[name] += happens
        return happens
