"""Models held against their ratings, and the choice among them."""

from dataclasses import dataclass
from typing import Generic, TypeVar

_ROUNDING = 1e-12  # a load exactly at its rating passes, whichever units it was typed in


@dataclass(frozen=True)
class Judged:
    """`margins` has the share of each rating that is left; a negative one is exceeded."""

    name: str
    margins: dict[str, float]

    @property
    def failures(self) -> list[str]:
        return [rating for rating, margin in self.margins.items() if margin < -_ROUNDING]

    @property
    def fits(self) -> bool:
        return not self.failures


J = TypeVar("J", bound=Judged)


@dataclass(frozen=True)
class Choice(Generic[J]):
    """Every model that was tried, smallest first."""

    trials: tuple[J, ...]

    @property
    def best(self) -> J | None:
        """The smallest that fits."""
        return next((trial for trial in self.trials if trial.fits), None)

    @property
    def too_small(self) -> tuple[J, ...]:
        """Those before the best, or all if none fits."""
        return self.trials[: self.trials.index(self.best)] if self.best else self.trials
