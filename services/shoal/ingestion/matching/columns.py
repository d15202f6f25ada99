"""Which of a table's columns are read, which are lacking and which are not used."""

import re
from dataclasses import replace

from shoal.ingestion.cells.footnotes import without_marks
from shoal.ingestion.findings import Findings, listed, quote
from shoal.ingestion.formats.unpacking import ASSUMED_ENCODINGS
from shoal.ingestion.grid import Cells, empty, filled_with, first, search
from shoal.ingestion.layouts.layout import Body, join_position_parts
from shoal.ingestion.matching.choosing import Candidate, lacking
from shoal.ingestion.matching.headings import CONSTANT, Match, Matcher, nearest, places_of, unnamed
from shoal.ingestion.measures.qualifiers import dimension, unit_within
from shoal.ingestion.measures.units import units_of, words
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Kind
from shoal.science.phrases import say

_OTHER_QUANTITY = re.compile(
    r"lower|upper|inferieure?|superieure?|tac|quota|se|sd|cv|ci|variance|"
    r"cum|cumul(?:ati[vf]e?s?|ated|ee?s?)?|log|log10|ln|anomal(?:y|ies?)"
)


def find_columns(
    chosen: Candidate, body: Body, options: Options, findings: Findings
) -> dict[str, Match]:
    """Each with all that the header says of its unit."""
    matches = chosen.matcher.match(body.headings, findings)
    findings.headers = {name: match.heading for name, match in matches.items()}
    _check_stated_units(chosen.kind, matches, options, findings)
    for name, match in matches.items():
        if match.index != CONSTANT and (unit := body.units[match.index]):
            matches[name] = replace(
                match, qualifier="; ".join(filter(None, (match.qualifier, unit)))
            )
        if (
            not chosen.shape
            and match.index in chosen.grid.hidden_columns
            and name not in chosen.matcher.mapped
        ):
            advice = say(
                "The sheet hides {column}, which is read as {name}. Map it with `columns` to "
                "confirm that, or map another.",
                column=findings.header(name),
                name=name,
            )
            findings.warn("hidden_columns", 1, advice)
        if not chosen.shape and match.index != CONSTANT and name not in chosen.matcher.mapped:
            _warn_of_other_quantity(chosen, matches[name], findings)
    return matches


def _warn_of_other_quantity(chosen: Candidate, match: Match, findings: Findings) -> None:
    """A word above or beneath a heading may make it a limit, a quota, a running total or a log."""
    above = chosen.top[chosen.header.first - 1][match.index] if chosen.header.first else ""
    for text in (match.qualifier, above if match.index and len(above) < 20 else ""):
        said = {word for word in words(text) if _OTHER_QUANTITY.fullmatch(word)}
        if match.column.type == "number" and said - {
            *words(f"{match.column.name} {match.column.aliases}")
        }:
            advice = say(
                "{column} is read as {name}, though it is also headed {text}. Map it with "
                "`columns` to confirm that, or map another.",
                column=quote(match.heading),
                name=match.column.name,
                text=quote(text),
            )
            findings.warn("subheadings", 1, advice)


def gather(
    chosen: Candidate, body: Body, matches: dict[str, Match], notes: list[str], findings: Findings
) -> dict[str, Cells]:
    """Each column's cells. `notes` are those among the rows."""
    cells, taken = {}, {match.index for match in matches.values()}
    for name, match in matches.items():
        if match.index == CONSTANT:
            text = chosen.matcher.constants[name].strip()
            cells[name] = filled_with(text, body.rows)
            findings.note(
                say("{name} is {text} in every row, as asked.", name=name, text=quote(text))
            )
        elif dimension(match.column) == "position":
            cells[name] = join_position_parts(body, match, taken, findings)
        elif dimension(match.column) == "time" or chosen.grid.has_headings:
            cells[name] = body.columns[match.index]
        else:
            cells[name] = without_marks(body.columns[match.index], match.column, notes, findings)
        if (
            chosen.grid.encoding in ASSUMED_ENCODINGS
            and match.column.type == "label"
            and match.index != CONSTANT
        ):
            _warn_of_accents(cells[name], name, findings)
    return cells


