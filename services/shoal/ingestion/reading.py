"""Reading a file as a data set: the steps from its bytes to a checked table."""

from dataclasses import dataclass, field, fields, replace

import numpy as np
import pandas as pd

from shoal.ingestion.catch_at_age.assembling import holds_stock
from shoal.ingestion.cells.dates import DATE_ORDERS
from shoal.ingestion.cells.timeline import find_zone
from shoal.ingestion.checking import plausibility
from shoal.ingestion.checking.validation import validate
from shoal.ingestion.findings import Findings, listed, quote
from shoal.ingestion.formats import open_grids, sample_of_lines
from shoal.ingestion.formats.unpacking import decompress
from shoal.ingestion.grid import Rows
from shoal.ingestion.kinds import all_kinds
from shoal.ingestion.layouts import appearance, datras, layout, wide
from shoal.ingestion.layouts.layout import Body
from shoal.ingestion.layouts.rows import RowSorter
from shoal.ingestion.layouts.selecting import with_no_catch
from shoal.ingestion.limits import TooManyValues
from shoal.ingestion.matching.choosing import Candidate, choose
from shoal.ingestion.matching.columns import (
    find_columns,
    gather,
    list_unused,
    note_spare,
    report_lacking,
)
from shoal.ingestion.matching.headings import CONSTANT, Match, Matcher, nearest
from shoal.ingestion.measures.qualifiers import density_unit, dimension
from shoal.ingestion.measures.titles import announced_units
from shoal.ingestion.measures.unit_columns import units_beside
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Kind
from shoal.ingestion.table import TableBuilder
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say

_NO_BEARING = {
    "sheet": "it has no sheets",
    "encoding": "it is not text",
    "decimal_mark": "it has no numbers written as text",
    "missing": "none of those codes is in a column that is read",
    "date_order": "it has no dates whose order is open",
    "time_zone": "it has no times without a zone",
    "west_positive": "it has no positive longitudes without a letter",
    "header_rows": "its format keeps the headings apart",
    "across": "no headings are values of that column",
    "values": "it is not a wide table",
    "bin_edge": "it has no bins, or its headings give both edges",
    "hidden_rows": "it hides no rows of the table",
    "period_order": "it has no periods to put in order",
    "catch_timing": "it is not a series of catches",
    "swap_day_month": "it has no date cells whose day could be a month",
    "crs": "it has no shapes",
    "empty_tows": "`where` leaves out no tow that has only other catches",
}


@dataclass(frozen=True)
class ColumnUse:
    """One column of the data set, and where it came from."""

    column: str
    header: str
    unit: str
    file_unit: str


@dataclass
class Reading:
    """How a file was understood. `data` is empty unless there are no `problems`."""

    kind: str = ""
    format: str = ""
    encoding: str = ""
    sheet: str = ""
    # Whether the file has other tables than that one.
    one_of_several: bool = False
    columns: list[ColumnUse] = field(default_factory=list)
    data: pd.DataFrame = field(default_factory=pd.DataFrame)
    notes: list[Phrase] = field(default_factory=list)
    warnings: list[Check] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    # What is not in `data`, each with the reason.
    skipped_rows: list[tuple[Rows, Phrase]] = field(default_factory=list)
    unused_columns: list[tuple[str, Phrase]] = field(default_factory=list)


def read(file_name: str, content: bytes, options: Options | None = None) -> Reading:
    """Read a file. Bad input does not raise: it is listed, all of it, in `problems`."""
    options = options or Options()
    findings = Findings(file_name)
    reading = Reading(options.kind, notes=findings.notes, warnings=findings.warnings)
    reading.problems, reading.skipped_rows = findings.problems, findings.skipped_rows
    reading.unused_columns = findings.unused_columns
    try:
        _check_options(options)
        content = decompress(content)
        _refuse_early(content, options)
        data = _read_content(content, options, reading, findings)
    except BadInput as error:
        for problem in error.problems:
            where = ", ".join(filter(None, (findings.source, problem.where)))
            findings.problems.append(Problem(problem.message, where))
        return reading
    if not findings.problems:
        _refuse_idle_options(options, findings)
    if not findings.problems:
        reading.data = data
    return reading


