"""A stored table in a reader's words, for the page and the workbook alike."""

import bisect
import math
import re
from collections.abc import Callable
from functools import cache

import pandas as pd

from shoal.reporting import formatting, glossary
from shoal.reporting.languages import local, tr
from shoal.runtime import wording
from shoal.runtime.artefacts import Stored

RISK_STEPS = (0.05, 0.25, 0.5, 0.75)
# Columns that hold Shoal's own names for things. Any other may hold a user's, which stay as typed.
_CODED = frozenset({
    "column", "conditions", "curve", "hit_matrix", "limit", "model", "on_boundary", "parameter",
    "position_error", "quantity", "response", "series", "source", "statistic", "term", "test",
    "tracks", "version", "year_effects", "zone",
})  # fmt: skip
_BESIDE = re.compile(r"(.+)_(se|lower|upper)(_pct|_t|)")
_GOOD_OUTCOMES = ("p_increase", "p_above_lrp", "p_above_usr")
_BAD_OUTCOMES = ("p_exceed", "p_below_lrp", "p_below_usr", "p_ever_below_lrp", "p_shortfall")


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
