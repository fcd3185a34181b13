"""Single keys from a Windows console.

The console's own events are read. The C library's `kbhit` passes over keys that type nothing, such as Pause, and
splits an arrow key into two characters.
"""

import ctypes
import struct
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_STANDARD_INPUT = -10
_CTRL_C, _MOUSE, _EXTENDED_FLAGS = 0x1, 0x10, 0x80  # input modes
_KEY_EVENT, _MOUSE_EVENT, _FOCUS_EVENT = 0x1, 0x2, 0x10
_EVENT = struct.Struct("<H2xI6xH4x")  # its kind; whether a key is down, or the window has the focus; the character
_BUTTONS = struct.Struct("<8xI8x")  # of a mouse event
_NO_CHARACTER = "\0"
_POLL = 0.02

_kernel32: Any = vars(ctypes)["WinDLL"]("kernel32")
_kernel32.GetStdHandle.restype = ctypes.c_void_p
_console = ctypes.c_void_p(_kernel32.GetStdHandle(_STANDARD_INPUT))


def is_terminal() -> bool:
    """NUL, too, calls itself a terminal; only a console has a mode."""
    return sys.stdin is not None and sys.stdin.isatty() and _number_from(_kernel32.GetConsoleMode) is not None


def forget_keys() -> None:
    _kernel32.FlushConsoleInputBuffer(_console)


@contextmanager
def single_keys() -> Iterator[None]:
    """Line input is off, or the console would keep Pause and Ctrl-S for itself.

    QuickEdit is off, or a click would start a selection, which Esc, Enter and Ctrl-C would then merely end.
    """
    usual = _number_from(_kernel32.GetConsoleMode)
    if usual is None or not _kernel32.SetConsoleMode(_console, _CTRL_C | _MOUSE | _EXTENDED_FLAGS):
        raise OSError(0, "it will not pass on every key, so a release could not be cancelled", "the console")
    try:
        yield
    finally:
        _kernel32.SetConsoleMode(_console, usual | _EXTENDED_FLAGS)  # without that flag, QuickEdit would stay off


def next_key(wait: float) -> str | None:
    """None if none is pressed in `wait` seconds; empty if the console has gone; NUL for a key that types nothing.

    A click, a selection and the loss of the focus count as such a key, because later keys might not reach us.
    """
    end = time.monotonic() + wait
    while (waiting := _number_from(_kernel32.GetNumberOfConsoleInputEvents)) is not None:
        if waiting:
            if (key := _read_event()) is not None:
                return key
        elif time.monotonic() >= end:
            return _NO_CHARACTER if _is_selecting() else None
        else:
            time.sleep(_POLL)
    return ""


def _read_event() -> str | None:
    event = ctypes.create_string_buffer(_EVENT.size)
    if not _kernel32.ReadConsoleInputW(_console, event, 1, ctypes.byref(ctypes.c_uint32())):
        return ""
    kind, active, character = _EVENT.unpack(event.raw)
    if kind == _KEY_EVENT and active:
        return chr(character)
    clicked = kind == _MOUSE_EVENT and _BUTTONS.unpack(event.raw)[0]
    return _NO_CHARACTER if clicked or (kind == _FOCUS_EVENT and not active) else None


def _is_selecting() -> bool:
    """The window's menu can start a selection even without QuickEdit."""
    selection = (ctypes.c_uint32 * 4)()  # flags, anchor and rectangle
    return bool(_kernel32.GetConsoleSelectionInfo(selection) and selection[0])


def _number_from(query: Any) -> int | None:
    number = ctypes.c_uint32()
    return number.value if query(_console, ctypes.byref(number)) else None
