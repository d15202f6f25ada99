"""A file's cells as text, before any meaning is given to them.

Text is held in Arrow arrays and matched with Arrow's regular expressions, which run in linear
time and without a Python object for each cell.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shoal.science.checks import Check
from shoal.science.errors import BadInput
from shoal.science.phrases import Phrase

Text: TypeAlias = Any  # a pyarrow.StringArray without nulls
Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = NDArray[np.int64]
Values: TypeAlias = NDArray[np.float64]

# The text of a formula whose value the workbook does not hold.
UNSAVED = "#UNSAVED!"
_INVISIBLE = " \t\r\n\x1a\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Cells:
    """One column."""

    text: Text
    # Cells that the file holds as numbers, whose text is therefore in no particular locale.
    stored: Mask
    rows: Rows
    # Cells that a workbook shows as percentages, and holds as fractions.
    percent: Mask | None = None

    def where(self, mask: Mask) -> "Cells":
        if mask.all():
            return self
        percent = None if self.percent is None else self.percent[mask]
        return Cells(self.text.filter(mask), self.stored[mask], self.rows[mask], percent)

    def take(self, indices: Rows) -> "Cells":
        percent = None if self.percent is None else self.percent[indices]
        return Cells(self.text.take(indices), self.stored[indices], self.rows[indices], percent)

    def with_text(self, text: Text) -> "Cells":
        return replace(self, text=text)

    def __getitem__(self, index: int) -> str:
        return str(self.text[index].as_py())

    def __len__(self) -> int:
        return len(self.rows)


@dataclass
class Grid:
    """One sheet, data frame or text table."""

    format: str
    columns: list[Cells]
    name: str = ""
    # What the format calls one of its tables.
    part: str = "sheet"
    encoding: str = ""
    separator: str = ""
    # For text, the number of cells written on each row.
    widths: Rows | None = None
    notes: list[Phrase] = field(default_factory=list)
    warnings: list[Check] = field(default_factory=list)
    # The options that had a bearing on opening it.
    options_used: set[str] = field(default_factory=set)
    # For R, whether it lies in a list within a list.
    nested: bool = False
    # What the format's reader made of the file, for a kind that needs more than the cells.
    source: object = None
    # For a file in an archive, why it could not be read.
    fault: BadInput | None = None
    # What a workbook does not show: the sheet, rows by their numbers and columns by their places.
    hidden: bool = False
    hidden_rows: list[int] = field(default_factory=list)
    hidden_columns: list[int] = field(default_factory=list)
    # Cells merged downwards: the column's place, and the numbers of the first and last rows.
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    # By a column's place, the rows that are struck through; and for each number format that may
    # show a unit, the rows that have it.
    struck: dict[int, list[int]] = field(default_factory=dict)
    number_formats: dict[str, dict[int, list[int]]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    @property
    def has_headings(self) -> bool:
        """Whether the format keeps its headings apart from its rows."""
        return bool(self.columns[0].rows[0] == 0)

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]


def text_array(texts: Iterable[str]) -> Text:
    return tidy(pa.array(texts, pa.string()))


def tidy(text: Any) -> Text:
    if isinstance(text, pa.ChunkedArray):
        text = text.combine_chunks()
    return pc.utf8_trim(text.fill_null(""), _INVISIBLE)


def headed(heading: str, values: Any, rows: Rows) -> Cells:
    """Cells from a typed Arrow array, under a heading that counts as row 0."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    numeric = pa.types.is_floating(values.type) or pa.types.is_integer(values.type)
    numeric = numeric or pa.types.is_decimal(values.type)
    text = pa.concat_arrays([text_array([heading]), tidy(values.cast(pa.string()))])
    return Cells(text, np.r_[False, np.full(len(rows), numeric)], np.r_[0, rows])


def typed_grid(form: str, rows: Rows, notes: list[Phrase], /, **columns: Any) -> Grid:
    """The table of a format whose columns are known."""
    cells = [headed(heading, pa.array(values), rows) for heading, values in columns.items()]
    return Grid(form, cells, notes=notes)


def stacked(columns: Sequence[Cells]) -> Cells:
    """Several columns, one beneath another."""
    percent = [np.zeros(len(c), dtype=bool) if c.percent is None else c.percent for c in columns]
    return Cells(
        pa.concat_arrays([cells.text for cells in columns]),
        np.concatenate([cells.stored for cells in columns]),
        np.concatenate([cells.rows for cells in columns]),
        np.concatenate(percent),
    )


def filled_with(text: str, rows: Rows) -> Cells:
    return Cells(pa.repeat(text, len(rows)), np.zeros(len(rows), dtype=bool), rows)


def as_mask(booleans: Any) -> Mask:
    return np.array(booleans.to_numpy(zero_copy_only=False), dtype=bool)


def empty(text: Text) -> Mask:
    return as_mask(pc.equal(text, ""))


def search(text: Text, pattern: str) -> Mask:
    if not len(text):  # Compiling the pattern is most of the cost for a small table.
        return np.zeros(0, dtype=bool)
    return as_mask(pc.match_substring_regex(text, pattern))


def only_digits(text: Text) -> Mask:
    """Far quicker than a pattern, which is compiled for each call."""
    return as_mask(pc.ascii_is_decimal(text))


def fullmatch(text: Text, pattern: str) -> Mask:
    return search(text, f"^(?:{pattern})$")


def substitute(text: Text, pattern: str, replacement: str) -> Text:
    if pattern == ",":  # several times quicker, and the commonest
        return pc.replace_substring(text, pattern, replacement)
    return pc.replace_substring_regex(text, pattern, replacement)


def extract(text: Text, pattern: str) -> tuple[Mask, dict[str, Text]]:
    """Which cells match in full, and each named group ("" where it took no part)."""
    found = pc.extract_regex(text, f"^(?:{pattern})$")
    groups = zip(found.type, found.flatten(), strict=True)
    return as_mask(found.is_valid()), {part.name: array.fill_null("") for part, array in groups}


def to_floats(text: Text, valid: Mask | None = None) -> Values:
    """Numbers written with a decimal point; NaN where a cell is empty or not `valid`."""
    valid = ~empty(text) if valid is None else valid
    values = np.full(len(text), np.nan)
    values[valid] = (text if valid.all() else text.filter(valid)).cast(pa.float64()).to_numpy()
    return values


def distinct(text: Text) -> tuple[list[str], Rows]:
    """The different texts, in order of first appearance, and which of them each cell holds."""
    encoded = text.dictionary_encode()
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)


def first(mask: Mask) -> int:
    return int(np.argmax(mask))
