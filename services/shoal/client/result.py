"""A stored data set or result, as the Python client shows it."""

import warnings
from typing import Any

import pandas as pd

from shoal.client.transport import Transport
from shoal.runtime import options, schema
from shoal.runtime.artefacts import as_frame, failed_names, table_file
from shoal.v1.artefacts_pb2 import ReadFileRequest
from shoal.v1.common_pb2 import Artefact


class FailedCheckWarning(UserWarning):
    """A table was read from a result that failed a check, or was built on one that did."""


class Result:
    """Pass it as an option of another method to use it as an input."""

    def __init__(self, manifest: Artefact, transport: Transport, reused: bool = False) -> None:
        self.manifest = manifest
        """Everything recorded about it, as the protobuf message Artefact."""
        self.reused = reused
        """It was found in the store, and not computed for this call."""
        self._transport = transport

    @property
    def name(self) -> str:
        return self.manifest.name

    @property
    def kind(self) -> str:
        return self.manifest.kind

    @property
    def tables(self) -> list[str]:
        return [table.name for table in self.manifest.tables]

    @property
    def notes(self) -> list[str]:
        return list(self.manifest.notes)

    @property
    def options(self) -> dict[str, Any]:
        """The options that made it, with the defaults filled in."""
        return options.from_message(schema.unpack(self.manifest.request))

    @property
    def failed_checks(self) -> list[str]:
        """The names of its failed checks, and of those of everything it was built on."""
        return failed_names(self.manifest)

    def table(self, name: str) -> pd.DataFrame:
        """One of its tables. Warns with FailedCheckWarning if a check failed."""
        if self.failed_checks and name != "checks":
            failed = ", ".join(self.failed_checks)
            message = f'This {self.kind} has failed checks ({failed}). See its table "checks".'
            warnings.warn(message, FailedCheckWarning, stacklevel=2)
        return read_table(self, name)

    def file(self, name: str) -> bytes:
        """One of its files, such as "report.html"."""
        request = ReadFileRequest(name=self.name, file=name)
        return b"".join(p.content for p in self._transport.call("artefacts", "ReadFile", request))

    def __repr__(self) -> str:
        failed = f"; FAILED: {', '.join(self.failed_checks)}" if self.failed_checks else ""
        return f"<{self.kind} {self.name}: {', '.join(self.tables)}{failed}>"


def read_table(result: Result, name: str) -> pd.DataFrame:
    """A table, for callers that show failed checks in their own way."""
    return as_frame(result.file(table_file(result.manifest, name)))
