"""Calls over gRPC, to one address or to one for each service."""

import time
from collections.abc import Mapping
from typing import Any

import grpc
from google.protobuf.message import Message
from grpc_status import rpc_status

from shoal.runtime import schema
from shoal.runtime.errors import ShoalError, from_status
from shoal.runtime.host import descriptor
from shoal.science.errors import BadInput, Problem

_PATIENCE_SECONDS = 60
_CHANNEL_OPTIONS = [
    ("grpc.max_receive_message_length", -1),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # Speak to the address given and to nothing else: no proxy, no look-up of DNS text records.
    ("grpc.enable_http_proxy", 0),
    ("grpc.service_config_disable_resolution", 1),
]


class Remote:
    """`addresses` maps a service's name, or "*" for all the rest, to HOST:PORT."""

    def __init__(self, addresses: Mapping[str, str]) -> None:
        for service, address in addresses.items():
            if service not in (*schema.SERVICES, "*"):
                advice = schema.suggestion(service, schema.SERVICES)
                raise BadInput(Problem(f'there is no service "{service}". {advice}', "server"))
            host, _, port = address.rpartition(":")
            if not host or not port.isdecimal() or "/" in host:
                message = f'"{address}" is not HOST:PORT, such as 127.0.0.1:7462.'
                raise BadInput(Problem(message, "server"))
        self._addresses = dict(addresses)
        self._channels = {
            address: grpc.insecure_channel(address, _CHANNEL_OPTIONS)
            for address in set(addresses.values())
        }
        self._answered: set[str] = set()

    def call(self, service: str, rpc: str, request: Message, beside: str | None = None) -> Any:
        """Any call is safe to repeat, so a server that has answered gets time to come back."""
        address = self._address(beside or service)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while True:
            try:
                response = self._send(address, service, rpc, request)
            except grpc.RpcError as error:
                lost = error.code() == grpc.StatusCode.UNAVAILABLE and address in self._answered
                if not lost or time.monotonic() > deadline:
                    raise _explained(error, address, service) from None
                time.sleep(0.5)
            else:
                self._answered.add(address)
                return response

    def close(self) -> None:
        for channel in self._channels.values():
            channel.close()

    def _address(self, service: str) -> str:
        if address := self._addresses.get(service, self._addresses.get("*")):
            return address
        if service not in schema.SERVICES:
            return next(iter(self._addresses.values()))
        advice = f"Add --server {service}=HOST:PORT."
        raise BadInput(
            Problem(f"there is no address for the {service} service. {advice}", "server")
        )

    def _send(self, address: str, service: str, rpc: str, request: Message) -> Any:
        described = descriptor(service)
        method = described.methods_by_name[rpc]
        channel = self._channels[address]
        kind = channel.unary_stream if method.server_streaming else channel.unary_unary
        send = kind(
            f"/{described.full_name}/{rpc}",
            type(request).SerializeToString,
            schema.message_type(method.output_type).FromString,
        )
        response: Any = send(request)
        return list(response) if method.server_streaming else response


def _explained(error: Any, address: str, service: str) -> Exception:
    if status := rpc_status.from_call(error):
        return from_status(status)
    messages = {
        "UNAVAILABLE": f"No Shoal server answers at {address}. Start one with `shoal serve`.",
        "UNIMPLEMENTED": f"The server at {address} does not offer this part of the {service} "
        f"service. Name one that does with --server {service}=HOST:PORT.",
    }
    code = error.code().name
    return ShoalError(code, messages.get(code, f"{address}: {error.details()}"))
