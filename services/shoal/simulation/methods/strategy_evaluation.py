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
from shoal.science.phrases import Phrase, joined, say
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
    found = say(
        "Before recruitment and fishing, the true stock is multiplied by {gain:.3g} a year.",
        gain=gain,
    )
    if gain < 1:
        return Check("unfished_growth", "pass", gain, found)
    advice = say("So it grows without limit, which flatters every rule. Set growth, or mortality.")
    return Check("unfished_growth", "warn", gain, joined([found, advice]))


def _check_precision(verdicts: pd.DataFrame, limit: float) -> Check:
    close = abs(verdicts["p_below_lrp"] - limit) < 2 * verdicts["p_below_lrp_se"]
    if not close.any():
        found = say("Every verdict is clear of Monte Carlo error.")
        return Check("monte_carlo_error", "pass", 0, found)
    advice = say(
        "The risk of {names} is within two standard errors of the limit, so the verdict could go "
        "either way. Use more replicates.",
        names=joined(verdicts["rule"][close], ", "),
    )
    return Check("monte_carlo_error", "warn", int(close.sum()), advice)


def _check_fits(performance: pd.DataFrame, fits_in_a_case: int) -> Check:
    worst = performance.iloc[int(performance["failed_fits"].argmax())]
    share = float(worst["failed_fits"] / fits_in_a_case)
    found = say(
        "{count:,} fits failed, and left the last catch standing; at most {share:.1%} of them, for "
        "{rule} in {scenario}.",
        count=performance["failed_fits"].sum(),
        share=share,
        rule=worst["rule"],
        scenario=worst["scenario"],
    )
    if share <= 0.05:
        return Check("failed_fits", "pass", share, found if share else say("Every fit was usable."))
    advice = say("The results then describe that fallback as much as the rule. Give q a prior.")
    return Check("failed_fits", "warn" if share <= 0.25 else "fail", share, joined([found, advice]))


def _notes(request: StrategyEvaluationRequest, evaluation: Evaluation) -> list[Phrase]:
    stock = evaluation.model.stock
    if request.recruitment_years:
        recruitment = say("is drawn from {years}", years=joined(request.recruitment_years, ", "))
    elif stock.recruit_sd is None:
        recruitment = say("is drawn from all the fit's years")
    else:
        recruitment = say("takes a random walk")
    notes = [
        say(
            "Each true stock is one draw of the fit. Its recruitment {recruitment}, whatever its "
            "size, so a depleted stock recovers as readily as any. Growth is {growth:.3g}.",
            recruitment=recruitment,
            growth=request.growth or stock.growth,
        ),
        say(
            "The catch varies about the one set with a log SD of {implementation_sd:g}. Risk is "
            "the share of years that end at or below the LRP; its limit is {risk_limit:g}.",
            implementation_sd=request.implementation_sd,
            risk_limit=request.risk_limit,
        ),
    ]
    if request.perfect_information:
        notes.append(
            say("Rules that use an estimate see the true stock, so their risks are understated.")
        )
    return notes
