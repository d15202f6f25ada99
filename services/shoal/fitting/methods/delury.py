"""`delury`."""

from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.v1.depletion_pb2 import DeluryRequest


def run(request: DeluryRequest, context: Context) -> Result:
    from shoal.fitting.removal_result import fit_removal

    return fit_removal("delury", context.load(request.catch_effort), request.ricker_correction)
