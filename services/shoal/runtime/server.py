"""A host on a gRPC socket, with health checks and reflection."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

import grpc
from google.protobuf.descriptor import MethodDescriptor
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection
from grpc_status import rpc_status

from shoal.runtime import schema
from shoal.runtime.errors import ShoalError, to_status
from shoal.runtime.host import Host, descriptor
from shoal.runtime.settings import is_loopback
from shoal.science.errors import BadInput, Problem

# An upload of the largest size, 256 MiB, with room for its options.
MESSAGE_BYTES = 257 << 20
_THREADS = 64
_RESUME_SECONDS = 1.0


class Server:
    def __init__(self, host: Host, listen: str, allow_unauthenticated: bool = False) -> None:
        interface = _interface(listen, allow_unauthenticated)
        self._host = host
        self._server = grpc.server(
            ThreadPoolExecutor(_THREADS),
            options=[("grpc.max_receive_message_length", MESSAGE_BYTES), ("grpc.so_reuseport", 0)],
        )
        self._health = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self._server)
        names = [self._add(service) for service in host.services]
        reflection.enable_server_reflection(
            [*names, health.SERVICE_NAME, reflection.SERVICE_NAME], self._server
        )
        try:
            self.address = f"{interface}:{self._server.add_insecure_port(listen)}"
        except RuntimeError as error:
            advice = "It may be in use: choose another with --listen."
            raise ShoalError("UNAVAILABLE", f"Cannot listen on {listen}. {advice}") from error
        self._server.start()

    def serve_until(self, stop: threading.Event) -> None:
        """Answer calls and resume abandoned work; on `stop`, hand unfinished work back."""
        try:
            while not stop.is_set():
                self._host.runner.resume_abandoned()
                stop.wait(_RESUME_SECONDS)
        finally:
            self._health.enter_graceful_shutdown()
            stopped = self._server.stop(grace=5)
            self._host.runner.close()
            stopped.wait()

    def _add(self, service: str) -> str:
        described = descriptor(service)
        handlers = {rpc.name: self._handler(service, rpc) for rpc in described.methods}
        self._server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(described.full_name, handlers)]
        )
        self._health.set(described.full_name, health_pb2.HealthCheckResponse.SERVING)
        return described.full_name

    def _handler(self, service: str, rpc: MethodDescriptor) -> "grpc.RpcMethodHandler[Any, Any]":
        def unary(request: Any, call: grpc.ServicerContext) -> Any:
            try:
                return self._host.handler(service, rpc.name)(request)
            except Exception as error:
                _abort(call, error)

        def streaming(request: Any, call: grpc.ServicerContext) -> Iterator[Any]:
            try:
                yield from self._host.handler(service, rpc.name)(request)
            except Exception as error:
                _abort(call, error)

        parse = schema.message_type(rpc.input_type).FromString
        write = schema.message_type(rpc.output_type).SerializeToString
        if rpc.server_streaming:
            return grpc.unary_stream_rpc_method_handler(streaming, parse, write)
        return grpc.unary_unary_rpc_method_handler(unary, parse, write)


def _abort(call: grpc.ServicerContext, error: Exception) -> NoReturn:
    call.abort_with_status(rpc_status.to_status(to_status(error)))


def _interface(listen: str, allow_unauthenticated: bool) -> str:
    interface, _, port = listen.rpartition(":")
    if not interface or not port.isdecimal() or int(port) > 65535:
        raise BadInput(Problem(f'"{listen}" is not HOST:PORT, such as 127.0.0.1:7462.', "--listen"))
    if not is_loopback(interface) and not allow_unauthenticated:
        message = (
            f"{interface} can be reached from other machines, and Shoal does not check who calls "
            "it. Listen on 127.0.0.1, or add --allow-unauthenticated on a network that you trust."
        )
        raise BadInput(Problem(message, "--listen"))
    return interface
