"""Runs the steps of an assessment one after another, whether or not anybody is watching.

Nothing is stored about the chain itself. Each step's name follows from the form's entries, so any
replica can tell how far it has got, and sending the entries again carries on from there.
"""

import logging
import threading
import time
from collections.abc import Sequence

from google.longrunning.operations_pb2 import GetOperationRequest, Operation, WaitOperationRequest

from shoal.client import calls
from shoal.runtime import records, schema
from shoal.runtime.errors import Busy, ShoalError
from shoal.science.errors import BadInput
from shoal.web.page.form import Step
from shoal.web.visits import Visit

_PATIENCE_SECONDS = 600
_PAUSE_SECONDS = 2
_log = logging.getLogger(__name__)
_followed: set[str] = set()
_lock = threading.Lock()


def start(visit: Visit, steps: Sequence[Step]) -> None:
    """Start the first step that is not done, so that it can be refused here, and then follow."""
    for position, step in enumerate(steps):
        if not _submit(visit, step).done:
            with _lock:
                if steps[-1].artefact not in _followed:
                    _followed.add(steps[-1].artefact)
                    work = (visit, steps[position:])
                    threading.Thread(target=_follow, args=work, daemon=True).start()
            return


def is_followed_here(steps: Sequence[Step]) -> bool:
    return steps[-1].artefact in _followed


def operation_of(visit: Visit, step: Step) -> Operation | None:
    """None if it has not been asked for."""
    name = records.operation_name(step.artefact)
    try:
        made = calls.get(visit, step.artefact).manifest
    except ShoalError as error:
        if error.code != "NOT_FOUND":
            raise
    else:
        # An imported result has no operation on record.
        operation = records.new_operation(made.name, made.method, reused=True)
        records.finish(operation, made)
        return operation
    try:
        found: Operation = visit.call("operations", "GetOperation", GetOperationRequest(name=name))
    except ShoalError as error:
        if error.code != "NOT_FOUND":
            raise
        return None
    return found


def _submit(visit: Visit, step: Step) -> Operation:
    method = schema.method_of(step.request)
    operation: Operation = visit.call(method.service, method.rpc, step.request)
    return operation


def _follow(visit: Visit, steps: Sequence[Step]) -> None:
    """The first step is under way. Asking for it again would undo a cancellation."""
    first = Operation(name=records.operation_name(steps[0].artefact))
    try:
        for step in steps:
            if _ending(visit, step, first if step is steps[0] else None).HasField("error"):
                return
    except (BadInput, ShoalError) as error:
        _log.warning("An assessment stopped between its steps: %s", error)
    finally:
        with _lock:
            _followed.discard(steps[-1].artefact)


def _ending(visit: Visit, step: Step, operation: Operation | None) -> Operation:
    """Services that are busy or restarting are given time."""
    answered = time.monotonic()
    while operation is None or not operation.done:
        try:
            if operation is None:
                operation = _submit(visit, step)
            else:
                wait = WaitOperationRequest(name=operation.name)
                operation = visit.call("operations", "WaitOperation", wait)
            answered = time.monotonic()
        except ShoalError as error:
            passing = isinstance(error, Busy) or error.code == "UNAVAILABLE"
            if not passing or time.monotonic() > answered + _PATIENCE_SECONDS:
                raise
            time.sleep(_PAUSE_SECONDS)
    return operation
