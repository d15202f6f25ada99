"""`selectivity`."""

import math

import numpy as np
import pandas as pd

from shoal.fitting.survey.tables import parameters
from shoal.runtime.context import Context
from shoal.runtime.results import Result, statistics
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import say
from shoal.science.verdicts import verdict
from shoal.v1.survey_pb2 import SelectivityRequest


def check_inputs(request: SelectivityRequest, context: Context) -> None:
    source = context.load(request.paired_gear)
    data = source.table("data")
    if (data["control"] + data["test"] > 0).sum() < 4 or not data[["control", "test"]].any().all():
        message = "needs catches in four length classes or more, and in both gears. Add them."
        raise BadInput(Problem(message, source.where()))


def run(request: SelectivityRequest, context: Context) -> Result:
    from shoal.science.survey import selectivity

    data = context.load(request.paired_gear).table("data").drop(columns="row")
    caught = data[data["control"] + data["test"] > 0]
    length, control, test = caught[["length", "control", "test"]].to_numpy(float).T
    found = selectivity.fit(length, control, test, request.split or None)
    estimate, se = np.array(list(found.estimate.values())), np.array(list(found.se.values()))
    notes = []
    if empty := len(data) - len(caught):
        notes.append(
            say("{empty} length class(es) are empty in both gears, and say nothing.", empty=empty)
        )
    if found.dispersion > 1:
        se *= math.sqrt(found.dispersion)
        notes.append(
            say(
                "The counts vary {dispersion:.2f} times as much as binomial ones, and the standard "
                "errors are widened to match.",
                dispersion=found.dispersion,
            )
        )
    deviance, loss = float((found.deviance_residuals**2).sum()), found.negative_log_likelihood
    tables = {
        "parameters": parameters(
            list(found.estimate), estimate, se, estimate - 1.96 * se, estimate + 1.96 * se
        ),
        "statistics": statistics(
            negative_log_likelihood=loss,
            aic=2 * loss + 2 * (len(length) - found.freedom),
            deviance=deviance,
            df=found.freedom,
            dispersion=found.dispersion,
        ),
        "fitted": pd.DataFrame(caught).assign(
            share=test / (control + test),
            fitted_share=found.share,
            retention=selectivity.retention(found.estimate["a"], found.estimate["b"], length),
            residual=found.deviance_residuals,
        ),
    }
    checks = [_check_curve(found.estimate, se[3], length[0], length[-1])]
    return Result(tables, [*checks, _check_fit(deviance, found.freedom)], notes)


def _check_curve(estimate: dict[str, float], l50_se: float, least: float, most: float) -> Check:
    l50 = estimate["l50"]
    if estimate["b"] <= 0:
        advice = say(
            "The test gear's share falls with length. Check that the gears are not swapped."
        )
        return Check("curve_found", "fail", l50, advice)
    return verdict(
        "curve_found",
        least <= l50 <= most and l50_se < (most - least) / 2,
        l50,
        say(
            "L50 is {l50:.4g} with an SE of {l50_se:.2g}, and lengths run from {least:g} to "
            "{most:g}.",
            l50=l50,
            l50_se=l50_se,
            least=least,
            most=most,
        ),
        say(
            "The catches do not trace the curve's rise. Fix the split, or use finer or more "
            "classes."
        ),
        "fail",
    )


def _check_fit(deviance: float, freedom: int) -> Check:
    from scipy import stats

    p_value = stats.chi2.sf(deviance, freedom)
    return verdict(
        "goodness_of_fit",
        p_value >= 0.05,
        p_value,
        say(
            "The deviance is {deviance:.1f} on {freedom} degrees of freedom.",
            deviance=deviance,
            freedom=freedom,
        ),
        say(
            "Look at the residuals: a run of one sign means the wrong curve or a wrong fixed "
            "split, and scatter means that hauls differ."
        ),
    )
