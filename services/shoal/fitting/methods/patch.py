"""`patch`."""

from shoal.runtime.context import Context
from shoal.runtime.results import Result
from shoal.v1.depletion_pb2 import PatchRequest


def run(request: PatchRequest, context: Context) -> Result:
    from shoal.fitting.patch_inputs import read_inputs
    from shoal.fitting.patch_result import fit_patch

    return fit_patch(read_inputs(request, context), context.progress)
