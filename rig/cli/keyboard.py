"""The terminal's keys, one at a time, on Windows and elsewhere."""

import sys
import time
from collections.abc import Iterator

if sys.platform == "win32":
    from rig.cli.keyboard_windows import forget_keys, is_terminal, next_key, single_keys
else:
    from rig.cli.keyboard_posix import forget_keys, is_terminal, next_key, single_keys

__all__ = ["forget_keys", "is_terminal", "next_key", "single_keys", "typed_word"]


def typed_word(patience: float) -> Iterator[str]:
    """What has been typed after each key, ending with a line feed. A word left unfinished for `patience` is wiped."""
    word, last = "", time.time()
    while (key := next_key(0.25)) not in ("", "\x04"):
        if word and time.time() - last > patience:
            yield (word := "")
        if key is None or key == "\0":
            continue
        if key in "\r\n":
            yield word + "\n"
            return
        word, last = word[:-1] if key in "\b\x7f" else word + (key if key.isprintable() else "?"), time.time()
        yield word
