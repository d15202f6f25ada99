"""`catch-rate`."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from shoal.runtime.context import Context
from shoal.runtime.results import Result, statistics
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say
from shoal.science.verdicts import some, verdict
from shoal.v1.survey_pb2 import CatchRateRequest


def check_inputs(request: CatchRateRequest, context: Context) -> None:
    _records(request, context)


def run(request: CatchRateRequest, context: Context) -> Result:
    from shoal.science.survey.catch_rate import standardise

    records, notes = _records(request, context)
    used = records[records["catch_rate"] > 0]
    month = request.reference_month or int(used["month"].mode().iloc[0])
    found = standardise(
        used["catch_rate"].to_numpy(float),
        used["season"].to_numpy(),
        used["month"].to_numpy(),
        month,
    )
    rates = pd.DataFrame(found.rate, columns=["catch_rate", "se", "lower", "upper"])
    rates.insert(0, "season", found.seasons)
    seasons = records.groupby("season")
    raw = seasons["catch"].sum() / seasons["effort"].sum()
    rates["raw_catch_rate"] = raw.loc[found.seasons.tolist()].to_numpy()
    rates["records"] = used.groupby("season").size().to_numpy()
    rates["months"] = used.groupby("season")["month"].nunique().to_numpy()
    months = pd.DataFrame(found.month_ratio, columns=["ratio", "se", "lower", "upper"])
    months.insert(0, "month", found.months)

    if not request.reference_month:
        notes.append(
            say("Catch rates are for month {month}, which has the most records.", month=month)
        )
    if gappy := int((rates["months"] < len(months)).sum()):
        notes.append(
            say(
                "{gappy} of {count} seasons lack some months, which the model allows for.",
                gappy=gappy,
                count=len(rates),
            )
        )
    if absent := sorted(set(found.seasons.tolist()) - set(used["season"][used["month"] == month])):
        notes.append(
            say(
                "Month {month} was not fished in {absent}, and is predicted from others.",
                month=month,
                absent=some(absent),
            )
        )
    if blank := sorted(set(records["season"]) - set(found.seasons.tolist())):
        notes.append(
            say(
                "Nothing was caught in {blank}, so there is no standardised rate.",
                blank=some(blank),
            )
        )
    tables = {
        "catch_rates": rates,
        "months": months,
        "anova": pd.DataFrame(map(asdict, found.anova)),
        "statistics": statistics(reference_month=month, records=len(used), sd=found.sd),
    }
    zeros = len(records) - len(used)
    checks = [
        verdict(
            "zero_catches",
            not zeros,
            zeros,
            say("{zeros:,} of {count:,} records caught nothing.", zeros=zeros, count=len(records)),
            say(
                "They have no logarithm and are left out, which flatters poor seasons. Add them to "
                "the same vessel's week or month."
            ),
        )
    ]
    if np.isfinite(found.interaction_p):
        checks.append(_check_pattern(found.interaction_share, found.interaction_p))
    return Result(tables, checks, notes)


def _records(request: CatchRateRequest, context: Context) -> tuple[pd.DataFrame, list[Phrase]]:
    source = context.load(request.logbook)
    data, notes = source.table("data"), []
    if "catch" in data and "effort" in data:
        if "catch_rate" in data:
            notes.append(
                say("Rates come from catch and effort; the catch_rate column is not used.")
            )
        data["catch_rate"] = data["catch"] / data["effort"].where(data["effort"] > 0)
    else:
        data = data.assign(catch=data["catch_rate"], effort=1.0)
    records = data.dropna(subset="catch_rate")
    if lost := len(data) - len(records):
        notes.append(
            say(
                "{lost:,} record(s) have no effort or an unknown catch, and are left out.",
                lost=lost,
            )
        )
    fished = sorted(records["month"][records["catch_rate"] > 0].unique())
    if not fished:
        raise BadInput(
            Problem("has no record of a catch with its effort. Add some.", source.where())
        )
    if request.reference_month and request.reference_month not in fished:
        message = f"no season has a catch in this month. Choose among {some(fished, 12)}."
        raise BadInput(Problem(message, "reference_month"))
    return records, notes


def _check_pattern(share: float, p_value: float) -> Check:
    # With thousands of records the least departure is significant, so it must be sizeable too.
    return verdict(
        "same_monthly_pattern",
        p_value >= 0.01 or share < 0.1,
        share,
        say(
            "Seasons' own monthly patterns make up {share:.0%} of the residual variance.",
            share=share,
        ),
        say(
            "The model takes the pattern to be the same in all, so its intervals are too narrow. "
            "Analyse periods of different management apart."
        ),
    )
