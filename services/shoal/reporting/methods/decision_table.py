"""`decision-table`."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from shoal.reporting import outlook
from shoal.reporting.advice_tables import advice_tables
from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.science.advice import decision
from shoal.science.arrays import Floats
from shoal.science.errors import BadInput, Problem
from shoal.v1.advice_pb2 import DecisionTableRequest, RiskLimits

check_inputs = outlook.check_inputs


def check(request: DecisionTableRequest) -> None:
    outlook.check(request)
    limits = request.risk_limits
    has_f = request.WhichOneof("reference") is not None
    needs = [
        ("next_catches_t", request.next_catches_t, has_f, "f_reference or yield_per_recruit"),
        ("risk_limits.exceed", limits.exceed, has_f, "f_reference or yield_per_recruit"),
        ("risk_limits.below_lrp", limits.below_lrp, request.lrp_t, "lrp_t"),
        ("risk_limits.below_usr", limits.below_usr, request.usr_t, "usr_t"),
    ]
    problems = [
        Problem(f"needs a reference point to judge by. Give {reference}.", option)
        for option, asked, given, reference in needs
        if asked and not given
    ]
    if problems:
        raise BadInput(*problems)


def run(request: DecisionTableRequest, context: Context) -> Result:
    seen = outlook.outlook(request, context)
    references = replace(
        outlook.biomass_references(request), fishing_mortality=_f_reference(request, context)
    )
    biomass, season = seen.future.biomass, next(seen.future.seasons())
    outcomes, next_season, next_season_catch = [], [], []
    for done, catch_t in enumerate(request.catches_t):
        context.progress("projecting", done, len(request.catches_t))
        after = season.biomass_after(biomass, catch_t)
        outcomes.append(decision.outcome(catch_t, biomass, after, references))
        if f := references.fishing_mortality:
            next_season += [
                (catch_t, then, decision.chance_of_exceeding(then, after, f))
                for then in request.next_catches_t
            ]
        if request.removal_reference:
            allowed = np.quantile(request.removal_reference * after, decision.NEXT_SEASON_RISKS)
            next_season_catch += [
                (catch_t, *pair) for pair in zip(decision.NEXT_SEASON_RISKS, allowed, strict=True)
            ]

    tables = advice_tables(outcomes, seen.future.stock.biomass, references, seen.year)
    if next_season:
        tables["next_season"] = pd.DataFrame(
            next_season, columns=["catch_t", "next_catch_t", "p_exceed"]
        )
    if next_season_catch:
        tables["next_season_catch"] = pd.DataFrame(
            next_season_catch, columns=["catch_t", "risk", "next_catch_t"]
        )
    if request.risk_limits.ListFields():
        tipping = decision.tipping_catches(biomass, season, references)
        tables["largest_catch"] = _largest_catches(request.risk_limits, tipping)
    return Result(tables, [decision.check_catches(list(request.catches_t), biomass)], seen.notes)


def _f_reference(request: DecisionTableRequest, context: Context) -> float | None:
    if not request.yield_per_recruit:
        return request.f_reference or None
    f_01 = context.load(request.yield_per_recruit).statistics()["f_01"]
    if math.isnan(f_01):
        raise BadInput(Problem("this result has no F0.1. See its checks.", "yield_per_recruit"))
    return f_01


def _largest_catches(limits: RiskLimits, tipping: dict[str, Floats]) -> pd.DataFrame:
    rows = [
        (field.name, risk, float(np.quantile(tipping[field.name], risk, method="lower")))
        for field, risk in limits.ListFields()
    ]
    rows.append(("all", math.nan, min(catch_t for _, _, catch_t in rows)))
    table = pd.DataFrame(rows, columns=["limit", "risk", "catch_t"])
    return table.assign(catch_t=table["catch_t"].clip(lower=0), can_be_met=table["catch_t"] >= 0)
