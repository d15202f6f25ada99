"""From a self-test's options to the stock to simulate and the way to refit it."""

from dataclasses import replace
from typing import cast

import numpy as np

from shoal.runtime import assessments, schema
from shoal.runtime.artefacts import Stored
from shoal.runtime.context import Context
from shoal.science.biomass.model import STATES
from shoal.science.biomass.sampling import Sampling
from shoal.science.biomass.self_test import SelfTest
from shoal.science.biomass.simulate import RefishedStock, ResurveyedStock, StatedStock
from shoal.science.biomass.state_space import CATCH_PARAMETERS, state_space
from shoal.simulation.campaign import Campaign
from shoal.v1.biomass_pb2 import StateSpaceRequest
from shoal.v1.self_test_pb2 import SelfTestRequest, SelfTestStock

_MOST_DRAWS = 1000


def campaign(request: SelfTestRequest, context: Context) -> tuple[SelfTest, Campaign]:
    if request.fit:
        test = _fitted(context.load(request.fit), request.keep_history, context)
    else:
        test = _stated(request.stock)
    test, stock = replace(test, seed=request.seed), test.stock
    years = stock.years if isinstance(stock, StatedStock) else len(stock.assessment.series.years)
    if test.sampling is None:
        seconds = years * 2e-4 * (8 + test.jitters)
    else:
        seconds = years * (4e-4 if test.model.random_walks else 1e-4) * test.sampling.effective_size
    return test, Campaign(test, request.replicates, seconds, 32 * len(test.quantities))


def _stated(given: SelfTestStock) -> SelfTest:
    parameters = {
        field.name: value
        for field, value in given.parameters.ListFields()
        if given.catch_equation or field.name not in CATCH_PARAMETERS
    }
    stock = StatedStock(
        parameters,
        given.years,
        given.biomass_t,
        given.recruits_t,
        given.mortality,
        given.exploitation,
        given.growth,
        given.recruit_growth,
    )
    model = state_space(given.catch_equation, given.bayesian)
    return SelfTest(stock, model, {}, Sampling() if given.bayesian else None, given.avoid_boundary)


def _fitted(fit: Stored, keep_history: bool, context: Context) -> SelfTest:
    request = cast(assessments.Request, schema.unpack(fit.manifest.request))
    assessment = assessments.assessment(request, context)
    model, priors, sampling = assessment.model, assessment.given, assessments.sampling(request)
    if not isinstance(request, StateSpaceRequest):
        unknowns = range(assessment.state_count + len(assessment.parameters))
        draws = fit.table("draws")[[assessment.label(unknown) for unknown in unknowns]].to_numpy()
        thinned = np.log(draws[:: -(-len(draws) // _MOST_DRAWS)])
        return SelfTest(ResurveyedStock(assessment, thinned), model, priors, sampling)

    estimates = np.r_[np.zeros(assessment.state_count), fit.table("parameters")["estimate"]]
    states = fit.table("states")
    for name in STATES:
        estimates[assessment.where(name)] = states[name]
    logs = np.log(estimates)
    return SelfTest(
        ResurveyedStock(assessment, logs[None])
        if keep_history
        else RefishedStock(assessment, logs),
        model,
        priors,
        sampling if request.bayesian else None,
        request.avoid_boundary,
        request.diagnostics.jitters,
    )
