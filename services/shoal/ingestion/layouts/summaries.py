"""Totals, means and the like among a table's rows. A label makes a row a suspect, and its
numbers decide."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from shoal.ingestion.cells.numbers import PLAIN
from shoal.ingestion.findings import Findings, as_list, data_or_not, name_rows, quote
from shoal.ingestion.grid import (
    Cells,
    Grid,
    Mask,
    Rows,
    Text,
    Values,
    as_mask,
    empty,
    fullmatch,
    only_digits,
    search,
    substitute,
    to_floats,
)
from shoal.ingestion.matching.headings import Match
from shoal.science.phrases import Phrase, joined, say

_TOTAL = r"(?i)(?:^|[^\pL\d])(?:sub|sous)?(?:total[est]?|totaux)(?:$|[^\pL\d])|^tot\.?$"
_SUM = r"(?i)(?:^|\s)(?:sum|somme)(?:$|[^\pL\d])|^(?:all|all \pL+|tous|toutes|ensemble|overall)$"
_OTHER = (
    r"(?i)(?:^|\s)(?:mean|average|avg|moyenne|median|médiane)(?:$|[^\pL\d])|"
    r"^(?:min|max|minimum|maximum)$"
)
# These could be the name of a stratum, unless they stand beside another summary, but not a year.
_STATISTIC = (
    r"(?i)^(?:n|count|s\.?[de]\.?|cv|var|variance|(?:st|std|standard)\.? ?(?:dev|err)\pL*\.?|"
    r"(?:écart|erreur)[- ]type)$"
)
_KEY_TYPES = ("label", "year", "age", "period")
# Beyond this many suspects, each is compared only with the rows straight above it.
_MOST_SEARCHED = 500

Statistic = Callable[[Values], float]
_SUMS: tuple[Statistic, ...] = (np.sum,)


def _variance(values: Values) -> float:
    return float(np.var(values, ddof=1)) if len(values) > 1 else np.nan


_AVERAGES: tuple[Statistic, ...] = (np.mean, np.median, np.min, np.max)
_SPREADS: tuple[Statistic, ...] = (
    len,
    _variance,
    lambda values: _variance(values) ** 0.5,
    lambda values: (_variance(values) / len(values)) ** 0.5,
)


@dataclass(frozen=True)
class _Amounts:
    """A column's numbers under each decimal mark that it could have, and their rounding."""

    readings: list[tuple[Values, Values]]

    @classmethod
    def of(cls, cells: Cells) -> "_Amounts":
        text = substitute(cells.text, r"[\pZ'’*]", "")
        texts = [substitute(text, ",", "")]
        if search(text, ",").any():
            commas = substitute(substitute(text, r"\.", ""), ",", ".")
            texts.append(pc.if_else(cells.stored, text, commas))
        decimals = (pc.utf8_length(substitute(each, r"^[^.]*\.?", "")) for each in texts)
        return cls(
            [
                (to_floats(each, fullmatch(each, PLAIN)), 0.5 * 0.1 ** places.to_numpy())
                for each, places in zip(texts, decimals, strict=True)
            ]
        )

    def given(self, row: int) -> bool:
        return any(0 < abs(values[row]) < np.inf for values, _ in self.readings)

    def agrees(self, row: int, scope: Rows, statistics: tuple[Statistic, ...]) -> bool:
        for values, rounding in self.readings:
            known = values[scope][np.abs(values[scope]) < 1e100]
            for statistic in statistics if len(known) else ():
                # Rounded parts need not add up to their rounded total.
                slack = 2 * rounding[row] * (statistic is np.sum) * np.sqrt(len(known))
                slack = min(slack, 0.005 * abs(values[row])) + rounding[row] * 1.001
                if abs(statistic(known) - values[row]) <= slack + 1e-9 * abs(values[row]):
                    return True
        return False


