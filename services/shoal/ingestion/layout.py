"""Where the table is within a sheet: its header, and the rows that are not data."""

import re
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from shoal.ingestion.findings import Findings, name_rows, quote, skipped
from shoal.ingestion.formats.delimited import HEADER_WITHIN_ROWS, likeliest_header
from shoal.ingestion.grid import Cells, Grid, Mask, as_mask, empty, first, fullmatch, search
from shoal.ingestion.headings import Match, Matcher, key, unnamed
from shoal.ingestion.units import parse_unit
from shoal.science.phrases import Phrase, say

_NUMERIC = r"^[-+−(]?\s*[.,]?\d|^[NSEWO]\s*\d"
_TOTAL = (
    r"(?i)^(?:(?:grand|sub|sous)[- ]?)?(?:totals?|totaux|sum|somme|mean|average|avg|moyenne|"
    r"median|médiane)(?:$|[^\pL\d])|^(?:min|max|minimum|maximum|all|all tows|tous|ensemble)$"
)
# These could be the name of a stratum, but not a year.
_STATISTIC = r"(?i)^(?:n|count|sd|se|cv|std\.? ?dev\.?|écart[- ]type)$"
_NOTE_MARK = (
    r"(?i)^(?:[*†]+\s*[^\d\s*†]|[*†]+$|`|# +[^\d\s]|#\pL{5}|//|"
    r"(?:notes?|sources?|remarques?|n\.?b\.?)(?:\s*:|$))"
)
_PROSE = r":\s|:$|\pL{2,}[^\pL]+\pL{2,}"


def top_rows(grid: Grid) -> list[list[str]]:
    columns = [cells.text[:HEADER_WITHIN_ROWS].to_pylist() for cells in grid.columns]
    return [list(row) for row in zip(*columns, strict=True)]


def find_header(rows: list[list[str]], matcher: Matcher) -> int:
    """The row that names most columns or, failing that, the first of the fullest."""
    filled = [sum(map(bool, row)) for row in rows]
    named = [matcher.count(row) if n > 1 else 0 for row, n in zip(rows, filled, strict=True)]
    if not any(named):
        return next(i for i, n in enumerate(filled) if 2 * n > max(filled) or not max(filled))
    return likeliest_header(rows, named)


def attach_units_row(
    rows: list[list[str]], header: int, matches: dict[str, Match], findings: Findings
) -> int:
    """Add a row of units below the header to the matches. Returns the header's last row."""
    if header + 1 == len(rows):
        return header
    below = {name: rows[header + 1][match.index] for name, match in matches.items()}
    stated = {name: text for name, text in below.items() if key(text)}
    if not any(below.values()) or not all(_is_unit(text) for text in stated.values()):
        return header
    # A row that names a tow or a stratum is data, unless it also has a unit that is known.
    labels = {name for name in stated if matches[name].column.type == "label"}
    if labels and not any(parse_unit(stated[name]) for name in stated.keys() - labels):
        return header
    for name, text in stated.items():
        qualifier = "; ".join(filter(None, (matches[name].qualifier, text.strip("()[]"))))
        matches[name] = replace(matches[name], qualifier=qualifier)
    return header + 1


def _is_unit(text: str) -> bool:
    if re.fullmatch(r"(?i)na|n/a|nan|null|#.*", text) or len(text) > 30:
        return False
    return not re.search(
        r"\d", re.sub(r"(?<!\d)(1[ ,]?)?000|10\^?[369]|(?<=[a-z])[23]\b", "", text)
    )


def skip_titles(grid: Grid, rows: list[list[str]], header: int, findings: Findings) -> list[str]:
    """Note what stands above the header, and return its text."""
    above = [i for i in range(header) if any(rows[i])]
    numbers = grid.columns[0].rows
    tabular = [
        i
        for i in above
        if 3 * sum(bool(re.match(_NUMERIC, cell)) for cell in rows[i])
        > 2 * sum(map(bool, rows[header]))
    ]
    if len(tabular) > 1:
        findings.problem(
            f"There are data above the header, in {name_rows(numbers[tabular])}. Keep one table "
            "to a sheet, with its header on top.",
            numbers[header],
        )
    texts = [" ".join(filter(None, rows[i])) for i in above]
    if above:
        why = say("above the header ({text})", text=quote(texts[0]))
        findings.note(skipped(numbers[above], why))
    return texts


