"""`clapper-mortality`."""

import numpy as np
import pandas as pd

from shoal.fitting.survey.tables import commercial_numbers, require
from shoal.runtime.context import Context
from shoal.runtime.results import Result, statistics
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say
from shoal.science.survey import clappers
from shoal.science.verdicts import some, verdict
from shoal.v1.survey_pb2 import ClapperMortalityRequest


def check_inputs(request: ClapperMortalityRequest, context: Context) -> None:
    survey = context.load(request.survey)
    counts = commercial_numbers(survey)
    require(survey, counts, ["live", "clappers"], "the clapper ratio")
    if not ((counts["live"] > 0) & counts["clappers"].notna()).any():
        message = "has no year with both live animals and a count of clappers. Add one."
        raise BadInput(Problem(message, survey.where()))


def run(request: ClapperMortalityRequest, context: Context) -> Result:
    counts = commercial_numbers(context.load(request.survey))[["live", "clappers"]]
    live, dead = counts.to_numpy(float).T
    before = counts["live"].reindex(counts.index - 1).to_numpy(float)
    lifespan = request.clapper_lifespan_days / 365
    table = counts.reset_index().assign(
        equilibrium=clappers.equilibrium(dead, live, lifespan),
        popcorn=clappers.popcorn(dead, live, before, lifespan),
    )
    notes = [say("Each estimate is of natural mortality in the year that ends with that survey.")]
    if len(years := table["year"][table["equilibrium"].isna()]):
        notes.append(
            say(
                "In {years} there were no live animals, or no count of clappers.", years=some(years)
            )
        )
    if len(years := table["year"][np.isnan(before)]):
        notes.append(
            say(
                "In {years} there is no popcorn estimate, which needs the year before.",
                years=some(years),
            )
        )
    if len(years := table["year"][dead == 0]):
        notes.append(
            say(
                "In {years} there were no clappers, so mortality was too low to measure, not 0.",
                years=some(years),
            )
        )
    medians = statistics(
        median_equilibrium=table["equilibrium"].median(), median_popcorn=table["popcorn"].median()
    )
    gap = pd.Series(table["equilibrium"] / table["popcorn"] - 1).abs()
    check = verdict(
        "equilibrium",
        not (gap > 0.25).any(),
        gap.max(),
        say("The two estimates differ by over 25% in {count} year(s).", count=(gap > 0.25).sum()),
        say(
            "The stock changed quickly in {years}. Use popcorn.",
            years=some(table["year"][gap > 0.25]),
        ),
    )
    return Result({"mortality": table, "statistics": medians}, [check], notes)
