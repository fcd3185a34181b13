"""What differs on Windows, against stand-ins that behave as Microsoft's sources and documents say."""

import ctypes
import errno
import importlib.util
import io
import os
import struct
import sys
from collections import deque
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import plotext
import pytest
from rich.console import Console

from rig.cli import keyboard, main
from rig.cli.console_operator import ConsoleOperator
from rig.cli.terminal_plot import plot_trace
from rig.procedure import NextDrop

LINE_INPUT, MOUSE_INPUT, QUICK_EDIT, EXTENDED_FLAGS, USUAL = 0x2, 0x10, 0x40, 0x80, 0x1F7
CHARACTERS = {"Enter": "\r", "Esc": "\x1b", "Ctrl-S": "\x13", "Pause": "\0", "Up": "\0", "F1": "\0", "Shift": "\0"}


class ClassicConsole:
    """The input side of conhost, as kernel32 shows it."""

    def __init__(self):
        self.mode, self.events, self.selecting, self.typed_at_the_prompt = USUAL, deque(), False, ()
        self.GetStdHandle = lambda _: 3

    def do(self, *actions):
        for action in actions:
            if action == "mark" or (action == "click" and self.mode & QUICK_EDIT):
                self.selecting = True
            elif action in ("click", "move"):
                if self.mode & MOUSE_INPUT:
                    self.events.append(struct.pack("<HHhhIII", 2, 0, 5, 5, action == "click", 0, action == "move"))
            elif action in ("focus", "other window"):
                self.events.append(struct.pack("<HHI12x", 0x10, 0, action == "focus"))
            elif self.selecting and action in ("Esc", "Enter"):
                self.selecting = False
            elif not (self.mode & LINE_INPUT and action in ("Pause", "Ctrl-S")):
                code = ord(CHARACTERS.get(action, action))
                self.events += [struct.pack("<HHiHHHHI", 1, 0, down, 1, 65, 30, code, 0) for down in (1, 0)]

    def GetConsoleMode(self, _, mode):
        mode._obj.value = self.mode
        return 1

    def SetConsoleMode(self, _, mode):
        self.mode = mode if mode & EXTENDED_FLAGS else mode | self.mode & QUICK_EDIT
        return 1

    def FlushConsoleInputBuffer(self, _):
        self.events.clear()
        self.do(*self.typed_at_the_prompt)

    def GetNumberOfConsoleInputEvents(self, _, count):
        count._obj.value = len(self.events)
        return 1

    def ReadConsoleInputW(self, _, event, *__):
        event.raw = self.events.popleft()
        return 1

    def GetConsoleSelectionInfo(self, selection):
        selection[0] = self.selecting
        return 1


@pytest.fixture
def console(monkeypatch):
    console = ClassicConsole()
    monkeypatch.setattr(ctypes, "WinDLL", lambda _: console, raising=False)
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(isatty=lambda: True))
    spec = importlib.util.find_spec("rig.cli.keyboard_windows")
    spec.loader.exec_module(windows := importlib.util.module_from_spec(spec))
    for name in ("is_terminal", "forget_keys", "single_keys", "next_key"):
        monkeypatch.setattr(keyboard, name, getattr(windows, name))
    return console


def authorize(operator, console, keys=(*"drop", "Enter")):
    console.typed_at_the_prompt = keys
    operator.authorize_release(NextDrop("Drop 1", "weight", "", 9.0, 0.08, 0.7))


@pytest.mark.parametrize("actions", [*CHARACTERS, "x", "click", "click,Esc", "click,Enter", "mark", "other window"])
def test_every_key_cancels_the_countdown(console, actions):
    with ConsoleOperator(present=True) as operator:
        authorize(operator, console)
        console.do("move", "focus")
        assert operator.keep_counting(2.0)
        console.do(*actions.split(","))
        assert not operator.keep_counting(1.9)
    assert console.mode == USUAL


def test_keys_that_type_nothing_do_not_spoil_the_word(console, capsys):
    with ConsoleOperator(present=True) as operator:
        authorize(operator, console, ("Up", "F1", "Shift", *"Drop", "Enter"))
        assert operator.present and "Nothing was released" not in capsys.readouterr().err


def test_a_console_that_would_keep_keys_back_releases_nothing(console):
    console.SetConsoleMode = lambda *_: 0
    with pytest.raises(OSError, match="could not be cancelled"), ConsoleOperator(present=True) as operator:
        authorize(operator, console)


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
@pytest.mark.parametrize("arguments", [["sim", "faults"], ["sim", "faults", "--json"], ["--help"]])
def test_a_closed_pipe_is_no_fault_of_ours(monkeypatch, capsys, tmp_path, number, arguments):
    class Closed(io.FileIO):
        def write(self, data):
            if os.path.sameopenfile(self.fileno(), null.fileno()):
                return len(data)
            raise OSError(number, "its reader has gone")

    with Path(os.devnull).open() as null, monkeypatch.context() as patch, pytest.raises(SystemExit) as ending:
        patch.setattr(sys, "stdout", io.TextIOWrapper(io.BufferedWriter(Closed(tmp_path / "out", "w"))))
        patch.setattr(sys, "argv", ["tubrig", *arguments])
        patch.setattr(main, "gc", SimpleNamespace(set_threshold=lambda _: None, freeze=lambda: None))
        main.run()
    assert ending.value.code == 0 and capsys.readouterr().err == ""


def test_a_plot_uses_no_quarter_blocks(monkeypatch):
    monkeypatch.setattr(plotext._default, "plot_marker", "dot")  # as plotext chooses on Windows
    screen = Console(file=io.StringIO(), width=60)
    plot_trace(screen, np.arange(50.0), np.arange(50.0) ** 2, "angle")
    assert "•" in screen.file.getvalue() and not set("▘▖▗▝▞▚") & set(screen.file.getvalue())
