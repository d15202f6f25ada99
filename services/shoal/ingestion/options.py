"""How to read a file. The fields are those of `ReadOptions`, which documents them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from shoal.science.errors import BadInput, Problem


@dataclass(frozen=True)
class Options:
    kind: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    sheet: str = ""
    encoding: str = ""
    decimal_mark: str = ""
    missing: Sequence[str] = ()
    confirmed: Sequence[str] = ()
    date_order: str = ""
    time_zone: str = ""
    west_positive: bool = False
    where: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    header_rows: Sequence[int] = ()
    across: str = ""
    values: str = ""
    bin_edge: str = ""
    skip_rows: Sequence[int] = ()
    keep_rows: Sequence[int] = ()
    hidden_rows: str = ""
    period_order: str = ""
    catch_timing: str = ""
    swap_day_month: bool = False
    crs: str = ""
    empty_tows: str = ""


def row_numbers(text: str, where: str) -> list[int]:
    """The rows in "7, 12-14", as they are typed in a flag or a form."""
    numbers: list[int] = []
    for part in filter(None, re.split(r"[,;\s\[\]]+", re.sub(r"\s*-\s*", "-", text))):
        found = re.fullmatch(r"(\d{1,7})(?:-(\d{1,7}))?", part)
        rows = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not rows or len(numbers) + len(rows) > 100_000:
            raise BadInput(Problem("write rows as in 7, 12-14, and 100,000 at most.", where))
        numbers += rows
    return numbers
