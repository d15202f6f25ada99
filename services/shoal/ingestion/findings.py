"""Everything that is learnt about a file while reading it, each with its place."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shoal.ingestion.grid import Cells
from shoal.science.checks import Check
from shoal.science.errors import Problem
from shoal.science.phrases import Phrase, joined, say
from shoal.science.verdicts import some

# A fault that runs down a whole column is one mistake, so it is not listed a million times.
LISTED_ROWS = 20


@dataclass
class Findings:
    # The file, and its sheet if it has one.
    source: str
    # The user's heading for each column.
    headers: dict[str, str] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Check] = field(default_factory=list)
    notes: list[Phrase] = field(default_factory=list)
    rejected_rows: set[int] = field(default_factory=set)
    # Options that had a bearing on this file.
    options_used: set[str] = field(default_factory=set)
    # The rows and the headings that are not in the data set, each with the reason.
    skipped_rows: list[tuple[NDArray[np.int64], Phrase]] = field(default_factory=list)
    unused_columns: list[tuple[str, Phrase]] = field(default_factory=list)
    # The cells of the unused columns that have any, by heading.
    spare: dict[str, Cells] = field(default_factory=dict)
    # Where one row of the data set is made from several: by column, the row that holds its cell.
    cell_rows: dict[str, dict[int, int]] = field(default_factory=dict)

    # Columns that were written as dates.
    dated: set[str] = field(default_factory=set)
    # Whether the rows' order is what tells them apart, so that the kind's key does not apply.
    in_file_order: bool = False

    def header(self, column: str) -> Phrase:
        return quote(self.headers.get(column, column))

    def problem(self, message: str, row: int | None = None, column: str = "") -> None:
        where = self.source
        if row is not None:
            where += f", row {self.cell_rows.get(column, {}).get(row, row)}"
        if column:
            where += f", column {self.header(column)}"
        self.problems.append(Problem(message, where))

    def reject(self, rows: ArrayLike, column: str, message: str | Callable[[int], str]) -> None:
        """Record one fault in many rows. A function is given the position within `rows`."""
        numbers = np.asarray(rows, dtype=np.int64)
        for i in np.argsort(numbers, kind="stable")[:LISTED_ROWS].tolist():
            self.problem(message if isinstance(message, str) else message(i), numbers[i], column)
        if len(numbers) > LISTED_ROWS:
            more = name_rows(np.sort(numbers)[LISTED_ROWS:])
            self.problem(f"The same fault is in {more}.", column=column)
        self.rejected_rows.update(numbers.tolist())

    def warn(self, name: str, value: float, advice: Phrase) -> None:
        """A second warning under one name is added to the first."""
        for i, known in enumerate(self.warnings):
            if known.name == name:
                if advice not in known.advice:
                    self.warnings[i] = replace(known, advice=joined([known.advice, advice]))
                return
        self.warnings.append(Check(name, "warn", float(value), advice))

    def skip(self, rows: ArrayLike, why: Phrase) -> None:
        self.skipped_rows.append((np.asarray(rows, dtype=np.int64), why))
        self.note(skipped(rows, why))

    def note(self, text: Phrase) -> None:
        if text not in self.notes:
            self.notes.append(text)


def quote(text: object, longest: int = 60) -> Phrase:
    """A user's text, on one line and short enough for a message."""
    shown = "".join(c if c.isprintable() else " " for c in str(text)[: longest + 1])
    return say('"{text}"', text=f"{shown[:longest]}…" if len(shown) > longest else shown)


def listed(texts: Iterable[object], most: int = 20) -> Phrase:
    return some(map(quote, texts), most)


def as_list(rows: ArrayLike, most: int = 12) -> str:
    """Row numbers as an option takes them."""
    numbers = np.unique(np.asarray(rows, dtype=np.int64)).tolist()
    return f"[{', '.join(map(str, numbers[:most]))}{', ...' * (len(numbers) > most)}]"


def data_or_not(rows: ArrayLike) -> Phrase:
    return say(
        "If it is data, set keep_rows = {rows}; if not, set skip_rows = {rows}.", rows=as_list(rows)
    )


def setting(option: str, key: str, value: str) -> str:
    """The line of a study that gives one key of an option a text."""
    name = key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else json.dumps(key, ensure_ascii=False)
    return f"{option} = {{ {name} = {json.dumps(value, ensure_ascii=False)} }}"


def skipped(rows: ArrayLike, why: Phrase) -> Phrase:
    return say("Skipped {rows}: {why}.", rows=name_rows(rows), why=why)


def name_rows(rows: ArrayLike) -> Phrase:
    """`row 3`, `rows 3, 7-9`, or a count with the first few."""
    count, runs, whole = _runs(rows)
    if count == 1:
        return say("row {number}", number=runs)
    if whole:
        return say("rows {runs}", runs=runs)
    return say("{count:,} rows ({runs}, …)", count=count, runs=runs)


def name_years(years: ArrayLike) -> Phrase:
    count, runs, whole = _runs(years)
    if count == 1:
        return say("year {number}", number=runs)
    if whole:
        return say("years {runs}", runs=runs)
    return say("{count:,} years ({runs}, …)", count=count, runs=runs)


def runs_of(values: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first and the last of each run of consecutive numbers."""
    numbers = np.unique(np.asarray(values, dtype=np.int64))
    breaks = np.flatnonzero(np.diff(numbers) > 1)
    return numbers[np.r_[0, breaks + 1]], numbers[np.r_[breaks, -1]]


def _runs(values: ArrayLike) -> tuple[int, str, bool]:
    """How many numbers there are, their first few runs as `3, 7-9`, and whether that is all."""
    firsts, lasts = runs_of(values)
    runs = ", ".join(
        f"{first}" if first == last else f"{first}-{last}"
        for first, last in zip(firsts[:8], lasts[:8], strict=True)
    )
    return int((lasts - firsts + 1).sum()), runs, len(firsts) <= 8