class Summaries:
    """`keep` marks the rows that are still taken for data, and `lead` is each row's first cell.
    `unread` are the places of other columns that could say Total."""

    def __init__(
        self, grid: Grid, used: list[Match], keep: Mask, lead: Text, unread: list[int]
    ) -> None:
        self._grid, self._used, self._keep, self._lead = grid, used, keep, lead
        self._keys = [
            match for match in used if match.column.type in _KEY_TYPES or match.column.binned
        ]
        self._marked: dict[int, Mask] = {}
        self._total, self._sum, self._other, self._spread = np.zeros((4, len(grid)), dtype=bool)
        self._unkeyed = np.zeros(len(grid), dtype=bool)
        # Rows that could not be read as data in any case.
        self._unreadable = np.zeros(len(grid), dtype=bool)
        for match in self._keys or used[:1]:
            text = grid.columns[match.index].text
            marked = self._marked[match.index] = self._mark(text, match.column.type != "label")
            if match.column.type != "label":
                self._unreadable |= marked
            if 2 * (blank := empty(text) & keep).sum() < keep.sum() and not match.column.gaps:
                self._unkeyed |= blank
        self._unreadable |= self._unkeyed
        if self._unkeyed.any():
            self._mark(pc.if_else(self._unkeyed, lead, ""), statistics=False)
        # Elsewhere the word may be a remark, so it counts only if the row is a sum.
        self._hinted = np.zeros(len(grid), dtype=bool)
        for text in (grid.columns[i].text for i in unread):
            if (hint := as_mask(pc.match_substring(text, "tot", ignore_case=True))).any():
                self._hinted[hint] |= search(text.filter(hint), _TOTAL)
        marked = self._total | self._sum | self._other | self._unkeyed | self._hinted
        self._suspects = marked & keep
        # Once `find` has run: the rows that are data, wanted or not.
        self.data = keep

    @cached_property
    def _amounts(self) -> list[_Amounts]:
        return [_Amounts.of(self._grid.columns[m.index]) for m in self._used if _is_amount(m)]

    def _mark(self, text: Text, statistics: bool) -> Mask:
        if (only_digits(text) | ~self._keep).all():
            return np.zeros(len(text), dtype=bool)
        encoded = text.dictionary_encode()
        labels, which = encoded.dictionary, encoded.indices.to_numpy()
        total, summed, rest = (search(labels, pattern)[which] for pattern in (_TOTAL, _SUM, _OTHER))
        marked = total | summed | rest
        if statistics or marked.any():
            spread = search(labels, _STATISTIC)[which]
            if not statistics:
                runs = np.cumsum(~(marked | spread))
                spread &= np.isin(runs, runs[marked])
            self._spread |= spread
            marked, rest = marked | spread, rest | spread
        self._total |= total
        self._sum |= summed
        self._other |= rest
        return np.asarray(marked)

    def find(self, wanted: Mask, kept: Mask, findings: Findings) -> Mask:
        """The rows to leave out. Only `wanted` rows are asked about, and `kept` ones are data."""
        data, numbers = (
            self._keep & ~self._suspects | (kept & self._keep),
            self._grid.columns[0].rows,
        )
        suspects = np.flatnonzero(self._suspects & ~kept)
        verdicts: dict[str, list[int]] = {}
        if len(suspects):
            self._among_numbers = self._labels_among_numbers(data)
            named = self._named_as_data()
            data |= named
            valued = np.logical_or.reduce([~np.isnan(a.readings[0][0]) for a in self._amounts])
            begun, last = 0, np.flatnonzero(self._keep & valued | self._suspects)[-1]
            for count, row in enumerate(suspects[~named[suspects]].tolist()):
                scopes = self._scopes(row, begun, data, far=count < _MOST_SEARCHED)
                verdict = self._judge(row, scopes, row == last)
                if verdict in ("data", "doubtful data"):
                    data[row] = not self._unkeyed[row]
                else:
                    begun = row + 1
                if wanted[row]:
                    verdicts.setdefault(verdict, []).append(row)
        if not verdicts and (row := self._unmarked_sum(data & wanted & ~kept)) is not None:
            verdicts["possible sum"] = [row]
        self.data, left_out = data, np.zeros(len(data), dtype=bool)
        for verdict, rows in verdicts.items():
            left_out[rows] = verdict not in ("data", "doubtful data", "possible sum", "ask")
            _report(verdict, numbers[rows], self._label(rows[0]), findings)
        return left_out

    def _unmarked_sum(self, data: Mask) -> int | None:
        """The last row or the first, if its name stands out and it is the sum of three or more."""
        rows = np.flatnonzero(data)
        labels = [self._grid.columns[m.index] for m in self._keys if m.column.type == "label"]
        if len(rows) < 4 or not labels:
            return None
        for row, beside in (rows[:-3:-1].tolist(), rows[:2].tolist()):
            if any(_shape(cells[row]) == _shape(cells[beside]) for cells in labels):
                continue
            sums = [a.agrees(row, rows[rows != row], _SUMS) for a in self._amounts if a.given(row)]
            if sums and all(sums):
                return int(row)
        return None

    def _label(self, row: int) -> Phrase:
        marked = (self._grid.columns[i][row] for i, mask in self._marked.items() if mask[row])
        return quote(next(marked, self._lead[row].as_py()))

    def _labels_among_numbers(self, data: Mask) -> Mask:
        """Rows whose label is a word, where all others have digits."""
        odd = np.zeros(len(data), dtype=bool)
        for index, marked in self._marked.items():
            above = data & np.logical_or.accumulate(marked[::-1])[::-1]
            text = self._grid.columns[index].text.filter(above if above.any() else data)
            if marked.any() and len(text) and search(text, r"\d").all():
                odd |= marked
        return odd

    def _named_as_data(self) -> Mask:
        """Rows of a stratum called Moyenne, say: each has a tow of its own, or is one of a run."""
        named = np.zeros(len(self._keep), dtype=bool)
        for match in self._keys:
            text, marked = self._grid.columns[match.index].text, self._marked[match.index]
            if match.column.name in ("tow", "haul"):
                named |= ~marked & search(text, r"\d")
            if len(self._keys) < 2 or match.column.type == "label":
                same = as_mask(pc.equal(text[1:], text[:-1])) & marked[1:] & ~self._sum[1:]
                named |= (np.r_[same, False] | np.r_[False, same]) & ~self._among_numbers
        return np.asarray(named & self._suspects & ~self._total & ~self._unreadable)

    def _scopes(self, row: int, begun: int, data: Mask, far: bool) -> Iterator[Rows]:
        """The sets of rows that this one could sum up."""
        yield begun + np.flatnonzero(data[begun:row])
        if not far:
            return
        yield np.flatnonzero(data[:row])
        alike = data.copy()
        for match in self._keys:
            cells = self._grid.columns[match.index]
            if cells[row] and not self._marked[match.index][row]:
                alike &= as_mask(pc.equal(cells.text, cells.text[row]))
        yield np.flatnonzero(alike)
        yield begun + np.flatnonzero(alike[begun:row])
        following = np.flatnonzero(self._suspects[row + 1 :])
        yield row + np.flatnonzero(data[row : row + 1 + following[0] if len(following) else None])

    def _judge(self, row: int, scopes: Iterator[Rows], last: bool) -> str:
        total, labelled = self._total[row], self._total[row] | self._sum[row] | self._other[row]
        given = [amounts for amounts in self._amounts if amounts.given(row)]
        unlike = self._unreadable[row] or self._among_numbers[row]
        sums = _SUMS if total or not self._other[row] else ()
        averages = _AVERAGES[: 4 if self._other[row] else int(self._sum[row])]
        averages = _SPREADS if self._spread[row] else averages
        for scope in scopes:
            if len(scope) < (1 if total else 2):
                continue
            if total and not given and any(a.agrees(row, scope, sums) for a in self._amounts):
                return "sum"  # of zeros
            for verdict, statistics in (("sum", sums), ("average", averages)):
                agreeing = sum(amounts.agrees(row, scope, statistics) for amounts in given)
                if agreeing and (2 * agreeing >= len(given) or (unlike and labelled)):
                    return verdict if unlike or total or self._hinted[row] else "doubtful summary"
        if not labelled:
            return "data"
        if self._unreadable[row]:
            return "wrong total" if total and given else "summary"
        if unlike and total:
            return "wrong total"
        return "ask" if total or unlike else "doubtful data" if last else "data"


