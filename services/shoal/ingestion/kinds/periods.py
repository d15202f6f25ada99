"""The order of a depletion's periods, which may run on past the end of a month or a year."""

import re

import numpy as np
import pandas as pd

from shoal.ingestion.findings import Findings, listed, name_rows, quote, setting
from shoal.ingestion.grid import Values, fullmatch, to_floats
from shoal.ingestion.matching.headings import key
from shoal.ingestion.options import Options
from shoal.science.phrases import joined, say

# By heading, the numbers after which a count begins again.
_CYCLES = {
    "month|mois": (12,),
    "week|semaine": (52, 53),
    "day|jour|date": (28, 29, 30, 31, 365, 366),
}
_YEAR = re.compile(r"(?:calendar)?(?:year|yr|annee|an)")
_SETTLE = say(
    'Set period_order = "file" if the rows are in the order of fishing, or "sorted" if the '
    "numbers are."
)


def order_periods(data: pd.DataFrame, options: Options, findings: Findings) -> pd.DataFrame:
    if "period" not in data:
        return _numbered(data, options, findings)
    findings.options_used.add("period_order")
    periods, column = data["period"].to_numpy(), findings.header("period")
    if options.period_order or "period" in findings.dated or np.isnan(periods).any():
        findings.in_file_order = options.period_order == "file"
        return data
    heading = key(findings.headers["period"])
    named = [ends for pattern, ends in _CYCLES.items() if re.search(pattern, heading)]
    ends = named[0] if named else tuple(end for each in _CYCLES.values() for end in each)
    if (by_year := _with_years(data, ends if named else (), findings)) is not None:
        return by_year
    steps = np.diff(periods)
    for direction in (1, -1):
        if _wraps(periods[::direction], ends):
            findings.in_file_order, data = True, data[::direction]
            falls = np.flatnonzero(np.diff(periods[::direction]) < 0)
            found = say(
                "{column} begins again in {rows}, so the periods are not put in the order of "
                "their numbers.",
                column=column,
                rows=name_rows(data["row"].to_numpy()[falls + 1]),
            )
            plain = np.isin(periods[::direction][falls], ends).all()
            if named and plain and direction == 1:
                findings.note(found)
            else:
                findings.warn("order_of_periods", len(falls), joined([found, _SETTLE]))
            return data
    if (steps > 0).any() and (steps < 0).any():
        found = say(
            "{column} does not rise down the file, and the rows were put in its order.",
            column=column,
        )
        findings.warn("order_of_periods", (steps < 0).sum(), joined([found, _SETTLE]))
    elif named and len(steps) and _spans_the_turn(np.sort(periods), ends):
        advice = say(
            "{column} has both ends of a year or a month, with a gap between. If the fishing ran "
            'past the end, put the rows in its order; if not, set period_order = "sorted".',
            column=column,
        )
        findings.warn("order_of_periods", np.abs(steps).max(), advice)
    return data


def _with_years(
    data: pd.DataFrame, ends: tuple[int, ...], findings: Findings
) -> pd.DataFrame | None:
    """In order of year and then period, if the file has a column of several years."""
    heading = next((each for each in findings.spare if _YEAR.fullmatch(key(each))), None)
    if heading is None or not fullmatch(text := findings.spare[heading].text, r"\d{4}").all():
        return None
    years, periods = to_floats(text)[data.index], data["period"].to_numpy()
    order = np.lexsort((periods, years))
    turns, steps = np.diff(years[order]), np.diff(periods[order])
    if not turns.any() or not (turns + abs(steps)).all():
        return None
    findings.in_file_order = True
    del findings.spare[heading]
    found = say(
        "The rows are put in order of {year} and then {period}.",
        year=quote(heading),
        period=findings.header("period"),
    )
    # Numbers that run on across New Year are a count of their own, unless they are months.
    if len(ends) > 1 and (steps > 0).all():
        ends = ()
    length = min((end for end in ends if end >= periods.max()), default=0)
    gaps = (steps + length * turns)[turns > 0]
    if turns.sum() > 1 or ((gaps > length / 4).any() if length else (steps <= 0).any()):
        remedy = say(
            "They span more than one season, and a depletion allows for no growth, deaths or "
            'recruits. Choose one with {setting}, or confirm with period_order = "file".',
            setting=setting("where", heading, f"{years.max():.0f}"),
        )
        findings.warn("order_of_periods", turns.sum(), joined([found, remedy]))
    else:
        findings.note(found)
    return data.iloc[order]


def _wraps(periods: Values, ends: tuple[int, ...]) -> bool:
    """Whether the numbers rise, but for falls from late in a cycle to early in the next."""
    steps = np.diff(periods)
    falls = steps < 0
    if not falls.any() or (steps == 0).any() or 3 * falls.sum() > len(periods):
        return False
    end = min((end for end in ends if end >= periods.max()), default=np.inf)
    gaps = steps[falls] + end
    return bool((gaps <= max(end / 4, steps.max())).all() and (gaps < end / 2).all())


def _spans_the_turn(periods: Values, ends: tuple[int, ...]) -> bool:
    around = periods[0] + min((end for end in ends if end >= periods[-1]), default=np.inf)
    return bool(np.diff(periods).max() > 3 * (around - periods[-1]) > 0)


def _numbered(data: pd.DataFrame, options: Options, findings: Findings) -> pd.DataFrame:
    found = say("There is no period column, so the rows are taken to be in the order of fishing.")
    if options.period_order == "file":
        findings.options_used.add("period_order")
    if findings.spare and not options.period_order:
        remedy = say(
            "If one of {columns} is the period, map it with `columns`; if not, set period_order = "
            '"file".',
            columns=listed(findings.spare),
        )
        findings.warn("order_of_periods", len(data), joined([found, remedy]))
    else:
        findings.note(found)
    data.insert(0, "period", np.arange(1.0, len(data) + 1))
    return data
