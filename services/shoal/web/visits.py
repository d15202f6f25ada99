"""One HTTP caller's way to the services, through the same gate as a gRPC caller's."""

from collections.abc import Generator
from typing import Any

from google.protobuf.message import Message
from starlette.requests import Request

from shoal.runtime import caller
from shoal.runtime.gate import Gate
from shoal.runtime.host import descriptor
from shoal.web.backends import Backend

TOKEN_COOKIE = "shoal-token"


class Visit:
    """A `Transport` that holds the credentials of a request, and may outlive it."""

    def __init__(self, request: Request, token: str | None = None) -> None:
        """`token` counts only if the request has no Authorization header."""
        self._gate: Gate = request.app.state.gate
        self._backend: Backend = request.app.state.backend
        self._certified_name: str = getattr(request.state, "certified_name", "anonymous")
        passed_on = ("authorization", caller.TIME_LIMIT_HEADER)
        self._headers = {
            name: request.headers[name] for name in passed_on if name in request.headers
        }
        if token:
            self._headers.setdefault("authorization", f"Bearer {token}")

    @classmethod
    def of_browser(cls, request: Request) -> "Visit":
        """By the cookie. To change anything, the browser must also say which site is asking."""
        vouched = "origin" in request.headers or "sec-fetch-site" in request.headers
        usable = request.method in ("GET", "HEAD") or vouched
        return cls(request, request.cookies.get(TOKEN_COOKIE) if usable else None)

    def admit(self, rpc: str) -> caller.Caller:
        """Raises unless they may make this call."""
        name, time_limit = self._gate.admit(rpc, self._headers)
        return caller.Caller(name or self._certified_name, time_limit)

    def may_write(self) -> bool:
        return self._gate.security.may_write(self._headers.get("authorization", ""))

    def call(self, service: str, rpc: str, request: Message, beside: str | None = None) -> Any:
        with caller.acting_for(self.admit(rpc)), self._gate.answering(rpc):
            responses = list(self._backend.answers(service, rpc, request, self._headers))
        streams = descriptor(service).methods_by_name[rpc].server_streaming
        return responses if streams else responses[0]

    def stream(self, service: str, rpc: str, request: Message) -> Generator[Any, None, None]:
        self.admit(rpc)
        with self._gate.answering(rpc):
            yield from self._backend.answers(service, rpc, request, self._headers)

    def close(self) -> None:
        pass
