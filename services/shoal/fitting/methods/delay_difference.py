"""`delay-difference`. The request's type chooses the model, so this serves the CV form too."""

from shoal.fitting import biomass_tables
from shoal.runtime import assessments
from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.science.biomass.review import by_sampling
from shoal.v1.biomass_pb2 import DelayDifferenceCvRequest, DelayDifferenceRequest

Request = DelayDifferenceRequest | DelayDifferenceCvRequest


def check(request: Request) -> None:
    assessments.check(request)


def check_inputs(request: Request, context: Context) -> None:
    assessments.assessment(request, context)


def run(request: Request, context: Context) -> Result:
    review = by_sampling(
        assessments.assessment(request, context),
        assessments.sampling(request),
        request.diagnostics.peels,
        request.seed,
        context.progress,
    )
    return biomass_tables.result(review, assessments.notes(request, context))
