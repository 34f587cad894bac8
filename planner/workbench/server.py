"""The application, what becomes of an error in it, and the server that runs it."""

import asyncio
import os
import secrets
import socket
from dataclasses import asdict
from http import HTTPStatus
from importlib import import_module

import uvicorn
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from starlette.exceptions import HTTPException

from instances.faults import InputError, refusal
from instances.files.json_types import JsonObject
from instances.schema.validation import bad_value
from planner.workbench import pages, state
from planner.workbench.guards import HOST, Guards
from planner.workbench.messages import ConfirmFirstError, RefusedError
from planner.workbench.screens import SCREENS
from planner.workbench.session import Session
from solvers.interface import InfeasibleError, NoPlanError

_LISTED_FAULTS = 200


class Server:
    """It listens from the moment that it is made, and answers once it runs. Port 0 is any free one."""

    def __init__(self, session: Session, port: int = 0) -> None:
        self.session, self.token, self._socket = session, secrets.token_urlsafe(24), _listen(port)
        self.port: int = self._socket.getsockname()[1]
        app = Guards(_application(session, self.token), self.token, self.port)
        # No access log, since every path holds the token.
        options: JsonObject = {"access_log": False, "log_config": None, "proxy_headers": False, "server_header": False}
        self._server = uvicorn.Server(uvicorn.Config(app, lifespan="off", ws="none", **options))

    @property
    def address(self) -> str:
        return f"http://{HOST}:{self.port}/?token={self.token}"

    def run(self) -> None:
        """Until Ctrl-C, or `stop`."""
        try:
            self._server.run([self._socket])
        finally:
            self._socket.close()
            self.session.close()

    def stop(self) -> None:
        self._server.should_exit = True


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise refusal("port", f"{port} cannot be used ({reason})", "Choose another, or leave it out") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer waits 40 ms
    return listener


def _application(session: Session, token: str) -> FastAPI:
    app = FastAPI(openapi_url=None, redirect_slashes=False)
    app.state.session, app.state.token, app.state.changing = session, token, asyncio.Lock()
    app.include_router(state.router, prefix="/api")
    for name in SCREENS:
        app.include_router(import_module(f"planner.workbench.screens.{name}.routes").router, prefix=f"/api/{name}")
    app.include_router(pages.router)
    expected = (RefusedError, InputError, InfeasibleError, NoPlanError, RequestValidationError, HTTPException)
    for kind in (*expected, Exception):  # the last is also logged
        app.add_exception_handler(kind, _answer_error)
    return app


def _answer_error(_: Request, error: Exception) -> JSONResponse:
    """Either `faults`, or the `key` of a phrase with its `values`."""
    if isinstance(error, RequestValidationError):
        found = [(str(one["loc"][-1]), {"input": None, **one}) for one in error.errors()]
        error = InputError(bad_value(key, key, one) for key, one in found)
    if isinstance(error, InputError):
        faults = [asdict(fault) for fault in error.faults[:_LISTED_FAULTS]]
        return JSONResponse({"faults": faults}, HTTPStatus.UNPROCESSABLE_ENTITY)
    refused = _as_refusal(error)
    answer = {"key": refused.key, "values": refused.values, "confirm": isinstance(refused, ConfirmFirstError)}
    return JSONResponse(answer, refused.status)


def _as_refusal(error: Exception) -> RefusedError:
    if isinstance(error, RefusedError):
        return error
    if isinstance(error, InfeasibleError | NoPlanError):
        return RefusedError("refused.reason", reason=str(error))
    if isinstance(error, HTTPException) and error.status_code == HTTPStatus.REQUEST_ENTITY_TOO_LARGE:
        return RefusedError("refused.too_large", error.status_code, megabytes=error.detail)
    if isinstance(error, HTTPException):
        return RefusedError("refused.reason", error.status_code, reason=error.detail)
    return RefusedError("refused.bug", HTTPStatus.INTERNAL_SERVER_ERROR, reason=f"{type(error).__name__}: {error}")
