"""From a stock's files or sheets to one table, with a column for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shoal.ingestion.catch_at_age import agreement
from shoal.ingestion.catch_at_age import columns as named
from shoal.ingestion.catch_at_age.parts import (
    Part,
    column_ending,
    column_named,
    is_of_discards,
    read_part,
)
from shoal.ingestion.findings import Findings, listed, quote
from shoal.ingestion.formats.lowestoft import AgeTable
from shoal.ingestion.grid import Grid
from shoal.ingestion.matching.headings import key
from shoal.ingestion.measures.qualifiers import dimension, unit_within
from shoal.ingestion.measures.units import UNITS, units_of
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Column
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say


def holds_stock(grids: list[Grid]) -> bool:
    """Whether the tables are all Lowestoft's by age, or several are named as a stock's are."""
    sources = [grid.source for grid in grids]
    if sources and all(isinstance(each, AgeTable) and each.layout != 5 for each in sources):
        return True
    found = {_by_name(grid) for grid in grids}
    return named.CATCH in found and len(found & {named.CATCH_WEIGHT, *named.BIOLOGY}) > 1


def compose(grids: list[Grid], options: Options, findings: Findings) -> pd.DataFrame | None:
    """None for a lone table, which must have all the columns itself."""
    if options.sheet or (len(grids) == 1 and not grids[0].source):
        return None
    roles = _roles(grids, options)
    if not any(roles) and not any(grid.source for grid in grids):
        return None
    chosen = [(grid, column) for grid, column in zip(grids, roles, strict=True) if column]
    if alone := len(grids) == len(chosen) == 1:
        advice = say(
            "This is one of a stock's files, and no model can be fitted to it alone. Name the "
            "folder, or a zip, that has them all."
        )
        findings.warn("whole_stock", 1, advice)
    else:
        _require_one_each(chosen, grids)
    _check_options(options, [column for _, column in chosen])
    parts, problems = list[Part](), list[Problem]()
    for grid, column in chosen:
        try:
            if grid.fault:
                where = quote(grid.name)
                faults = (
                    Problem(p.message, f"{where}, {p.where}".strip(", "))
                    for p in grid.fault.problems
                )
                raise BadInput(*faults)
            parts += [
                _known(each, options, findings)
                for each in read_part(grid, column, options, findings)
            ]
        except BadInput as error:
            problems += error.problems
    if problems := problems or agreement.problems(parts, alone):
        raise BadInput(*problems)

    if unused := [grid.name for grid, column in zip(grids, roles, strict=True) if not column]:
        names = listed(unused)
        findings.note(say("Not used: {names}. To use one, map it with `columns`.", names=names))
    for grid, column in chosen:
        files = ", ".join(g.name for g, c in chosen if c is column)
        findings.headers[column.name] = files or column.name
        findings.options_used |= {"encoding"} if grid.encoding else set()
    findings.in_file_order = True
    return _joined(parts)


def _check_options(options: Options, columns: list[Column]) -> None:
    for name in ("where", "constants", "skip_rows", "keep_rows"):
        if getattr(options, name):
            raise BadInput(f"`{name}` is for one table, and these are several. Remove it.")
    measured = {column.name: dimension(column) for column in columns if column.unit}
    for name, unit in options.units.items():
        if name not in measured:
            raise BadInput(f"`units` names {quote(name)}. Use one of {', '.join(measured)}.")
        if not unit_within(unit, measured[name]):
            choices = listed(units_of(measured[name]))
            raise BadInput(f"{quote(unit)} is not a unit of {name}. Use one of {choices}.")


def _by_name(grid: Grid) -> Column | None:
    if isinstance(grid.source, list):
        return named.INDEX
    lowestoft = isinstance(grid.source, AgeTable)
    if is_of_discards(grid.name) or grid.hidden or not (len(grid) or grid.fault):
        return None
    column = column_named(grid.name) or (column_ending(grid.name) if lowestoft else None)
    if grid.fault or lowestoft:
        return None if lowestoft and column is named.INDEX else column
    top = {key(cell) for row in range(min(len(grid), 9)) for cell in grid.row(row)}
    if top & {"time", "timing", "surveytime", "timeofyear", "moment", "ssb", "bsr"}:
        return column or named.INDEX
    # A Lowestoft index file lists the others, one to a line.
    return None if column is named.INDEX and "year" not in top and len(grid.columns) < 3 else column


def _roles(grids: list[Grid], options: Options) -> list[Column | None]:
    """What each table holds: as the user says, as its name says, or as its own code says."""
    by_name = {column.name: column for column in (*named.TABLES, named.INDEX)}
    names, stated = [grid.name for grid in grids], {}
    for name, source in options.columns.items():
        if name not in by_name or source not in names:
            raise BadInput(
                f"`columns` maps {name} to {quote(source)}. Map one of {', '.join(by_name)} to one "
                f"of {listed(names)}."
            )
        stated[source] = by_name[name]
    roles = [_by_name(grid) for grid in grids]
    roles = [
        stated.get(name) or (None if role in stated.values() else role)
        for name, role in zip(names, roles, strict=True)
    ]
    codes = [grid.source.quantity if isinstance(grid.source, AgeTable) else 0 for grid in grids]
    for place, code in enumerate(codes):
        unnamed = roles[place] is None and not is_of_discards(names[place])
        if unnamed and codes.count(code) == 1 and named.BY_CODE.get(code) not in roles:
            roles[place] = named.BY_CODE.get(code)
    return roles


def _require_one_each(chosen: list[tuple[Grid, Column]], grids: list[Grid]) -> None:
    problems = []
    for column in named.TABLES:
        sources = [grid.name for grid, each in chosen if each is column]
        setting = f'columns = {{ {column.name} = "..." }}'
        if len(sources) > 1:
            problems.append(
                f"{listed(sources)} could each be {column.name}. Choose with {setting}."
            )
        elif column.required and not sources:
            usual = column.aliases.partition(",")[0]
            problems.append(
                f'No file or sheet holds {column.name}. Add one called "{usual}" or, if it has '
                f"another name, set {setting}."
            )
    if len(grids) == 1:
        problems = ["This is one of a stock's files. Name the folder, or a zip, that has them all."]
    if problems:
        raise BadInput(*problems)


def _known(part: Part, options: Options, findings: Findings) -> Part:
    """Without the codes that stand for no value, and in its column's unit."""
    values = part.table["value"]
    codes = pd.to_numeric(pd.Series(list(options.missing), dtype=object), errors="coerce").dropna()
    if (coded := values.isin(codes)).any():
        findings.options_used.add("missing")
    if part.column in (named.CATCH, named.INDEX, named.LANDINGS) and (values < 0).any():
        coded |= values < 0
        source = quote(part.source)
        findings.note(say("Negative values in {source} are taken as missing.", source=source))
    column = part.column
    if unit := unit_within(options.units.get(column.name, ""), dimension(column)):
        values = values * (unit.size / UNITS[column.unit].size)
    return replace(part, table=part.table.assign(value=values.mask(coded)))


def _joined(parts: list[Part]) -> pd.DataFrame:
    """A row for each year and age of the stock, then for each of every survey."""
    columns = {
        part.column.name: part.table.set_index(["year", "age"])["value"]
        for part in parts
        if part.column not in (named.INDEX, named.LANDINGS)
    }
    tables = [pd.concat(columns, axis=1).sort_index().reset_index()] if columns else []
    for part in sorted(parts, key=lambda part: part.column is named.INDEX):
        if part.column in (named.INDEX, named.LANDINGS):
            table = part.table.sort_values(["year", "age"]).drop(columns="row")
            tables.append(table.rename(columns={"value": part.column.name}))
    whole = pd.concat(tables, ignore_index=True)
    order = ["survey", "year", "age", *(c.name for c in named.TABLES), "survey_time", "index"]
    whole = whole[[name for name in order if name in whole]]
    return whole.assign(row=np.arange(len(whole)) + 1)
