"""Cells that name a row: years and seasons, ages, tows and strata."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from shoal.ingestion.findings import Findings, name_rows, quote
from shoal.ingestion.grid import (
    Cells,
    Rows,
    Values,
    extract,
    first,
    search,
    substitute,
    text_array,
    to_floats,
)
from shoal.ingestion.measures.units import words
from shoal.science.phrases import say


def seasons_to_years(cells: Cells, name: str, findings: Findings) -> Cells:
    """Replace 2001/2002 and 2001-02 by 2001."""
    season, parts = extract(cells.text, r"(?P<first>\d{4})\s*[-/–]\s*(?P<second>\d{2}|\d{4})")
    following, second = to_floats(parts["first"]) + 1, to_floats(parts["second"])
    season &= (second == following) | (second == following % 100)
    if not season.any():
        return cells
    findings.note(
        say(
            "A season is read as the year in which it begins: {text} is {year:.0f}.",
            text=quote(cells[first(season)]),
            year=following[first(season)] - 1,
        )
    )
    return cells.with_text(pc.if_else(season, parts["first"], cells.text))


def with_centuries(years: Values, name: str, findings: Findings) -> Values:
    """98, 99, 00 and 01 would otherwise be sorted with the last two first."""
    known = np.unique(years[~np.isnan(years)])
    if len(known) < 2 or known[0] < 0 or known[-1] > 99:
        return years
    widest = int(np.diff(known).argmax())
    if known[widest + 1] - known[widest] <= 30 or known[0] + 100 - known[-1] > 5:
        return years
    full = years + np.where(years > known[widest], 1900, 2000)
    advice = say(
        "{column} has two digits, and is read as {first:.0f} to {last:.0f}. Write the years in "
        "full to be sure.",
        column=findings.header(name),
        first=np.nanmin(full),
        last=np.nanmax(full),
    )
    findings.warn("two_digit_years", len(known), advice)
    return full


def strip_plus_group(cells: Cells, findings: Findings) -> Cells:
    plus = search(cells.text, r"\d\s*\+$")
    if plus.any():
        label = cells[first(plus)]
        age = label.rstrip("+ ")
        findings.note(
            say("The plus group {text} is read as age {age}.", text=quote(label), age=age)
        )
    return cells.with_text(substitute(cells.text, r"(\d)\s*\+$", r"\1"))


def tidy_labels(cells: Cells) -> Cells:
    """Make one label of those that differ only as programs respell them: 7, 07 and 7.0, or an
    accent or a space stored in another way."""
    encoded = cells.text.dictionary_encode()
    text = substitute(encoded.dictionary, r"^0*(\d+)(?:[.,]0+)?$", r"\1")
    names = [" ".join(unicodedata.normalize("NFC", name).split()) for name in text.to_pylist()]
    return cells.with_text(text_array(names).take(encoded.indices))


def plain_label(text: str) -> str:
    """7, 07 and 7.0 are one value, whatever the letter case, the spaces and a last full stop."""
    plain = unicodedata.normalize("NFKC", text).casefold().strip().removesuffix(".")
    return re.sub(r"^0*(\d+)(?:[.,]0+)?$", r"\1", " ".join(plain.split()))


def warn_of_spellings(labels: "pd.Series[str]", rows: "pd.Series[int]", findings: Findings) -> None:
    """North and north. would be two strata. They are not joined, since 1a and 1A may be two."""
    counts = labels.value_counts(sort=False)
    usual: dict[str, str] = {}
    # Digits alone have one spelling already, and a long survey has a great many.
    worded = counts if not counts.index.str.isdigit().all() else counts[:0]
    odd = [
        label
        for label in worded.sort_values(ascending=False, kind="stable").index
        if usual.setdefault(plain_label(label), label) != label
    ]
    if odd:
        advice = say(
            "{column} has both {usual} and, in {rows}, {odd}, which are read as two. If they are "
            "one, spell them alike.",
            column=findings.header(str(labels.name)),
            usual=quote(usual[plain_label(odd[0])]),
            rows=name_rows(rows[labels == odd[0]]),
            odd=quote(odd[0]),
        )
        findings.warn(f"spelling_of_{labels.name}", len(odd), advice)


def label_ranks(labels: "pd.Series[str]") -> Rows:
    """An order for labels: alphabetical, with T2 before T10.

    Tows without numbers stay as they first come, which is all that shows the order of fishing.
    """
    which, names = pd.factorize(labels.fillna(""))
    if names.str.fullmatch("[0-9]{1,15}").all():  # A long survey has a great many of these.
        return np.argsort(np.argsort(names.astype("int64"), kind="stable"))[which]
    if labels.name == "tow" and not all(re.search(r"\d", name) for name in names if name):
        return np.asarray(which, dtype=np.int64)

    def natural(index: int) -> list[tuple[int, str]]:
        parts = re.split(r"([0-9]+)", " ".join(words(names[index])))
        return [
            (len(p.lstrip("0")), p.lstrip("0")) if i % 2 else (0, p) for i, p in enumerate(parts)
        ]

    return np.argsort(sorted(range(len(names)), key=natural))[which]