def _read_content(
    content: bytes, options: Options, reading: Reading, findings: Findings
) -> pd.DataFrame:
    kinds = [all_kinds()[options.kind]] if options.kind else all_kinds().values()
    matchers = [Matcher(kind, options) for kind in kinds]
    grids = open_grids(content, options, lambda row: max(m.count(row) for m in matchers))
    if not options.kind and datras.holds_records(grids):
        matchers = [Matcher(all_kinds()["survey-tows"], options)]
    elif not options.kind and holds_stock(grids):
        matchers = [Matcher(all_kinds()["catch-at-age"], options)]
    compose = matchers[0].kind.compose if len(matchers) == 1 else None
    if compose and (table := compose(grids, options, findings)) is not None:
        return _composed(table, matchers[0].kind, options, reading, findings)
    assemble = matchers[0].kind.assemble if len(matchers) == 1 else None
    if assemble and (grid := assemble(grids, options, findings)) is not None:
        grids = [grid]
        options = replace(options, where={}) if "where" in findings.options_used else options
    reading.one_of_several = len(grids) > 1
    if len(matchers) == 1:
        for option in ("across", "values"):
            if (name := getattr(options, option)) and not matchers[0].has_column(
                name, option, findings
            ):
                return pd.DataFrame()
    return read_table(choose(grids, matchers, options, findings), options, reading, findings)


def _composed(
    table: pd.DataFrame, kind: Kind, options: Options, reading: Reading, findings: Findings
) -> pd.DataFrame:
    reading.kind, reading.format = kind.name, say("Tables by year and age")
    reading.columns = [
        ColumnUse(c.name, findings.headers.get(c.name, c.name), c.unit, c.unit)
        for c in kind.columns
        if c.name in table
    ]
    data = validate(table, kind, True, options, findings)
    plausibility.review(data, kind, options.confirmed, findings)
    return data


def _refuse_early(content: bytes, options: Options) -> None:
    """If lines picked from a long text have too many tows or years, so has the whole."""
    if not options.skip_rows and (sample := sample_of_lines(content)):
        try:
            _read_content(sample, options, Reading(), Findings(""))
        except TooManyValues:
            raise
        except BadInput:
            pass  # the full reading will say what is wrong, with the right row numbers


def _check_options(options: Options) -> None:
    problems = []
    for name, choices in (
        ("kind", list(all_kinds())),
        ("decimal_mark", [".", ","]),
        ("date_order", list(DATE_ORDERS)),
        ("bin_edge", ["lower", "middle", "upper"]),
        ("hidden_rows", ["read", "skip"]),
        ("empty_tows", ["zero", "skip"]),
        ("period_order", ["file", "sorted"]),
        ("catch_timing", ["after-survey", "before-survey"]),
    ):
        if (value := getattr(options, name)) and value not in choices:
            message = f"{quote(value)} is unknown.{nearest(value, choices)} Use one of "
            problems.append(Problem(f"{message}{listed(choices, 99)}.", name))
    if options.time_zone and find_zone(options.time_zone) is None:
        message = 'is not a time zone. Use a name such as "America/Halifax", or "-03:00".'
        problems.append(Problem(f"{quote(options.time_zone)} {message}", "time_zone"))
    if problems:
        raise BadInput(*problems)


