"""Lets commands share a whole group of options, written once as the fields of a dataclass."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from typing import Any


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each field of a dataclass parameter as an option, and hand the command the filled dataclass."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: item.annotation for name, item in own.items() if is_dataclass(item.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [option for name, parameter in own.items() for option in members.get(name, {name: parameter}).values()]

    @functools.wraps(command)
    def run(**options: Any) -> None:
        filled = {name: groups[name](**{key: options.pop(key) for key in keys}) for name, keys in members.items()}
        command(**options, **filled)

    run.__signature__ = inspect.Signature([option.replace(kind=option.KEYWORD_ONLY) for option in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {option.name: option.annotation for option in flat}
    return run
