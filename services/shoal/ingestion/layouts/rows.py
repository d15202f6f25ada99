"""Which rows beneath the header are data. Each of the others is listed with its reason."""

import numpy as np
import pyarrow.compute as pc

from shoal.ingestion.findings import Findings, data_or_not, name_rows, quote
from shoal.ingestion.grid import Grid, Mask, Text, as_mask, empty, first, fullmatch, search
from shoal.ingestion.layouts.header import Header
from shoal.ingestion.layouts.layout import NUMERIC, check_widths
from shoal.ingestion.layouts.selecting import empty_tows, rows_wanted
from shoal.ingestion.layouts.summaries import Summaries
from shoal.ingestion.matching.headings import Match, places_of
from shoal.ingestion.options import Options
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, joined, say

_NOTE_MARK = (
    r"(?i)^(?:[*†‡¹²³⁴-⁹ᵃ-ᵉᶜ]+\s*[^\d\s*†]|[*†]+$|`|# +[^\d\s]|#\pL{5}|//|"
    r"(?:notes?|sources?|remarques?|n\.?b\.?)\s*:)"
)
_NOTE_WORD = r"(?i)notes?|sources?|remarques?|n\.b\.?"
_PROSE = r":\s|:$|\pL{2,}[^\pL]+\pL{2,}"


