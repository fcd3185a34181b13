"""Stored JSON records: each has a `format`, and a newer one is refused by name."""

import json
from pathlib import Path
from typing import TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from rig.errors import InputError
from rig.files import write_text


class NewerFormat(InputError):
    """A record from a later tubrig. Unlike a damaged one, it must not be passed over or replaced."""


class Record(BaseModel):
    """Base of everything stored as JSON. Values are SI."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


R = TypeVar("R", bound=Record)


def write_record(path: Path, record: Record) -> None:
    write_text(path, record.model_dump_json(indent=1) + "\n")


def read_record(path: Path, kind: type[R], what: str) -> R:
    """Read `path` as `kind`, whose `format` field defaults to the newest version that we write."""
    try:
        content = json.loads(path.read_bytes())
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the path of the {what}.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the {what}: {error.strerror}.") from error
    except ValueError as error:
        raise InputError(f"{path} is not a tubrig {what}, or is damaged: {error}.") from error
    version = content.get("format") if isinstance(content, dict) else None
    newest = kind.model_fields["format"].default
    if not isinstance(version, int):
        raise InputError(f"{path} is not a tubrig {what}: it has no format number.")
    if version > newest:
        raise NewerFormat(f"{path} has {what} format {version}; this tubrig reads up to {newest}. Upgrade tubrig.")
    try:
        return kind.model_validate(content)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is not a tubrig {what}, or is damaged: {key}: {first['msg']}.") from error