def data_rows(
    grid: Grid, header: int, start: int, matches: dict[str, Match], findings: Findings
) -> tuple[Mask, list[str]]:
    """The rows from `start` on that hold data, and the text of the notes among them."""
    numbers = grid.columns[0].rows
    used = sorted(matches.values(), key=lambda match: match.index)
    filled, numeric = np.zeros((2, len(grid)), dtype=np.int16)
    total = np.zeros(len(grid), dtype=bool)
    keying = next(iter(matches.values()))
    lead = any_lead = grid.columns[used[0].index].text
    repeats = np.ones(len(grid), dtype=bool)
    for match in used:
        text = grid.columns[match.index].text
        filled += ~empty(text)
        repeats &= as_mask(pc.equal(text, text[header]))
        lead = pc.if_else(pc.equal(lead, ""), text, lead)
        if match.column.type != "label":
            numeric += search(text, _NUMERIC)
        if match.column.type == "label" or match is keying:
            total |= search(text, _TOTAL)
    for cells in reversed(grid.columns):
        any_lead = pc.if_else(pc.equal(cells.text, ""), any_lead, cells.text)

    keep = np.arange(len(grid)) >= start
    texts: list[str] = []

    def skip(mask: Mask, why: Phrase, show: bool = False) -> None:
        mask = mask & keep
        if mask.any():
            if show:
                why = say("{why} ({text})", why=why, text=quote(any_lead[first(mask)].as_py()))
            findings.note(skipped(numbers[mask], why))
            texts.extend(" ".join(grid.row(i)) for i in np.flatnonzero(mask)[: 50 * show])
            keep[mask] = False

    blank = empty(any_lead)
    keep &= ~_trailing(blank)
    skip(blank, say("empty"))
    skip(repeats, say("the header again"))
    skip(filled == 0, say("nothing in the columns that are read"), show=True)
    unkeyed = empty(grid.columns[keying.index].text)
    total[unkeyed] |= search(any_lead.filter(unkeyed), _TOTAL)
    if keying.column.type != "label":
        total |= search(grid.columns[keying.index].text, _STATISTIC)
    skip(total, say("a summary"), show=True)

    # Only a row with hardly a number in it can be a note.
    sparse = keep & ((numeric <= 1) | (3 * numeric <= len(used)) | search(lead, _NOTE_MARK))
    marked, prose = np.zeros((2, len(grid)), dtype=bool)
    marked[sparse] = search(lead.filter(sparse), _NOTE_MARK)
    marked[sparse] |= search(any_lead.filter(sparse), _NOTE_MARK) & (numeric[sparse] == 0)
    marked[sparse] &= (numeric[sparse] == 0) | ~search(lead.filter(sparse), "^[*†]")  # or a flag
    prose[sparse] = search(lead.filter(sparse), _PROSE)
    valued = keep & (numeric > 0) & ~marked
    if used[0].column.type != "label":
        prose[sparse] |= fullmatch(lead.filter(sparse), r"[^\d]*") & (numeric[sparse] == 0)
        prose &= ~(search(lead, r"^\d") & (filled > 1))
    elif 2 * (valued & search(lead, _PROSE)).sum() > valued.sum():
        prose[:] = False  # the labels themselves are phrases
    elif not search(lead.filter(valued & ~prose), r"\d").all():
        prose &= ~valued  # the labels are names, and a name may have two words
    else:
        doubtful = prose & valued & ~np.r_[False, blank[:-1]]
        findings.reject(
            numbers[doubtful & _trailing(prose | marked | ~keep)],
            used[0].column.name,
            'This row could be data or a note. Label it like the rest, or begin it with "Note:".',
        )
        prose &= ~doubtful
    notes = marked | (prose & (filled == 1)) | (prose & _trailing(prose | marked | ~keep))
    skip(notes, say("a note"), show=True)
    if keep.any():
        skip(_unlabelled_total(grid, used, keep & unkeyed, keep), say("the sum of the rows above"))
    _check_widths(grid, header, keep, used[-1].index, findings)
    return keep & ~np.isin(numbers, list(findings.rejected_rows)), texts