def _shape(label: str) -> str:
    """Alike for T1 and T12, and for 1A and 2B."""
    return re.sub(r"\d+[A-Za-z]?$|\d+", "0", label)


def _is_amount(match: Match) -> bool:
    return match.column.type == "number" and not match.column.binned


def _report(verdict: str, rows: Rows, label: Phrase, findings: Findings) -> None:
    both = data_or_not(rows)
    where = name_rows(rows)
    if verdict == "ask":
        fault = f"This row is labelled like a summary ({label}), but sums up no other rows."
        findings.reject(rows, "", f"{fault} {both}")
    elif verdict == "doubtful data":
        found = say(
            "{label} in {rows} is read as data, since its numbers sum up no other rows.",
            label=label,
            rows=where,
        )
        findings.warn("summary_rows", len(rows), joined([found, both]))
    elif verdict == "possible sum":
        found = say(
            "{label} in {rows} is read as data, though it is the sum of the other rows.",
            label=label,
            rows=where,
        )
        findings.warn("summary_rows", len(rows), joined([found, both]))
    elif verdict == "sum":
        findings.skip(rows, say("the sum of other rows ({text})", text=label))
    elif verdict == "average":
        findings.skip(rows, say("a statistic of other rows ({text})", text=label))
    elif verdict != "data":
        findings.skip(rows, say("{why} ({text})", why=say("a summary"), text=label))
    if verdict == "doubtful summary":
        found = say("{label} in {rows} is left out as a summary.", label=label, rows=where)
        findings.warn("summary_rows", len(rows), joined([found, both]))
    elif verdict == "wrong total":
        advice = say(
            "{label} in {rows} is left out, but is not the sum of the other rows. Look for a row "
            "that was lost or mistyped. If there is none, set skip_rows = {numbers}.",
            label=label,
            rows=where,
            numbers=as_list(rows),
        )
        findings.warn("summary_rows", len(rows), advice)
