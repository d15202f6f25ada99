"""From a biomass model's request to the assessment that it asks for.

Fitting runs it, and simulation rebuilds it from a stored fit in order to refit it.
"""

from dataclasses import replace

import numpy as np

from shoal.runtime.artefacts import Stored
from shoal.runtime.context import Context
from shoal.science.biomass.delay_difference import DELAY_DIFFERENCE
from shoal.science.biomass.delay_difference_cv import DELAY_DIFFERENCE_CV
from shoal.science.biomass.model import Assessment, Model
from shoal.science.biomass.observations import MAY_BE_ZERO, unusable_value
from shoal.science.biomass.priors import Prior, resolve
from shoal.science.biomass.sampling import Sampling
from shoal.science.biomass.series import COLUMNS, Series
from shoal.science.biomass.state_space import state_space
from shoal.science.errors import BadInput, Problem
from shoal.science.phrases import Phrase, say
from shoal.v1 import biomass_pb2

Request = (
    biomass_pb2.DelayDifferenceRequest
    | biomass_pb2.DelayDifferenceCvRequest
    | biomass_pb2.StateSpaceRequest
)


def model_of(request: Request) -> Model:
    if isinstance(request, biomass_pb2.StateSpaceRequest):
        return state_space(request.catch_equation, request.bayesian)
    with_cvs = isinstance(request, biomass_pb2.DelayDifferenceCvRequest)
    return DELAY_DIFFERENCE_CV if with_cvs else DELAY_DIFFERENCE


def check(request: Request) -> None:
    model = model_of(request)
    if request.q_prior and request.priors.HasField("q"):
        raise BadInput(Problem("q has a prior in priors.q too. Keep one of the two.", "q_prior"))
    resolve({**model.parameters, **model.state_priors}, _stated_priors(request))


def assessment(request: Request, context: Context) -> Assessment:
    given = priors(request, context)
    return Assessment(model_of(request), _series(request, context.load(request.series)), given)


def priors(request: Request, context: Context) -> dict[str, Prior]:
    """Those that replace the model's defaults, including the one that `q_prior` names."""
    given = _stated_priors(request)
    if request.q_prior:
        beta = context.load(request.q_prior).table("prior").iloc[0]
        given["q"] = Prior("beta", float(beta["alpha"]), float(beta["beta"]))
    return given


def sampling(request: Request) -> Sampling:
    return Sampling(**{field.name: value for field, value in request.sampling.ListFields()})


def notes(request: Request, context: Context) -> list[Phrase]:
    """How growth was read, where there is room for doubt."""
    data, said = context.load(request.series).table("data"), []
    if request.HasField("growth") and "growth" in data:
        said.append(
            say("Growth comes from the growth option; the series' growth column is not used.")
        )
    if "recruit_growth" not in data or data["recruit_growth"].isna().all():
        said.append(
            say(
                "The series has no recruit_growth, so it is 1: the recruit index is taken to be at "
                "the weight that recruits have a year later."
            )
        )
    return said


def _series(request: Request, stored: Stored) -> Series:
    data = stored.table("data")
    columns = {name: data[name].to_numpy(float) for name in COLUMNS if name in data}
    problems = [
        unusable_value(0, stored.where(name, row))
        for name, values in columns.items()
        if name not in MAY_BE_ZERO
        for row in data["row"][values == 0]
    ]
    if problems:
        raise BadInput(*problems)
    limits = {field.name: value for field, value in request.detection_limits.ListFields()}
    series = replace(Series.of(np.asarray(data["year"]), **columns), detection_limits=limits)
    if not request.HasField("growth"):
        return series
    if not series.has("mean_weight_g"):
        message = f"needs mean weights, and {stored.where()} has none. Add a mean_weight_g column."
        raise BadInput(Problem(message, "growth"))
    return series.with_growth(request.growth.rho, request.growth.alpha)


def _stated_priors(request: Request) -> dict[str, Prior]:
    return {field.name: _prior(prior, field.name) for field, prior in request.priors.ListFields()}


def _prior(message: biomass_pb2.Prior, name: str) -> Prior:
    lower = message.lower if message.HasField("lower") else None
    upper = message.upper if message.HasField("upper") else None
    family = message.WhichOneof("distribution")
    if family is None:
        return Prior("default", lower=lower, upper=upper)
    if family == "fixed":
        return Prior(family, message.fixed, lower=lower, upper=upper)
    # Each distribution's message has its two arguments in order.
    a, b = (value for _, value in getattr(message, family).ListFields())
    if family != "uniform":
        return Prior(family, a, b, lower, upper)
    if lower is not None or upper is not None:
        raise BadInput(Problem("has bounds twice. Keep those inside uniform.", f"priors.{name}"))
    return Prior(family, lower=a, upper=b)
