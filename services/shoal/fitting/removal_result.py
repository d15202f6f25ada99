"""A Leslie or DeLury fit, as tables, checks and notes."""

from typing import Literal

import pandas as pd

from shoal.runtime.artefacts import Stored
from shoal.runtime.results import Result, statistics
from shoal.science.depletion.removal import delury, leslie
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say


def fit_removal(method: Literal["leslie", "delury"], source: Stored, ricker: bool) -> Result:
    data = source.table("data")
    idle = data["effort"] == 0
    if len(rows := data["row"][idle & (data["catch"] > 0)]):
        message = "There is a catch but no effort. Correct one of them."
        raise BadInput(*(Problem(message, source.where("effort", row)) for row in rows[:10]))
    notes = [say("Abundance is in the unit of the catch, and q is for one unit of effort.")]
    if idle.any():
        notes.append(
            say(
                "Periods without effort have no catch rate and were left out ({count}).",
                count=idle.sum(),
            )
        )
    data = data[~idle]
    catch, effort = data["catch"].to_numpy(float), data["effort"].to_numpy(float)
    if method == "delury" and not catch.all():
        notes.append(
            say(
                "A catch of zero has no logarithm, so the same curve was fitted to the catches "
                "themselves, by quasi-Poisson regression."
            )
        )

    try:
        fit = (leslie if method == "leslie" else delury)(catch, effort, ricker)
    except BadInput as error:
        raise BadInput(Problem(str(error), source.where())) from error
    periods = {
        "period": data["period"].to_numpy(),
        "catch_before" if method == "leslie" else "effort_before": fit.before,
        "catch_rate": catch / effort,
        "expected": fit.fitted,
        "residual": catch / effort - fit.fitted,
    }
    parameters = [("abundance", *fit.abundance), ("q", *fit.q)]
    columns = ["parameter", "estimate", "se", "lower", "upper"]
    tables = {
        "parameters": pd.DataFrame(parameters, columns=columns),
        "statistics": statistics(periods=len(catch), catch=catch.sum(), r_squared=fit.r_squared),
        "residuals": pd.DataFrame(periods),
    }
    return Result(tables, fit.checks, notes)
