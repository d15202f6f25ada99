"""From the options that decision tables and projections share, to a stock's future."""

from dataclasses import dataclass, replace

import numpy as np

from shoal.runtime.artefacts import Stored
from shoal.runtime.context import Context
from shoal.science.advice.decision import References
from shoal.science.advice.future import Assumptions, Future, Stock
from shoal.science.arrays import Floats
from shoal.science.errors import BadInput, Problem
from shoal.v1.advice_pb2 import AreaTotalRequest, DecisionTableRequest, ProjectionRequest
from shoal.v1.common_pb2 import BiomassFitDetails

Request = DecisionTableRequest | ProjectionRequest


@dataclass(frozen=True)
class Outlook:
    future: Future
    year: int | None
    """That of the last survey; None for a stated state."""
    notes: list[str]
    """What was assumed, for the reader."""


def biomass_references(request: Request | AreaTotalRequest) -> References:
    # Both must be above 0, so 0 means that one was not given.
    return References(request.lrp_t or None, request.usr_t or None)


def check_references(references: References) -> None:
    lrp_t, usr_t = references.lrp_t, references.usr_t
    if lrp_t is not None and usr_t is not None and lrp_t >= usr_t:
        message = f"the LRP ({lrp_t:g} t) must be below the USR ({usr_t:g} t). Are they swapped?"
        raise BadInput(Problem(f"{message} Correct lrp_t or usr_t.", "lrp_t"))


def check(request: Request) -> None:
    check_references(biomass_references(request))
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
        years = _years(context.load(request.fit))
        span = f"The fit has {len(years)} years, {years[0]} to {years[-1]}."
        if request.mortality_years > len(years):
            raise BadInput(Problem(f"is too many. {span}", "mortality_years"))
        if unknown := sorted(set(getattr(request, "recruitment_years", ())) - set(years)):
            message = f"{unknown[0]} is not in the fit. {span} Choose among them."
            raise BadInput(Problem(message, "recruitment_years"))


def outlook(request: Request, context: Context) -> Outlook:
    assumptions = Assumptions(
        mortality_years=request.mortality_years or None,
        mortality=request.mortality if request.HasField("mortality") else None,
        mortality_multiplier=request.mortality_multiplier,
    )
    years = _years(context.load(request.fit)) if request.fit else []
    if isinstance(request, ProjectionRequest):
        columns = tuple(years.index(year) for year in request.recruitment_years)
        assumptions = replace(
            assumptions, recruitment_columns=columns or None, later_growth=request.growth or None
        )
    if not request.fit:
        stock = _stated(request)
        uncertainty = (
            "The stated state is taken as exact, so the risks are those of process error alone."
        )
    elif request.ignore_fit_uncertainty:
        stock = _fitted(context.load(request.fit)).at_medians()
        uncertainty = (
            "The fit's medians are taken as exact, as asked, so the risks are understated."
        )
    else:
        stock = _fitted(context.load(request.fit))
        uncertainty = (
            "The risks include uncertainty in the state and the parameters, and process error."
        )
    future = Future(stock, assumptions, request.draws, request.seed)
    growth = (
        f"Growth in the coming year multiplies biomass by {stock.growth:.3g} and recruits by "
        f"{stock.recruit_growth:.3g}."
    )
    return Outlook(future, years[-1] if years else None, [uncertainty, _mortality(future), growth])


def _years(fit: Stored) -> list[int]:
    return [int(year) for year in fit.table("states")["year"]]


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


def _fitted(fit: Stored) -> Stock:
    details = fit.details(BiomassFitDetails)
    draws, states = fit.table("draws"), fit.table("states")

    def drawn(columns: str | list[str]) -> Floats:
        values = draws[columns].to_numpy(float)
        if not values.size or not np.isfinite(values).all():
            message = "this fit has no usable estimates to project from. See its checks."
            raise BadInput(Problem(message, "fit"))
        return values

    growth, recruit_growth = states[["growth", "recruit_growth"]].to_numpy(float)[-1]
    if not np.isfinite([growth, recruit_growth]).all():
        message = "growth in the fit's last year is unknown. Give it in the series, and fit again."
        raise BadInput(Problem(message, "fit"))
    years = _years(fit)
    return Stock(
        biomass=drawn(f"biomass[{years[-1]}]"),
        recruits=drawn([f"recruits[{year}]" for year in years]),
        mortality=drawn([f"mortality[{year}]" for year in years]),
        growth=float(growth),
        recruit_growth=float(recruit_growth),
        biomass_sd=drawn("biomass_process_sd"),
        mean_one_errors=details.mean_one_errors,
        recruit_sd=drawn("recruit_process_sd") if details.random_walks else None,
        mortality_sd=drawn("mortality_process_sd") if details.random_walks else None,
    )


def _mortality(future: Future) -> str:
    assumed, years = future.assumptions, future.mortality_years
    median = np.median(future.stock.mortality[:, -(years or 1) :].mean(axis=1))
    if assumed.mortality is not None:
        basis = f"is {assumed.mortality:g} a year, as stated"
    elif years is None:
        basis = f"takes a random walk from {median:.3g} a year"
    else:
        span = "that of the last year" if years == 1 else f"the mean of the last {years} years"
        basis = f"is {span} (median {median:.3g} a year)"
    times = assumed.mortality_multiplier
    return f"Natural mortality {basis}" + ("." if times == 1 else f", multiplied by {times:g}.")
