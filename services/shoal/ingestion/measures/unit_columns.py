"""Columns that give the unit of the numbers beside them."""

import re

from shoal.ingestion.findings import Findings, listed, quote
from shoal.ingestion.grid import Cells
from shoal.ingestion.layouts.layout import Body
from shoal.ingestion.matching.headings import Match, Matcher, key, unnamed
from shoal.ingestion.measures.qualifiers import dimension, unit_within
from shoal.ingestion.measures.units import UNITS, UNSIZED, parse_unit, words
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Column
from shoal.science.phrases import say

_UNIT_WORD = re.compile(r"units?|unites?|uom")
_FILLER = ("of", "de", "du", "des", "la", "measure", "mesure", "name", "label")
# These are also codes for a sex, a province or a gear.
_ALSO_CODES = re.compile(r"|\w|\d+s?|nb|no|pi|po|in|fm|tm|ha|nm|mn2?|ind|counts?|numbers?|nombre")


def is_unit_heading(heading: str) -> bool:
    return _subject(heading) == ""


def _subject(heading: str) -> str | None:
    """What a heading such as "Catch unit" gives the unit of; None if it gives none."""
    parts = words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:120]))
    if not any(map(_UNIT_WORD.fullmatch, parts)):
        return None
    return " ".join(p for p in parts if p not in _FILLER and not _UNIT_WORD.fullmatch(p))


def units_beside(
    body: Body, matches: dict[str, Match], matcher: Matcher, options: Options, findings: Findings
) -> dict[str, Cells]:
    """By column of the data set, the cells that give its unit."""
    found, taken = {}, body.spent | {match.index for match in matches.values()}
    numeric = {name: match for name, match in matches.items() if match.column.type == "number"}
    for index, heading in enumerate(body.headings):
        cells, subject = body.columns[index], _subject(heading)
        if index in taken or (subject is None and not _holds_units(cells)):
            continue
        texts = [text for text in cells.text.unique()[:21].to_pylist() if text]
        measures = {_measured(text) for text in texts} - {""}
        names = _columns_meant(subject or "", measures, numeric, matcher) if texts else []
        silent = [name for name in names if not (matches[name].qualifier or name in options.units)]
        if subject is None:
            names = silent = [
                name for name in silent if _converts(texts, matches[name].column, measures)
            ]
        if not measures:
            for name in (name for name in silent if matches[name].column.unit):
                advice = say(
                    "{column} holds {values}, which is no unit that Shoal knows. State that of "
                    "{other} with units = {{ {name} = ... }}.",
                    column=quote(heading),
                    values=listed(texts, 3),
                    other=findings.header(name),
                    name=name,
                )
                findings.warn(f"unit_of_{name}", 1, advice)
            continue
        before = [name for name in names if matches[name].index == index - 1]
        if len(names) > 1 and before and sum(map(is_unit_heading, body.headings)) > 1:
            names = before
        elif len(names) > 1:
            names = silent or names
        names = [name for name in names if name not in options.units]
        heading = heading or unnamed(index)
        if len(names) > (subject is not None):
            advice = say(
                "{column} is taken to give the unit of {columns}. Settle it with `units`.",
                column=quote(heading),
                columns=listed(matches[name].heading for name in names),
            )
            findings.warn(f"unit_of_{names[0]}", len(names), advice)
        for name in names:
            found[name] = cells
            body.spent.add(index)
            findings.note(
                say(
                    "{column} gives the unit of {other}.",
                    column=quote(heading),
                    other=findings.header(name),
                )
            )
    return found


def _holds_units(cells: Cells) -> bool:
    """Whether most of a column's first cells are plainly units, whatever its heading."""
    texts = [text for text in cells.text[:20].to_pylist() if text]
    units = {text for text in set(texts) if len(text) < 40 and _is_unit(text)}
    mostly = 2 * sum(text in units for text in texts) > len(texts)
    return mostly and not all(_ALSO_CODES.fullmatch(key(text)) for text in units)


def _is_unit(text: str) -> bool:
    known = not text[-1].isdigit() or text.endswith("m2")  # Spares parsing every number.
    return known and bool(parse_unit(text) or key(text) in UNSIZED) and bool(_measured(text))


def _converts(texts: list[str], column: Column, measures: set[str]) -> bool:
    """Whether these units are of a column's sort, and would change its numbers."""
    own = {parse_unit(text) for text in texts} == {UNITS.get(column.unit)}
    if not column.unit and not column.per_area:
        return len(texts) > 1
    return not own and (dimension(column) or "number") in _amounts(measures)


def _amounts(measures: set[str]) -> set[str]:
    return {measure.removesuffix(" per area") for measure in measures}


def _measured(text: str) -> str:
    sorts = ("mass", "number", "length", "area", "ratio", "mass per area", "number per area")
    unit = parse_unit(text) or next(filter(None, (unit_within(text, s) for s in sorts)), None)
    lead = (words(text) or [""])[0]
    unit = unit or (parse_unit(lead) if len(lead) > 1 and not lead[0].isdigit() else None)
    return unit.dimension if unit and unit.dimension in sorts else UNSIZED.get(key(text), "")


def _columns_meant(
    subject: str, measures: set[str], numeric: dict[str, Match], matcher: Matcher
) -> list[str]:
    column = matcher.names(subject) if subject else None
    named = [n for n, m in numeric.items() if m.column is column or key(m.heading) == key(subject)]
    if subject and (named or subject not in ("weight", "poids", "mass", "length", "value")):
        return named
    amounts = _amounts(measures)
    fitting = [
        name
        for name, match in numeric.items()
        if (dimension(match.column) or ("number" if match.column.per_area else "")) in amounts
    ]
    if fitting:
        return fitting
    # The unit is of another sort than any column's, so the one beside it is in doubt.
    required = [name for name, match in numeric.items() if match.column.required]
    return list(numeric) if len(numeric) == 1 else required[:1]
