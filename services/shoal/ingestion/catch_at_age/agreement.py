"""Whether a stock's tables agree with one another."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shoal.ingestion.catch_at_age import columns as named
from shoal.ingestion.catch_at_age.parts import Part
from shoal.ingestion.findings import Findings, name_years, quote
from shoal.science.checks import Check
from shoal.science.errors import Problem
from shoal.science.phrases import joined, say

_TOLERATED = 0.1
_ANOTHER_UNIT = 5.0


def problems(parts: list[Part], alone: bool = False) -> list[Problem]:
    """A file that is read `alone` has nothing to agree with."""
    found = [problem for part in parts for problem in _within(part)]
    return found if found or alone else list(_between(parts))


def _within(part: Part) -> Iterator[Problem]:
    table, column, value = part.table, part.column, part.table["value"]
    highest = np.inf if column.at_most is None else column.at_most
    faults = [
        (table.duplicated(["year", "age"]), "is there twice. Keep one"),
        (value < 0, "is negative. Correct it"),
        (value > highest, f"is above {highest:g}. Correct it"),
        (value.isna() & (column in named.BIOLOGY), "has no value. Give one"),
    ]
    if column is named.INDEX:
        untimed = table["age"].notna() & table["survey_time"].isna()
        remedy = 'has no time of year. Add a column "time", with 0.5 for the start of July'
        mixed = table["age"].isna() & bool(table["age"].notna().any())
        faults += [
            (untimed, remedy),
            (mixed, "has no age, and its survey's other rows do. Give one"),
        ]
    for faulty, message in faults:
        if faulty.any():
            row, year, age = table[faulty].iloc[0][["row", "year", "age"]]
            cell = f"{year:.0f}" + ("" if np.isnan(age) else f" at age {age:.0f}")
            more = f", and the {faulty.sum() - 1} others like it" * bool(faulty.sum() > 1)
            where = f"{quote(part.source)}, row {row:.0f}"
            yield Problem(f"The {column.stem} of {cell} {message}{more}.", where)
    if column in named.BIOLOGY:
        years, ages = (np.arange(part.span(of)[0], part.span(of)[1] + 1) for of in ("year", "age"))
        held = pd.MultiIndex.from_frame(table[["year", "age"]].astype(int))
        for year, age in pd.MultiIndex.from_product([years, ages]).difference(held)[:1]:
            message = f"There is no {column.stem} for {year} at age {age}. Give one."
            yield Problem(message, quote(part.source))


def _between(parts: list[Part]) -> Iterator[Problem]:
    catch = next(part for part in parts if part.column is named.CATCH)
    surveys = [part for part in parts if part.column is named.INDEX]
    aged = [catch, *(part for part in surveys if part.table["age"].notna().any())]
    youngest = min(aged, key=lambda part: part.span("age")[0])
    earliest = min([catch, *surveys], key=lambda part: part.span("year")[0])
    latest = max([catch, *surveys], key=lambda part: part.span("year")[1])
    names = [part.table["survey"].iloc[0] for part in surveys]
    for name in sorted({name for name in names if names.count(name) > 1}):
        yield Problem(f"Two surveys are called {quote(name)}. Rename one.")
    ages = catch.span("age")[1] - youngest.span("age")[0] + 1
    for count, most, what in (
        (ages, named.MOST_AGES, "ages"),
        (len(surveys), named.MOST_SURVEYS, "surveys"),
    ):
        if count > most:
            yield Problem(f"There are {count} {what}, and the limit is {most}. Use fewer.")

    for part in parts:
        if part.column is named.LANDINGS or part is catch:
            continue
        if part.column is named.INDEX:
            if any(part is each for each in aged) and part.span("age")[1] > catch.span("age")[1]:
                yield _disagreement(part, catch, "age")
            continue
        biology, (first, last) = part.column in named.BIOLOGY, part.span("year")
        # The tables of biology may run on into the years of a forecast.
        start, end = (earliest, latest) if biology else (catch, catch)
        ends = catch.span("year")[1], latest.span("year")[1]
        if first != start.span("year")[0]:
            yield _disagreement(part, start, "year")
        elif last < end.span("year")[1] or not (biology or last in ends):
            yield _disagreement(part, catch if last < ends[0] else end, "year")
        young = youngest if biology else catch
        if part.span("age")[1] != catch.span("age")[1]:
            yield _disagreement(part, catch, "age")
        elif part.span("age")[0] not in (young.span("age")[0], youngest.span("age")[0]):
            yield _disagreement(part, young, "age")


def _disagreement(one: Part, other: Part, of: str) -> Problem:
    def described(part: Part) -> str:
        survey = f" ({part.table['survey'].iloc[0]})" if part.column is named.INDEX else ""
        return "{}{} has the {}s {} to {}".format(quote(part.source), survey, of, *part.span(of))

    return Problem(f"{described(one)}, but {described(other)}. Make the ranges agree.")


def _is_whole(data: pd.DataFrame) -> bool:
    return all(column.name in data for column in named.TABLES if column.required)


def check_flat(data: pd.DataFrame, findings: Findings) -> None:
    """Of the one table, in which each column stands for a file."""
    if not _is_whole(data):
        return
    data = data.reindex(columns=[*{*data.columns, "survey", "survey_time", "index", "age"}])
    surveyed, parts = data["survey"].notna() & (data["survey"] != ""), []
    stray = data["row"][data["index"].notna() & ~surveyed]
    findings.reject(stray, "index", "This index has no survey. Name it in a column, survey.")
    for column in named.TABLES:
        if column.name in data and len(rows := data[data[column.name].notna()]):
            if column is named.CATCH:
                weighed = data[named.CATCH_WEIGHT.name].notna() & data[column.name].isna()
                rows = pd.concat([rows, data[weighed & (data["year"] <= rows["year"].max())]])
            if column is not named.LANDINGS and rows["age"].isna().any():
                findings.reject(rows["row"][rows["age"].isna()], "age", "This row needs an age.")
            table = rows[["row", "year", "age"]].assign(value=rows[column.name])
            parts.append(Part(findings.headers.get(column.name, column.name), column, table))
    for name, rows in data[surveyed].groupby("survey", sort=False):
        parts.append(Part(str(name), named.INDEX, rows.rename(columns={"index": "value"})))
    if not findings.problems:
        for problem in problems(parts):
            findings.problem(str(problem))


def check_products(data: pd.DataFrame, findings: Findings) -> None:
    """Numbers times weights against landings: those of the whole catch, or of its landed part."""
    if named.LANDINGS.name not in data or findings.problems or not _is_whole(data):
        return
    years, numbers = data["year"], data[named.CATCH.name]
    weights = [data[named.CATCH_WEIGHT.name]]
    if named.LANDED_SHARE.name in data:
        weights.append(
            data.get(named.LANDED_WEIGHT.name, weights[0]) * data[named.LANDED_SHARE.name]
        )
    landings = data[named.LANDINGS.name].groupby(years).sum()
    both = [(numbers * weight).groupby(years).sum() / landings for weight in weights]
    both = [ratio[(ratio > 0) & (ratio < np.inf)] for ratio in both]
    ratios = min(both, key=lambda ratio: np.median(np.abs(np.log(ratio))) if len(ratio) else np.inf)
    if ratios.empty:
        findings.note(say("No year has both landings and a catch at age to compare."))
        return
    worst = float(ratios.iloc[np.argmax(np.abs(np.log(ratios)))])
    if not (odd := (ratios - 1).abs() > _TOLERATED).any():
        found = say("The sum of products is within {gap:.1%} of the landings.", gap=abs(worst - 1))
        findings.note(found)
        return
    found = say(
        "The sum of catch numbers times weights is over 10% from the landings in {years}, and at "
        "worst {ratio:.3g} times them.",
        years=name_years(ratios.index[odd]),
        ratio=worst,
    )
    remedy = say(
        "Numbers should be thousands, weights kilograms and landings tonnes. Correct the tables, "
        "or state their units."
    )
    wrong = max(worst, 1 / worst) > _ANOTHER_UNIT
    advice = joined([found, remedy])
    findings.warnings.append(Check("sum_of_products", "fail" if wrong else "warn", worst, advice))
