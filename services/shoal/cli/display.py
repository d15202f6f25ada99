"""What the commands show on a terminal. Users' text is never read as markup."""

import re
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import UTC

import pandas as pd
from google.protobuf.timestamp_pb2 import Timestamp
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from shoal.client.calls import Watcher
from shoal.client.result import Result, read_table
from shoal.reporting.language import formatting
from shoal.runtime.operations.costs import LONG_SECONDS, duration
from shoal.v1 import common_pb2

_MOST_ROWS = 40
_MOST_COLUMNS = 9
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")

console = Console(markup=False, emoji=False, highlight=False)
if not console.is_terminal:
    console.width = 200


def text(words: str, style: str = "") -> Text:
    if not console.encoding.startswith("utf"):  # As when Windows sends the output to a file.
        words = words.replace("→", "->").replace("≈", "~")
    return Text(_CONTROLS.sub(" ", words), style)


def title(words: str) -> None:
    console.print(text(words, "bold"))


def moment(time: Timestamp) -> str:
    return time.ToDatetime(UTC).astimezone().strftime("%Y-%m-%d %H:%M")


def rows(lines: Iterable[Sequence[str]], headings: Sequence[str] = ()) -> None:
    """Text in aligned columns, which wrap and are never cut short."""
    grid = Table(box=None, show_header=bool(headings), pad_edge=False)
    lines = list(lines)
    for heading in headings or [""] * (len(lines[0]) if lines else 0):
        grid.add_column(heading, overflow="fold")
    for line in lines:
        grid.add_row(*map(text, line))
    console.print(grid)


def summary(results: Iterable[tuple[str, Result]]) -> None:
    rows(
        (name, each.manifest.method or each.kind, each.name, "reused" if each.reused else "")
        for name, each in results
    )


def marks(manifest: common_pb2.Artefact) -> list[tuple[str, str]]:
    """A line for each confidential data set that it is, or was built on."""
    words = (f"{m.data_set} ({m.kind}) is for {', '.join(m.readers)}" for m in manifest.marks)
    return [("confidential", each) for each in words]


def notes(results: Mapping[str, Result]) -> None:
    for name, result in results.items():
        for note in result.notes:
            console.print(text(f"{name}: {note}", "dim"), soft_wrap=True)


def table(result: Result, name: str, label: str = "") -> None:
    caption = f"{label}: {name}" if label else name
    frame(read_table(result, name), caption, {}, failed=bool(result.failed_checks))


def frame(whole: pd.DataFrame, caption: str, headings: Mapping[str, str], failed: bool) -> None:
    whole = whole.dropna(axis="columns", how="all")
    shown = whole.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    grid = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for column in shown.columns:
        side = "right" if formatting.is_numeric(shown[column]) else "left"
        heading = headings.get(column) or formatting.heading(column)
        grid.add_column(text(heading), justify=side, overflow="fold")  # type: ignore[arg-type]
    for line in formatting.cells(shown):
        grid.add_row(*map(text, line))
    console.print()
    title(caption)
    if failed:
        console.print(text("A check failed: do not use these numbers as they are.", "bold red"))
    console.print(grid)
    if shown.shape != whole.shape:
        console.print("... of {:,} rows and {:,} columns in all".format(*whole.shape))


def findings(results: Mapping[str, Result], inherited: bool = False) -> None:
    """Warnings, then failures, each under the name of the step in which it arose."""
    for status, word, style in (
        (common_pb2.CHECK_STATUS_WARN, "Warning", "yellow"),
        (common_pb2.CHECK_STATUS_FAIL, "FAILED", "bold red"),
    ):
        for name, result in results.items():
            for check in result.manifest.checks:
                if check.status == status and (inherited or not check.source):
                    line = text(f"\n{word} ({name}, {check.name}): ", style)
                    console.print(Text.assemble(line, text(check.advice)), soft_wrap=True)


def stage(metadata: common_pb2.OperationMetadata) -> str:
    """Such as "simulating 300/1,000, 2 min 5 s left"."""
    words = metadata.stage or "waiting"
    if metadata.total:
        words += f" {metadata.done:,}/{metadata.total:,}"
    if metadata.HasField("time_remaining"):
        words += f", {duration(metadata.time_remaining.seconds)} left"
    elif metadata.estimated_seconds >= LONG_SECONDS:
        words += f", about {duration(metadata.estimated_seconds)} on one core"
    return words


@contextmanager
def progress(step: str) -> Iterator[Watcher | None]:
    """A live line for a step, where standard error is a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    columns = (
        SpinnerColumn(),
        TextColumn(step, style="bold", markup=False),
        BarColumn(20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=None)

        def watch(metadata: common_pb2.OperationMetadata) -> None:
            total = metadata.total or None
            bar.update(task, description=stage(metadata), completed=metadata.done, total=total)

        yield watch
