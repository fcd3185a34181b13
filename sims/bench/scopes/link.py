"""A scope's end of a connection: commands in, lines and blocks out, and the ways that goes wrong."""

from collections.abc import Callable
from dataclasses import dataclass

from sims.bench.plant import Plant
from sims.bench.wire import Wire

_ON_ANY_REPLY = ("late_reply", "garbled_reply", "closed_connection")
_ON_A_BLOCK = ("empty_block", "short_block", "cut_block", "trickle", "split_reply", "line_feeds")
_ON_A_RECORD = ("zero_step", "screen_only", "bad_length", "trailers")


@dataclass(frozen=True)
class Block:
    payload: bytes
    digits: int | None = 9  # of its length; None: as few as will do
    prefix: bytes = b""
    trailers: int = 1
    samples: bool = True  # False for a descriptor or text
    cut: bool = False


class PendingFaults:
    """The faults that are in store for the present shot. Each strikes once."""

    def __init__(self, plant: Plant) -> None:
        self.dice = plant.dice
        self.late = b""
        self.lost_switch = False  # lasts for the whole shot
        self._countdowns: dict[str, int] = {}

    def choose_faults(self) -> None:
        self.lost_switch = self.dice.roll("lost_switch_channel")
        for name in _ON_ANY_REPLY:
            if self.dice.roll(name):
                self._countdowns[name] = int(self.dice[name].integers(20))
        self._countdowns |= {name: 0 for name in (*_ON_A_BLOCK, *_ON_A_RECORD) if self.dice.roll(name)}

    def strikes(self, name: str) -> bool:
        if name not in self._countdowns:
            return False
        self._countdowns[name] -= 1
        return self._countdowns[name] < 0 and bool(self._countdowns.pop(name))


class ScopeWire(Wire):
    def __init__(self, execute: Callable[[str], str | Block | None], plant: Plant, pending: PendingFaults) -> None:
        super().__init__()
        self._execute, self._plant, self._pending = execute, plant, pending
        self._silent = plant.dice.roll("silent")
        if plant.dice.roll("leftover_block"):
            self.outbox += b"#9000000300" + bytes(range(100)) * 3 + b"\n"

    def receive(self, data: bytes) -> None:
        for line in self.commands(data, b"\n"):
            if line and not (self.pass_to_operator(line, self._plant) or self._silent or self.hung_up):
                reply = self._execute(line)
                if reply is not None:
                    self._send(self._frame(reply) if isinstance(reply, Block) else reply.encode("latin-1") + b"\n")

    def _send(self, reply: bytes) -> None:
        pending = self._pending
        self.outbox += pending.late  # even to a new connection
        pending.late = b""
        if pending.strikes("closed_connection"):
            self.outbox += reply[: len(reply) // 2]
            self.hung_up = True
        elif pending.strikes("late_reply"):
            pending.late = reply
        else:
            self.outbox += b"\xff\xfe\n" if pending.strikes("garbled_reply") else reply

    def _frame(self, block: Block) -> bytes:
        strikes = self._pending.strikes
        payload, trailers, cut = block.payload, block.trailers, block.cut
        if block.samples:
            if strikes("empty_block"):
                payload = b""
            elif strikes("short_block"):
                payload = payload[: len(payload) // 6 * 2]
            elif strikes("line_feeds") and len(payload) > 4:
                payload = payload[:-4] + b"\n" * 4
            cut = cut or strikes("cut_block")
            self.piece = 1 if strikes("trickle") else len(payload) // 20 + 1 if strikes("split_reply") else None
            if strikes("trailers"):
                trailers = int(self._pending.dice["trailers"].integers(3))
        length = str(len(payload)).zfill(block.digits or 0)
        header = block.prefix + f"#{len(length)}{length}".encode()
        return header + (payload[: len(payload) // 2] if cut else payload + b"\n" * trailers)
