"""What readers are shown for the names of columns, parameters, statistics and checks."""

import csv
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from shoal.science.phrases import Phrase

_NUMBERED = re.compile(r"(\D+)(\d+)(\D*)")


@cache
def terms() -> Mapping[str, tuple[str, str]]:
    """The English and the French for each name. In a name, `{n}` stands for any number."""
    with (Path(__file__).parent / "glossary.csv").open(encoding="utf-8", newline="") as file:
        return {row["name"]: (row["english"], row["french"]) for row in csv.DictReader(file)}


def term(name: str) -> Phrase | None:
    values = {}
    if name not in terms() and (numbered := _NUMBERED.fullmatch(name)):
        name, values = f"{numbered[1]}{{n}}{numbered[3]}", {"n": int(numbered[2])}
    return Phrase(terms()[name][0], values) if name in terms() else None
