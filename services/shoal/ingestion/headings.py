"""Which of a file's headings is which column, and in what unit."""

import difflib
import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from shoal.ingestion.findings import Findings, listed, quote
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Column, Kind
from shoal.ingestion.units import UNITS, Unit, parse_unit, words

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
# What may follow the name of a time or a position without brackets.
_QUALIFIERS = {
    "time": "utc gmt z local locale",
    "date": "utc gmt local locale",
    "latitude": "n north nord s south sud dec decimal wgs84",
    "longitude": "w west o ouest e east est dec decimal wgs84",
}
_SIXTIETHS = re.compile(r"(?i)min|minutes?|sec|seconde?s?")
_LONGEST_HEADING = 120


@dataclass(frozen=True)
class Match:
    """A column of the kind, found in the file."""

    column: Column
    index: int
    heading: str
    # What the heading says after the name: a unit, a time zone, a hemisphere.
    qualifier: str = ""


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    return "".join(words(text))


def dimension(column: Column) -> str:
    if column.type in ("latitude", "longitude"):
        return "position"
    if column.type in ("time", "date"):
        return "time"
    return UNITS[column.unit].dimension if column.unit else ""


def nearest(word: str, choices: Iterable[str]) -> str:
    close = difflib.get_close_matches(word, list(choices), n=1)
    return f" Did you mean {quote(close[0])}?" if close else ""


def unnamed(index: int) -> str:
    """What a column without a heading is called."""
    return f"column {index + 1}"


class Matcher:
    """Recognises the headings of one kind."""

    def __init__(self, kind: Kind, options: Options) -> None:
        self.kind = kind
        names = [column.name for column in kind.columns]
        # A mapping written from heading to column can only mean one thing, so it is accepted.
        self.mapped = dict(
            (b, a) if a not in names and b in names else (a, b) for a, b in options.columns.items()
        )
        self._mapped_keys = {key(heading): name for name, heading in self.mapped.items()}
        self._known: dict[str, Column] = {}
        for column in kind.columns:
            stem = column.name.removesuffix(f"_{column.unit}")
            for alias in (stem, *column.aliases.split(",")):
                if alias:
                    self._known[key(alias)] = column

    def recognise(self, heading: str) -> tuple[Column, str] | None:
        """The column that a heading usually stands for, and the rest of the heading."""
        if len(heading) > _LONGEST_HEADING:
            return None
        whole, name, bracketed = _parts(heading)
        if column := self._known.get(whole):
            return column, ""
        for cut in range(len(name), 0, -1):
            column, rest = self._known.get("".join(name[:cut])), " ".join(name[cut:])
            if column and dimension(column) == "position" and _SIXTIETHS.fullmatch(bracketed):
                return None  # a part of the position in the column before
            if column and (not rest or _may_follow(column, rest)):
                return column, "; ".join(part for part in (rest, bracketed) if part)
        return None

    def count(self, row: list[str]) -> int:
        """How many of the kind's columns a row names."""
        found = set()
        for heading in row:
            named = heading and (self.mapped or not heading[-1].isdigit() or heading[0].isalpha())
            if named and len(heading) <= _LONGEST_HEADING:
                if name := self._mapped_keys.get(_parts(heading)[0]):
                    found.add(name)
                elif known := self.recognise(heading):
                    found.add(known[0].name)
        return len(found)

    def match(self, headings: list[str], findings: Findings) -> dict[str, Match]:
        matches = self._match_mapped(headings, findings)
        taken = {match.index for match in matches.values()}
        rivals: dict[str, list[Match]] = {}
        for index, heading in enumerate(headings):
            known = self.recognise(heading)
            if known and index not in taken and known[0].name not in self.mapped:
                match = Match(known[0], index, heading, known[1])
                rivals.setdefault(known[0].name, []).append(match)
        for name, found in rivals.items():
            exact = [match for match in found if key(match.heading) == key(name)]
            found = exact or found
            matches[name] = found[0]
            if len(found) > 1:
                same = len({match.heading for match in found}) == 1
                findings.problem(
                    f"The headings {listed(match.heading for match in found)} could each be "
                    f"{name}. "
                    + (
                        "Rename or delete all but one."
                        if same
                        else f"Choose with columns = {{ {name} = {quote(found[0].heading)} }}."
                    )
                )
        return {c.name: matches[c.name] for c in self.kind.columns if c.name in matches}

    def _match_mapped(self, headings: list[str], findings: Findings) -> dict[str, Match]:
        names = [column.name for column in self.kind.columns]
        shown = [heading or unnamed(i) for i, heading in enumerate(headings)]
        matches: dict[str, Match] = {}
        for name, wanted in self.mapped.items():
            found = [i for i, heading in enumerate(shown) if heading == wanted] or [
                i for i, heading in enumerate(shown) if key(heading) == key(wanted)
            ]
            if name not in names:
                findings.problem(
                    f"`columns` names {quote(name)}, which is not a column of {self.kind.name}."
                    f"{nearest(name, names)} Its columns are {', '.join(names)}."
                )
            elif not wanted:
                continue
            elif len(found) != 1:
                findings.problem(
                    f"`columns` maps {name} to {quote(wanted)}, but "
                    + ("several columns have" if found else "no column has")
                    + f" that heading.{'' if found else nearest(wanted, shown)} The headings are "
                    f"{listed(shown)}."
                )
            elif any(match.index == found[0] for match in matches.values()):
                findings.problem(f"`columns` uses {quote(wanted)} twice. Map it to one column.")
            else:
                column, heading = self.kind.column(name), shown[found[0]]
                matches[name] = Match(column, found[0], heading, _qualifier(column, heading))
        return matches


