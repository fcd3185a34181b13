"""What every request must show before the page sees it: the token, our own Host and Origin, and a modest size."""

import secrets
from dataclasses import dataclass

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

LOOPBACK = "127.0.0.1"
UPLOAD_LIMIT = 100_000_000  # bytes
LARGEST_REQUEST = UPLOAD_LIMIT + 10_000  # with the form that wraps the file

_NO_TOKEN = (
    "This page needs its whole address. Open the one that tubrig printed in its window: it changes at every start."
)
_HEADERS = {
    # Vue compiles its templates in the browser, hence the two "unsafe". Nothing may come from, or go to, another site.
    "Content-Security-Policy": "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; form-action 'none'; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    """Wraps the whole application, so that no route or socket can be left out.

    The token is the first part of every path. A cookie would not do: browsers send it to every port of this computer.
    """

    app: ASGIApp
    token: str
    port: int

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "lifespan" or (refusal := self._refusal(scope)) is None:
            await self.app(scope, receive, send_with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this is a 403
        else:
            await refusal(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "")
        port = "" if self.port == 80 else f":{self.port}"
        if host not in (LOOPBACK + port, "localhost" + port):
            return PlainTextResponse("This page answers only to this computer's own name.", 403)
        if headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("This page takes no requests from other pages.", 403)
        offered = scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(offered.encode(errors="replace"), self.token.encode()):
            return PlainTextResponse(_NO_TOKEN, 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request must state its length.", 411)
        if int(headers.get("content-length", 0)) > LARGEST_REQUEST:
            return PlainTextResponse(f"A file may have up to {UPLOAD_LIMIT // 10**6} MB.", 413)
        return None