def _trailing(mask: Mask) -> Mask:
    return np.logical_and.accumulate(mask[::-1])[::-1]


def _unlabelled_total(grid: Grid, used: list[Match], unkeyed: Mask, keep: Mask) -> Mask:
    last = np.arange(len(grid)) == np.flatnonzero(keep)[-1]
    if unkeyed[last].all() and keep.sum() > 2:
        for match in used:
            text = grid.columns[match.index].where(keep).text
            text = pc.replace_substring(pc.replace_substring_regex(text, r"\pZ", ""), ",", ".")
            plain = fullmatch(text, r"\d+\.?\d*")
            if plain[-1]:
                values = text.filter(plain).cast("float64").to_numpy()
                if values[-1] and np.isclose(values[:-1].sum(), values[-1], rtol=1e-3):
                    return np.asarray(last)
    return np.zeros(len(grid), dtype=bool)


def _check_widths(grid: Grid, header: int, keep: Mask, last_used: int, findings: Findings) -> None:
    """In text, a cell too many or too few puts values under the wrong headings."""
    if grid.widths is None or not keep.any():
        return
    widths, width, numbers = grid.widths, int(grid.widths[header]), grid.columns[0].rows
    headings = grid.row(header)
    named = max(i for i, heading in enumerate(headings) if heading or not i) + 1
    usual = int(np.bincount(widths[keep]).argmax())
    # A surplus empty cell is harmless at the end of every row, but on a few it may mark a shift.
    long = keep & (widths > max(width, usual))
    for cells in grid.columns[width:]:
        long |= keep & ~empty(cells.text)
    if grid.separator == " ":
        short = keep & (widths < named)
        remedies = "Quote text that has spaces in it.", "Write NA for a missing value."
    else:
        short = keep & (widths <= last_used)
        remedies = (
            "Remove a stray separator, quote a cell that holds one, or head the extra column.",
            "Add a separator for each empty cell.",
        )
    for mask, remedy in zip((long, short), remedies, strict=True):
        counts = widths[mask]
        findings.reject(
            numbers[mask],
            "",
            lambda i: (
                f"The header has {width} cells and this row has {counts[i]}, so its values "  # noqa: B023
                f"could fall under the wrong headings. {remedy}"  # noqa: B023
            ),
        )


def join_position_parts(
    grid: Grid, headings: list[str], match: Match, keep: Mask, taken: set[int], findings: Findings
) -> Cells:
    """A position, with any minutes, seconds and hemisphere from the columns that follow it."""
    cells = grid.columns[match.index].where(keep)
    for index in range(match.index + 1, min(match.index + 4, len(headings))):
        part = grid.columns[index].where(keep).text
        letters = "[NSns]?" if match.column.type == "latitude" else "[EWOewo]?"
        sixtieths = re.fullmatch(
            r"(lat|lon|long|latitude|longitude)?(min|minutes?|sec|seconde?s?)\d?",
            key(headings[index]),
        )
        whole_so_far = not search(cells.text, r"[.,]\d*[1-9]").any()
        joins = (sixtieths and whole_so_far) or fullmatch(part, letters).all()
        if index in taken or empty(part).all() or not joins:
            break
        cells = cells.with_text(
            pc.utf8_trim_whitespace(pc.binary_join_element_wise(cells.text, part, " "))
        )
        taken.add(index)
        heading = headings[index] or unnamed(index)
        joining, whole = quote(heading), quote(match.heading)
        findings.note(say("{part} is read as part of {whole}.", part=joining, whole=whole))
    return cells
