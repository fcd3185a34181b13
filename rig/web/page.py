"""The frame around the views: their tabs, the bench's state, and who is in control."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fastapi import Request
from nicegui import ui

from rig.errors import InputError
from rig.procedure.calibrate import current_calibration
from rig.report.style import BLUE
from rig.units import System
from rig.web import folder
from rig.web.memory import Address
from rig.web.station import Station
from rig.web.tab import Tab
from rig.web.views import calibrate, capture, dampers, drive, live, sessions, setup, upload
from rig.web.widgets import box, button, switcher

ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="none" stroke-width="2" '
    f'stroke="{BLUE}"><circle cx="8" cy="8" r="7"/><path d="M8 8l4-4"/></svg>'
)

_VIEWS: dict[str, tuple[str, Callable[[Tab], None]]] = {
    "setup": ("Set up", setup.show),
    "live": ("Live", live.show),
    "calibrate": ("Calibrate", calibrate.show),
    "capture": ("Capture", capture.show),
    "sessions": ("Sessions", sessions.show),
    "drive": ("Drive", drive.show),
    "dampers": ("Dampers", dampers.show),
}
_REFRESH = 0.1
# A key that is still down from one question must not answer the next. Enter in an entry sends its form.
_LISTENERS = """<script>addEventListener("keydown", event => {
  if (event.repeat && [" ", "Enter"].includes(event.key) && !event.target.matches("input")) {
    event.preventDefault();
    event.stopPropagation();
  } else if (event.key == "Enter" && !event.repeat && event.target.matches(".q-input input")) {
    event.preventDefault();
    event.target.closest(".card")?.querySelector(".main")?.click();
  }
}, true);
addEventListener("popstate", () => emitEvent("address", location.search))</script>"""


def register(station: Station) -> None:
    ui.add_css((Path(__file__).parent / "page.css").read_text(encoding="utf-8"), shared=True)
    ui.add_head_html(_LISTENERS, shared=True)

    @ui.page("/")
    def index(request: Request, view: str = "") -> None:
        client = ui.context.client
        tab = Tab(station, client.id, Address.parse(request.url.query) if view in _VIEWS else _first_view(station))
        ui.run_javascript(f"history.replaceState(null, '', {json.dumps(tab.address.query)})")
        ui.on("address", lambda event: _arrive_at(tab, Address.parse(str(event.args))))
        client.on_connect(lambda: station.arrive(tab.id))
        # NiceGUI also reports an old socket that it drops after the tab has connected again.
        client.on_disconnect(lambda: None if client.has_socket_connection else station.leave(tab.id))
        ui.colors(primary=BLUE)
        _header(tab)
        tab.follow(lambda: client.has_socket_connection and (tab.controls, station.controller), lambda _: _banner(tab))
        with box("view", "main"):
            tab.follow(
                lambda: client.has_socket_connection and (tab.address, tab.controls, tab.system), lambda _: _view(tab)
            )
        upload.receive(tab)
        ui.timer(_REFRESH, tab.refresh)


def _arrive_at(tab: Tab, address: Address) -> None:
    if address.view in _VIEWS:
        tab.address = address


def _first_view(station: Station) -> Address:
    """Where the work is, or else what is still to be done."""
    if job := station.busy:
        return Address(job.view)
    try:
        current_calibration(folder.settings())
    except InputError:
        return Address("setup")
    return Address("capture")


def _header(tab: Tab) -> None:
    def open_view(name: Any) -> None:
        if name in _VIEWS and name != tab.view:
            tab.go(*tab.memory.addresses.get(name, Address(name)))

    with box("top", "header"):
        ui.label("tubrig").classes("brand")
        with ui.tabs(on_change=lambda event: open_view(event.value)).props("no-caps dense align=left") as tabs:
            for name, (title, _) in _VIEWS.items():
                ui.tab(name, title)
        tab.watch(tabs, lambda: tab.view, tabs.set_value)
        tab.follow(
            lambda: (tab.station.bench_state, tab.station.busy, tab.view), lambda _: _state(tab), "across status end"
        )
        units = switcher({"si": "SI", "us": "US"}, "si").props("dense aria-label=Units").classes("units")
        tab.watch(units, lambda: tab.system.value, units.set_value)
        tab.watch(units, lambda: tab.controls, units.set_enabled)
        units.on_value_change(lambda event: setattr(tab.station, "system", System(event.value)))


def _state(tab: Tab) -> None:
    """For the views that do not show the work itself."""
    state, job = tab.station.bench_state, tab.station.busy
    if job and job.view == tab.view:
        return
    if state:
        ui.label(state[0].value).classes(f"pill state-{state[0].name.lower()}")
    elif job:
        ui.label(f"{job.activity} is under way").classes("pill")


def _banner(tab: Tab) -> None:
    if ui.context.client.has_socket_connection and not tab.controls:
        with box("banner across").props("role=status"):
            other = "Another tab is in control" if tab.station.controller else "No tab is in control"
            ui.label(f"{other}. This one only watches.")
            button("Take control", lambda: tab.station.take_control(tab.id), main=True)


def _view(tab: Tab) -> None:
    if ui.context.client.has_socket_connection:
        tab.memory.addresses[tab.view] = tab.address
        live.stop(tab)
        _VIEWS[tab.view][1](tab)
