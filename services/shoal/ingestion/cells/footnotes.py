"""Footnote marks, which are no part of the number or the label that they follow."""

import re

import pyarrow.compute as pc

from shoal.ingestion.findings import Findings, name_rows, quote
from shoal.ingestion.grid import (
    Cells,
    distinct,
    extract,
    first,
    only_digits,
    search,
    substitute,
    text_array,
)
from shoal.ingestion.schema import Column
from shoal.science.phrases import say

RAISED = dict(zip("0123456789abcdefgpr()-,", "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᶠᵍᵖʳ⁽⁾⁻˒", strict=True))
_MARKS = f"*†‡§{''.join(RAISED.values())}"
_LOWERED = str.maketrans({raised: plain for plain, raised in RAISED.items()})
# After a year, a letter or some words in brackets can only be a remark.
_YEAR_REMARK = r"(?P<value>\d{4})\s*(?P<mark>\(\pL[^()\d]*\)|\pL)"
# Elsewhere such a mark could be a unit or an error, unless a note begins with it.
_NOTE_START = r"[(\[]([a-z]|[0-9]{1,2})[)\]]|([a-fp]|[0-9]{1,2})[.):]? +[^\W\d]"


def without_marks(cells: Cells, column: Column, notes: list[str], findings: Findings) -> Cells:
    """`notes` are the table's own. A ² or a ³ could be a power, and a mark could tell two labels
    apart, so those are taken off only if a note begins with them."""
    suspect = rf"[{_MARKS}\pL)]$" if column.type == "year" else f"[{_MARKS}]"
    plain = _plain_marks(notes) if column.type in ("number", "year") else ""
    suspect += plain and f"|{plain}"
    if only_digits(cells.text).all() or not search(cells.text, suspect).any():
        return cells
    texts, which = distinct(cells.text)
    explained = {
        re.sub(r"(?s)(\d+|.).*", r"\1", n.strip().translate(_LOWERED).lstrip("(")) for n in notes
    }

    def bare(text: str) -> str:
        value = text.strip(f"{_MARKS} ")
        if not value or value == text or (column.type == "label" and text[0] in _MARKS):
            return text
        mark = text.replace(value, "", 1).strip().translate(_LOWERED).strip("()")
        power = mark in ("2", "3") or mark.startswith("-") or re.search(r"(?<![\d.,])10$", value)
        doubtful = column.type == "label" or (power and column.type != "year" and mark != "*")
        return text if doubtful and mark not in explained else value

    text = text_array([bare(each) for each in texts]).take(which)
    if plain:
        text = substitute(text, plain, r"\1")
    if column.type == "year":
        remarked, parts = extract(text, _YEAR_REMARK)
        text = pc.if_else(remarked, parts["value"], text)
    if (changed := pc.not_equal(text, cells.text).to_numpy(zero_copy_only=False)).any():
        findings.note(
            say(
                "A footnote's mark is taken off {column} in {rows}: {text} is read as {value}.",
                column=findings.header(column.name),
                rows=name_rows(cells.rows[changed]),
                text=quote(cells[first(changed)]),
                value=quote(text[first(changed)].as_py()),
            )
        )
    return cells.with_text(text)


def _plain_marks(notes: list[str]) -> str:
    """A pattern for a number's last digit, and a mark after it that a note begins with."""
    found = (re.match(_NOTE_START, note.strip()) for note in notes)
    marks = sorted({each[1] or each[2] for each in found if each})
    forms = [rf"\({mark}\)|\[{mark}\]" + f"|{mark}" * mark.isalpha() for mark in marks]
    return rf"(\d) ?(?:{'|'.join(forms)})$" if forms else ""
