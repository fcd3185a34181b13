"""Inputs that several jobs take."""

import math
from pathlib import Path
from typing import Any

from rig.errors import InputError
from rig.inputs import choice, option, path, text

RIG_TOML = Path("rig.toml")
UNKNOWN = {"unknown": math.nan}


def rig_input(help: str = "The bench's settings.") -> Any:
    return path(help, default=RIG_TOML, envvar="TUBRIG_RIG")


def load_input() -> Any:
    return text("Use only a session's runs of this load.", "NAME", label="What is in the tub")


def model_input(help: str) -> Any:
    return choice(("undamped", "one-mass", "two-mass"), help)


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
