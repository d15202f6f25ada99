"""Errors with standard status codes, and their form on the wire (Google AIP-193)."""

import logging

from google.rpc import code_pb2, error_details_pb2, status_pb2

from shoal.science.errors import BadInput, Problem

_DOMAIN = "shoal"
# gRPC carries a status in metadata, which clients refuse past 8 KiB.
_WIRE_BYTES = 1800
_log = logging.getLogger(__name__)


class ShoalError(Exception):
    """Anything that goes wrong other than bad input. `code` is a gRPC status name."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


class Busy(ShoalError):
    """There is no room just now. Its status has a RetryInfo, which tells a client to try again."""

    def __init__(self, message: str) -> None:
        super().__init__("RESOURCE_EXHAUSTED", message)


class StoreUnavailable(ShoalError):
    """The store failed in a way that may pass."""

    def __init__(self, message: str) -> None:
        super().__init__("UNAVAILABLE", message)


def to_status(error: Exception) -> status_pb2.Status:
    """The status that tells a caller about `error`. An unforeseen one is logged in full."""
    if isinstance(error, BadInput):
        code, message = "INVALID_ARGUMENT", str(error)
    elif isinstance(error, ShoalError):
        code, message = error.code, error.message
    else:
        _log.error("Unexpected error", exc_info=error)
        code, message = "INTERNAL", f"Shoal has a fault: {type(error).__name__}: {error}"
    status = status_pb2.Status(code=code_pb2.Code.Value(code), message=_clipped(message))
    status.details.add().Pack(error_details_pb2.ErrorInfo(reason=code, domain=_DOMAIN))
    if isinstance(error, BadInput):
        status.details.add().Pack(_bad_request(error.problems))
    if isinstance(error, Busy):
        status.details.add().Pack(error_details_pb2.RetryInfo(retry_delay={"seconds": 1}))
    return status


def from_status(status: status_pb2.Status) -> Exception:
    """The error that a status stands for."""
    if any(detail.Is(error_details_pb2.RetryInfo.DESCRIPTOR) for detail in status.details):
        return Busy(status.message)
    if status.code != code_pb2.INVALID_ARGUMENT:
        return ShoalError(code_pb2.Code.Name(status.code), status.message)
    request = error_details_pb2.BadRequest()
    for detail in status.details:
        detail.Unpack(request)
    problems = [Problem(each.description, each.field) for each in request.field_violations]
    return BadInput(*problems) if problems else BadInput(status.message)


def _bad_request(problems: tuple[Problem, ...]) -> error_details_pb2.BadRequest:
    request = error_details_pb2.BadRequest()
    for shown, problem in enumerate(problems):
        if request.ByteSize() > _WIRE_BYTES:
            request.field_violations.add(description=f"And {len(problems) - shown} more problems.")
            break
        request.field_violations.add(
            field=_clipped(problem.where, 300), description=_clipped(problem.message)
        )
    return request


def _clipped(text: str, size_bytes: int = 900) -> str:
    encoded = text.encode(errors="replace")
    if len(encoded) <= size_bytes:
        return encoded.decode()
    return encoded[:size_bytes].decode(errors="ignore") + "..."
