"""Looks through a data set for values in the wrong unit: by year, by tow, then by row."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from shoal.ingestion.checking import roles as described
from shoal.ingestion.checking.roles import Roles
from shoal.ingestion.findings import Findings, name_rows, name_years
from shoal.science import plausibility_slips as search
from shoal.science.checks import Check
from shoal.science.phrases import Phrase, joined, say
from shoal.science.plausibility_slips import Slip

# The fewest rows whose median can stand for a row's neighbours.
_FEWEST = 5
_MOST_SERIES = 1000
_MOST_TOLD = 4
_UNITS = {
    described.POUND: say("That is the ratio of pounds to kilograms."),
    1000 * described.POUND: say("That is the ratio of pounds to tonnes."),
    described.INCH_CM: say("That is the ratio of inches to centimetres."),
    described.INCH_MM: say("That is the ratio of inches to millimetres."),
    described.FOOT: say("That is the ratio of feet to metres."),
    described.HOUR: say("That is the ratio of minutes to hours."),
}


def check_units(
    data: pd.DataFrame, roles: Roles, findings: Findings
) -> Iterator[tuple[str, Check]]:
    """One check for each column that has a slip."""
    slips = find_slips(data, roles)
    for name in dict.fromkeys(slip.column for slip in slips):
        own = sorted((s for s in slips if s.column == name), key=lambda slip: not slip.sure)
        told = [_told(slip, data, roles, findings) for slip in own[:_MOST_TOLD]]
        remedy = say("Look for a change of unit or a slipped decimal point, and correct the file.")
        worst, advice = own[0], joined([*told, remedy])
        yield (
            name,
            Check(f"plausible_{name}", "fail" if worst.sure else "warn", worst.factor, advice),
        )


def find_slips(data: pd.DataFrame, roles: Roles) -> list[Slip]:
    """Their places are positions in `data`. Each is undone before the next search."""
    numbers = data[names := list(roles.quantities)].to_numpy(float, na_value=np.nan)
    if not numbers.size:
        return []
    usable = np.where((numbers > 0) & (numbers < np.inf), numbers, np.nan)
    # A small count is uncertain by its square root.
    counts = (usable % 1 == 0) & [not each.steady for each in roles.quantities.values()]
    values, logs, variances = (
        pd.DataFrame(each, columns=names)
        for each in (numbers, np.log(usable), np.where(counts, 1 / usable, 0))
    )
    found: list[Slip] = []

    def take(slips: list[Slip]) -> None:
        for slip in slips:
            logs[slip.column] -= np.log(slip.factor) * logs.index.isin(slip.places)
        found.extend(slips)

    by_axis = [roles.axis.name] if roles.axis else []
    if "tow" in data:
        tows = _numbered(data, [*by_axis, *(n for n in roles.labels if n == "stratum"), "tow"])
        for name, quantity in roles.quantities.items():
            if quantity.power == 3:
                take(search.in_groups(name, logs[name].to_numpy(), tows, quantity))
    if roles.axis:
        axis, series = data[roles.axis.name].to_numpy(float), _numbered(data, roles.labels)
        repeated = pd.DataFrame({"series": series, "axis": axis}).duplicated().any()
        if not roles.sampled and not repeated and np.median(np.bincount(series)) >= 3:
            if series.max() >= _FEWEST - 1:
                take(_by_year(logs - logs.groupby(series).transform("median"), axis, roles))
            take(_by_series(logs, variances, series, axis, roles))
            return found
        take(_by_year(logs, axis, roles))
    neighbours = logs * 0 + logs.median()
    if by_axis:
        years = logs.groupby(_numbered(data, by_axis))
        neighbours = years.transform("median").where(
            years.transform("count") >= _FEWEST, neighbours
        )
    rows = search.in_sample(_arrays(logs - neighbours), _arrays(variances), roles.quantities)
    take(list(_that_matter(rows, values, _numbered(data, by_axis))))
    return found


def _numbered(data: pd.DataFrame, names: list[str]) -> np.ndarray:
    """A number for each row, the same where those columns are."""
    if not names:
        return np.zeros(len(data), dtype=np.int64)
    return data.groupby(names, dropna=False, sort=False).ngroup().to_numpy()


def _arrays(frame: pd.DataFrame) -> dict[str, np.ndarray]:
    return {str(name): frame[name].to_numpy(float) for name in frame}


def _by_year(logs: pd.DataFrame, axis: np.ndarray, roles: Roles) -> list[Slip]:
    """Slips in all the rows of a year, from the series of the years' winsorised means."""
    middles = logs.groupby(axis).quantile(0.5, interpolation="higher")
    deviations = logs - middles.loc[axis].to_numpy()
    within = (1.4826 * deviations.abs().median()).fillna(0)
    years = deviations.clip(-3 * within, 3 * within, axis=1).groupby(axis)
    means = middles + years.mean()
    # The series shows the sampling error of an ordinary year, but not that of one with few rows.
    variances = within**2 / years.count().clip(lower=1)
    variances = (variances - variances.median()).clip(lower=0)
    slips = search.in_series(_arrays(means), _arrays(variances), roles.quantities)
    return [
        replace(slip, places=np.flatnonzero(np.isin(axis, means.index[slip.places])))
        for slip in slips
    ]


