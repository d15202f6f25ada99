"""The form in which a kind of data set is declared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from shoal.ingestion.findings import Findings

# number: any real.  whole: an integer.  year: an integer, or a season such as 2001/2002.
# age: an integer, or a plus group such as 7+.  period: a number, or a date counted in days.
# label: text.  time: an instant.  date: the day of the row's times, merged into them.
ColumnType = Literal[
    "number", "whole", "year", "age", "period", "label", "time", "date", "latitude", "longitude"
]


@dataclass(frozen=True)
class Column:
    """One column of a data set, and the headings under which people keep it."""

    name: str
    # Other headings, English and French, separated by commas. Case, accents, spaces and
    # punctuation are ignored, and any of them may be followed by a unit.
    aliases: str = ""
    type: ColumnType = "number"
    # The unit that values are converted to (a key of `units.UNITS`). Without one, values are
    # kept in whatever unit the file uses.
    unit: str = ""
    required: bool = False
    # Whether a cell may be empty.
    gaps: bool = False
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    # The most distinct values (for years, the longest span).
    limit: int | None = None
    # Where the median must lie, in `unit`, for a file that states no unit to be believed.
    plausible: tuple[float, float] | None = None
    # Headings that by custom imply another unit.
    customary_units: Mapping[str, str] = field(default_factory=dict)
    # Whether words in the latest year's cell mean "not yet known".
    pending: bool = False


@dataclass(frozen=True)
class Kind:
    """A kind of data set."""

    name: str
    summary: str
    columns: tuple[Column, ...]
    # Groups of columns, of which the file must hold at least one in full.
    one_of: tuple[tuple[str, ...], ...] = ()
    # Columns whose values, together, may not repeat. Ignored if the file lacks one of them.
    key: tuple[str, ...] = ()
    # Columns to sort by, if not the key; those that the file lacks are passed over.
    order: tuple[str, ...] = ()
    # The sheet to read from a workbook that has several which would do.
    sheet: str = ""
    # Changes the sorted table before it is checked, and says in the findings what it did.
    prepare: Callable[[pd.DataFrame, Findings], pd.DataFrame] | None = None
    # Each sees the sorted table, less any rows already rejected.
    checks: tuple[Callable[[pd.DataFrame, Findings], None], ...] = ()

    def column(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)
