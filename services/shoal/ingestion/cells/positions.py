"""Latitudes and longitudes, in decimal degrees, in degrees and minutes, or packed."""

import re
from dataclasses import dataclass

import numpy as np

from shoal.ingestion.cells.numbers import PLAIN
from shoal.ingestion.findings import Findings, quote
from shoal.ingestion.grid import (
    Cells,
    Mask,
    Values,
    empty,
    extract,
    first,
    fullmatch,
    search,
    substitute,
    to_floats,
)
from shoal.science.phrases import say

_NUMBER = r"\d+(?:\.\d*)?"
_WRITTEN = (
    rf"(?i)(?P<before>[NSEWO])?\s*(?P<sign>[-+])?\s*(?P<degrees>{_NUMBER})"
    rf"(?:(?:\s*(?:[°º˚:-]|deg|d)\s*|\s+)(?P<minutes>{_NUMBER})"
    rf"(?:(?:\s*['′’´:m-]\s*|\s+)(?P<seconds>{_NUMBER}))?)?"
    r"\s*(?P<symbol>[°º˚'′’´\"″”]*)\s*(?P<after>[NSEWO])?"
)
_ABSURD = 1e12  # out of range in every form, and too small to overflow
_MOST = {"latitude": 90, "longitude": 180}
_FORM_NAMES = {
    "ddmm": say("packed degrees and minutes (ddmm)"),
    "ddmmss": say("packed degrees, minutes, seconds (ddmmss)"),
}


@dataclass
class Angles:
    """One column of positions, taken apart."""

    axis: str
    name: str
    cells: Cells
    # Degrees or, for a bare number, whatever it turns out to be; NaN where unreadable.
    size: Values
    bare: Mask
    negative: Mask
    lettered: Mask

    def typical(self) -> float:
        sizes = self.size[self.bare & (self.size > 0)]
        return float(np.median(sizes)) if len(sizes) else np.nan


def take_apart(cells: Cells, axis: str, name: str, findings: Findings) -> Angles:
    text = cells.text
    if not (plain := fullmatch(text, PLAIN)).all():
        for pattern, replacement in ((",", "."), ("[−–]", "-"), (r"\pZ", " ")):
            text = substitute(text, pattern, replacement)
        plain = fullmatch(text, PLAIN)
    values = to_floats(text, plain).clip(-_ABSURD, _ABSURD)
    angles = Angles(axis, name, cells, np.abs(values), plain.copy(), values < 0, ~plain)
    if plain.all():
        return angles

    rest = cells.where(~plain)
    readable, parts = extract(text.filter(~plain), _WRITTEN)
    degrees, minutes, seconds = (
        to_floats(parts[part]).clip(0, _ABSURD) for part in ("degrees", "minutes", "seconds")
    )
    letters = [search(parts[side], ".") for side in ("before", "after")]

    def lettered(pattern: str) -> Mask:
        return search(parts["before"], f"(?i){pattern}") | search(parts["after"], f"(?i){pattern}")

    minus = search(parts["sign"], "-")
    split = ~np.isnan(minutes)
    readable &= ~(letters[0] & letters[1]) & ~(split & (degrees % 1 > 0))
    readable &= ~(~np.isnan(seconds) & (minutes % 1 > 0))
    example = "44°39.5'N" if axis == "latitude" else "65°45.2'W"
    faults = (
        (~readable, f"is not a {axis}. Write it in decimal degrees or like {example}."),
        (
            lettered("[EWO]" if axis == "latitude" else "[NS]"),
            f"has the wrong letter for a {axis}. Check that the two columns are not swapped.",
        ),
        (minus & lettered("[NE]"), "has a minus sign against its letter. Remove one of them."),
        ((minutes >= 60) | (seconds >= 60), "has minutes or seconds of 60 or more. Correct it."),
    )
    bad = np.zeros(len(rest), dtype=bool)
    for mask, fault in faults:
        _reject(rest.where(mask & ~bad), name, fault, findings)
        bad |= mask
    size = degrees + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600
    angles.size[~plain] = np.where(bad, np.nan, size)
    angles.bare[~plain] = ~split & empty(parts["symbol"])
    angles.negative[~plain] = minus | lettered("[SWO]")
    angles.lettered[~plain] = letters[0] | letters[1]
    return angles


