"""The `where` option: choosing rows by the values that they have."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from shoal.ingestion.cells.labels import plain_label
from shoal.ingestion.findings import Findings, listed, name_rows, quote
from shoal.ingestion.grid import Grid, Mask, Text, distinct
from shoal.ingestion.layouts.unused import names_species
from shoal.ingestion.matching.headings import Match, key, nearest, places_of
from shoal.ingestion.options import Options
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say

_PLACE = "latitude", "longitude", "x", "y"
_PART_OF_CATCH = re.compile(
    r"(?:sexe?|stage|stade|maturit[ey])(?:code|id)?|(?:size|length|age)(?:class|category|group)?|"
    r"(?:classe|categorie|groupe)?(?:de?)?(?:taille|age)"
)


def rows_wanted(grid: Grid, headings: list[str], among: Mask, where: Mapping[str, str]) -> Mask:
    """Each value must be in some row, since one that is mistyped would lose rows unseen."""
    wanted = np.ones(len(grid), dtype=bool)
    for heading, values in where.items():
        places = places_of(heading, headings)
        if len(places) != 1:
            fault = "several columns have" if places else "no column has"
            advice = "" if places else nearest(heading, headings)
            message = f"{fault} the heading {quote(heading)}.{advice} The headings are "
            raise BadInput(Problem(f"{message}{listed(filter(None, headings))}.", "where"))
        cells = grid.columns[places[0]]
        wanted &= rows_holding(cells.text, among, heading, values)
    if where and among.any() and not (wanted & among).any():
        raise BadInput(Problem("no row has all of these values. Remove one of them.", "where"))
    return wanted


def rows_holding(text: Text, among: Mask, heading: str, values: str) -> Mask:
    texts, which = distinct(text)
    present = [texts[i] for i in np.unique(which[among])]
    known = {plain_label(each) for each in present}
    choices = [values] if plain_label(values) in known else values.split("|")
    for choice in choices:
        if plain_label(choice) not in known:
            message = (
                f"no row has {quote(choice.strip())} under {quote(heading)}."
                f"{nearest(choice.strip(), present[:1000])} Its values are {listed(present)}."
            )
            raise BadInput(Problem(message, "where"))
    chosen = set(map(plain_label, choices))
    return np.array([plain_label(each) in chosen for each in texts], dtype=bool)[which]


def empty_tows(
    grid: Grid,
    headings: list[str],
    used: list[Match],
    among: Mask,
    wanted: Mask,
    options: Options,
    findings: Findings,
) -> Mask:
    """A row for each tow that has none of the chosen species, if such tows are to count as 0.

    A table with a row for each species seldom has rows for those that a tow did not catch.
    """
    found = np.zeros(len(grid), dtype=bool)
    others = {h: v for h, v in options.where.items() if not _divides_catch(h)}
    names = {match.column.name for match in used}
    if others == options.where or not names & {"tow", *_PLACE}:
        return found
    if not any(match.column.per_area for match in used):
        return found
    keys = ("year", "stratum", *(["tow"] if "tow" in names else _PLACE))
    tows = pd.DataFrame(
        {m.index: distinct(grid.columns[m.index].text)[1] for m in used if m.column.name in keys}
    )
    tow = tows.groupby(list(tows)).ngroup().to_numpy()
    lost = among & rows_wanted(grid, headings, among, others) & ~np.isin(tow, tow[among & wanted])
    if not lost.any():
        return found
    found[np.flatnonzero(lost)[np.unique(tow[lost], return_index=True)[1]]] = True
    findings.options_used.add("empty_tows")
    rows = name_rows(grid.columns[0].rows[found])
    if options.empty_tows == "zero":
        findings.note(say("The tows in {rows} have no record of it, and caught 0.", rows=rows))
        return found
    if not options.empty_tows:
        advice = say(
            "The tows in {rows} have no row that `where` chooses, and are left out. If they caught "
            'none, that makes every mean too high: set empty_tows = "zero". If it was not '
            'recorded, set "skip".',
            rows=rows,
        )
        findings.warn("tows_left_out", found.sum(), advice)
    return np.zeros(len(grid), dtype=bool)


def _divides_catch(heading: str) -> bool:
    return names_species(heading) or bool(_PART_OF_CATCH.fullmatch(key(heading)))


def with_no_catch(grid: Grid, used: list[Match], rows: Mask) -> Grid:
    columns = list(grid.columns)
    for match in used if rows.any() else ():
        if match.column.per_area or match.column.name == "live_and_clappers":
            cells = columns[match.index]
            columns[match.index] = cells.with_text(pc.if_else(rows, "0", cells.text))
    return replace(grid, columns=columns)
