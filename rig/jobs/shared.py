"""Inputs that several jobs take."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.errors import InputError
from rig.files import write_text
from rig.inputs import choice, number, option, path, text
from rig.view import Line

if TYPE_CHECKING:
    from rig.analysis.limits import Verdict
    from rig.settings import Settings

RIG_TOML = Path("rig.toml")
UNKNOWN = {"unknown": math.nan}
_MODELS = ("undamped", "one-mass", "two-mass")


@dataclass(frozen=True, kw_only=True)
class BenchKind:
    scope: str = text(
        "rigol, keysight, tektronix, siglent, rohde, a dialect of one, or serial.", "FAMILY", default="rigol"
    )
    seed: int | None = number("The seed of the simulated bench.", sign="not negative", whole=True, otherwise="1")
    tub: str | None = choice(
        ("thesis", "real"), "The simulated tub: the thesis's, or one with real contents and hum.", otherwise="thesis"
    )

    def settings(self, **options: bool) -> str:
        from rig.settings.template import settings_template

        seed = 1 if self.seed is None else self.seed
        return settings_template(scope=self.scope, seed=seed, real_tub=self.tub == "real", **options)

    def write(self, file: Path, **options: bool) -> None:
        write_text(file, self.settings(**options))


def rig_input(help: str = "The bench's settings.", *, objects: bool = True) -> Any:
    return path(help, default=RIG_TOML, envvar="TUBRIG_RIG", objects=objects)


def settings_of(rig: "Path | Settings") -> "Settings":
    from rig.settings import Settings, load_settings

    if not isinstance(rig, Path | Settings):
        raise InputError(f"`rig=` needs a rig.toml, or the settings read from one; got a {type(rig).__name__}.")
    return load_settings(rig) if isinstance(rig, Path) else rig


def limit_lines(verdicts: "Iterable[Verdict]") -> list[Line]:
    return [Line(f"{one.outcome.upper()} {one.message}", "good" if one.passed else "bad") for one in verdicts]


def load_input() -> Any:
    return text("Use only a session's runs of this load.", "NAME", label="What is in the tub")


def model_input(help: str) -> Any:
    return option(help, _read_model, f"[{'|'.join(_MODELS)}]", choices=_MODELS)


def _read_model(value: Any, where: str) -> str:
    from fitting import FitError  # as for a fit of arrays, so that a caller catches one error for both

    if str(value).lower() not in _MODELS:
        raise FitError(f'{where} must be one of {", ".join(_MODELS)}. It cannot be "{value}".')
    return str(value).lower()


def terms_input(help: str) -> Any:
    """It holds the terms' names, or "auto"."""
    return option(f"{help}: auto, none, or some of friction,bearing,drag.", _read_terms, "LIST", otherwise="auto")


def _read_terms(value: Any, where: str) -> tuple[str, ...] | str:
    from fitting import TERMS

    words = tuple(value.lower().replace(",", " ").split() if isinstance(value, str) else value)
    if words in (("auto",), ("none",)):
        return "auto" if words == ("auto",) else ()
    if set(words) - set(TERMS) or (isinstance(value, str) and not words):
        raise InputError(f'{where} takes auto, none, or some of {",".join(TERMS)}; got "{value}".')
    return words
