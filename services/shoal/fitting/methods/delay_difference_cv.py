"""`delay-difference-cv`."""

from shoal.fitting.biomass import options, tables
from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.science.biomass.delay_difference_cv import DELAY_DIFFERENCE_CV
from shoal.science.biomass.review import by_sampling
from shoal.v1.biomass_pb2 import DelayDifferenceCvRequest


def check(request: DelayDifferenceCvRequest) -> None:
    options.check(request, DELAY_DIFFERENCE_CV)


def check_inputs(request: DelayDifferenceCvRequest, context: Context) -> None:
    options.assessment(request, DELAY_DIFFERENCE_CV, context)


def run(request: DelayDifferenceCvRequest, context: Context) -> Result:
    review = by_sampling(
        options.assessment(request, DELAY_DIFFERENCE_CV, context),
        options.sampling(request),
        request.diagnostics.peels,
        request.seed,
        context.progress,
    )
    return tables.result(review, options.notes(request, context))
