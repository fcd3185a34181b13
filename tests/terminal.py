"""A person at a real pseudo-terminal, for tests of the prompts."""

import os
import re
import select
import signal
import subprocess
import sys
import time

_ESCAPES = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")
_PATIENCE = 120  # a loaded machine is slow to start Python
# The child takes the terminal for its own, so that Ctrl-C, Ctrl-Z and hanging up reach it as they would in a window.
_START = """
import fcntl, signal, termios
fcntl.ioctl(0, termios.TIOCSCTTY, 0)
signal.signal(signal.SIGINT, signal.default_int_handler)
for number in (signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP):
    signal.signal(number, signal.SIG_DFL)
{prelude}
from rig.cli.main import run
run()
"""


class Terminal:
    """`with Terminal("capture", "s") as t: t.expect("q to stop: "); t.type("q\\n"); assert t.finish() == 0`."""

    def __init__(self, *arguments, prelude=""):
        self._keys, screen = os.openpty()
        self.process = subprocess.Popen(
            [sys.executable, "-c", _START.format(prelude=prelude), *map(str, arguments)],
            stdin=screen,
            stdout=screen,
            stderr=screen,
            start_new_session=True,
            env=os.environ | {"COLUMNS": "400", "TERM": "xterm"},
        )
        os.close(screen)
        self._shown, self._seen = b"", 0

    @property
    def text(self):
        return _ESCAPES.sub("", self._shown.decode(errors="replace"))

    def expect(self, words):
        """Wait for `words`, and return all that was shown from the last wait up to their end."""
        deadline = time.monotonic() + _PATIENCE
        while (at := self.text.find(words, self._seen)) < 0:
            assert self._read(deadline), f"{words!r} never came:\n{self.text}"
        start, self._seen = self._seen, at + len(words)
        return self.text[start : self._seen]

    def type(self, keys):
        os.write(self._keys, keys.replace("\n", "\r").encode())

    def hang_up(self):
        """Close the window. Its shell then passes on the news, too."""
        os.close(self._keys)
        self._keys = None
        time.sleep(0.02)
        self.process.send_signal(signal.SIGHUP)

    def finish(self):
        deadline = time.monotonic() + _PATIENCE
        while self._keys is not None and self._read(deadline):
            pass
        return self.process.wait(_PATIENCE)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        if self._keys is not None:
            os.close(self._keys)

    def _read(self, deadline):
        if not select.select([self._keys], [], [], max(deadline - time.monotonic(), 0))[0]:
            return False
        try:
            self._shown += (more := os.read(self._keys, 65536))
        except OSError:  # the program has ended
            return False
        return bool(more)
