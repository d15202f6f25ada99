"""From the options that decision tables and projections share, to a stock's future."""

from dataclasses import dataclass, replace

import numpy as np

from shoal.runtime import fits
from shoal.runtime.context import Context
from shoal.science.advice.decision import References
from shoal.science.advice.future import Assumptions, Future, Stock
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, joined, say
from shoal.v1.advice_pb2 import AreaTotalRequest, DecisionTableRequest, ProjectionRequest

Request = DecisionTableRequest | ProjectionRequest


@dataclass(frozen=True)
class Outlook:
    future: Future
    year: int | None
    """That of the last survey; None for a stated state."""
    notes: list[Phrase]
    """What was assumed, for the reader."""


def biomass_references(request: Request | AreaTotalRequest) -> References:
    # Both must be above 0, so 0 means that one was not given.
    return References(request.lrp_t or None, request.usr_t or None)


def check(request: Request) -> None:
    biomass_references(request).check()
    stated = request.HasField("state")
    if not stated and not request.fit:
        raise BadInput(Problem('give fit = "the name of a biomass fit", or a state.', "fit"))
    if stated and not request.HasField("process_sd"):
        message = (
            "a state needs it: process_sd = { biomass = ..., mortality = ..., recruits = ... }."
        )
        raise BadInput(Problem(message, "process_sd"))
    if not stated and request.HasField("process_sd"):
        raise BadInput(Problem("a fit has its own SDs. Leave this out.", "process_sd"))
    if stated:
        for field, _ in request.ListFields():
            if field.name in ("mortality_years", "recruitment_years", "ignore_fit_uncertainty"):
                raise BadInput(Problem("applies only to a fit. Leave it out.", field.name))


def check_inputs(request: Request, context: Context) -> None:
    if request.fit:
        fit = context.load(request.fit)
        if request.mortality_years > len(years := fits.years(fit)):
            span = f"The fit has {len(years)} years, {years[0]} to {years[-1]}."
            raise BadInput(Problem(f"is too many. {span}", "mortality_years"))
        if isinstance(request, ProjectionRequest):
            fits.recruitment_columns(fit, request.recruitment_years)


def outlook(request: Request, context: Context) -> Outlook:
    assumptions = Assumptions(
        mortality_years=request.mortality_years or None,
        mortality=request.mortality if request.HasField("mortality") else None,
        mortality_multiplier=request.mortality_multiplier,
    )
    years = fits.years(context.load(request.fit)) if request.fit else []
    if isinstance(request, ProjectionRequest):
        chosen = request.recruitment_years
        columns = fits.recruitment_columns(context.load(request.fit), chosen) if chosen else None
        assumptions = replace(
            assumptions, recruitment_columns=columns, later_growth=request.growth or None
        )
    if not request.fit:
        stock = _stated(request)
        uncertainty = say(
            "The stated state is taken as exact, so the risks are those of process error alone."
        )
    elif request.ignore_fit_uncertainty:
        stock = fits.stock(context.load(request.fit)).at_medians()
        uncertainty = say(
            "The fit's medians are taken as exact, as asked, so the risks are understated."
        )
    else:
        stock = fits.stock(context.load(request.fit))
        uncertainty = say(
            "The risks include uncertainty in the state and the parameters, and process error."
        )
    future = Future(stock, assumptions, request.draws, request.seed)
    growth = say(
        "Growth in the coming year multiplies biomass by {growth:.3g} and recruits by "
        "{recruit_growth:.3g}.",
        growth=stock.growth,
        recruit_growth=stock.recruit_growth,
    )
    return Outlook(future, years[-1] if years else None, [uncertainty, _mortality(future), growth])


def _stated(request: Request) -> Stock:
    state, sd = request.state, request.process_sd
    return Stock(
        biomass=np.array([state.biomass_t]),
        recruits=np.array([[state.recruits_t]]),
        mortality=np.array([[state.mortality]]),
        growth=state.growth,
        recruit_growth=state.recruit_growth,
        biomass_sd=np.array([sd.biomass]),
        mean_one_errors=True,
        recruit_sd=np.array([sd.recruits]),
        mortality_sd=np.array([sd.mortality]),
        recruits_step_first=True,
    )


def _mortality(future: Future) -> Phrase:
    assumed, years = future.assumptions, future.mortality_years
    median = np.median(future.stock.mortality[:, -(years or 1) :].mean(axis=1))
    if assumed.mortality is not None:
        basis = say("Natural mortality is {rate:g} a year, as stated", rate=assumed.mortality)
    elif years is None:
        basis = say("Natural mortality takes a random walk from {rate:.3g} a year", rate=median)
    elif years == 1:
        basis = say(
            "Natural mortality is that of the last year (median {rate:.3g} a year)", rate=median
        )
    else:
        basis = say(
            "Natural mortality is the mean of the last {years} years (median {rate:.3g} a year)",
            years=years,
            rate=median,
        )
    if (times := assumed.mortality_multiplier) == 1:
        return joined([basis, "."], "")
    return say("{basis}, multiplied by {times:g}.", basis=basis, times=times)
