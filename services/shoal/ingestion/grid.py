"""A file's cells as text, before any meaning is given to them.

Text is held in Arrow arrays and matched with Arrow's regular expressions, which run in linear
time and without a Python object for each cell.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from shoal.science.phrases import Phrase

Text: TypeAlias = Any  # a pyarrow.StringArray without nulls
Mask: TypeAlias = NDArray[np.bool_]
Rows: TypeAlias = NDArray[np.int64]
Values: TypeAlias = NDArray[np.float64]

_INVISIBLE = " \t\r\n\x1a\u00a0\u2007\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Cells:
    """One column."""

    text: Text
    # Cells that the file holds as numbers, whose text is therefore in no particular locale.
    stored: Mask
    rows: Rows

    def where(self, mask: Mask) -> "Cells":
        if mask.all():
            return self
        return Cells(self.text.filter(mask), self.stored[mask], self.rows[mask])

    def with_text(self, text: Text) -> "Cells":
        return Cells(text, self.stored, self.rows)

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
    encoding: str = ""
    separator: str = ""
    # For text, the number of cells written on each row.
    widths: Rows | None = None
    notes: list[Phrase] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]


def text_array(texts: Sequence[str]) -> Text:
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


def as_mask(booleans: Any) -> Mask:
    return np.array(booleans.to_numpy(zero_copy_only=False), dtype=bool)


def empty(text: Text) -> Mask:
    return as_mask(pc.equal(text, ""))


def search(text: Text, pattern: str) -> Mask:
    return as_mask(pc.match_substring_regex(text, pattern))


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
