"""`efficiency-prior`."""

import numpy as np
import pandas as pd

from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.runtime.rules import check_distinct
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say
from shoal.v1.depletion_pb2 import EFFICIENCY_GEAR_SURVEY, EfficiencyPriorRequest

_LIMITS = ["efficiency", "lower", "upper"]


def check(request: EfficiencyPriorRequest) -> None:
    if not request.fits and not request.experiments:
        raise BadInput(Problem("give some patch steps, or `experiments`, or both.", "fits"))
    check_distinct(request.fits, "fits")
    if request.HasField("area_swept_m2") != request.HasField("stock_area_km2"):
        raise BadInput(Problem("give it and stock_area_km2 together, or neither.", "area_swept_m2"))
    if _q_per_efficiency(request) > 1:
        raise BadInput(Problem("is more than the stock's area. Check the units.", "area_swept_m2"))


def run(request: EfficiencyPriorRequest, context: Context) -> Result:
    from scipy.stats import beta

    from shoal.science.depletion.efficiency_prior import pool

    rows = [_from_fit(request, number, context) for number in range(len(request.fits))]
    rows += _from_table(request, context)
    sites = pd.DataFrame(rows, columns=["site", *_LIMITS])
    estimate, lower, upper = sites[_LIMITS].to_numpy(float).T
    pooled = pool(estimate, lower, upper, request.between_site_scale)
    a, b = pooled.beta(_q_per_efficiency(request))
    parameters = [
        ("q", beta.median(a, b), beta.std(a, b), *beta.interval(0.95, a, b)),
        ("efficiency", *pooled.typical),
        ("new_site_efficiency", *pooled.new_site),
        ("between_site_sd", *pooled.between_site_sd),
    ]
    columns = ["parameter", "estimate", "se", "lower", "upper"]
    tables = {
        "prior": pd.DataFrame({"alpha": [a], "beta": [b]}),
        "parameters": pd.DataFrame(parameters, columns=columns),
        "experiments": sites,
    }
    note = say("q is efficiency, which suits an index already raised to the stock's area.")
    if request.HasField("area_swept_m2"):
        note = say(
            "q is efficiency times {ratio:.3g}, for an index per tow.",
            ratio=_q_per_efficiency(request),
        )
    checks = [_check_sites(len(sites)), _check_shape(a, b)]
    named_here = [site for site, *_ in rows if isinstance(site, Phrase)]
    return Result(tables, checks, [note], phrases=named_here)


def _q_per_efficiency(request: EfficiencyPriorRequest) -> float:
    if not request.HasField("stock_area_km2"):
        return 1.0
    return request.area_swept_m2 / (request.stock_area_km2 * 1e6)


def _from_fit(
    request: EfficiencyPriorRequest, number: int, context: Context
) -> tuple[str, float, float, float]:
    where = f"fits[{number + 1}]"
    parameters = context.load(request.fits[number]).table("parameters").set_index("parameter")
    has_survey = "survey_efficiency" in parameters.index
    if has_survey and not request.gear:
        advice = 'Say whose efficiency the index has: gear = "survey" or gear = "depletion".'
        raise BadInput(Problem(f"has set-up tows, so there are two gears. {advice}", where))
    of_survey = request.gear == EFFICIENCY_GEAR_SURVEY
    if of_survey and not has_survey:
        raise BadInput(Problem("has no survey efficiency. Give that step `setup_tows`.", where))
    name = "survey_efficiency" if of_survey else "efficiency"
    estimate, lower, upper = (parameters[column][name] for column in ("estimate", "lower", "upper"))
    if not estimate > 0:
        raise BadInput(Problem(f"has no estimate of {name} above zero. Leave it out.", where))
    return say("fit {number}", number=number + 1), estimate, lower, upper


def _from_table(
    request: EfficiencyPriorRequest, context: Context
) -> list[tuple[str, float, float, float]]:
    if not request.experiments:
        return []
    data = context.load(request.experiments).table("data")
    if "lower" not in data or "upper" not in data:
        factor = np.exp(1.96 * data["se"] / data["efficiency"])
        data["lower"] = data["efficiency"] / factor
        data["upper"] = (data["efficiency"] * factor).clip(upper=1)
    sites = data["site"] if "site" in data else [say("row {row}", row=row) for row in data["row"]]
    return list(zip(sites, data["efficiency"], data["lower"], data["upper"], strict=True))


def _check_sites(count: int) -> Check:
    if count >= 4:
        found = say("There are {count} experiments.", count=count)
        return Check("enough_sites", "pass", count, found)
    advice = say(
        "With {count} experiment(s), the variance between sites comes mostly from "
        "between_site_scale. Add experiments, or choose that option with care.",
        count=count,
    )
    return Check("enough_sites", "warn", count, advice)


def _check_shape(alpha: float, beta: float) -> Check:
    least = min(alpha, beta)
    if least >= 1:
        return Check("prior_shape", "pass", least, say("The prior peaks between 0 and 1."))
    advice = say(
        "The prior is so wide that it peaks at a bound. Check that all used the same gear."
    )
    return Check("prior_shape", "warn", least, advice)
