"""Changing keys of rig.toml, and leaving its comments and everything else as they are."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from rig.errors import InputError


def written_values(text: str) -> dict[str, Any]:
    """As they stand in the file, by their full names, such as "weight.radius"."""

    def flat(table: Mapping[str, Any], prefix: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for name, value in table.items():
            found |= flat(value, f"{prefix}{name}.") if isinstance(value, dict) else {prefix + name: value}
        return found

    return flat(_parsed(text).unwrap(), "")


def edited(text: str, changes: Mapping[str, Any]) -> str:
    """None takes a key out, and leaves its comment. Whether the values make sense is for `settings_from_text`."""
    document = _parsed(text)
    for key, value in changes.items():
        *tables, name = key.split(".")
        table: Any = reduce(lambda outer, inner: outer.setdefault(inner, tomlkit.table()), tables, document)
        if value is not None:
            table[name] = _item(value)
        elif name in table:
            comment = table.item(name).trivia.comment
            del table[name]
            if comment:
                table.add(tomlkit.comment(f"{name}: {comment.lstrip('# ')}"))
    return tomlkit.dumps(document)


def _parsed(text: str) -> tomlkit.TOMLDocument:
    try:
        return tomlkit.parse(text)
    except TOMLKitError as error:
        raise InputError(f"rig.toml cannot be read: {error}. Mend that line in a text editor.") from None


def _item(value: Any) -> Any:
    """A list of tables stays on its key's line."""
    if not isinstance(value, list):
        return value
    members = tomlkit.array()
    members.extend(value)
    return members
