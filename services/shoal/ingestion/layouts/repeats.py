"""Rows that repeat a tow or a year, and the unused column that tells them apart."""

import numpy as np
import pandas as pd

from shoal.ingestion.findings import Findings, listed, name_rows, quote, setting
from shoal.ingestion.grid import Cells
from shoal.ingestion.layouts.unused import names_species
from shoal.ingestion.schema import Kind
from shoal.science.phrases import Phrase, joined, say


def check_repeats(data: pd.DataFrame, kind: Kind, findings: Findings) -> bool:
    """Whether there are any. `data` is indexed by its places in the unused columns."""
    unique = [name for name in kind.key if name in data or name not in kind.optional_in_key]
    if unique and not findings.in_file_order and all(name in data for name in unique):
        return _report(data, unique, findings, refuse=True)
    if kind.distinct and kind.distinct[-1] in data:
        names = [name for name in kind.distinct if name in data]
        return _report(data, names, findings, refuse=False)
    return False


def _report(data: pd.DataFrame, names: list[str], findings: Findings, refuse: bool) -> bool:
    data, spare = data.sort_index(), findings.spare
    keyed = data[[*names, "row"]].dropna(subset=names)
    repeated = keyed.duplicated(names).to_numpy()
    if not repeated.any():
        return False
    places = keyed.index.to_series().groupby([keyed[name] for name in names]).transform("first")
    earlier, later = places.to_numpy()[repeated], keyed.index.to_numpy()[repeated]
    rows = data["row"].to_numpy()
    heading = _telling_apart(spare, earlier, later)
    choice = setting("where", heading, spare[heading][int(earlier[0])]) if heading else ""

    def what(i: int) -> str:
        values = [data[name].iloc[later[i]] for name in names]
        shown = [quote(v) if isinstance(v, str) else f"{v:.10g}" for v in values]
        return ", ".join(f"{name} {value}" for name, value in zip(names, shown, strict=True))

    remedy: Phrase = (
        say(
            "They differ in {column}: choose with {setting}.", column=quote(heading), setting=choice
        )
        if heading
        else say("Correct it, merge the two rows, or leave one out with `skip_rows`.")
    )
    if refuse or names_species(heading):
        findings.reject(
            rows[later],
            names[-1],
            lambda i: (
                f"{what(i)[0].upper()}{what(i)[1:]} is repeated from row {rows[earlier[i]]}. "
                f"{remedy}"
            ),
        )
    else:
        found = say(
            "The same {columns} are repeated in {rows}, as from row {row}, and each is counted.",
            columns=listed(findings.headers[name] for name in names),
            rows=name_rows(rows[later]),
            row=rows[earlier[0]],
        )
        findings.warn("repeated_rows", len(later), joined([found, remedy]))
    return True


def _telling_apart(spare: dict[str, Cells], earlier: np.ndarray, later: np.ndarray) -> str:
    """Of the columns that differ in most repeats, one of species or else with the fewest values."""
    rivals = []
    for heading, cells in spare.items():
        encoded = cells.text.dictionary_encode()
        which = encoded.indices.to_numpy()
        if (which[earlier] != which[later]).mean() > 0.5:
            rivals.append((not names_species(heading), len(encoded.dictionary), heading))
    return min(rivals)[2] if rivals else ""
