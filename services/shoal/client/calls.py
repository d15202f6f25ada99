"""The few things that a client asks of the services, in terms of request messages."""

import contextlib
import logging
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from google.longrunning import operations_pb2
from google.protobuf.message import Message

from shoal.client.result import Result
from shoal.client.transport import Transport
from shoal.ingestion.limits import MAX_FILE_BYTES
from shoal.runtime import schema
from shoal.runtime.artefacts import NAME
from shoal.runtime.errors import ShoalError, from_status
from shoal.runtime.operations.costs import LONG_SECONDS, duration
from shoal.runtime.operations.records import metadata_of
from shoal.runtime.options import to_message
from shoal.runtime.serving.common_services import NEWEST_FIRST
from shoal.runtime.serving.host import descriptor
from shoal.science.errors import BadInput, Problem
from shoal.v1.artefacts_pb2 import GetArtefactRequest, ListArtefactsRequest, MarkConfidentialRequest
from shoal.v1.audit_pb2 import AuditEvent, ListAuditEventsRequest
from shoal.v1.common_pb2 import Artefact, OperationMetadata
from shoal.v1.ingestion_pb2 import CreateDataSetRequest
from shoal.v1.register_pb2 import GetRegisterEntryRequest, ListRegisterEntriesRequest, RegisterEntry

Watcher = Callable[[OperationMetadata], None]

_WAIT_MILLISECONDS = 250
_log = logging.getLogger(__name__)


def read_file(path: Path) -> bytes:
    """A user's file, refused before it is read if it is too large to upload."""
    try:
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > MAX_FILE_BYTES else file.read(MAX_FILE_BYTES + 1)
            too_large = bool(file.read(1)) or len(content) > MAX_FILE_BYTES
    except FileNotFoundError:
        beside = [each.name for each in path.parent.glob("*")][:200]
        nearest = schema.suggestion(path.name, beside)
        advice = nearest if nearest.startswith("Did") else "Check the name and the folder."
        raise BadInput(Problem(f"there is no such file. {advice}", str(path))) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        message = f"cannot be read: {reason}. Name a file that you can open."
        raise BadInput(Problem(message, str(path))) from None
    if too_large:
        message = (
            f"is over the limit of {MAX_FILE_BYTES >> 20} MiB. Split it, or leave out columns."
        )
        raise BadInput(Problem(message, str(path)))
    return content


def upload(transport: Transport, request: CreateDataSetRequest) -> Result:
    if request.confidential_to:
        _insist_on_marks(transport)
    manifest = transport.call("ingestion", "CreateDataSet", request).artefact
    for mark in manifest.marks:
        if not {each.strip() for each in request.confidential_to} <= set(mark.readers):
            words = "%s is already confidential to %s. `shoal confidential` changes that."
            _log.warning(words, request.file_name, ", ".join(mark.readers))
    return Result(manifest, transport)


def _insist_on_marks(transport: Transport) -> None:
    """An earlier server would pass over the mark, and store the data for all to read."""
    try:
        transport.call("artefacts", "MarkConfidential", MarkConfidentialRequest(), "ingestion")
    except BadInput:
        return
    except ShoalError as error:
        if error.code != "UNIMPLEMENTED":
            raise
    message = "This server cannot keep data confidential, so they were not sent. Upgrade it."
    raise ShoalError("UNIMPLEMENTED", message)


def run(transport: Transport, request: Message, watch: Watcher | None = None) -> Result:
    """Run a method to its end. Ctrl-C cancels it."""
    method = schema.method_of(request)
    operation = transport.call(method.service, method.rpc, request)
    if not operation.done and (seconds := metadata_of(operation).estimated_seconds) >= LONG_SECONDS:
        _log.warning("%s may take about %s on one core.", method.name, duration(seconds))
    wait = operations_pb2.WaitOperationRequest(name=operation.name)
    wait.timeout.FromMilliseconds(_WAIT_MILLISECONDS)
    try:
        while not operation.done:
            if watch:
                watch(metadata_of(operation))
            operation = transport.call("operations", "WaitOperation", wait, beside=method.service)
    except KeyboardInterrupt:
        with contextlib.suppress(ShoalError):
            cancel(transport, operation.name, beside=method.service)
        raise
    if operation.HasField("error"):
        raise from_status(operation.error)
    manifest = Artefact.FromString(operation.response.value)
    return Result(manifest, transport, reused=metadata_of(operation).reused)