class RowSorter:
    """`used` are the file's columns that are read."""

    def __init__(
        self, grid: Grid, header: Header, used: list[Match], options: Options, findings: Findings
    ) -> None:
        self._grid, self._header, self._options, self._findings = grid, header, options, findings
        self._used = sorted(used, key=lambda match: match.index)
        self._numbers = grid.columns[0].rows
        self._keep = np.arange(len(grid)) >= header.start
        self._kept = self._listed("keep_rows")
        self._any_lead = _first_filled([cells.text for cells in grid.columns])
        self._blank = empty(self._any_lead)
        # The text of the notes among the rows.
        self.notes: list[str] = []
        # Rows of other catches that are kept, each to stand for a tow that caught nothing.
        self.empty_tows = np.zeros(len(grid), dtype=bool)

    def data_rows(self) -> Mask:
        grid, header, findings = self._grid, self._header, self._findings
        filled, numeric = np.zeros((2, len(grid)), dtype=np.int16)
        repeats = np.zeros((len(header.joined), len(grid)), dtype=np.int16)
        for match in self._used:
            text = grid.columns[match.index].text
            filled += ~empty(text)
            for same, row in zip(repeats, header.joined, strict=True):
                same += as_mask(pc.equal(text, text[row]))
            if match.column.type != "label":
                numeric += search(text, NUMERIC)
        if (end := _trailing(self._blank) & self._keep).any():
            findings.skipped_rows.append((self._numbers[end], say("empty")))
            self._keep &= ~end
        self._skip(self._blank, say("empty"))
        self._skip(self._listed("skip_rows"), say("named in skip_rows"))
        self._skip((repeats == len(self._used)).any(axis=0), say("the header again"))
        self._skip(filled == 0, say("nothing in the columns that are read"), show=True)
        hidden = np.isin(self._numbers, grid.hidden_rows) & self._keep
        wanted = rows_wanted(grid, header.headings, self._keep, self._options.where)
        summaries = Summaries(grid, self._used, self._keep, self._any_lead, self._unread())
        self._keep = self._keep & ~summaries.find(wanted, self._kept, findings)
        self._skip_notes(filled, numeric)
        if not wanted.all():
            among = self._keep & summaries.data
            self.empty_tows = empty_tows(
                grid, header.headings, self._used, among, wanted, self._options, findings
            )
        self._skip(~wanted & ~self.empty_tows, say("not chosen by `where`"))
        self._settle_hidden(hidden)
        check_widths(grid, header, self._keep, self._used[-1].index, findings)
        return self._keep & ~np.isin(self._numbers, list(findings.rejected_rows))

    def _unread(self) -> list[int]:
        """The places of the columns that are neither read nor chosen by."""
        headings, row = self._header.headings, first(self._keep)
        taken = {i for heading in self._options.where for i in places_of(heading, headings)}
        taken |= {match.index for match in self._used}
        return [i for i, cells in enumerate(self._grid.columns) if i not in taken and cells[row]]

    def _listed(self, option: str) -> Mask:
        given, below = getattr(self._options, option), self._numbers[self._header.start :]
        if not given:
            return np.zeros(len(self._numbers), dtype=bool)
        if len(stray := np.setdiff1d(given, below)):
            message = f"the table has no {name_rows(stray)} beneath its header. Correct the list."
            raise BadInput(Problem(message, option))
        if len(both := np.intersect1d(self._options.skip_rows, self._options.keep_rows)):
            message = f"skip_rows also has {name_rows(both)}. Take it from one of them."
            raise BadInput(Problem(message, "keep_rows"))
        return np.isin(self._numbers, given)

    def _skip(self, mask: Mask, why: Phrase, show: bool = False) -> None:
        if (mask := mask & self._keep).any():
            if show:
                text = quote(self._any_lead[first(mask)].as_py())
                why = say("{why} ({text})", why=why, text=text)
                self.notes.extend(" ".join(self._grid.row(i)) for i in np.flatnonzero(mask)[:50])
            self._findings.skip(self._numbers[mask], why)
            self._keep = self._keep & ~mask

    def _settle_hidden(self, hidden: Mask) -> None:
        if hidden.any():
            self._findings.options_used.add("hidden_rows")
        hidden = hidden & self._keep & ~self._kept
        if self._options.hidden_rows == "skip":
            self._skip(hidden, say("hidden"))
        elif hidden.any() and not self._options.hidden_rows:
            advice = say(
                "The sheet hides {rows}, which Shoal reads with the rest. Set hidden_rows = "
                '"skip" to leave them out, or "read" to confirm.',
                rows=name_rows(self._numbers[hidden]),
            )
            self._findings.warn("hidden_rows", hidden.sum(), advice)

    def _skip_notes(self, filled: np.ndarray, numeric: np.ndarray) -> None:
        keep, used, blank = self._keep, self._used, self._blank
        lead = _first_filled([self._grid.columns[match.index].text for match in used])
        # Only a row with hardly a number in it can be a note.
        sparse = (numeric <= 1) | (3 * numeric <= len(used)) | search(lead, _NOTE_MARK)
        sparse &= keep & ~self._kept
        if not sparse.any():
            return
        marked, prose = np.zeros((2, len(keep)), dtype=bool)
        text, wordy = lead.filter(sparse), numeric[sparse] == 0
        marked[sparse] = search(text, _NOTE_MARK) & (wordy | ~search(text, "^[*†]"))  # or a flag
        marked[sparse] |= wordy & search(self._any_lead.filter(sparse), _NOTE_MARK)
        marked[sparse] |= wordy & fullmatch(text, _NOTE_WORD)
        prose[sparse] = search(text, _PROSE)
        valued = keep & (numeric > 0) & ~marked
        after_gap = np.r_[False, blank[:-1]]
        if used[0].column.type != "label":
            prose[sparse] |= fullmatch(text, r"[^\d]*") & wordy
            prose[sparse] |= fullmatch(text, r"[(\[]?\d\d?[.)\]]? +\pL{5,}\.?")
            prose &= ~(search(lead, r"^\d") & (filled > 1))
        elif 2 * (valued & search(lead, _PROSE)).sum() > valued.sum():
            prose[:] = False  # the labels themselves are phrases
        elif not search(lead.filter(valued & ~prose), r"\d").all():
            prose &= ~valued  # the labels are names, and a name may have two words
        else:
            doubtful = prose & valued & ~after_gap
            rows = self._numbers[doubtful & _trailing(prose | marked | ~keep)]
            message = f"This row could be data or a note. {data_or_not(rows)}"
            self._findings.reject(rows, used[0].column.name, message)
            prose &= ~doubtful
        at_end = _trailing(prose | marked | ~keep)
        notes = marked | (prose & (filled == 1)) | (prose & at_end)
        # Data with an odd label, a heading for the rows beneath, or a name that lacks its values.
        could_be_name = used[0].column.type == "label" and ~search(lead, r":|(\S+\s+){3}")
        unsure = notes & ~marked & (~at_end | (((numeric > 0) | could_be_name) & ~after_gap))
        unsure |= marked & (numeric > 0) & ~after_gap & (used[0].column.type == "label")
        self._skip(notes, say("a note"), show=True)
        if unsure.any():
            found = say(
                "{text} in {rows} is left out as a note.",
                text=quote(lead[first(unsure)].as_py()),
                rows=name_rows(self._numbers[unsure]),
            )
            advice = joined([found, data_or_not(self._numbers[unsure])])
            self._findings.warn("note_rows", unsure.sum(), advice)


def _first_filled(texts: list[Text]) -> Text:
    lead = texts[0]
    for text in texts[1:]:
        if not (blank := empty(lead)).any():
            break
        lead = pc.if_else(blank, text, lead)
    return lead


def _trailing(mask: Mask) -> Mask:
    return np.logical_and.accumulate(mask[::-1])[::-1]
