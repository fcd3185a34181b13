"""Compiling a kernel with numba, behind a cache that can never stop the program. Importing this loads numba.

`fitting` and `sims` both need it and may not import each other, so it stands apart from both.
"""

import os
import pickle
import uuid
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching, config, event, serialize
from numba.misc.appdirs import user_cache_dir

F = TypeVar("F", bound=Callable[..., Any])
_CONFIG: Any = config  # its settings are made at run time


def njit(**options: Any) -> Callable[[F], F]:
    """Use it in place of `numba.njit(cache=True, **options)`."""

    def compile_later(function: F) -> F:
        kernel = numba.njit(**options)(function)
        if folder := _cache_folder():
            usual, _CONFIG.CACHE_DIR = _CONFIG.CACHE_DIR, folder
            try:
                with suppress(RuntimeError):  # it has no source file
                    kernel._cache = _Cache(function)
            finally:
                _CONFIG.CACHE_DIR = usual
        return kernel

    return compile_later


@contextmanager
def when_compiling(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once, if a kernel is not in the cache and has to be compiled meanwhile."""
    untold = [tell]

    class Notice(event.Listener):
        def on_start(self, _: object) -> None:
            if untold:
                untold.pop()()

        def on_end(self, _: object) -> None: ...

    with event.install_listener("numba:compile", Notice()):
        yield


@cache
def _cache_folder() -> str | None:
    """None if it cannot be written to.

    numba would first try the folder of the source. Where an administrator owns that, on Windows, its test of the
    folder retries almost for ever.
    """
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("tubrig", appauthor=False))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        (probe := folder / uuid.uuid4().hex).touch()
        probe.unlink()
    except OSError:
        return None
    return str(folder)


class _Checksummed(caching.CompileResultCacheImpl):
    """Damaged machine code would crash the process, where no exception handler can help."""

    def reduce(self, compiled: object) -> tuple[int, bytes]:
        data = serialize.dumps(super().reduce(compiled))
        return zlib.crc32(data), data

    def rebuild(self, context: object, payload: tuple[int, bytes]) -> object:
        checksum, data = payload
        if zlib.crc32(data) != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(data))


class _Cache(caching.FunctionCache):
    _impl_class = _Checksummed

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything; the kernel is then compiled again
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):  # such as a full disk
            super().save_overload(signature, compiled)
