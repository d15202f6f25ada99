"""`delay-difference`."""

from shoal.fitting import biomass_tables
from shoal.runtime import assessments
from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.science.biomass.review import by_sampling
from shoal.v1.biomass_pb2 import DelayDifferenceRequest


def check(request: DelayDifferenceRequest) -> None:
    assessments.check(request)


def check_inputs(request: DelayDifferenceRequest, context: Context) -> None:
    assessments.assessment(request, context)


def run(request: DelayDifferenceRequest, context: Context) -> Result:
    review = by_sampling(
        assessments.assessment(request, context),
        assessments.sampling(request),
        request.diagnostics.peels,
        request.seed,
        context.progress,
    )
    return biomass_tables.result(review, assessments.notes(request, context))
