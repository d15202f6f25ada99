"""Runs methods as long-running operations, under leases that let any replica resume them."""

import logging
import queue
import threading
import time
from collections.abc import Collection

from google.longrunning.operations_pb2 import Operation
from google.protobuf.message import Message

from shoal.runtime import records, schema
from shoal.runtime.artefacts import Artefacts, name_for
from shoal.runtime.attempts import Attempt
from shoal.runtime.context import Context, check_inputs, checked_options
from shoal.runtime.errors import ShoalError
from shoal.runtime.settings import Settings
from shoal.v1.common_pb2 import Artefact, OperationMetadata
from shoal.v1.storage_pb2 import OperationRecord

_HEARTBEAT_SECONDS = 0.25
_MOST_LOST_ATTEMPTS = 5
_log = logging.getLogger(__name__)


class Runner:
    """Computes the methods of some services. Its threads start with its first piece of work."""

    def __init__(self, artefacts: Artefacts, services: Collection[str], settings: Settings) -> None:
        self.records = records.Records(artefacts.store)
        self._artefacts = artefacts
        self._services = services
        self._settings = settings
        self._attempts: dict[str, Attempt] = {}
        self._queue: queue.SimpleQueue[Attempt | None] = queue.SimpleQueue()
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._workers: list[threading.Thread] = []

    def submit(self, request: Message) -> Operation:
        """Start the work, unless it is done or under way. Bad input is refused at once."""
        request = checked_options(request)
        method = schema.method_of(request)
        artefact_name = name_for(request, method.revision)
        operation = Operation(name=records.operation_name(artefact_name))
        metadata = OperationMetadata(method=method.name)
        metadata.create_time.GetCurrentTime()
        if found := self._artefacts.find(artefact_name):
            metadata.reused = True
            records.update_metadata(operation, metadata)
            records.finish(operation, found.manifest)
            return operation
        check_inputs(request, Context(self._artefacts, self._settings))
        records.update_metadata(operation, metadata)
        attempt = Attempt(operation.name, request)

        def claim(record: OperationRecord) -> bool:
            if record.lease and not record.operation.done and not records.is_abandoned(record):
                return False
            if self._is_full():
                raise ShoalError("RESOURCE_EXHAUSTED", "The server's queue is full. Try later.")
            record.Clear()
            record.operation.CopyFrom(operation)
            record.request.Pack(request)
            attempt.renew(record, self._settings.lease_seconds)
            return True

        record, claimed = self.records.change(operation.name, claim)
        if claimed:
            self._enqueue(attempt)
        return record.operation

    def wait(self, name: str, seconds: float) -> Operation:
        """The operation once it is done or the time is up, taking it over if it is abandoned."""
        deadline = time.monotonic() + seconds
        while True:
            record = self.records.get(name)
            left = deadline - time.monotonic()
            self._adopt(record)
            if record.operation.done or left <= 0 or self._closed.is_set():
                return record.operation
            attempt = self._attempts.get(name)
            (attempt.ended if attempt else self._closed).wait(min(left, 0.1))

    def cancel(self, name: str) -> None:
        """End the operation. Its holder, here or elsewhere, stops on finding the lease gone."""

        def cancelled(record: OperationRecord) -> bool:
            if record.operation.done:
                return False
            advice = "The operation was cancelled. Ask again to start it again."
            records.finish(record.operation, ShoalError("CANCELLED", advice))
            return True

        self.records.get(name)
        self.records.change(name, cancelled)
        if attempt := self._attempts.get(name):
            attempt.stop.set()

    def resume_abandoned(self) -> None:
        for name in self.records.pending():
            try:
                self._adopt(self.records.get(name))
            except ShoalError as error:
                _log.warning("Cannot resume %s: %s", name, error)

    def close(self, grace_seconds: float = 5) -> None:
        """Stop computing, and give up unfinished work so that another process can resume it."""
        with self._lock:
            self._closed.set()
            attempts = list(self._attempts.values())
        for attempt in attempts:
            attempt.stop.set()
            self._release(attempt)
        for _ in self._workers:
            self._queue.put(None)
        deadline = time.monotonic() + grace_seconds
        for worker in self._workers:
            worker.join(max(0, deadline - time.monotonic()))

    def _is_full(self) -> bool:
        settings = self._settings
        return len(self._attempts) >= settings.concurrent_operations + settings.queue_length

    def _adopt(self, seen: OperationRecord) -> None:
        method = schema.methods().get(records.metadata_of(seen.operation).method)
        if method is None or method.service not in self._services:
            return
        name = seen.operation.name
        if not records.is_abandoned(seen) or name in self._attempts or self._is_full():
            return
        attempt = Attempt(name, schema.unpack(seen.request))
        if records.operation_name(name_for(attempt.request, method.revision)) != name:
            return  # Another revision of the method was asked for, and ours would differ from it.

        def take_over(record: OperationRecord) -> bool:
            if not records.is_abandoned(record):
                return False
            record.lost_attempts += bool(record.lease)
            attempt.renew(record, self._settings.lease_seconds)
            if record.lost_attempts >= _MOST_LOST_ATTEMPTS:
                advice = "See whether it needs more memory than the server has."
                message = f"{record.lost_attempts} processes died while computing this. {advice}"
                records.finish(record.operation, ShoalError("ABORTED", message))
            return True

        record, taken = self.records.change(name, take_over)
        if taken and not record.operation.done:
            _log.info("Resuming %s", name)
            self._enqueue(attempt)

    def _enqueue(self, attempt: Attempt) -> None:
        with self._lock:
            if self._closed.is_set():
                self._release(attempt)
                return
            if earlier := self._attempts.get(attempt.name):
                earlier.stop.set()
            self._attempts[attempt.name] = attempt
            self._queue.put(attempt)
            if not self._workers:
                # Daemons, since compiled code cannot be interrupted and must not hold up an exit.
                threading.Thread(target=self._keep_leases, daemon=True).start()
                for _ in range(self._settings.concurrent_operations):
                    self._workers.append(threading.Thread(target=self._work, daemon=True))
                    self._workers[-1].start()

    def _work(self) -> None:
        while attempt := self._queue.get():
            try:
                self._end(attempt, self._compute(attempt))
            except ShoalError as error:
                _log.warning("Cannot record the end of %s: %s", attempt.name, error)
            finally:
                with self._lock:
                    if self._attempts.get(attempt.name) is attempt:
                        del self._attempts[attempt.name]
                attempt.ended.set()

    def _compute(self, attempt: Attempt) -> Artefact | Exception:
        request = attempt.request
        method = schema.method_of(request)
        name = name_for(request, method.revision)
        try:
            attempt.progress("starting", 0, 0)
            if found := self._artefacts.find(name):
                return found.manifest
            context = Context(self._artefacts, self._settings, attempt.progress, name)
            result = method.adapter().run(request, context)
            manifest = self._artefacts.save(
                name, method.produces, method.revision, request, result, method.name
            )
            context.checkpoints.clear()
            return manifest
        except Exception as error:
            return error

    def _end(self, attempt: Attempt, outcome: Artefact | Exception) -> None:
        def ended(record: OperationRecord) -> bool:
            interrupted = attempt.stop.is_set() and not isinstance(outcome, Artefact)
            if interrupted or not attempt.holds(record):
                return False
            attempt.renew(record, 0)
            records.finish(record.operation, outcome)
            return True

        self.records.change(attempt.name, ended)

    def _release(self, attempt: Attempt) -> None:
        def released(record: OperationRecord) -> bool:
            if not attempt.holds(record):
                return False
            record.ClearField("lease")
            record.ClearField("lease_expire_time")
            return True

        try:
            self.records.change(attempt.name, released)
        except ShoalError as error:
            _log.warning("Cannot release %s, so its lease must run out: %s", attempt.name, error)

    def _keep_leases(self) -> None:
        while not self._closed.wait(_HEARTBEAT_SECONDS):
            for attempt in list(self._attempts.values()):
                try:
                    self._renew(attempt)
                except ShoalError as error:
                    _log.warning("Cannot renew the lease on %s: %s", attempt.name, error)

    def _renew(self, attempt: Attempt) -> None:
        lease_seconds = self._settings.lease_seconds

        def renewed(record: OperationRecord) -> bool:
            if not attempt.holds(record):
                attempt.stop.set()
                return False
            left_seconds = (record.lease_expire_time.ToNanoseconds() - time.time_ns()) / 1e9
            if not attempt.has_news() and left_seconds > lease_seconds * 2 / 3:
                return False
            attempt.renew(record, lease_seconds)
            return True

        self.records.change(attempt.name, renewed)
