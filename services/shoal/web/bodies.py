"""Reads the body of a request, and no more of it than its limit."""

from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.types import Message

from shoal.ingestion.limits import MAX_FILE_BYTES
from shoal.science.errors import BadInput, Problem
from shoal.web.errors import HttpError

OPTIONS_BYTES = 16 << 20
"""For a request with no file in it. Parsed JSON takes many times the room of its text."""

Upload = tuple[str, bytes]
"""A file's name and its content."""


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


async def read(request: Request, most_bytes: int) -> bytes:
    return await _limited(request, most_bytes).body()


async def read_form(request: Request, most_bytes: int) -> dict[str, str | Upload]:
    fields: dict[str, str | Upload] = {}
    try:
        async with _limited(request, most_bytes).form(max_files=4, max_fields=50) as form:
            for name, value in form.multi_items():
                if name in fields:
                    raise BadInput(Problem("is given twice. Keep one.", name))
                if isinstance(value, UploadFile):
                    fields[name] = (value.filename or "", await value.read())
                else:
                    fields[name] = value
    except HTTPException as error:
        raise BadInput(Problem(f"cannot be read as a form. {error.detail}", "the body")) from None
    return fields


def _limited(request: Request, most_bytes: int) -> Request:
    too_large = HttpError(
        413,
        "RESOURCE_EXHAUSTED",
        f"The request is too large. A file may have {MAX_FILE_BYTES >> 20} MiB, and a method's "
        f"options {OPTIONS_BYTES >> 20} MiB. Split the file, or leave out columns.",
    )
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise too_large
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        if received > most_bytes:
            raise too_large
        return message

    return Request(request.scope, receive)
