"""The server's guards, from outside. Every request here goes to the server that the test started."""

import asyncio
import http.client
import re
import socket
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from rig.web import server
from rig.web.guard import LARGEST_REQUEST

SOCKET = "_nicegui_ws/socket.io/?EIO=4&transport="


def ask(served, path, method="GET", **headers):
    address = urlsplit(served.url)
    link = http.client.HTTPConnection(address.hostname, address.port)
    try:
        link.request(method, path, headers={name.replace("_", "-"): value for name, value in headers.items()})
        reply = link.getresponse()
        return reply.status, reply.read().decode(errors="replace"), reply.headers
    finally:
        link.close()


@pytest.fixture(scope="module")
def root(served):
    return urlsplit(served.url).path


@pytest.fixture(scope="module")
def routes(served, root):
    """One of each kind that the page names, with its socket and its upload."""
    html = ask(served, root)[1]
    named = {path.split("/")[2]: path for path in re.findall(rf'"{root}(_nicegui/[^"]+\.\w+)"', html)}
    assert named.keys() >= {"static", "components", "esm"}
    upload = re.search(r'"/(_nicegui/client/[^"]+)"', html)[1]
    return [("GET", path) for path in ("", "favicon.ico", SOCKET + "polling", *named.values())] + [("POST", upload)]


def test_every_route_needs_the_token(served, root, routes):
    wrong = f"{root[:-2]}{'b' if root[-2] == 'a' else 'a'}/"
    for method, path in routes:
        assert ask(served, root + path, method)[0] == 200, path
        for start in ("/", "//", wrong, f"{root[:-2]}/", f"{root[:-1]}x/", "/%C3%A9/"):
            status, text, _ = ask(served, start + path, method, Cookie=f"token={root.strip('/')}")
            assert (status, root.strip("/") in text) == (403, False), start + path
    assert len(root) > 32


def test_every_route_checks_host_and_origin(served, root, routes):
    own, port = urlsplit(served.url).netloc, urlsplit(served.url).port
    for method, path in routes:
        assert ask(served, root + path, method, Origin=f"http://{own}")[0] == 200
        for host in (f"tub.invalid:{port}", f"127.0.0.1.invalid:{port}", "127.0.0.1"):
            assert ask(served, root + path, method, Host=host)[0] == 403
        for origin in ("http://tub.invalid", "null", f"http://127.0.0.1:{port + 1}", f"http://{own}.invalid"):
            assert ask(served, root + path, method, Origin=origin)[0] == 403
    assert ask(served, root, Host=f"localhost:{port}")[0] == 200


def test_the_socket_has_the_same_guards(served, root):
    address = urlsplit(served.url)

    def greeting(start=root, origin=f"http://{address.netloc}", host=address.netloc):
        link = socket.create_connection((address.hostname, address.port))
        try:
            with (
                link,
                connect(f"ws://{host}{start}{SOCKET}websocket", sock=link, origin=origin, open_timeout=None) as ws,
            ):
                return ws.recv()[:7]
        except InvalidStatus as refusal:
            return refusal.response.status_code

    assert greeting() == '0{"sid"'
    foreign = f"tub.invalid:{address.port}"
    refused = (
        greeting(start="/"),
        greeting(origin="http://tub.invalid"),
        greeting(host=foreign, origin=f"http://{foreign}"),
    )
    assert refused == (403, 403, 403)


def test_an_upload_is_refused_by_its_length_before_it_is_read(served, root, routes):
    upload = root + routes[-1][1]
    status, text, _ = ask(served, upload, "POST", Content_Length=str(LARGEST_REQUEST + 1))
    assert (status, "100 MB" in text) == (413, True)
    assert ask(served, upload, "POST", Transfer_Encoding="chunked")[0] == 411


def test_the_browser_is_told_to_keep_to_this_page(served, root):
    headers = ask(served, root)[2]
    assert "default-src 'self'" in headers["Content-Security-Policy"]
    assert "frame-ancestors 'none'" in headers["Content-Security-Policy"]
    assert (headers["Referrer-Policy"], headers["Set-Cookie"]) == ("same-origin", None)


def test_no_file_of_the_folder_is_served(served, root, routes):
    static = next(path for _, path in routes if "/static/" in path).partition("/static/")[0] + "/static/"
    for path in ("rig.toml", static + "../" * 12 + (served.folder / "rig.toml").as_posix().lstrip("/")):
        status, text, _ = ask(served, root + path)
        assert (status, "[weight]" in text) == (404, False)


def test_listens_on_loopback_only_and_names_a_port_that_is_taken(tubrig):
    with server._listening(0) as listener:
        host, port = listener.getsockname()
        outcome = tubrig("web", "--no-browser", "--port", port)
    assert host == "127.0.0.1"
    assert (outcome.code, f"--port: cannot listen on port {port}" in outcome.err) == (2, True)


def test_it_serves_on_the_selector_loop_whatever_the_system_prefers(monkeypatch):
    async def serve(_):
        loops.append(asyncio.get_running_loop())

    loops = []
    monkeypatch.setattr(asyncio.events, "new_event_loop", lambda: pytest.fail("on Windows this is the proactor loop"))
    server._run(SimpleNamespace(serve=serve), None)
    assert isinstance(loops[0], asyncio.SelectorEventLoop)
