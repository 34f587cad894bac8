"""What every request must pass: the right Host and Origin, the token, and a limit on its size.

The token is the first part of every path, so that the page's relative addresses carry it. A cookie would be sent to
every other server on this machine too. The address that `planner open` prints has it as `?token=`.
"""

import json
import secrets
from http import HTTPStatus

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planner.workbench.messages import noting

HOST = "127.0.0.1"
MAX_BODY_BYTES = 5_000_000
MAX_UPLOAD_BYTES = 500_000_000  # of one file, which is sent with PUT
_LISTED_NOTES, _LONGEST_NOTE = 5, 1000
# Plotly writes style sheets as it draws, so styles may be inline. Scripts may not.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cache-Control": "no-store",
}
_NO_TOKEN = (
    "Open the whole address that 'planner open' printed.\n'planner open' が表示したアドレス全体を開いてください。"
)


class Guards:
    def __init__(self, app: ASGIApp, token: str, port: int) -> None:
        self._app, self._token = app, token
        self._hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if notes:
                    headers["X-Notes"] = json.dumps([note[:_LONGEST_NOTE] for note in notes[:_LISTED_NOTES]])
            await send(message)

        with noting(Headers(scope=scope).get("X-Lang")) as notes:
            if reason := self._refusal(scope):
                await PlainTextResponse(reason, HTTPStatus.FORBIDDEN)(scope, receive, send_with_headers)
            else:
                path = scope["path"].removeprefix(f"/{self._token}") or "/"
                await self._app({**scope, "path": path}, _limited(scope, receive), send_with_headers)

    def _refusal(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        if len(hosts := headers.getlist("host")) != 1 or hosts[0].lower() not in self._hosts:
            return f"The workbench answers only at {HOST}."
        if any(origin != f"http://{hosts[0].lower()}" for origin in headers.getlist("origin")):
            return "The workbench answers only its own pages."
        given = [*scope["path"].split("/")[1:2], QueryParams(scope["query_string"]).get("token", "")]
        is_known = any(secrets.compare_digest(one.encode(errors="replace"), self._token.encode()) for one in given)
        return None if is_known else _NO_TOKEN


def _limited(scope: Scope, receive: Receive) -> Receive:
    """The bytes are counted as they come, since a body need not state its length."""
    most, count = MAX_UPLOAD_BYTES if scope["method"] == "PUT" else MAX_BODY_BYTES, 0
    stated = Headers(scope=scope).get("content-length", "")

    async def counting() -> Message:
        nonlocal count
        if not (stated.isdecimal() and int(stated) > most):
            message = await receive()
            if (count := count + len(message.get("body", b""))) <= most:
                return message
        raise HTTPException(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"{most / 1e6:,.0f}")

    return counting
