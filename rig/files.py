"""Writing files so that a crash leaves the old content or the new, never a part."""

import hashlib
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rig.errors import InputError


@contextmanager
def staged(target: Path) -> Iterator[Path]:
    """Yield a path beside `target` to write to; then sync it and rename it into place."""
    # The suffix is kept because matplotlib and pandas choose the format by it.
    stage = target.parent / f".{uuid.uuid4().hex[:8]}.{target.name}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield stage
        with stage.open("rb+") as file:
            os.fsync(file.fileno())
        stage.replace(target)
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror or error}. Close the file, free some space, or choose another."
        ) from error
    finally:
        if stage.exists():
            stage.unlink()


def write_text(target: Path, text: str) -> None:
    with staged(target) as stage:
        stage.write_text(text, encoding="utf-8")


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
