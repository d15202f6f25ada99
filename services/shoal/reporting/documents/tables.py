"""A stored table in a reader's words, for the page and the workbook alike."""

import bisect
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import pandas as pd

from shoal.reporting.language import formatting, glossary
from shoal.reporting.language.languages import local, tr
from shoal.runtime import wording
from shoal.runtime.artefacts import Stored

if TYPE_CHECKING:  # It loads Matplotlib, which a terminal does not need.
    from shoal.reporting.documents.blocks import Table

RISK_STEPS = (0.05, 0.25, 0.5, 0.75)
# Columns that hold Shoal's own names for things. Any other may hold a user's, which stay as typed.
_CODED = frozenset({
    "column", "conditions", "curve", "hit_matrix", "limit", "model", "on_boundary", "parameter",
    "position_error", "quantity", "response", "series", "source", "statistic", "term", "test",
    "tracks", "version", "year_effects", "zone", "calculation", "bound_by",
})  # fmt: skip
_BESIDE = re.compile(r"(.+)_(se|lower|upper)(_pct|_t|)")
_GOOD_OUTCOMES = ("p_increase", "p_above_lrp", "p_above_usr")
_BAD_OUTCOMES = (
    "p_exceed", "p_above_removal", "p_below_lrp", "p_below_usr", "p_ever_below_lrp", "p_shortfall",
    "p_below_lrp_worst",
)  # fmt: skip


@dataclass(frozen=True)
class Grid:
    """As much of a table as a page shows, in the reader's language."""

    headings: list[tuple[str, bool]]
    """Each with whether its column is of numbers."""
    rows: list[list[tuple[str, bool, int]]]
    """Each cell with whether it is a number, and its shade of risk."""
    shaded: bool
    whole_shape: tuple[int, int]
    """The rows and columns that there were before any were cut."""


def grid(table: "Table", result: Stored, most_rows: int, most_columns: int | None = None) -> Grid:
    whole = table.frame.dropna(axis="columns", how="all") if len(table.frame) else table.frame
    frame = whole.iloc[:most_rows, :most_columns]
    risk = risks(frame) if table.risk is None else table.risk
    shades = risk.reindex(index=frame.index, columns=frame.columns).map(shade)
    numeric = [formatting.is_numeric(frame[column]) for column in frame.columns]
    headings = [local(table.headings.get(c) or formatting.heading(str(c))) for c in frame.columns]
    cells = formatting.cells(in_words(frame, result))
    rows = [
        list(zip(map(local, row), numeric, its_shades, strict=True))
        for row, its_shades in zip(cells, shades.to_numpy(), strict=True)
    ]
    shaded = bool(shades.any(axis=None))
    return Grid(list(zip(headings, numeric, strict=True)), rows, shaded, whole.shape)


def name(code: str) -> str:
    """What the reader is shown for one of Shoal's names."""
    return local(glossary.term(code) or code)


def heading(column: str) -> str:
    return local(formatting.heading(column))


def short_headings(columns: list[str]) -> dict[str, str]:
    """For standard errors and limits that stand right after the figure that they belong to."""
    short, figure = {}, ""
    for column in columns:
        found = _BESIDE.fullmatch(column)
        if found and found[1] + found[3] == figure:
            short[column] = heading(found[2])
        else:
            figure = column
    return short


def bootstrap_caveat(parameters: pd.DataFrame) -> str:
    """To end a caption with. One extreme sample is enough to inflate a standard error."""
    if not (parameters["se"] > parameters["upper"] - parameters["lower"]).any():
        return ""
    return ". " + tr("A few extreme samples inflate a standard error here, so go by the limits.")


def in_words(frame: pd.DataFrame, result: Stored) -> pd.DataFrame:
    """With Shoal's names and phrases in the report's language."""

    def reader(column: str) -> Callable[[str], str]:
        if column in ("check", "status") or (column in _CODED and result.manifest.method):
            return name
        return lambda text: local(wording.recall(result.manifest, text))

    said = frame.copy()
    for column, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.StringDtype | pd.CategoricalDtype):
            said[column] = frame[column].map(cache(reader(str(column))), na_action="ignore")
    return said


def risks(frame: pd.DataFrame) -> pd.DataFrame:
    """The chance of the unwanted outcome, for each column that is the chance of an outcome."""
    good = {column: 1 - frame[column] for column in _GOOD_OUTCOMES if column in frame}
    bad = {column: frame[column] for column in _BAD_OUTCOMES if column in frame}
    return pd.DataFrame(good | bad, frame.index)


def shade(risk: float) -> int:
    """From 0 to 4, by the risk as it is printed, so that equal numbers have equal colours."""
    return 0 if math.isnan(risk) else bisect.bisect_left(RISK_STEPS, round(risk, 2))
