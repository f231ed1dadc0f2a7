"""Keeps the page private: who may ask, from where, and how much they may send."""

import hmac
import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

MAX_UPLOAD_BYTES = 500_000_000
MAX_FORM_BYTES = 12_000_000
UPLOAD_PATH = "/upload"

_OWN_NAMES = ("127.0.0.1", "localhost")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "img-src 'self' data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Tokens:
    """The secrets that let a browser in.

    Attributes
    ----------
    printed
        In the address that the terminal shows.
    for_launch
        In the address that the browser is started with. Other users can read a program's
        arguments, so it works only once.
    session
        In the cookie that either of them earns.
    """

    def __init__(self) -> None:
        self.printed, self.session = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        self.for_launch = secrets.token_urlsafe(32)

    def redeem(self, token: str) -> bool:
        """Say whether a token lets its bearer in."""
        if _is_same(token, self.for_launch):
            self.for_launch = secrets.token_urlsafe(32)
            return True
        return _is_same(token, self.printed)


def _is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())


class Guard:
    """Middleware that refuses every request but the planner's own."""

    def __init__(self, app: ASGIApp, tokens: Tokens, port: int) -> None:
        # A browser shares cookies among the ports of a host, so each server needs its own name.
        self._app, self._tokens, self._cookie = app, tokens, f"fluidstaff-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        refusal = _from_elsewhere(request)
        has_token = not refusal and self._tokens.redeem(request.query_params.get("token", ""))
        refusal = refusal or (None if has_token else self._stranger(request)) or _too_much(request)

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                if has_token:
                    cookie = f"{self._cookie}={self._tokens.session}"
                    headers.append("Set-Cookie", f"{cookie}; HttpOnly; SameSite=Strict; Path=/")
            await send(message)

        await (refusal or self._app)(scope, receive, send_guarded)

    def _stranger(self, request: Request) -> PlainTextResponse | None:
        # Another port of this machine is the same site to a cookie, but not the same origin.
        is_ours = request.headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        if is_ours and _is_same(request.cookies.get(self._cookie, ""), self._tokens.session):
            return None
        return PlainTextResponse(
            "This page is private. Open the whole address that fluidstaff serve printed, with "
            "its token.",
            403,
        )


def _from_elsewhere(request: Request) -> PlainTextResponse | None:
    host, origin = request.headers.get("host", ""), request.headers.get("origin")
    name, _, port = host.partition(":")
    if name not in _OWN_NAMES or not (port.isdigit() or host == name):
        return PlainTextResponse(f"This page answers only to {' and '.join(_OWN_NAMES)}.", 403)
    if origin != f"http://{host}" and (origin or request.method not in ("GET", "HEAD")):
        return PlainTextResponse("This page takes requests only from itself.", 403)
    return None


def _too_much(request: Request) -> PlainTextResponse | None:
    """Hold the stated length to the limit. The server reads no more of a body than that."""
    if "transfer-encoding" in request.headers:
        return PlainTextResponse("A request must state its length.", 411)
    most = MAX_UPLOAD_BYTES if request.scope["path"] == UPLOAD_PATH else MAX_FORM_BYTES
    if int(request.headers.get("content-length", 0)) > most:
        return PlainTextResponse(f"The page takes at most {most / 1e6:g} MB at once.", 413)
    return None
