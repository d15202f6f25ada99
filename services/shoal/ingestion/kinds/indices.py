"""Any number of named indices of a stock's abundance."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from shoal.ingestion.findings import Findings, listed, name_rows, quote
from shoal.ingestion.grid import Grid, text_array
from shoal.ingestion.kinds.common import CATCH_ALIASES, CATCH_FALLBACKS, YEAR
from shoal.ingestion.layouts.header import find_header, top_rows
from shoal.ingestion.matching.headings import Matcher, key
from shoal.ingestion.measures.units import words
from shoal.ingestion.options import Options
from shoal.ingestion.schema import Column, Kind
from shoal.science.phrases import say

_MOST_INDICES = 40
_NOT_INDICES = {key(name) for name in f"catch,effort,{CATCH_ALIASES},{CATCH_FALLBACKS}".split(",")}
_LOGGED = {"log", "log10", "ln", "logcpue", "lncpue"}
_MAY_NAME = {"survey", "fleet", "name", "releve", "flottille", "nom"}
_UNIT = re.compile(r"(?i)\s*\(.*\)$|[ _.](k?t|tonnes|kg)$")
_ERRORS = {"cv": "cv", "se": "se", "logse": "log_se", "sdfactor": "sd_factor"}
_ERROR = r"log[ _.]se|sd[ _.]factor|cv|se"
_ERROR_OF = (
    re.compile(rf"(?i)(?P<index>.+?)[ _.]+\(?(?P<error>{_ERROR})\)?"),
    re.compile(rf"(?i)(?P<error>{_ERROR})[ _.]+(?P<index>.+)"),
)


def _head_by_content(grids: list[Grid], options: Options, findings: Findings) -> Grid | None:
    """People head decimal times "year", and either names or values "index" or "survey"."""
    if len(grids) > 1 or not grids or not len(grids[0]) or options.columns or options.across:
        return None
    grid, matcher = grids[0], Matcher(ABUNDANCE_INDICES, options)
    header = find_header(top := top_rows(grid), matcher)
    names = [column.name if (column := matcher.column_of(h)) else "" for h in header.headings]
    columns_below = [[row[i] for row in top[header.start :] if row[i]] for i in range(len(names))]
    changes = _new_headings(header.headings, names, columns_below)
    if not changes or len(header.joined) != 1:
        return None
    columns, row = list(grid.columns), header.joined[0]
    for place, heading in changes.items():
        text = columns[place].text
        parts = [text[:row], text_array([heading]), text[row + 1 :]]
        columns[place] = columns[place].with_text(pa.concat_arrays(parts))
        old, new = quote(header.headings[place]), quote(heading)
        findings.note(say("From what it holds, {old} is read as {new}.", old=old, new=new))
    return replace(grid, columns=columns)


def _new_headings(headings: list[str], names: list[str], below: list[list[str]]) -> dict[int, str]:
    changes, free = {}, []
    for place, (heading, name, cells) in enumerate(zip(headings, names, below, strict=True)):
        numbers = 2 * sum(bool(re.fullmatch(r"[\d\s.,eE+-]+", cell)) for cell in cells) > len(cells)
        if name == "year" and "time" not in names:
            if any(re.fullmatch(r"\d{4}[.,]\d*[1-9]\d*", cell) for cell in cells):
                changes[place] = "time"
        elif name == "index" and numbers and "value" not in names:
            changes[place] = f"{heading} 1" if "" in names else "value"
        elif key(heading) in _MAY_NAME and cells and not numbers and "index" not in names:
            changes[place] = "index"
        elif heading and not name and numbers and key(_UNIT.sub("", heading)) not in _NOT_INDICES:
            free.append(place)
    named = any(changes.get(place, name) == "index" for place, name in enumerate(names))
    if named and "value" not in names and len(free) == 1:
        changes[free[0]] = "value"
    return changes


def _keep_indices(data: pd.DataFrame, _: Options, findings: Findings) -> pd.DataFrame:
    """A wide table may also have a column of catches, and one of errors beside each index."""
    if not {"index", "value"} <= set(data):
        return data
    names = list(data["index"].dropna().unique())
    if others := [name for name in names if key(_UNIT.sub("", name)) in _NOT_INDICES]:
        findings.note(
            say("Catch and effort are not indices, so {names} is left out.", names=listed(others))
        )
        data = data[~data["index"].isin(others)]
        if data.empty:
            findings.problem("There is no index beside the catch or effort. Add a column for one.")
    known = {key(name): name for name in names}
    when = [column for column in ("year", "time") if column in data]
    for name in names:
        found = next((m for pattern in _ERROR_OF if (m := pattern.fullmatch(name))), None)
        if not found or not when or (owner := known.get(key(found["index"]))) is None:
            continue
        column, own = _ERRORS[key(found["error"])], data["index"] == name
        errors = data[own].drop_duplicates(["row", *when])[["row", *when, "value"]]
        data = data[~own]
        values = data[["row", *when]].merge(errors, how="left")["value"].to_numpy()
        data = data.assign(
            **{column: np.where(data["index"] == owner, values, data.get(column, np.nan))}
        )
        findings.headers.setdefault(column, name)
        findings.note(
            say(
                "{name} is read as the {column} of {index}.",
                name=quote(name),
                column=column,
                index=quote(owner),
            )
        )
    return data


def _with_times(data: pd.DataFrame, _: Options, findings: Findings) -> pd.DataFrame:
    """`time` becomes a decimal year wherever the file gives more than the year."""
    if "value" not in data or not {"year", "time"} & set(data):
        return data
    if "index" not in data:
        data = data.assign(index="index")
    time = data["time"] if "time" in data else pd.Series(np.nan, data.index)
    if "year" in data:
        time = time.where(time > 1, data["year"] + time)
        wrong = time.notna() & ~time.between(data["year"], data["year"] + 1)
        message = (
            "this is not in the row's year. Give a share of the year from 0 to 1, or head months "
            "with month."
        )
    else:
        wrong = ~(time > 1) & data["value"].notna()
        message = "this does not say the year. Give a time such as 1991.5, or add a year column."
    findings.reject(data["row"][wrong], "time", message)
    if "month" in data:
        year = data["year"] if "year" in data else np.floor(time)
        time = time.where(data["month"].isna() | (time % 1 > 0), year + (data["month"] - 0.5) / 12)
        findings.note(say("An index with a month is placed in the middle of that month."))
    if "year" not in data:
        data = data[time.notna()].assign(year=np.floor(time.dropna()))
    if "time" in data or "month" in data:
        data = data.assign(time=time.fillna(data["year"]))
    first = [name for name in ("year", "index", "time") if name in data]
    return data[[*first, *data.columns.drop(first)]]


def _check_values(data: pd.DataFrame, findings: Findings) -> None:
    if (zero := data["value"] == 0).any():
        advice = say(
            "An index is 0 in {rows}. That has no logarithm, so a model leaves it out, which "
            "flatters the stock. If it is real, enter half of the least value that could be seen.",
            rows=name_rows(data["row"][zero]),
        )
        findings.warn("zero_indices", zero.sum(), advice)
    if logged := [name for name in data["index"].unique() if _LOGGED & set(words(name))]:
        advice = say(
            "{names} may be on a log scale, and a model takes the log again. Give the index "
            "itself or, if it is that already, another name.",
            names=listed(logged, 4),
        )
        findings.warn("logged_indices", len(logged), advice)
    if not (data["value"] > 0).any():
        findings.problem("No index has a value above 0. Add the values.", column="value")
    if (count := data["index"].nunique()) > _MOST_INDICES:
        findings.problem(
            f"There are {count} indices, and the limit is {_MOST_INDICES}. Choose some with "
            "`where`."
        )


ABUNDANCE_INDICES = Kind(
    "abundance-indices",
    "Named indices of a stock's biomass, one row an index and a time, or a column for each.",
    (
        replace(YEAR, required=False),
        Column(
            "index",
            "index name, series, indice, nom de l'indice, série",
            type="label",
            across=True,
        ),
        Column(
            "time",
            "decimal year, time of year, timing, temps, année décimale",
            gaps=True,
            at_least=0,
            at_most=9999,
        ),
        Column("month", "mois", gaps=True, at_least=1, at_most=12),
        Column("value", "index value, obs, valeur", required=True, gaps=True, at_least=0),
        Column(
            "cv",
            "index cv, coefficient of variation",
            unit="proportion",
            gaps=True,
            at_least=0,
            at_most=5,
        ),
        Column("se", "standard error, erreur type", gaps=True, at_least=0),
        Column("log_se", "se log, log sd, sd log", gaps=True, at_least=0, at_most=5),
        Column(
            "sd_factor",
            "stdevfac, stdevfacI, facteur d'écart type",
            gaps=True,
            above=0,
            at_most=1000,
        ),
        Column(
            "notes",
            "note, comment, comments, remarks, remarques, commentaires",
            type="label",
            gaps=True,
        ),
    ),
    one_of=(("year",), ("time",)),
    key=("year", "index", "time"),
    optional_in_key=("time",),
    order=("index", "year", "time"),
    assemble=_head_by_content,
    adjust=(_keep_indices, _with_times),
    checks=(_check_values,),
)