def read_table(
    chosen: Candidate, options: Options, reading: Reading, findings: Findings
) -> pd.DataFrame:
    grid, kind, matcher = chosen.grid, chosen.kind, chosen.matcher
    names = {column.density_name: column.name for column in kind.columns if column.per_area}
    options = replace(
        options,
        units={names.get(name, name): unit for name, unit in options.units.items()},
        confirmed=[names.get(name, name) for name in options.confirmed],
    )
    reading.kind, reading.format = kind.name, grid.format
    reading.encoding, reading.sheet = grid.encoding, grid.name
    findings.notes.extend(grid.notes)
    findings.warnings.extend(grid.warnings)
    findings.options_used |= grid.options_used
    if grid.encoding:
        findings.options_used.add("encoding")
    if not grid.has_headings:
        findings.options_used.add("header_rows")

    titles = layout.skip_titles(
        grid, chosen.top, chosen.header, bool(options.header_rows), findings
    )
    body, notes, formats = _body(chosen, options, findings)
    matches = find_columns(chosen, body, options, findings)
    complete = report_lacking(chosen, matches, body.headings, findings)
    if not len(body.rows):
        if matches and not findings.rejected_rows and not findings.problems:
            findings.problem("There are no rows of data below the header. Export the table again.")
        return pd.DataFrame()

    cells = gather(chosen, body, matches, notes, findings)
    announced = announced_units(titles, [*notes, grid.name], matches, matcher)
    beside = units_beside(body, matches, matcher, options, findings)
    builder = TableBuilder(
        matches, cells, options, findings, grid.separator, body.rows, announced, beside
    )
    data = builder.build()
    for name, codes in formats.items():
        if name in matches and name not in options.units:
            unit = builder.file_units.get(name, "")
            appearance.warn_of_units_shown(matches[name], codes, unit, findings)
    if complete:  # a column that was needed may have turned out to be empty
        complete = report_lacking(chosen, matches, [], findings)
    list_unused(body, matches, matcher, options, findings)
    for adjust in kind.adjust:
        data = adjust(data, options, findings)
    note_spare(findings)
    data = validate(data, kind, complete, options, findings)
    plausibility.review(data, kind, options.confirmed, findings)
    reading.columns = [_use(match, builder) for match in matches.values()]
    return data.rename(columns={name: kind.column(name).density_name for name in builder.densities})


def _body(
    chosen: Candidate, options: Options, findings: Findings
) -> tuple[Body, list[str], dict[str, list[str]]]:
    """The rows of data, with a column for each of the kind's; the notes among them; and the
    columns' number formats."""
    grid, header, shape, matcher = chosen.grid, chosen.header, chosen.shape, chosen.matcher
    if shape:
        used = shape.used(header.headings, matcher)
    else:
        matches = matcher.match(header.headings, Findings("")).values()
        used = [match for match in matches if match.index != CONSTANT]
    if not used:
        return Body.of(grid, header, np.zeros(len(grid), dtype=bool)), [], {}
    grid = layout.fill_merged(grid, header, used, findings)
    sorter = RowSorter(grid, header, used, options, findings)
    keep = sorter.data_rows()
    body = Body.of(with_no_catch(grid, used, sorter.empty_tows), header, keep)
    appearance.warn_of_struck_rows(grid, body.rows, used, options, findings)
    formats = appearance.units_shown(grid, body.rows, used)
    if shape and len(body.rows):
        body = wide.reshape(body, shape, matcher, options, findings)
    return body, sorter.notes, formats


def _use(match: Match, builder: TableBuilder) -> ColumnUse:
    column, file_unit = match.column, builder.file_units.get(match.column.name, "")
    if column.name in builder.densities:
        return ColumnUse(column.density_name, match.heading, density_unit(column), file_unit)
    unit = {"position": "degrees", "time": "UTC"}.get(dimension(column))
    unit = unit or column.unit or file_unit
    return ColumnUse(column.name, match.heading, unit, file_unit or unit)


def _refuse_idle_options(options: Options, findings: Findings) -> None:
    for option in fields(options):
        reason = _NO_BEARING.get(option.name)
        if reason and getattr(options, option.name) and option.name not in findings.options_used:
            findings.problem(f"`{option.name}` does nothing for this file: {reason}. Remove it.")