def cancel(transport: Transport, name: str, beside: str | None = None) -> None:
    request = operations_pb2.CancelOperationRequest(name=name)
    transport.call("operations", "CancelOperation", request, beside)


def get(transport: Transport, name: str) -> Result:
    return Result(
        transport.call("artefacts", "GetArtefact", GetArtefactRequest(name=name)), transport
    )


def find(transport: Transport, name: str) -> Result:
    """By its name, or by the start of its hash."""
    start = "artefacts/" + name.removeprefix("artefacts/")
    if NAME.fullmatch(start):
        return get(transport, start)
    request = ListArtefactsRequest(name_prefix=start)
    matches = [
        each
        for page in pages(transport, "artefacts", "ListArtefacts", request)
        for each in (*(manifest.name for manifest in page.artefacts), *page.unreachable)
        if each.startswith(start)  # An earlier server lists them all.
    ]
    if len(matches) > 1:
        raise BadInput(f'{len(matches)} names start with "{name}". Give more of the name.')
    return get(transport, matches[0] if matches else name)


def artefacts(transport: Transport, newest: int | None = None) -> Iterator[Artefact]:
    """All of them, or only so many of the newest."""
    request = ListArtefactsRequest(order_by=NEWEST_FIRST if newest else "", page_size=newest or 0)
    return islice(_listed(transport, "artefacts", "ListArtefacts", request), newest)


def operations(transport: Transport, newest: int | None = None) -> list[Any]:
    request = operations_pb2.ListOperationsRequest(
        filter="newest" if newest else "", page_size=newest or 0
    )
    try:
        return list(islice(_listed(transport, "operations", "ListOperations", request), newest))
    except BadInput:  # An earlier server takes no filter.
        if newest is None:
            raise
    made = sorted(operations(transport), key=lambda o: -metadata_of(o).create_time.ToNanoseconds())
    return made[:newest]


def entries(transport: Transport, stock: str = "", latest_years: int = 0) -> list[RegisterEntry]:
    """The register's, by stock and with the latest year first."""
    request = ListRegisterEntriesRequest(stock=stock, latest_years=latest_years)
    found = _listed(transport, "register", "ListRegisterEntries", request, "entries")
    return sorted(found, key=lambda entry: (entry.stock.casefold(), -entry.year))


def entry(transport: Transport, stock: str, year: int) -> RegisterEntry:
    request = to_message(GetRegisterEntryRequest, {"stock": stock, "year": year})
    found: RegisterEntry = transport.call("register", "GetRegisterEntry", request)
    return found


def approved(transport: Transport, stock: str, year: int) -> Result:
    if not (found := entry(transport, stock, year)).approved:
        draft = f" The draft is {found.draft}." if found.draft else ""
        raise ShoalError("NOT_FOUND", f"Nothing is approved for {found.stock} in {year}.{draft}")
    return get(transport, found.approved)


def change_entry(transport: Transport, rpc: str, **fields: Any) -> RegisterEntry:
    request_type = schema.message_type(descriptor("register").methods_by_name[rpc].input_type)
    changed: RegisterEntry = transport.call("register", rpc, to_message(request_type, fields))
    return changed


def events(transport: Transport, request: ListAuditEventsRequest) -> Iterator[AuditEvent]:
    return _listed(transport, "audit", "ListAuditEvents", request, "events")


def _listed(
    transport: Transport, service: str, rpc: str, request: Any, field: str = ""
) -> Iterator[Any]:
    for page in pages(transport, service, rpc, request):
        for name in page.unreachable:
            _log.warning("%s cannot be read, and is left out. `shoal verify` says why.", name)
        yield from getattr(page, field or service)


def pages(transport: Transport, service: str, rpc: str, request: Any) -> Iterator[Any]:
    while True:
        page = transport.call(service, rpc, request)
        yield page
        if not page.next_page_token:
            return
        request.page_token = page.next_page_token
