"""From a strategy-evaluation request and its fit to what the science simulates."""

from typing import cast

import numpy as np

from shoal.runtime import assessments, fits, schema
from shoal.runtime.artefacts import Stored
from shoal.runtime.context import Context
from shoal.science.advice.decision import References
from shoal.science.advice.future import Assumptions
from shoal.science.biomass.model import Assessment
from shoal.science.strategy.loop import Evaluation
from shoal.science.strategy.rules import Rule
from shoal.science.strategy.truth import OperatingModel, Scenario, Surveys
from shoal.v1.biomass_pb2 import StateSpaceRequest
from shoal.v1.strategy_pb2 import HarvestRule, StrategyEvaluationRequest, StressScenario

_OBSERVED = ("biomass_index", "recruit_index", "clapper")


def evaluation(request: StrategyEvaluationRequest, context: Context) -> Evaluation:
    fit = context.load(request.fit)
    fitted = cast(assessments.Request, schema.unpack(fit.manifest.request))
    real = assessments.assessment(fitted, context)
    refitted = refit_request(request)
    if not request.priors.HasField("q"):
        refitted.q_prior = fitted.q_prior
    assumptions = Assumptions(
        mortality=request.mortality if request.HasField("mortality") else None,
        recruitment_columns=fits.recruitment_columns(fit, request.recruitment_years),
        later_growth=request.growth or None,
    )
    # Growth as the fit used it, so that the simulated years continue complete columns.
    growth = {"growth": real.data.growth.values, "recruit_growth": real.data.recruit_growth.values}
    return Evaluation(
        OperatingModel(
            fits.stock(fit), assumptions, _surveys(fit, real), request.implementation_sd
        ),
        real.series.with_columns(**growth),
        tuple(map(_rule, request.rules)),
        tuple(map(_scenario, request.scenarios)),
        References(request.lrp_t, request.usr_t),
        request.years,
        request.seed,
        assessments.priors(refitted, context),
        request.avoid_boundary,
        request.perfect_information,
    )


def refit_request(request: StrategyEvaluationRequest) -> StateSpaceRequest:
    return StateSpaceRequest(priors=request.priors)


def _surveys(fit: Stored, real: Assessment) -> Surveys:
    """Each model says in its own way how large the surveys' errors are."""
    draws = fit.table("draws")
    sds = np.empty((len(draws), len(_OBSERVED)))
    for column, name in enumerate(_OBSERVED):
        if f"{name}_sd" in draws:
            sds[:, column] = draws[f"{name}_sd"]
        elif f"{name}_variance" in draws:
            sds[:, column] = np.sqrt(draws[f"{name}_variance"])
        else:
            sds[:, column] = np.sqrt(np.log1p(np.median(real.data.cv(name)) ** 2))
    q = draws["q"].to_numpy()
    if "q_recruits" in draws:
        q_recruits = draws["q_recruits"].to_numpy()
    else:
        q_recruits = q * np.median(real.data.ratio_lined())
    weights = real.data.guide("biomass_index_t") / real.data.guide("live_millions")
    lifespan = draws["clapper_lifespan"].to_numpy()
    return Surveys(q, q_recruits, lifespan, sds, float(np.median(weights)))


def _rule(given: HarvestRule) -> Rule:
    kind = given.WhichOneof("catch_rule")
    assert kind is not None
    return Rule(kind, getattr(given, kind), given.max_change or None, given.survey_every)


def _scenario(given: StressScenario) -> Scenario:
    return Scenario(
        given.boom_and_bust.probability,
        given.boom_and_bust.multiplier or 1.0,
        given.mass_mortality.probability,
        tuple(given.mass_mortality.mortalities),
        given.catchability_drift,
        given.unreported_catch,
    )
