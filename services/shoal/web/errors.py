"""Errors as HTTP has them: Google's mapping of status codes, and its JSON body (AIP-193)."""

from typing import Any

from google.rpc import code_pb2
from starlette.responses import JSONResponse

from shoal.runtime.errors import Busy, ShoalError, to_status
from shoal.science.errors import BadInput
from shoal.web import messages

HTTP_STATUSES = {
    "INVALID_ARGUMENT": 400,
    "FAILED_PRECONDITION": 400,
    "OUT_OF_RANGE": 400,
    "UNAUTHENTICATED": 401,
    "PERMISSION_DENIED": 403,
    "NOT_FOUND": 404,
    "ABORTED": 409,
    "ALREADY_EXISTS": 409,
    "RESOURCE_EXHAUSTED": 429,
    "CANCELLED": 499,
    "UNIMPLEMENTED": 501,
    "UNAVAILABLE": 503,
    "DEADLINE_EXCEEDED": 504,
}


class HttpError(ShoalError):
    """One for which HTTP has a more exact status than its code maps to."""

    def __init__(self, http_status: int, code: str, message: str) -> None:
        super().__init__(code, message)
        self.http_status = http_status


def http_status(error: Exception) -> int:
    if isinstance(error, HttpError):
        return error.http_status
    if isinstance(error, ShoalError):
        return HTTP_STATUSES.get(error.code, 500)
    return 400 if isinstance(error, BadInput) else 500


def body(error: Exception) -> dict[str, Any]:
    status = to_status(error)
    exact = {"code": http_status(error), "status": code_pb2.Code.Name(status.code)}
    return {"error": messages.to_json(status) | exact}


def response(error: Exception) -> JSONResponse:
    answer = JSONResponse(body(error), http_status(error))
    if answer.status_code == 401:
        answer.headers["WWW-Authenticate"] = "Bearer"
    if isinstance(error, Busy) or answer.status_code == 503:
        answer.headers["Retry-After"] = "1"
    return answer
