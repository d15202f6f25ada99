"""The two services that every process offers: artefacts and long-running operations."""

from collections.abc import Iterator

import pandas as pd
from google.longrunning import operations_pb2
from google.protobuf.empty_pb2 import Empty

from shoal.runtime import paging
from shoal.runtime.artefacts import Artefacts, failed_checks
from shoal.runtime.runner import Runner
from shoal.science.errors import BadInput, Problem
from shoal.v1 import artefacts_pb2
from shoal.v1.common_pb2 import Artefact

_CELLS_IN_A_PAGE = 100_000
_PIECE_BYTES = 1 << 20
_LONGEST_WAIT_SECONDS = 60


class ArtefactService:
    def __init__(self, artefacts: Artefacts) -> None:
        self._artefacts = artefacts

    def GetArtefact(self, request: artefacts_pb2.GetArtefactRequest) -> Artefact:
        return self._artefacts.load(request.name).manifest

    def ListArtefacts(
        self, request: artefacts_pb2.ListArtefactsRequest
    ) -> artefacts_pb2.ListArtefactsResponse:
        rest = self._artefacts.after(paging.position_in(request.page_token, "artefacts/"))
        wanted = (each.manifest for each in rest if request.kind in ("", each.kind))
        manifests, token = paging.page(wanted, request.page_size, lambda each: each.name)
        return artefacts_pb2.ListArtefactsResponse(artefacts=manifests, next_page_token=token)

    def ReadTable(self, request: artefacts_pb2.ReadTableRequest) -> artefacts_pb2.ReadTableResponse:
        stored = self._artefacts.load(request.name)
        table = stored.table(request.table)
        most = max(1, _CELLS_IN_A_PAGE // max(1, table.shape[1]))
        row = paging.position_in(request.page_token, "row ").removeprefix("row ") or "0"
        if not row.isdecimal():
            raise paging.bad_token()
        start = int(row)
        stop = start + paging.page_size(request.page_size, default=most, most=most)
        return artefacts_pb2.ReadTableResponse(
            columns=[_column(name, table[name].iloc[start:stop]) for name in table.columns],
            next_page_token=paging.token_for(f"row {stop}") if stop < len(table) else "",
            failed_checks=failed_checks(stored.manifest),
        )

    def ReadFile(
        self, request: artefacts_pb2.ReadFileRequest
    ) -> Iterator[artefacts_pb2.ReadFileResponse]:
        content = self._artefacts.load(request.name).file(request.file)
        for start in range(0, len(content), _PIECE_BYTES):
            yield artefacts_pb2.ReadFileResponse(content=content[start : start + _PIECE_BYTES])


class Operations:
    def __init__(self, runner: Runner) -> None:
        self._runner = runner

    def GetOperation(self, request: operations_pb2.GetOperationRequest) -> operations_pb2.Operation:
        return self._runner.records.get(request.name).operation

    def WaitOperation(
        self, request: operations_pb2.WaitOperationRequest
    ) -> operations_pb2.Operation:
        asked = request.timeout.ToNanoseconds() / 1e9
        seconds = asked if request.HasField("timeout") else _LONGEST_WAIT_SECONDS
        return self._runner.wait(request.name, min(seconds, _LONGEST_WAIT_SECONDS))

    def CancelOperation(self, request: operations_pb2.CancelOperationRequest) -> Empty:
        self._runner.cancel(request.name)
        return Empty()

    def ListOperations(
        self, request: operations_pb2.ListOperationsRequest
    ) -> operations_pb2.ListOperationsResponse:
        if request.filter:
            raise BadInput(Problem("operations cannot be filtered. Leave it empty.", "filter"))
        last = paging.position_in(request.page_token, "operations/")
        rest = (name for name in self._runner.records.names() if name > last)
        names, token = paging.page(rest, request.page_size, str)
        operations = [self._runner.records.get(name).operation for name in names]
        return operations_pb2.ListOperationsResponse(operations=operations, next_page_token=token)


def _column(name: str, values: pd.Series) -> artefacts_pb2.Column:
    types = pd.api.types
    if types.is_bool_dtype(values) and not values.hasnans:
        return artefacts_pb2.Column(name=name, flags=values.tolist())
    if types.is_integer_dtype(values) and not values.hasnans:
        return artefacts_pb2.Column(name=name, integers=values.tolist())
    if types.is_numeric_dtype(values):
        return artefacts_pb2.Column(name=name, numbers=values.astype("float64").tolist())
    as_text = pd.Timestamp.isoformat if types.is_datetime64_any_dtype(values) else str
    return artefacts_pb2.Column(name=name, texts=["" if pd.isna(v) else as_text(v) for v in values])
