"""One tab of the browser, as its views see it."""

import copy
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from nicegui import Client, background_tasks, ui

from rig.units import System
from rig.web import folder
from rig.web.bench.work import BenchJob, message_of
from rig.web.memory import Address, Memory, Subject
from rig.web.results import calculate
from rig.web.station import Station
from rig.web.widgets import box, button, notice, waiting

T = TypeVar("T")


@dataclass(eq=False)
class _Follower:
    element: ui.element
    key: Callable[[], Any]
    act: Callable[[Any], object]
    seen: Any


@dataclass
class Tab:
    station: Station
    id: str
    address: Address
    contents: folder.Contents = field(default_factory=folder.Contents)
    uploader: ui.upload | None = None
    _followers: list[_Follower] = field(default_factory=list)
    _own: Memory | None = None

    @property
    def view(self) -> str:
        return self.address.view

    @property
    def memory(self) -> Memory:
        """A tab that only watches works on a copy, so that it changes nothing for the one in control."""
        self._own = None if self.controls else self._own or copy.deepcopy(self.station.memory)
        return self._own or self.station.memory

    @property
    def controls(self) -> bool:
        return self.station.controller == self.id

    @property
    def system(self) -> System:
        return self.station.system

    def require_control(self, *, idle: bool = False) -> None:
        self.station.require_control(self.id)
        if idle:
            self.station.require_idle()

    def button(self, label: str, action: Callable[[], object], **look: Any) -> ui.button:
        """One that works only in the tab that is in control. That is asked again when it is pressed."""

        def act() -> object:
            self.require_control()
            return action()

        return button(label, act, enabled=self.controls, **look)

    def start(self, job: BenchJob) -> None:
        self.station.start(self.id, job)

    def go(self, view: str, step: str = "", subject: Subject | None = None) -> None:
        if (address := Address(view, step, subject)) != self.address:
            self.address = address
            Client.instances[self.id].run_javascript(f"history.pushState(null, '', {json.dumps(address.query)})")

    def with_contents(self, draw: Callable[[], object]) -> None:
        """For a view that lists what the folder holds, or whose forms offer it."""

        def found(contents: folder.Contents) -> None:
            self.contents = contents
            draw()

        self.follow(
            lambda: (self.station.changes, self.station.busy),
            lambda _: self.later("Looking through the folder", folder.contents, found),
        )

    def watch(self, element: ui.element, key: Callable[[], T], act: Callable[[T], object]) -> None:
        """For as long as `element` lasts, call `act` now and whenever `key()` changes."""
        follower = _Follower(element, key, act, key())
        self._followers.append(follower)
        act(follower.seen)

    def follow(self, key: Callable[[], T], draw: Callable[[T], object], classes: str = "contents") -> ui.element:
        """A part of the page that is drawn afresh whenever `key()` changes."""
        part = box(classes)

        def redraw(value: T) -> None:
            with part.clear():
                try:
                    draw(value)
                except Exception as error:
                    notice(message_of(error), "bad")

        self.watch(part, key, redraw)
        return part

    def later(self, doing: str, work: Callable[[], T], draw: Callable[[T], object]) -> None:
        """A part of the page that says what it is `doing` until `work` is done."""
        with box("contents") as part:
            waiting(doing)

        async def finish() -> None:
            try:
                result = await calculate(lambda: None if part.is_deleted else [work()])
                if result and not part.is_deleted:
                    with part.clear():
                        draw(result[0])
            except Exception as error:
                if not part.is_deleted:
                    with part.clear():
                        notice(message_of(error), "bad")

        background_tasks.create(finish(), name=doing)

    def refresh(self) -> None:
        """Outer parts come first in the list, so an inner one is never drawn just before it is thrown away."""
        for follower in list(self._followers):
            if follower.element.is_deleted:
                self._followers.remove(follower)
            elif (now := follower.key()) != follower.seen:
                follower.seen = now
                follower.act(now)
