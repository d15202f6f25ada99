"""The ingestion service: check a file, or store it as a data set."""

from dataclasses import asdict

import pandas as pd

from shoal.ingestion.findings import quote, runs_of
from shoal.ingestion.measures.units import spoken
from shoal.ingestion.options import Options
from shoal.ingestion.reading import Reading, read
from shoal.runtime.artefacts import name_for
from shoal.runtime.options import from_message
from shoal.runtime.results import Result
from shoal.runtime.serving.host import Host
from shoal.science.errors import BadInput
from shoal.science.phrases import Phrase, joined, say
from shoal.v1.common_pb2 import CHECK_STATUS_FAIL, CHECK_STATUS_WARN
from shoal.v1.ingestion_pb2 import (
    CheckFileRequest,
    CheckFileResponse,
    CreateDataSetRequest,
    CreateDataSetResponse,
)

# Raise it when the same file and options would now give another data set.
REVISION = 6


class IngestionService:
    def __init__(self, host: Host) -> None:
        self._artefacts, self._marks = host.artefacts, host.marks

    def CreateDataSet(self, request: CreateDataSetRequest) -> CreateDataSetResponse:
        described = CreateDataSetRequest(file_name=request.file_name, options=request.options)
        content = request.content
        name = name_for(described, REVISION, content)
        if stored := self._artefacts.find(name):
            self._marks.on_upload(name, stored.kind, request.confidential_to)
            return CreateDataSetResponse(artefact=stored.manifest)
        reading = _read(described, content)
        if reading.problems:
            raise BadInput(*reading.problems)
        result = Result(
            tables={"data": reading.data, "columns": pd.DataFrame(map(asdict, reading.columns))},
            checks=reading.warnings,
            notes=[_overview(reading), *reading.notes],
            files={"original": content},
            phrases=[spoken(unit) for use in reading.columns for unit in (use.unit, use.file_unit)],
        )
        self._marks.on_upload(name, reading.kind, request.confidential_to)
        manifest = self._artefacts.save(name, reading.kind, REVISION, described, result)
        return CreateDataSetResponse(artefact=manifest)

    def CheckFile(self, request: CheckFileRequest) -> CheckFileResponse:
        reading = _read(request, request.content)
        response = CheckFileResponse(
            kind=reading.kind,
            format=reading.format,
            encoding=reading.encoding,
            sheet=reading.sheet,
            row_count=len(reading.data),
            notes=reading.notes,
        )
        for use in reading.columns:
            summary = _summary(reading.data[use.column]) if use.column in reading.data else ""
            response.columns.add(**asdict(use), summary=summary)
        for check in reading.warnings:
            status = CHECK_STATUS_FAIL if check.status == "fail" else CHECK_STATUS_WARN
            response.warnings.add(
                name=check.name, status=status, value=check.value, advice=check.advice
            )
        for problem in reading.problems:
            response.problems.add(where=problem.where, message=problem.message)
        for rows, why in reading.skipped_rows:
            for first, last in zip(*(ends.tolist() for ends in runs_of(rows)), strict=True):
                response.left_out.add(first_row=first, last_row=last, reason=why)
        for heading, why in reading.unused_columns:
            response.left_out.add(header=heading, reason=why)
        response.options.CopyFrom(request.options)
        response.options.kind = reading.kind
        response.options.sheet = reading.sheet if reading.one_of_several else request.options.sheet
        return response


def _read(request: CheckFileRequest | CreateDataSetRequest, content: bytes) -> Reading:
    return read(request.file_name or "the file", content, Options(**from_message(request.options)))


def _overview(reading: Reading) -> Phrase:
    sheet = quote(reading.sheet) if reading.sheet else ""
    source = joined([reading.format, reading.encoding, sheet], ", ")
    read = say(
        "Read {count:,} rows as {kind} ({source})",
        count=len(reading.data),
        kind=reading.kind,
        source=source,
    )
    renamed = [
        say("{column} is {heading}", column=use.column, heading=quote(use.header))
        for use in reading.columns
        if use.header != use.column
    ]
    return joined([joined([read, joined(renamed, ", ")], "; "), "."], "")


def _summary(values: pd.Series) -> str:
    present = values.dropna()
    if present.empty:
        return "no values"
    if values.name == "geometry":
        return f"{len(present):,} outline(s)"
    if (is_time := pd.api.types.is_datetime64_any_dtype(values)) or pd.api.types.is_numeric_dtype(
        values
    ):
        form = "%Y-%m-%d %H:%M:%S" if is_time else ".8g"
        span = " to ".join(dict.fromkeys(f"{end:{form}}" for end in (present.min(), present.max())))
    elif len(labels := present.unique()) > 1:
        span = f"{len(labels)} labels, {quote(labels[0])} to {quote(labels[-1])}"
    else:
        span = quote(labels[0])
    gaps = len(values) - len(present)
    return f"{span}; {gaps:,} missing" if gaps else span