def _warn_of_accents(cells: Cells, name: str, findings: Findings) -> None:
    if (accented := search(cells.text, r"[^\x00-\x7f]")).any():
        findings.warn(
            f"encoding_of_{name}",
            accented.sum(),
            say(
                "The file does not say what its code page is. In Windows-1252, {column} "
                'has the label {text}. If that is right, set encoding = "cp1252", or else '
                '"cp850" or "mac-roman".',
                column=findings.header(name),
                text=quote(cells[first(accented)]),
            ),
        )


def list_unused(
    body: Body, matches: dict[str, Match], matcher: Matcher, options: Options, findings: Findings
) -> None:
    """Put the columns that are not read in the findings."""
    taken = body.spent | {match.index for match in matches.values()}
    filters = {i for heading in options.where for i in places_of(heading, body.headings)}
    spare, blank = findings.spare, []
    for i, heading in enumerate(body.headings):
        if i in taken or i in filters:
            continue
        if not empty(body.columns[i].text).all():
            spare[heading if heading and heading not in spare else unnamed(i)] = body.columns[i]
        elif heading:
            blank.append(heading)
    findings.unused_columns += [(heading, say("empty")) for heading in blank]
    for heading in spare:
        column = matcher.resembles(heading)
        if column and column.name not in (*matches, *matcher.mapped):
            advice = say(
                "{column} is not used, but may be {name} in a unit that Shoal does not know. Map "
                'it with `columns` and give its `units`, or set columns = {{ {name} = "" }}.',
                column=quote(heading),
                name=column.name,
            )
            findings.warn(f"unit_of_{column.name}", 1, advice)
    for heading in blank:
        findings.note(say("{column} has no values and is left out.", column=quote(heading)))


def note_spare(findings: Findings) -> None:
    """Those that are still unused once the kind has made its adjustments."""
    if spare := findings.spare:
        findings.unused_columns[:0] = [(name, say("not a column that is read")) for name in spare]
        findings.note(
            say("Not used: {names}. To use one, map it with `columns`.", names=listed(spare))
        )


def report_lacking(
    chosen: Candidate, matches: dict[str, Match], headings: list[str], findings: Findings
) -> bool:
    absent = lacking(chosen.kind, matches)
    taken = {match.index for match in matches.values()}
    spare = [heading for i, heading in enumerate(headings) if heading and i not in taken]
    for groups in absent:
        closest = max(groups, key=lambda group: sum(name in matches for name in group))
        name = next(name for name in closest if name not in matches)
        if chosen.matcher.mapped.get(name) and headings:
            continue  # the mapping's own fault has been reported
        needs = ", or ".join(" and ".join(group) for group in groups)
        message = f"The column {name} is missing" + ("" if headings else " or empty")
        message += f" ({chosen.kind.name} needs {needs})." if needs != name else "."
        message += f' Add it or, if it has another heading, set columns = {{ {name} = "..." }}.'
        if chosen.kind.column(name).type in ("year", "label"):
            message += f" If it is the same throughout, set constants = {{ {name} = ... }}."
        if spare:
            message += f" Headings not recognised: {listed(spare)}."
            if chosen.grid.encoding in ASSUMED_ENCODINGS and not "".join(spare).isascii():
                message += " If their accents look wrong, set `encoding`."
        findings.problem(message, _header_row(chosen))
    return not absent


def _header_row(chosen: Candidate) -> int | None:
    rows = chosen.header.joined
    return (int(chosen.grid.columns[0].rows[rows[-1]]) or None) if rows else None


def _check_stated_units(
    kind: Kind, matches: dict[str, Match], options: Options, findings: Findings
) -> None:
    for name, unit in options.units.items():
        if name not in matches:
            findings.problem(
                f"`units` names {quote(name)}, which is not among the columns found."
                f"{nearest(name, matches)} They are {', '.join(matches)}."
            )
        elif not (wanted := dimension(column := kind.column(name))) and not column.per_area:
            findings.problem(
                f"`units` has no effect on {name}: {kind.name} keeps it in the file's own unit. "
                "Remove it."
            )
        elif wanted in ("position", "time") and not unit_within(unit, wanted):
            choices = listed(units_of(wanted))
            findings.problem(f"{quote(unit)} is not a form of {wanted}. Use one of {choices}.")
