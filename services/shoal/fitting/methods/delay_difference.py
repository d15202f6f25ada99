"""`delay-difference`."""

from shoal.fitting.biomass import options, tables
from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.science.biomass.delay_difference import DELAY_DIFFERENCE
from shoal.science.biomass.review import by_sampling
from shoal.v1.biomass_pb2 import DelayDifferenceRequest


def check(request: DelayDifferenceRequest) -> None:
    options.check(request, DELAY_DIFFERENCE)


def check_inputs(request: DelayDifferenceRequest, context: Context) -> None:
    options.assessment(request, DELAY_DIFFERENCE, context)


def run(request: DelayDifferenceRequest, context: Context) -> Result:
    review = by_sampling(
        options.assessment(request, DELAY_DIFFERENCE, context),
        options.sampling(request),
        request.diagnostics.peels,
        request.seed,
        context.progress,
    )
    return tables.result(review, options.notes(request, context))
