"""The `where` option: choosing rows by the values that they have."""

from collections.abc import Mapping

import numpy as np

from shoal.ingestion.cells.labels import plain_label
from shoal.ingestion.findings import listed, quote
from shoal.ingestion.grid import Grid, Mask, Text, distinct
from shoal.ingestion.matching.headings import nearest, places_of
from shoal.science.errors import BadInput, Problem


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
