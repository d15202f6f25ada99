"""Times: with or without a date and a zone, written out or as a number."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from shoal.ingestion.cells.dates import parse_dates
from shoal.ingestion.cells.numbers import PLAIN
from shoal.ingestion.findings import Findings, quote
from shoal.ingestion.grid import (
    Cells,
    Values,
    distinct,
    empty,
    extract,
    fullmatch,
    search,
    substitute,
    to_floats,
)
from shoal.science.phrases import say

DAY = 86_400
_EXCEL_EPOCH = 25_569  # 1970-01-01
_ISO_UTC = r"(?:1[89]|2[01])\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?Z"
_WRITTEN = (
    r"(?i)(?:(?P<date>.*?\d)(?:T|,?\s+(?:à\s+)?))?"
    r"(?P<hour>\d{1,2})\s?[:h]\s?(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?\s*(?P<zone>Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?"
)
_NUMBER_FORMS = {
    "excel": say("Excel's day numbers"),
    "unix": say("seconds since 1970"),
    "seconds": say("seconds"),
    "hhmm": say("hours and minutes (hhmm)"),
    "hhmmss": say("hours, minutes and seconds (hhmmss)"),
}


@dataclass
class Moments:
    """One column of times, taken apart. Each part is NaN where the cell does not give it."""

    day: Values  # since 1970
    clock: Values  # seconds since midnight
    offset: Values  # seconds ahead of UTC


def parse_times(cells: Cells, name: str, form: str, order: str, findings: Findings) -> Moments:
    """`form` is the unit stated for numbers, and `order` the `date_order` option."""
    if fullmatch(cells.text, _ISO_UTC).all():
        try:
            micros = cells.text.cast(pa.timestamp("us", "UTC")).cast(pa.int64()).to_numpy()
        except pa.ArrowInvalid:
            pass  # an impossible date, which the general route will name
        else:
            day, clock = np.divmod(micros, DAY * 10**6)
            return Moments(day.astype(float), clock / 1e6, np.zeros(len(cells)))
    moments = Moments(*np.full((3, len(cells)), np.nan))
    text = substitute(cells.text, r"\pZ", " ")
    pointed = substitute(text, ",", ".")
    numeric = fullmatch(pointed, PLAIN) & ~fullmatch(text, r"(?:19|20)\d{6}")
    for mask, part in (
        (numeric, _from_numbers(cells.with_text(pointed).where(numeric), name, form, findings)),
        (~numeric, _from_text(cells.with_text(text).where(~numeric), name, order, findings)),
    ):
        moments.day[mask], moments.clock[mask] = part.day, part.clock
        moments.offset[mask] = part.offset
    return moments


def _from_text(cells: Cells, name: str, order: str, findings: Findings) -> Moments:
    timed, parts = extract(cells.text, _WRITTEN)
    dates = cells.with_text(pc.if_else(timed, parts["date"], cells.text))
    day = parse_dates(dates, name, order, findings)
    hour, minute = to_floats(parts["hour"]), to_floats(parts["minute"])
    second = np.nan_to_num(to_floats(substitute(parts["second"], ",", ".")))
    halved = ~empty(parts["half"])
    bad = (hour > np.where(halved, 12, 24)) | (minute >= 60) | (second >= 61)
    hour = np.where(halved, hour % 12 + 12 * search(parts["half"], "(?i)p"), hour)
    clock = hour * 3600 + minute * 60 + second
    wrong = cells.where(bad | (clock > DAY))
    findings.reject(
        wrong.rows, name, lambda i: f"{quote(wrong[i])} is not a time of day. Correct it."
    )
    zones, which = distinct(parts["zone"])
    return Moments(day, clock, np.array([zone_offset(zone) for zone in zones], float)[which])


def zone_offset(text: str) -> float:
    """Seconds ahead of UTC for Z, +05:30, UTC-3 and their like; otherwise NaN."""
    if text.upper() in ("Z", "UTC", "GMT"):
        return 0.0
    found = re.fullmatch(r"(?i)(?:UTC|GMT)?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?", text)
    if not found:
        return np.nan
    return (-1 if found[1] == "-" else 1) * (3600.0 * int(found[2]) + 60 * int(found[3] or 0))


def _from_numbers(cells: Cells, name: str, form: str, findings: Findings) -> Moments:
    values = to_floats(cells.text).clip(-1, 1e15)  # what is clipped stays out of range
    nothing = np.full(len(cells), np.nan)
    if not len(cells):
        return Moments(nothing, nothing, nothing)
    form = form or _evident_form(values, name == "date")
    if not form:
        findings.problem(
            f"{quote(cells[0])} could be a time in several forms. Say which with units = "
            f"{{ {name} = ... }}: {', '.join(map(quote, _NUMBER_FORMS))}.",
            cells.rows[0],
            name,
        )
        findings.rejected_rows.update(cells.rows.tolist())
        return Moments(nothing, nothing, nothing)
    bad = (values < 0) | (values > (100_000 if form == "excel" else 7e9))
    values = np.where(bad, 0, values)
    if form == "seconds" and np.median(values) > 3e8:
        form = "unix"
    column, meaning = findings.header(name), _NUMBER_FORMS[form]
    findings.note(say("Numbers in {column} are read as {form}.", column=column, form=meaning))
    if form == "excel":
        # A day number with six decimals is good to a tenth of a second, and no better.
        day, fraction = np.divmod(values, 1)
        clock = np.round(fraction * DAY, 3)
        clock = np.round(clock) if np.abs(clock - np.round(clock)).max() < 0.05 else clock
        moments = Moments(np.where(day > 1, day - _EXCEL_EPOCH, np.nan), clock, nothing)
    elif form == "unix":
        moments = Moments(values // DAY, values % DAY, np.zeros(len(cells)))
    elif form == "seconds":
        moments = Moments(nothing, values, nothing)
    else:
        packed = values * 100 if form == "hhmm" else values
        hour, minute, second = packed // 10_000, packed // 100 % 100, packed % 100
        bad |= (packed > 240_000) | (minute >= 60) | (second >= 60)
        bad |= (values % 1 > 0) & (form == "hhmm")
        moments = Moments(nothing, hour * 3600 + minute * 60 + second, nothing)
    wrong = cells.where(bad)
    findings.reject(
        wrong.rows,
        name,
        lambda i: f"{quote(wrong[i])} is not a time in {_NUMBER_FORMS[form]}. Correct it.",
    )
    return moments


def _evident_form(values: Values, dates_only: bool) -> str:
    low, high = values.min(), values.max()
    if low > 3e8 and high < 4.2e9:
        return "unix"
    if low >= 0 and high < 1 and not dates_only:
        return "excel"
    # Seconds of the day can lie in this range too, but they do not step by hundredths.
    steps = np.diff(np.unique(values))
    fine = (values % 1 > 0).any() and (not len(steps) or steps.min() < 0.09)
    return "excel" if low > 20_000 and high < 80_000 and (fine or dates_only) else ""
