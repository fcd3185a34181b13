"""Serving the page on this computer alone."""

import asyncio
import os
import secrets
import socket
import threading
from collections.abc import Callable

import uvicorn
from fastapi import FastAPI
from nicegui import ui
from starlette.formparsers import MultiPartParser

from drivers.interrupts import console_closing, hold_interrupts
from rig.errors import InputError
from rig.units import System
from rig.web import page
from rig.web.guard import LARGEST_REQUEST, LOOPBACK, Guard
from rig.web.results import WORKERS
from rig.web.station import Station

_RECONNECT = 30.0  # seconds, and so how long a busy browser may miss its pings. The hold has its own, shorter limit
_POLL = 0.1


def serve(port: int, system: System, ready: Callable[[str], None]) -> None:
    """Serve the working folder until interrupted. `ready` gets the address once it answers. Port 0 is any free one."""
    station, token = Station(system), secrets.token_urlsafe(24)
    with _listening(port) as listener:
        port = listener.getsockname()[1]
        guarded = Guard(_application(station, token), token, port)
        quiet = {"log_level": "error", "access_log": False}  # a log of requests would hold the token
        server = uvicorn.Server(uvicorn.Config(guarded, proxy_headers=False, timeout_graceful_shutdown=2, **quiet))  # type: ignore[arg-type]
        # Off the main thread, uvicorn leaves the signals to us: they must wait for a drop that is under way.
        thread = threading.Thread(target=_run, args=(server, listener), name="web", daemon=True)
        with hold_interrupts() as stops:
            thread.start()
            try:
                announced = False
                while not (stops or console_closing.is_set()):
                    if not thread.is_alive():
                        raise RuntimeError("the page's server stopped by itself")
                    if server.started and not announced:
                        ready(f"http://{LOOPBACK}:{port}/{token}/")
                        announced = True
                    thread.join(_POLL)
            finally:
                station.close()
                server.should_exit = True
                thread.join(5)
                WORKERS.shutdown(wait=False, cancel_futures=True)


def _run(server: uvicorn.Server, listener: socket.socket) -> None:
    """On Windows' default event loop, one aborted connection can close the listener."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(server.serve([listener]))


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"`port=`: cannot listen on port {port}: {reason}. Choose another, or leave it out.") from None


def _application(station: Station, token: str) -> FastAPI:
    MultiPartParser.spool_max_size = LARGEST_REQUEST  # or an upload would pass through the system's temporary folder
    page.register(station)
    application = FastAPI(openapi_url=None)
    ui.run_with(
        application,
        mount_path=f"/{token}",
        title="tubrig",
        language="en-US",
        favicon=page.ICON,
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=_RECONNECT,
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return application