def _by_series(
    logs: pd.DataFrame, variances: pd.DataFrame, series: np.ndarray, axis: np.ndarray, roles: Roles
) -> list[Slip]:
    count, slips = int(series.max()) + 1, list[Slip]()
    quantities = roles.quantities
    by_age = roles.axis is not None and roles.axis.type == "age"
    if by_age:
        quantities = {name: replace(each, steady=False) for name, each in quantities.items()}
    for number in range(count if count <= _MOST_SERIES else 0):
        rows = np.flatnonzero(series == number)
        # The youngest age differs from the next by any factor, in weight and in mortality.
        rows = rows[np.argsort(axis[rows], kind="stable")][by_age:]
        columns = _arrays(logs.iloc[rows]), _arrays(variances.iloc[rows])
        for slip in search.in_series(*columns, quantities, count):
            slips.append(replace(slip, places=rows[slip.places]))
    return slips


def _that_matter(slips: list[Slip], values: pd.DataFrame, year: np.ndarray) -> Iterator[Slip]:
    """Any large file has a few stray rows. What counts is how far they move a year's total."""
    for slip in slips:
        column = values[slip.column].fillna(0).abs().to_numpy()
        errors = np.bincount(year[slip.places], column[slip.places], year.max() + 1)
        moved = (errors / np.bincount(year, column).clip(1e-300)).max() * abs(1 - 1 / slip.factor)
        if moved > 0.01 or not 0.05 < slip.factor < 20:
            yield replace(slip, sure=slip.sure and moved > 0.03)


def _told(slip: Slip, data: pd.DataFrame, roles: Roles, findings: Findings) -> Phrase:
    rows = data.iloc[slip.places]
    place = name_rows(rows["row"])
    if roles.axis and roles.axis.type == "year":
        place = joined([name_years(rows[roles.axis.name]), place], ", ")
    ratio = max(slip.factor, 1 / slip.factor)
    facts = {"column": findings.header(slip.column), "place": place, "ratio": float(f"{ratio:.4g}")}
    if slip.factor > 1:
        found = say("In {place}, {column} is about {ratio:,.7g} times its neighbours.", **facts)
    else:
        found = say("In {place}, {column} is about 1/{ratio:,.7g} of its neighbours.", **facts)
    unit = next((said for size, said in _UNITS.items() if np.isclose(size, ratio)), "")
    beside = slip.companion and say(
        "It was also compared with {other}, so check both.", other=findings.header(slip.companion)
    )
    return joined([found, unit, beside])
