"""`strategy-evaluation`."""

import re
from itertools import islice

import numpy as np
import pandas as pd

from shoal.runtime import assessments
from shoal.runtime.context import Context
from shoal.runtime.results import Result, statistics
from shoal.runtime.rules import check_distinct
from shoal.science.advice.decision import References
from shoal.science.advice.future import Future
from shoal.science.arrays import Floats
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.strategy.loop import Evaluation
from shoal.science.strategy.measures import MEASURES, summarise
from shoal.simulation import engine, strategy_plan
from shoal.simulation.campaign import Campaign
from shoal.v1.strategy_pb2 import StrategyEvaluationRequest


def check(request: StrategyEvaluationRequest) -> None:
    References(request.lrp_t, request.usr_t).check()
    check_distinct([each.name for each in request.rules], "rules")
    check_distinct([each.name for each in request.scenarios], "scenarios")
    assessments.check(strategy_plan.refit_request(request))
    for number, rule in enumerate(request.rules, start=1):
        if rule.WhichOneof("catch_rule") is None:
            kinds = "catch_t, exploitation, removal_reference, risk_below_lrp or index_multiple"
            raise BadInput(Problem(f"give one of {kinds}.", f"rules[{number}]"))
    for number, scenario in enumerate(request.scenarios, start=1):
        if scenario.boom_and_bust.probability * scenario.boom_and_bust.multiplier >= 1:
            message = "the booms alone exceed mean recruitment. Make them rarer or smaller."
            raise BadInput(Problem(message, f"scenarios[{number}].boom_and_bust"))


def check_inputs(request: StrategyEvaluationRequest, context: Context) -> None:
    _campaign(strategy_plan.evaluation(request, context), request.replicates).check_size()


def run(request: StrategyEvaluationRequest, context: Context) -> Result:
    evaluation = strategy_plan.evaluation(request, context)
    if evaluation.refits and evaluation.first_fit() is None:
        message = (
            "the state-space model cannot be fitted to the real series, so no rule could start. "
            "Run state-space on it to see why, and give the same priors here."
        )
        raise BadInput(Problem(message, "priors"))
    rows = engine.collect(_campaign(evaluation, request.replicates), context)
    names = [[each.name for each in group] for group in (request.scenarios, request.rules)]
    cases = pd.MultiIndex.from_product(names, names=["scenario", "rule"])
    value, se = summarise(rows["measures"])
    errors = {re.sub(r"(_t|_pct)?$", r"_se\1", name, count=1): each for name, each in se.items()}
    performance = pd.DataFrame(value | errors, cases).reset_index()
    verdicts = _verdicts(performance, request.risk_limit)
    refits = evaluation.refits * request.replicates
    tables = {
        "verdicts": verdicts,
        "performance": performance,
        "trajectories": _trajectories(rows["samples"], cases, int(evaluation.series.years[-1])),
        "statistics": statistics(replicates=request.replicates, years=request.years, fits=refits),
    }
    checks = [_check_unfished(evaluation), _check_precision(verdicts, request.risk_limit)]
    if refits:
        checks.append(_check_fits(performance, request.replicates * request.years))
    return Result(tables, checks, _notes(request, evaluation))


def _campaign(evaluation: Evaluation, replicates: int) -> Campaign:
    cases = len(evaluation.rules) * len(evaluation.scenarios)
    refit_seconds = 3e-4 * (len(evaluation.series.years) + evaluation.years / 2)
    seconds = cases * evaluation.years * 2e-4 + evaluation.refits * refit_seconds
    return Campaign(evaluation, replicates, seconds, bytes_each=8 * cases * len(MEASURES))


def _verdicts(performance: pd.DataFrame, limit: float) -> pd.DataFrame:
    by_rule = performance.groupby("rule", sort=False)
    worst = performance.loc[by_rule["p_below_lrp"].idxmax()]
    return pd.DataFrame(
        {
            "rule": worst["rule"],
            "within_limit": worst["p_below_lrp"] <= limit,
            "worst_scenario": worst["scenario"],
            "p_below_lrp": worst["p_below_lrp"],
            "p_below_lrp_se": worst["p_below_lrp_se"],
            "lowest_catch_t": by_rule["catch_t"].min().to_numpy(),
        }
    )


def _trajectories(samples: Floats, cases: pd.MultiIndex, last_year: int) -> pd.DataFrame:
    rows = [
        (*case, replicate, year, biomass_t, catch_t)
        for replicate, runs in enumerate(samples, start=1)
        for case, run in zip(cases, runs, strict=True)
        for year, (biomass_t, catch_t) in enumerate(run.T, start=last_year + 1)
    ]
    return pd.DataFrame(rows, columns=[*cases.names, "replicate", "year", "biomass_t", "catch_t"])


def _check_unfished(evaluation: Evaluation) -> Check:
    model = evaluation.model
    _, later = islice(Future(model.stock, model.assumptions, draws=1, seed=0).seasons(), 2)
    gain = float(np.median(later.growth * np.exp(-later.mortality)))
    found = f"Before recruitment and fishing, the true stock is multiplied by {gain:.3g} a year."
    if gain < 1:
        return Check("unfished_growth", "pass", gain, found)
    advice = "So it grows without limit, which flatters every rule. Set growth, or mortality."
    return Check("unfished_growth", "warn", gain, f"{found} {advice}")


def _check_precision(verdicts: pd.DataFrame, limit: float) -> Check:
    close = abs(verdicts["p_below_lrp"] - limit) < 2 * verdicts["p_below_lrp_se"]
    if not close.any():
        return Check("monte_carlo_error", "pass", 0, "Every verdict is clear of Monte Carlo error.")
    advice = (
        f"The risk of {', '.join(verdicts['rule'][close])} is within two standard errors of the "
        "limit, so the verdict could go either way. Use more replicates."
    )
    return Check("monte_carlo_error", "warn", int(close.sum()), advice)


def _check_fits(performance: pd.DataFrame, fits_in_a_case: int) -> Check:
    worst = performance.iloc[int(performance["failed_fits"].argmax())]
    share = float(worst["failed_fits"] / fits_in_a_case)
    found = (
        f"{performance['failed_fits'].sum():,} fits failed, and left the last catch standing; at "
        f"most {share:.1%} of them, for {worst['rule']} in {worst['scenario']}."
    )
    if share <= 0.05:
        return Check("failed_fits", "pass", share, found if share else "Every fit was usable.")
    advice = "The results then describe that fallback as much as the rule. Give q a prior."
    return Check("failed_fits", "warn" if share <= 0.25 else "fail", share, f"{found} {advice}")


def _notes(request: StrategyEvaluationRequest, evaluation: Evaluation) -> list[str]:
    stock = evaluation.model.stock
    if request.recruitment_years:
        recruitment = "is drawn from " + ", ".join(map(str, request.recruitment_years))
    else:
        walks = stock.recruit_sd is not None
        recruitment = "takes a random walk" if walks else "is drawn from all the fit's years"
    notes = [
        f"Each true stock is one draw of the fit. Its recruitment {recruitment}, whatever its "
        f"size, so a depleted stock recovers as readily as any. Growth is "
        f"{request.growth or stock.growth:.3g}.",
        f"The catch varies about the one set with a log SD of {request.implementation_sd:g}. Risk "
        f"is the share of years that end at or below the LRP; its limit is "
        f"{request.risk_limit:g}.",
    ]
    if request.perfect_information:
        notes.append(
            "Rules that use an estimate see the true stock, so their risks are understated."
        )
    return notes
