"""Keeping in touch with one scope through late replies, lost ones and broken connections."""

from collections.abc import Callable
from typing import TypeVar

from drivers.clock import Clock
from drivers.errors import InstrumentError, ReplyError, ScopeMismatch, Silence
from drivers.visa import VisaLink

T = TypeVar("T")

_TRIES = 4
_PAUSE = 0.1
_BETWEEN_CONNECTIONS = 2.0  # quick ones have hung a Rigol DS2202 until it was switched off
_SILENT_SOCKET = (
    "Check the port's number, and that no other program or its web page is using it. "
    "A Siglent falls silent after many connections: switch it off and on, and use TCPIP::<host>::INSTR."
)


class ScopeConnection:
    def __init__(self, link: VisaLink, clock: Clock) -> None:
        self._link, self._clock = link, clock
        self._connected = False  # ever
        self._out_of_step = False  # a failure may have left replies on their way
        self.identity = self._identify()

    def _identify(self) -> str:
        failures: list[ReplyError] = []
        for _ in range(2):
            if self._connected:
                self._link.close()
                self._clock.sleep(_BETWEEN_CONNECTIONS)
            try:
                self._link.connect()
                self._connected = True
                return self._link.identify()
            except ReplyError as error:
                failures.append(error)
                self._clock.sleep(_PAUSE)
        if isinstance(failures[0], Silence) and self._link.address.upper().endswith("::SOCKET"):
            failures[0].remedy = _SILENT_SOCKET
        raise self._failure(failures)

    def retrying(self, operation: Callable[[], T], before_retry: Callable[[], None]) -> T:
        """Do something that is safe to repeat."""
        failures: list[ReplyError] = []
        for _ in range(_TRIES):
            if self._out_of_step:
                self._catch_up()
                before_retry()
            try:
                return operation()
            except ReplyError as error:
                failures.append(error)
                self._out_of_step = True
                self._clock.sleep(_PAUSE * len(failures))
        raise self._failure(failures)

    def _catch_up(self) -> None:
        """Connect again only if nothing less will do: some scopes have few sessions, and never free one."""
        try:
            self._link.catch_up()
        except ReplyError:
            if (identity := self._identify()) != self.identity:
                self._link.close()
                message = f'scope at {self._link.address} is now "{identity}". Give it a fixed address.'
                raise InstrumentError(message) from None
        self._out_of_step = False

    def _failure(self, failures: list[ReplyError]) -> InstrumentError:
        # A fault of the link may come first, by chance; it is the one that kept coming back that matters.
        texts = [str(failure) for failure in failures]
        worst = max(failures, key=lambda failure: texts.count(str(failure)))
        remedy = worst.remedy
        if isinstance(worst, Silence) and len(failures) == _TRIES:  # in between, it answered *IDN?
            remedy = ScopeMismatch.remedy
        return InstrumentError(f"scope at {self._link.address}: {worst}. {remedy}")
