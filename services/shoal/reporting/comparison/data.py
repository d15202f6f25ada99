"""What differs between two data sets."""

from dataclasses import dataclass

import pandas as pd

from shoal.reporting.comparison import rows
from shoal.runtime.artefacts import Stored


@dataclass(frozen=True)
class DataChanges:
    table: pd.DataFrame
    """A line for each revised cell, and for each row or column that came or went."""
    years_added: list[int]
    years_removed: list[int]

    def of(self, change: str) -> pd.DataFrame:
        return self.table[self.table["change"] == change]


def changes(before: Stored, after: Stored) -> DataChanges:
    old, new = rows.contents(before, "data"), rows.contents(after, "data")
    aligned = rows.align(old, new)
    cells = []
    for column in aligned.values:
        was, now = aligned.before[column], aligned.after[column]
        revised = rows.differs(was, now)
        key = aligned.labels(aligned.after[revised])
        values = {"before": rows.as_text(was[revised]), "after": rows.as_text(now[revised])}
        cells.append(pd.DataFrame({"change": "revised", "key": key, "column": column, **values}))
    parts = [pd.concat(cells).sort_index(kind="stable")] if cells else []
    for change, own, other in (("column_added", new, old), ("column_removed", old, new)):
        alone = [name for name in own.columns if name not in other.columns]
        parts.append(pd.DataFrame({"change": change, "column": pd.Series(alone, dtype="str")}))
    for change, own in (("row_added", aligned.added), ("row_removed", aligned.removed)):
        parts.append(pd.DataFrame({"change": change, "key": aligned.labels(own)}))
    table = pd.concat(parts, ignore_index=True)
    table = table.reindex(columns=["change", "key", "column", "before", "after"])
    earlier, later = _years(old), _years(new)
    if not earlier or not later:
        earlier = later = set()
    return DataChanges(table, sorted(later - earlier), sorted(earlier - later))


def _years(data: pd.DataFrame) -> set[int]:
    return {
        int(year) for name in ("year", "season") if name in data for year in data[name].dropna()
    }
