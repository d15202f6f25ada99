"""`leslie`."""

from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.v1.depletion_pb2 import LeslieRequest


def run(request: LeslieRequest, context: Context) -> Result:
    from shoal.fitting.removal_result import fit_removal

    return fit_removal("leslie", context.load(request.catch_effort), request.ricker_correction)
