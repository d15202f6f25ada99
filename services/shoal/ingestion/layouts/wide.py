"""Tables with years, ages or bins across the top, or with the columns' names down the side."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from shoal.ingestion.findings import Findings, listed, quote, setting
from shoal.ingestion.grid import Cells, Grid, Rows, distinct, filled_with, stacked, text_array
from shoal.ingestion.layouts.bins import middles
from shoal.ingestion.layouts.header import Header, Top
from shoal.ingestion.layouts.layout import Body
from shoal.ingestion.limits import check_shape
from shoal.ingestion.matching.headings import Match, Matcher, key, unnamed
from shoal.ingestion.measures.unit_columns import is_unit_heading
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Column
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say

_NUMBER = r"\d{1,4}(?:[.,]\d+)?"
_ACROSS = {
    "year": re.compile(
        r"(?i)(?:x|y|yr|year|an|année)?[ ._\[]?(?P<value>[12]\d{3}(?:\s*[-/–]\s*\d\d(?:\d\d)?)?)"
        r"[*†¹²³\]]*"
    ),
    "age": re.compile(r"(?i)(?:x|a|age|âge)?[ ._]?(?P<value>\d{1,2}\s*\+?)\.?"),
    "number": re.compile(
        rf"(?i)(?P<prefix>[^\W\d]*(?:[ _][^\W\d]+)?)[ ._\[]?(?P<value>{_NUMBER})"
        rf"(?:\s*(?:[-–_]|to|à)\s*(?P<upper>{_NUMBER})[)\[]?|\+)?[ _]?(?P<unit>mm|cm)?"
    ),
}
_VALUE_HEADINGS = re.compile(r"value|valeur|count|numbers?|n|nombre|effectifs?|freq|frequency")
_ROWS_SEARCHED = 30
_NAMES = Column("", type="label")


@dataclass(frozen=True)
class Reshaping:
    """How to give a table one column for each of its kind's."""

    # The places of the columns that hold the values, and the kind's column that their headings are.
    cells: list[int]
    across: Column | None = None
    labels: list[str] = field(default_factory=list)
    # The place of the column that says what each row holds, and what it says.
    names: int | None = None
    variables: list[str] = field(default_factory=list)

    def others(self, headings: list[str]) -> list[int]:
        return [i for i in range(len(headings)) if i not in self.cells and i != self.names]

    def headings(self, headings: list[str]) -> list[str]:
        """Those of the table that it makes."""
        others = [headings[i] for i in self.others(headings)]
        return [*others, *([self.across.stem] if self.across else []), *self.variables]

    def used(self, headings: list[str], matcher: Matcher) -> list[Match]:
        """The file's columns that are read."""
        known = ((i, matcher.column_of(headings[i])) for i in self.others(headings))
        used = [Match(column, i, headings[i]) for i, column in known if column]
        used += [Match(Column("", gaps=True), i, headings[i]) for i in self.cells]
        return used + ([] if self.names is None else [Match(_NAMES, self.names, "")])


def find_wide(
    grid: Grid, top: Top, header: Header, matcher: Matcher, options: Options
) -> tuple[Header, Reshaping] | None:
    """A header with the values of one of the kind's columns in it."""
    columns = [
        column
        for column in matcher.kind.columns
        if (column.name == options.across if options.across else _runs_across(column))
    ]
    # Beneath a row of headings that is as full, numbers are data.
    full = sum(map(bool, header.headings))
    rows = [
        i
        for i, row in enumerate(top[: 0 if options.header_rows else _ROWS_SEARCHED])
        if i < header.start
        or (len(row) > full and sum(map(bool, row)) > full and not grid.has_headings)
    ]
    headers = [*(Header(i, i + 1, top[i], joined=(i,)) for i in rows), header]
    for column in columns:
        # Any heading could be a label, so labels say nothing of which kind a file is.
        if (labels := column.type == "label") and not (options.kind or options.across):
            continue
        for each in [header] if labels else headers:
            found = _values_across(each.headings, column, matcher)
            if len(found) > (0 if (options.across or labels) and each is header else 1):
                shape = Reshaping(list(found), column, list(found.values()))
                return each, _name_cells(shape, grid, top, each, matcher, options)
    return None


def find_long(grid: Grid, top: Top, header: Header, matcher: Matcher) -> Reshaping | None:
    """One column of values, beside one that says whether each is live or dead, say."""
    cells = [i for i, text in enumerate(header.headings) if _VALUE_HEADINGS.fullmatch(key(text))]
    if len(cells) != 1:
        return None
    shape = _name_rows(Reshaping(cells), grid, top, header, matcher)
    return (
        shape if len({matcher.column_of(name) for name in shape.variables} - {None}) > 1 else None
    )


def _runs_across(column: Column) -> bool:
    return column.across or column.binned or column.type in ("year", "age")


