"""Which table in a file to read, and as what kind of data set."""

from dataclasses import dataclass

from shoal.ingestion.findings import Findings, listed, quote
from shoal.ingestion.grid import Grid
from shoal.ingestion.headings import Match, Matcher, nearest
from shoal.ingestion.layout import find_header, top_rows
from shoal.ingestion.schema import Kind
from shoal.science.errors import BadInput
from shoal.science.phrases import say


@dataclass(frozen=True)
class Candidate:
    grid: Grid
    matcher: Matcher
    top: list[list[str]]
    header: int
    named: int
    complete: bool

    @property
    def kind(self) -> Kind:
        return self.matcher.kind


def lacking(kind: Kind, matches: dict[str, Match]) -> list[tuple[tuple[str, ...], ...]]:
    """What the file lacks: each item lists the groups of columns that would each supply it."""
    needs = [((column.name,),) for column in kind.columns if column.required]
    return [
        groups
        for groups in (*needs, kind.one_of)
        if groups and not any(all(name in matches for name in group) for group in groups)
    ]


def choose(grids: list[Grid], matchers: list[Matcher], sheet: str, findings: Findings) -> Candidate:
    noun = "data frame" if grids and grids[0].format.startswith("R") else "sheet"
    names = [grid.name for grid in grids]
    if sheet and any(names):
        findings.options_used.add("sheet")
        grids = [grid for grid in grids if grid.name == sheet] or [
            grid for grid in grids if grid.name.strip().casefold() == sheet.strip().casefold()
        ]
        if not grids:
            raise BadInput(
                f"There is no {noun} {quote(sheet)}.{nearest(sheet, names)} Set `sheet` to one of "
                f"{listed(names)}."
            )
    tables = [_best_kinds(grid, matchers) for grid in grids if len(grid)]
    if not tables:
        raise BadInput(f"The {noun if any(names) else 'file'} is empty. Export it again.")
    usable = [table for table in tables if table[0].complete]
    customary = [table for table in tables if table[0].grid.name == table[0].kind.sheet != ""]
    most = max(table[0].named for table in tables)
    chosen = customary or usable or [table for table in tables if table[0].named == most]
    if len(chosen) > 1:
        rivals = [table[0].grid.name for table in chosen]
        raise BadInput(
            f"The {noun}s {listed(rivals)} could each be the one to read. Choose with "
            f"sheet = {quote(rivals[0])}."
        )
    best, *others = chosen[0]
    if best.grid.name:
        findings.source += f", {noun} {quote(best.grid.name)}"
    if len(matchers) > 1 and others and best.complete:
        kinds = [candidate.kind.name for candidate in chosen[0]]
        raise BadInput(f"The table could be {' or '.join(kinds)}. Say which with `kind`.")
    if len(matchers) > 1 and not best.complete and (best.named < 2 or others):
        raise BadInput(
            f"The headings {listed(filter(None, best.top[best.header]))} do not show what kind of "
            f"data set this is. Set `kind` to one of {', '.join(m.kind.name for m in matchers)}, "
            "and map any unusual heading with `columns`."
        )
    if len(tables) > 1:
        read, unread = quote(best.grid.name), listed(n for n in names if n != best.grid.name)
        if noun == "sheet":
            findings.note(say("Read sheet {read}, and not {unread}.", read=read, unread=unread))
        else:
            findings.note(
                say("Read data frame {read}, and not {unread}.", read=read, unread=unread)
            )
    return best


def _best_kinds(grid: Grid, matchers: list[Matcher]) -> list[Candidate]:
    """The kind that fits best, and any that fit as well."""
    top = top_rows(grid)
    if grid.columns[0].rows[0] == 0:  # the format has headings of its own
        top = top[:1]
    candidates = []
    for matcher in matchers:
        header = find_header(top, matcher)
        matches = matcher.match(top[header], Findings(""))
        complete = not lacking(matcher.kind, matches)
        candidates.append(Candidate(grid, matcher, top, header, len(matches), complete))

    # A title can name the columns of some other kind, but has no data beneath it.
    def over_data(candidate: Candidate) -> bool:
        below = (row for row in top[candidate.header + 1 :] if any(row))
        return candidate.named > 1 and any(cell[:1].isdigit() for cell in next(below, []))

    candidates = list(filter(over_data, candidates)) or candidates

    # A kind with a column missing beats a lesser kind whose few columns happen to be there.
    def fit(candidate: Candidate) -> float:
        return candidate.named + 1.5 * candidate.complete

    return [candidate for candidate in candidates if fit(candidate) == max(map(fit, candidates))]