def choose_forms(columns: list[Angles], stated: list[str], findings: Findings) -> list[str]:
    """The form of each column's bare numbers: degrees, ddmm or ddmmss; "" if it cannot be told."""
    forms = [given or _evident_form(angles) for given, angles in zip(stated, columns, strict=True)]
    if len(columns) != 2 or not all(angles.bare.any() for angles in columns):
        return forms
    if forms[0] == "degrees" and not stated[1] and columns[1].typical() <= 360:
        forms[1] = "degrees"  # counted eastwards from 0 to 360
    # Near the equator or Greenwich, a packed number is small enough to pass for a shorter form.
    longest = max(forms, key=("degrees", "ddmm", "ddmmss").index)
    for i, angles in enumerate(columns):
        if forms[i] != longest and not stated[i]:
            findings.problem(
                f"{quote(angles.cells[first(angles.bare)])} could be in {forms[i]} or, like the "
                f'other coordinate, in {longest}. Set units = {{ {angles.name} = "{longest}" }} '
                f'or "{forms[i]}".',
                angles.cells.rows[first(angles.bare)],
                angles.name,
            )
            forms[i] = ""
    return forms


def _evident_form(angles: Angles) -> str:
    typical, most = angles.typical(), _MOST[angles.axis]
    return "ddmmss" if typical > 100 * most else "ddmm" if typical > most else "degrees"


def to_degrees(angles: Angles, form: str, findings: Findings) -> Values:
    """Signed decimal degrees."""
    size, bare, name = angles.size.copy(), angles.bare, angles.name
    if not form:
        findings.rejected_rows.update(angles.cells.rows.tolist())
        return np.full(len(size), np.nan)
    if form != "degrees" and bare.any():
        packed = size[bare]
        whole, seconds = np.divmod(packed, 100) if form == "ddmmss" else (packed, 0 * packed)
        degrees, minutes = np.divmod(whole, 100)
        size[bare] = degrees + minutes / 60 + seconds / 3600
        odd, over = np.zeros((2, len(size)), dtype=bool)
        # Among packed numbers, one a hundred times too small is in some other form.
        odd[bare] = (packed > 0) & (packed * 30 < angles.typical()) & (np.median(degrees) >= 5)
        over[bare] = ~odd[bare] & ((minutes >= 60) | (seconds >= 60))
        what = _FORM_NAMES[form]
        _reject(
            angles.cells.where(odd), name, f"is not in {what} like the rest. Retype it.", findings
        )
        fault = f"read as {what} has minutes or seconds of 60 or more. Correct it."
        _reject(angles.cells.where(over), name, fault, findings)
        size[odd | over] = np.nan
        if (good := bare & ~odd & ~over).any():
            findings.note(
                say(
                    "{column} is read as {what}: {text} is {size:.5f}°.",
                    column=findings.header(name),
                    what=what,
                    text=quote(angles.cells[first(good)]),
                    size=size[first(good)],
                )
            )
    values = np.where(angles.negative, -size, size)
    beyond = size > _MOST[angles.axis]
    if angles.axis == "longitude" and form == "degrees" and 180 < angles.typical() <= 360:
        eastwards = beyond & (size <= 360) & ~angles.negative
        column = findings.header(name)
        findings.note(
            say("{column} runs from 0 to 360; 360 is taken off above 180.", column=column)
        )
        values[eastwards] -= 360
        beyond &= ~eastwards
    fault = (
        f"is beyond {_MOST[angles.axis]}°. Correct it or, if the column is packed, set "
        f'units = {{ {name} = "ddmm" }}.'
    )
    _reject(angles.cells.where(beyond), name, fault, findings)
    values[beyond] = np.nan
    return values


def apply_hemisphere(
    angles: Angles, values: Values, qualifier: str, west_positive: bool, findings: Findings
) -> Values:
    """Negate unsigned values where the heading or `west_positive` says that they count that way."""
    option = west_positive and angles.axis == "longitude"
    reversed_axis = r"\b(w|west|o|ouest)\b" if angles.axis == "longitude" else r"\b(s|south|sud)\b"
    headed = (
        re.search(reversed_axis, qualifier.casefold().replace("º", " ")) and "/" not in qualifier
    )
    unsigned = ~angles.lettered & (values > 0)
    if not (option or headed) and (angles.lettered & (values < -2)).any():
        fault = "has no letter, though other rows are marked west or south. Add its letter."
        _reject(angles.cells.where(unsigned), angles.name, fault, findings)
    if not (option or headed) or not unsigned.any():
        return values
    signed = ~angles.lettered & (values < 0)
    if option:
        findings.options_used.add("west_positive")
    if signed.any() and np.median(np.abs(values[signed])) > 2:
        fault = "is negative, while other rows are positive in the same direction. Use one sign."
        _reject(angles.cells.where(signed), angles.name, fault, findings)
    column = findings.header(angles.name)
    if angles.axis == "longitude":
        findings.note(say("Positive values of {column} are read as west.", column=column))
    else:
        findings.note(say("Positive values of {column} are read as south.", column=column))
    return np.where(angles.lettered, values, -values)


def _reject(cells: Cells, name: str, fault: str, findings: Findings) -> None:
    findings.reject(cells.rows, name, lambda i: f"{quote(cells[i])} {fault}")