def _values_across(headings: list[str], column: Column, matcher: Matcher) -> dict[int, str]:
    if column.type == "label":
        free = (i for i, heading in enumerate(headings) if heading)
        return {i: headings[i] for i in free if not matcher.column_of(headings[i])}
    return _numbers_across(tuple(headings), column.type if column.type in _ACROSS else "number")


@lru_cache(maxsize=256)
def _numbers_across(headings: tuple[str, ...], sort: str) -> dict[int, str]:
    """The headings that are numbers, if they follow in order and all the rest are words."""
    found = {i: each for i, text in enumerate(headings) if (each := _ACROSS[sort].fullmatch(text))}
    if sort == "number" and found:
        prefixes = [each["prefix"] for each in found.values()]
        usual = max(dict.fromkeys(prefixes), key=prefixes.count)
        found = {i: each for i, each in found.items() if each["prefix"] == usual}
    if any(re.match(r"[-+]?[.,]?\d", text) for i, text in enumerate(headings) if i not in found):
        return {}
    if len(found) == len(headings) < 3:
        return {}
    steps = np.diff([_first_number(each["value"]) for each in found.values()])
    if not ((steps > 0).all() or (steps < 0).all()):
        return {}
    found = dict(sorted(found.items(), reverse=bool((steps < 0).any())))
    return {i: headings[i] if sort == "number" else each["value"] for i, each in found.items()}


def _first_number(text: str) -> float:
    return float(re.split(r"[^\d.]", text.replace(",", "."))[0])


def _name_cells(
    shape: Reshaping, grid: Grid, top: Top, header: Header, matcher: Matcher, options: Options
) -> Reshaping:
    if not options.values and (named := _name_rows(shape, grid, top, header, matcher)).variables:
        return named
    kind = matcher.kind
    taken = {shape.across, *(matcher.column_of(h) for h in shape.headings(header.headings))}
    free = [c for c in kind.columns if c.type == "number" and c not in taken]
    needed = [c.name for c in free if c.required]
    return replace(shape, variables=[options.values] if options.values else needed[:1])


def _name_rows(
    shape: Reshaping, grid: Grid, top: Top, header: Header, matcher: Matcher
) -> Reshaping:
    best, most = shape, 0
    for i in shape.others(header.headings):
        if matcher.column_of(header.headings[i]) not in (None, shape.across):
            continue
        if not any(
            map(matcher.column_of, {row[i] for row in top[header.start :][:_ROWS_SEARCHED]})
        ):
            continue
        labels = [
            label
            for label in grid.columns[i].text[header.start :].unique()[:200].to_pylist()
            if label
        ]
        columns = {column for label in labels if (column := matcher.column_of(label))}
        count = sum(column.type == "number" for column in columns)
        # Among the names of strata, an N or an R does not stand for numbers or recruits.
        initials = all(len(label) < 3 for label in labels) and 2 * count <= len(labels)
        if count > most and not initials:
            best, most = replace(shape, names=i, variables=labels), count
    return best


def reshape(
    body: Body, shape: Reshaping, matcher: Matcher, options: Options, findings: Findings
) -> Body:
    count, others = len(body.columns[0]), shape.others(body.headings)
    check_shape(count * len(shape.cells), len(others) + 2)
    if not shape.variables:
        message = "say which column the cells hold: "
        names = [column.name for column in matcher.kind.columns if column.type == "number"]
        raise BadInput(Problem(f"{message}{listed(names)}.", "values"))
    if shape.names is None:
        variables, which, group = shape.variables, np.zeros(count, dtype=np.int64), np.arange(count)
    else:
        variables, which = distinct(body.columns[shape.names].text)
        group = _groups(body, others, matcher)
        check_shape((group.max() + 1) * len(shape.cells), len(others) + len(variables))
        _refuse_repeats(body, shape, group, which, matcher, findings)
    leads = np.unique(group, return_index=True)[1]
    # The new rows run through the file's columns within each of its rows.
    lead, place = (
        np.repeat(leads, len(shape.cells)),
        np.tile(np.arange(len(shape.cells)), len(leads)),
    )
    columns = [body.columns[i].take(lead) for i in others]
    units = [body.units[i] for i in others]
    rows = body.columns[0].rows[lead]
    if shape.across:
        labels, unit = _labels(shape, options, findings)
        stored = np.full(len(rows), shape.across.binned)
        columns.append(Cells(text_array(labels).take(place), stored, rows))
        units.append(unit)
    values = stacked([*(body.columns[i] for i in shape.cells), filled_with("", np.array([0]))])
    beside = next((i for i in others if is_unit_heading(body.headings[i])), None)
    for number, variable in enumerate(variables):
        source = np.full(len(leads), -1)
        source[group[which == number]] = np.flatnonzero(which == number)
        source = np.repeat(source, len(shape.cells))
        cells = values.take(np.where(source < 0, len(values) - 1, place * count + source))
        cells = replace(cells, rows=np.where(source < 0, rows, cells.rows))
        column = matcher.column_of(variable)
        if column and shape.names is not None:
            findings.cell_rows[column.name] = dict(
                zip(rows.tolist(), cells.rows.tolist(), strict=True)
            )
        elif shape.names is not None:
            why = say("{text} is not a column that is read", text=quote(variable))
            findings.skip(body.columns[0].rows[which == number], why)
        columns.append(_with_zeros(cells, variable, findings) if column and column.tally else cells)
        stated = {body.units[i] for i in shape.cells}
        if shape.names is not None and beside is not None:
            stated = set(body.columns[beside].where(which == number).text.to_pylist())
        units.append("; ".join(sorted(stated - {""})))
    headings = replace(shape, variables=variables).headings(body.headings)
    headings = [h or unnamed(others[i]) if i < len(others) else h for i, h in enumerate(headings)]
    spent = {others.index(beside)} if shape.names is not None and beside is not None else set()
    _describe(body, shape, variables, findings)
    findings.options_used |= {"across", "values"} if shape.across else set()
    return Body(headings, columns, units, rows, spent)


