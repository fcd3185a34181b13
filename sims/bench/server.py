"""Serves simulated instruments on loopback sockets, from one thread."""

import select
import socket
import threading
from contextlib import suppress

from sims.bench.wire import Device, Wire

HOST = "127.0.0.1"
_TICK = 0.001


class Server:
    def __init__(self) -> None:
        self.lock = threading.RLock()  # held whenever the simulation's state is touched
        self._listeners: dict[socket.socket, Device] = {}
        self._wires: dict[socket.socket, Wire] = {}
        self._alarm, self._waker = socket.socketpair()
        self._stopping = False
        self._thread = threading.Thread(target=self._serve, name="simulated bench", daemon=True)
        self._thread.start()

    def listen(self, device: Device, port: int = 0) -> int:
        """Returns the port; 0 asks for any free one."""
        listener = socket.create_server((HOST, port))
        listener.setblocking(False)
        with self.lock:
            self._listeners[listener] = device
        self._waker.send(b"!")
        return listener.getsockname()[1]

    def settle(self) -> None:
        """Take in everything that has been sent, in the caller's thread."""
        with self.lock:
            known = set(self._wires)
            self._exchange()
            if set(self._wires) != known or any(wire.outbox for wire in self._wires.values()):
                self._waker.send(b"!")

    def stop(self) -> None:
        self.settle()
        self._stopping = True
        self._waker.send(b"!")
        self._thread.join()
        for link in (*self._listeners, *self._wires, self._alarm, self._waker):
            link.close()

    def _serve(self) -> None:
        while not self._stopping:
            with self.lock:
                self._exchange()
                readers = [self._alarm, *self._listeners, *self._wires]
                writers = [link for link, wire in self._wires.items() if wire.outbox and not wire.piece]
                ticking = any(wire.streams or wire.piece for wire in self._wires.values())
            with suppress(OSError, ValueError):  # `settle` may have closed one of them meanwhile
                if self._alarm in select.select(readers, writers, [], _TICK if ticking else None)[0]:
                    self._alarm.recv(4096)

    def _exchange(self) -> None:
        for listener in select.select(list(self._listeners), [], [], 0)[0] if self._listeners else ():
            with suppress(OSError):
                link, _ = listener.accept()
                link.setblocking(False)
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._wires[link] = self._listeners[listener].connect()
        for link, wire in list(self._wires.items()):
            try:
                _take_in(link, wire)
                wire.poll()
                _give_out(link, wire)
            except OSError:
                wire.hung_up = True
            if wire.hung_up:
                del self._wires[link]
                link.close()


class VirtualClock:
    """Time that passes only when a client sleeps. Give it to the drivers in place of the `time` module."""

    def __init__(self, server: Server) -> None:
        self._server, self._now = server, 0.0

    def monotonic(self) -> float:
        return self._now

    def sleep(self, seconds: float, /) -> None:
        self._server.settle()  # so that a command takes effect when it was sent, whichever thread runs first
        self._now += seconds


def _take_in(link: socket.socket, wire: Wire) -> None:
    with suppress(BlockingIOError):
        while not wire.hung_up:
            data = link.recv(65536)
            if hasattr(socket, "TCP_QUICKACK"):  # or a client's next small write waits 40 ms for our acknowledgement
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
            wire.hung_up = not data
            wire.receive(data)


def _give_out(link: socket.socket, wire: Wire) -> None:
    if wire.outbox:
        with suppress(BlockingIOError):
            sent = link.send(wire.outbox[: wire.piece] if wire.piece else wire.outbox)
            del wire.outbox[:sent]
    if not wire.outbox:
        wire.piece = None
