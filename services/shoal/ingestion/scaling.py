"""Bringing a column of numbers into its kind's unit."""

import re

import numpy as np

from shoal.ingestion.findings import Findings, quote
from shoal.ingestion.grid import Values
from shoal.ingestion.headings import Match, dimension, key, unit_within
from shoal.ingestion.options import Options
from shoal.ingestion.units import UNITS, Unit, parse_unit, spoken, unit_name, units_of
from shoal.science.phrases import say

# Units that a title or a note may announce for a whole table.
_ANNOUNCED = re.compile(
    r"(?i)(?:\b(?:thousands?|milliers)|(?<!\d)(?<!\d[ ,.])000s?)(?: (?:of |de )?(?:t|tonnes)\b)?"
    r"|\b(?:kg|kilogram\w*|kt|lbs?|pounds|livres|ft|feet|pieds|fathoms|km)\b"
)


def convert(
    values: Values, match: Match, options: Options, remarks: list[str], findings: Findings
) -> tuple[Values, str]:
    """The values in the column's own unit, and the unit that the file has them in."""
    column, name = match.column, match.column.name
    written = options.units.get(name) or match.qualifier
    if not column.unit:
        return values, written
    target, choices = UNITS[column.unit], ", ".join(units_of(dimension(column)))
    remedy = f"Say which unit it is in with units = {{ {name} = ... }}: {choices}."
    present = values[values > 0]
    unit = unit_within(written, target.dimension)
    if name not in options.units and re.fullmatch("(?i)-?|none|unitless|sans unité", written):
        unit = _unstated_unit(present, match, remarks, findings)
        fault = (
            f"The heading gives no unit, and values around {np.median(present):,.6g} leave it in "
            "doubt."
            if unit is None
            else ""
        )
    elif unit is None:
        fault = f"{quote(written)} is not one unit of {target.dimension} that Shoal knows."
    elif unit is UNITS["percent"] and name not in options.units and (present <= 1).all():
        unit, fault = None, "This is headed as a percentage, but no value is above 1."
    if unit is None:
        findings.problem(f"{fault} {remedy}", column=name)
        return np.full(len(values), np.nan), written
    source = unit_name(unit) or written
    if unit.size == target.size:
        return values, source
    findings.note(
        say(
            "{column} is converted from {source} to {unit}.",
            column=findings.header(name),
            source=spoken(source),
            unit=spoken(column.unit),
        )
    )
    # Dividing by 1,000 gives the nearest number to the decimal that was meant; 0.001 does not.
    if target.size > unit.size and (target.size / unit.size).is_integer():
        return values / (target.size / unit.size), source
    return values * (unit.size / target.size), source


def _unstated_unit(
    present: Values, match: Match, remarks: list[str], findings: Findings
) -> Unit | None:
    column = match.column
    target = UNITS[column.unit]
    customary = [
        UNITS[u] for h, u in column.customary_units.items() if key(h) == key(match.heading)
    ]
    low, high = column.plausible or (0, np.inf)
    for unit in (*customary, target):
        if not len(present) or low <= np.median(present) * unit.size / target.size <= high:
            break
    else:
        return None
    if unit is target and column.unit not in ("count", "proportion"):
        findings.note(
            say(
                "{column} states no unit and is read in {unit}.",
                column=findings.header(column.name),
                unit=spoken(column.unit),
            )
        )
    for remark in remarks:
        other = _announced_unit(remark, target.dimension)
        if other and other.size != unit.size:
            findings.warn(
                f"unit_of_{column.name}",
                other.size / unit.size,
                say(
                    "{column} is read in {unit}, but the file says {text}. Settle it with units = "
                    "{{ {name} = ... }}.",
                    column=findings.header(column.name),
                    unit=spoken(unit_name(unit)),
                    text=quote(remark.strip()),
                    name=column.name,
                ),
            )
            break
    return unit


def _announced_unit(remark: str, wanted: str) -> Unit | None:
    found = (parse_unit(text) for text in _ANNOUNCED.findall(remark[:1000]))
    return next((unit for unit in found if unit and unit.dimension == wanted), None)