def _groups(body: Body, others: list[int], matcher: Matcher) -> Rows:
    """Which rows are of one tow, or one year."""
    keys = {
        i: distinct(body.columns[i].text)[1] for i in others if matcher.column_of(body.headings[i])
    }
    if not keys:
        return np.zeros(len(body.rows), dtype=np.int64)
    return np.asarray(pd.DataFrame(keys).groupby(list(keys), sort=False).ngroup())


def _refuse_repeats(
    body: Body, shape: Reshaping, group: Rows, which: Rows, matcher: Matcher, findings: Findings
) -> None:
    assert shape.names is not None
    names = body.columns[shape.names]
    read = np.array([matcher.column_of(name) is not None for name in distinct(names.text)[0]])
    pairs = pd.DataFrame({"group": group, "which": which})
    if not (repeated := np.flatnonzero(pairs.duplicated().to_numpy() & read[which])).size:
        return
    row = int(repeated[0])
    earlier = int(np.argmax((group == group[row]) & (which == which[row])))
    differing = (
        i for i in shape.others(body.headings) if body.columns[i][row] != body.columns[i][earlier]
    )
    remedy = "Merge the two, or leave one out with `skip_rows`."
    if (i := next(differing, None)) is not None:
        heading = body.headings[i] or unnamed(i)
        remedy = f"Choose with {setting('where', heading, body.columns[i][earlier])}."
    message = f"{quote(names[row])} is repeated from row {body.rows[earlier]}. {remedy}"
    raise BadInput(Problem(message, f"row {body.rows[row]}"))


def _labels(shape: Reshaping, options: Options, findings: Findings) -> tuple[list[str], str]:
    """The values that the headings give, and their unit."""
    assert shape.across is not None
    if shape.across.type in ("year", "age", "label"):
        return shape.labels, ""
    parts = [found for label in shape.labels if (found := _ACROSS["number"].fullmatch(label))]
    values = np.array([_first_number(part["value"]) for part in parts])
    unit = "; ".join(sorted({part["unit"].lower() for part in parts if part["unit"]}))
    if shape.across.binned:
        uppers = [_first_number(part["upper"]) for part in parts if part["upper"]]
        edge = "lower" if len(uppers) > len(parts) / 2 else options.bin_edge
        if not edge:
            raise BadInput(
                f"The heading {quote(shape.labels[0])} could name its bin's lower edge, its middle "
                'or its upper edge. Set bin_edge = "lower", "middle" or "upper".'
            )
        if options.bin_edge not in ("", edge):
            raise BadInput(Problem("the headings give both edges. Remove this.", "bin_edge"))
        findings.options_used.add("bin_edge")
        values = middles(values, edge, shape.labels[0], findings, adjoining=True)
    return [f"{value:.10g}" for value in values], unit


def _with_zeros(cells: Cells, variable: str, findings: Findings) -> Cells:
    blank = pc.equal(cells.text, "")
    if count := pc.sum(blank).as_py():
        findings.note(
            say(
                "Empty cells of {column} are read as 0 ({count:,}).",
                column=quote(variable),
                count=count,
            )
        )
    return cells.with_text(pc.if_else(blank, "0", cells.text))


def _describe(body: Body, shape: Reshaping, variables: list[str], findings: Findings) -> None:
    if shape.across:
        findings.note(
            say(
                "The headings {first} to {last} are read as {name}.",
                first=quote(body.headings[shape.cells[0]]),
                last=quote(body.headings[shape.cells[-1]]),
                name=shape.across.name,
            )
        )
    if shape.names is None:
        findings.note(say("The cells beneath them are read as {name}.", name=variables[0]))
    else:
        heading = quote(body.headings[shape.names] or unnamed(shape.names))
        findings.note(say("{column} says what each row holds.", column=heading))
