"""A stored table in a reader's words, for the page and the workbook alike."""

import bisect
import math
from collections.abc import Callable

import pandas as pd

from shoal.reporting import formatting, glossary
from shoal.reporting.languages import local
from shoal.runtime import wording
from shoal.runtime.artefacts import Stored

RISK_STEPS = (0.05, 0.25, 0.5, 0.75)
# Columns that hold Shoal's own names for things. Any other may hold a user's, which stay as typed.
_CODED = frozenset(
    {"parameter", "statistic", "check", "status", "zone", "limit", "series", "source", "test"}
)
_GOOD_OUTCOMES = ("p_increase", "p_above_lrp", "p_above_usr")
_BAD_OUTCOMES = ("p_exceed", "p_below_lrp", "p_below_usr", "p_ever_below_lrp", "p_shortfall")


def name(code: str) -> str:
    """What the reader is shown for one of Shoal's names."""
    return local(glossary.term(code) or code)


def heading(column: str) -> str:
    return local(formatting.heading(column))


def in_words(frame: pd.DataFrame, result: Stored) -> pd.DataFrame:
    """With Shoal's names and phrases in the report's language."""

    def reader(column: str) -> Callable[[str], str]:
        if (column in _CODED and result.manifest.method) or column in ("check", "status"):
            return name
        return lambda text: local(wording.recall(result.manifest, text))

    said = frame.copy()
    for column in frame.select_dtypes(include=["string", "category"]):
        read = reader(str(column))
        said[column] = frame[column].map({t: read(t) for t in frame[column].dropna().unique()})
    return said


def risks(frame: pd.DataFrame) -> pd.DataFrame:
    """The chance of the unwanted outcome, for each column that is the chance of an outcome."""
    good, bad = frame.filter(items=_GOOD_OUTCOMES), frame.filter(items=_BAD_OUTCOMES)
    return pd.concat([1 - good, bad], axis="columns")


def shade(risk: float) -> int:
    """From 0 to 4, by the risk as it is printed, so that equal numbers have equal colours."""
    return 0 if math.isnan(risk) else bisect.bisect_left(RISK_STEPS, round(risk, 2))