@lru_cache(maxsize=4096)
def _parts(heading: str) -> tuple[str, list[str], str]:
    """A heading as one key; its words outside brackets; and the text within them."""
    heading = heading.replace("N°", "No ").replace("n°", "no ")
    bracketed = "; ".join(part.strip() for part in _BRACKETED.findall(heading))
    name = words(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _BRACKETED.sub(" ", heading)))
    return key(heading), name, bracketed


def _may_follow(column: Column, rest: str) -> bool:
    if rest in _QUALIFIERS.get(column.type, "").split():
        return True
    unit = parse_unit(rest)
    if unit is None:
        return False
    if wanted := dimension(column):
        return unit.dimension == wanted
    return column.type == "number" and unit.dimension in ("mass", "number", "length")


def _qualifier(column: Column, heading: str) -> str:
    """The unit in a heading that the user mapped, wherever in the heading it stands."""
    _, name, bracketed = _parts(heading)
    spans = [name[cut:] for cut in range(1, len(name))] + [[word] for word in name if len(word) > 1]
    rest = next((" ".join(span) for span in spans if _may_follow(column, " ".join(span))), "")
    return "; ".join(part for part in (rest, bracketed) if part)


def unit_within(text: str, wanted: str) -> Unit | None:
    """The unit in a qualifier such as `t, meats`, unless other words could change its size."""
    if ";" in text:
        # A unit may be stated twice, as in a heading and again beneath it.
        each = {unit_within(part, wanted) for part in text.split(";")}
        if len(each) == 1 and None not in each:
            return each.pop()
    parts = words(text)
    for length in range(len(parts), 0, -1):
        for start in range(len(parts) - length + 1):
            unit = parse_unit(" ".join(parts[start : start + length]))
            if unit and unit.dimension == wanted:
                others = parts[:start] + parts[start + length :]
                doubtful = "/" in text or any(
                    re.match(r"x?\d|(per|par|k|m)$|hundred|centaine|log|ln$", word)
                    or parse_unit(word) not in (None, unit, UNITS["count"])
                    for word in others
                )
                return None if doubtful else unit
    return None
