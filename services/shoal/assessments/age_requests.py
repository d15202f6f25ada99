"""From an `age-structured` request and its data to the model."""

from collections.abc import Sequence
from typing import Any

from shoal.assessments import options
from shoal.runtime import schema
from shoal.runtime.context import Context
from shoal.runtime.rules import check_distinct
from shoal.science.errors import BadInput, Problem
from shoal.science.stocks.age_structured import age_structured
from shoal.science.stocks.ages.configuration import Choices, FleetChoices
from shoal.science.stocks.ages.stock import CATCH, Stock
from shoal.science.stocks.model import Assessment
from shoal.v1.age_structured_pb2 import AgeCorrelation, AgeRecruitment, AgeStructuredRequest

_NEEDED = "catch_thousands", "catch_weight_kg", "stock_weight_kg", "maturity", "natural_mortality"


def assessment(request: AgeStructuredRequest, context: Context) -> Assessment:
    data = context.load(request.stock).table("data")
    if lacking := [name for name in _NEEDED if name not in data]:
        message = f"has no {', '.join(lacking)}. Name the folder, or a zip, with all of its files."
        raise BadInput(Problem(message, "stock"))
    stock = Stock.of(data)
    stock.require_enough()
    known = [survey.name for survey in stock.surveys]
    names = [_named(s.name, known, f"surveys[{n}].name") for n, s in enumerate(request.surveys, 1)]
    check_distinct(names, "surveys")
    for name, survey in zip(names, request.surveys, strict=True):
        stock = stock.without(name) if survey.leave_out else stock
    fleets = {
        CATCH: FleetChoices(
            share_sd=list(request.catch.share_sd), correlated=request.catch.correlated
        )
    }
    known = [fleet.name for fleet in stock.fleets]
    for number, (name, survey) in enumerate(zip(names, request.surveys, strict=True), start=1):
        others = (
            getattr(survey, option)
            and _named(getattr(survey, option), known, f"surveys[{number}].{option}")
            for option in ("same_catchability_as", "same_sd_as")
        )
        shares = list(survey.share_catchability), list(survey.share_sd)
        fleets[name] = FleetChoices(
            *shares, next(others), next(others), survey.correlated, survey.plus_group
        )
    choices = Choices(
        (request.fbar_ages[0], request.fbar_ages[-1]),
        request.share_f,
        request.share_f_sd,
        request.share_numbers_sd,
        _word(AgeCorrelation.Name(request.f_correlation)),
        _word(AgeRecruitment.Name(request.recruitment)),
        request.scaled_catch_years,
        fleets,
    )
    priors = {each.parameter: options.prior(each.prior, each.parameter) for each in request.priors}
    return Assessment(age_structured(choices.applied_to(stock)), stock, priors)


def _word(name: str) -> Any:
    return name.lower().split("_", 2)[2]


def _named(name: str, known: Sequence[str], where: str) -> str:
    """The fleet of this name, whatever its spaces and capitals."""
    alike = [
        each
        for each in known
        if each.casefold().replace(" ", "") == name.casefold().replace(" ", "")
    ]
    if name not in known and len(alike) != 1:
        advice = schema.suggestion(name, known) if known else "The data have none."
        raise BadInput(Problem(f'there is no survey "{name}" with values. {advice}', where))
    return name if name in known else alike[0]
