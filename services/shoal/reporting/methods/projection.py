"""`projection`."""

from dataclasses import asdict

import pandas as pd

from shoal.reporting import outlook
from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.runtime.rules import check_distinct
from shoal.science.advice import projection
from shoal.science.checks import Check
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, joined, say
from shoal.v1.advice_pb2 import HarvestStrategy, ProjectionRequest

check_inputs = outlook.check_inputs


def check(request: ProjectionRequest) -> None:
    outlook.check(request)
    check_distinct([strategy.name for strategy in request.strategies], "strategies")
    for number, strategy in enumerate(request.strategies, start=1):
        where = f"strategies[{number}]"
        if strategy.WhichOneof("catch_rule") is None:
            raise BadInput(
                Problem("give one of catch_t, exploitation or removal_reference.", where)
            )
        if strategy.removal_reference and not (request.lrp_t and request.usr_t):
            raise BadInput(
                Problem("the precautionary rule needs lrp_t and usr_t. Add them.", where)
            )


def run(request: ProjectionRequest, context: Context) -> Result:
    seen = outlook.outlook(request, context)
    references = outlook.biomass_references(request)
    rows: list[dict[str, object]] = []
    for strategy in request.strategies:
        set_already = strategy.HasField("first_catch_t")
        first = projection.constant_catch(strategy.first_catch_t) if set_already else None
        rule = _rule(strategy, request)
        years = projection.project(seen.future, rule, request.years, references, first)
        for year, summary in enumerate(years, start=(seen.year or 0) + 1):
            context.progress("projecting", len(rows), request.years * len(request.strategies))
            rows.append({"strategy": strategy.name, "year": year, **asdict(summary)})
    table = pd.DataFrame(rows)
    return Result({"projection": table}, [_check_shortfall(table)], _notes(request, seen))


def _rule(strategy: HarvestStrategy, request: ProjectionRequest) -> projection.Rule:
    if strategy.HasField("catch_t"):
        return projection.constant_catch(strategy.catch_t)
    if strategy.HasField("exploitation"):
        return projection.constant_exploitation(strategy.exploitation)
    return projection.precautionary(strategy.removal_reference, request.lrp_t, request.usr_t)


def _check_shortfall(table: pd.DataFrame) -> Check:
    worst = table.iloc[int(table["p_shortfall"].argmax())]
    chance = float(worst["p_shortfall"])
    if chance <= 0.05:
        found = say("The stock could yield every catch.")
        return Check("catch_within_biomass", "pass", chance, found)
    advice = say(
        'Under "{strategy}" the stock holds less than the catch in {chance:.0%} of draws for '
        "{year}. Those draws take all there is, so read its catches as hopes.",
        strategy=worst["strategy"],
        chance=chance,
        year=worst["year"],
    )
    return Check("catch_within_biomass", "warn", chance, advice)


def _notes(request: ProjectionRequest, seen: outlook.Outlook) -> list[Phrase]:
    if request.recruitment_years:
        recruitment = say("is drawn from {years}", years=joined(request.recruitment_years, ", "))
    elif seen.future.stock.recruit_sd is None:
        recruitment = say("is drawn from all the fit's years, peaks included")
    else:
        recruitment = say("takes a random walk")
    growth = request.growth or seen.future.stock.growth
    notes = [
        say(
            "After the first year, recruitment {recruitment}, and growth is {growth:.3g}.",
            recruitment=recruitment,
            growth=growth,
        )
    ]
    if not all(strategy.HasField("catch_t") for strategy in request.strategies):
        notes.append(
            say(
                "Rules that depend on biomass see the true biomass of each draw. A real assessment "
                "has error, so their risks are understated."
            )
        )
    return seen.notes + notes
