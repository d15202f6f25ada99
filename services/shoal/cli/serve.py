"""`shoal serve`, and the two commands that go with running it: `token` and `health`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from shoal.cli import flags

_USUAL_ADDRESS = "127.0.0.1:7462"


def _file(purpose: str) -> Any:
    return typer.Option(metavar="FILE", help=purpose)


def serve(
    services: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[SERVICE]...",
            help="ingestion, spatial, fitting, simulation or reporting; all five by default.",
        ),
    ] = None,
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="Where to listen. Port 0 picks a free one.")
    ] = _USUAL_ADDRESS,
    metrics: Annotated[
        str | None, typer.Option(metavar="HOST:PORT", help="Where Prometheus may read metrics.")
    ] = None,
    tokens: Annotated[
        Path | None, _file("Admit only the callers that `shoal token` listed.")
    ] = None,
    tls_cert: Annotated[Path | None, _file("The server's certificate chain, in PEM form.")] = None,
    tls_key: Annotated[Path | None, _file("The server's private key, in PEM form.")] = None,
    tls_client_ca: Annotated[
        Path | None, _file("Admit only callers with a certificate from this authority.")
    ] = None,
    allow_unauthenticated: Annotated[
        bool,
        typer.Option(
            "--allow-unauthenticated",
            help="Listen beyond loopback with no tokens: anyone who can connect may do anything.",
        ),
    ] = False,
    concurrency: Annotated[
        int, typer.Option(metavar="N", min=1, help="Operations to compute at once.")
    ] = 2,
    queue: Annotated[
        int, typer.Option(metavar="N", min=0, help="Operations that may wait; more are refused.")
    ] = 64,
    drain_seconds: Annotated[
        float,
        typer.Option(
            metavar="SECONDS", min=0, help="After SIGTERM, the time left to running work."
        ),
    ] = 20,
    store: flags.Store = None,
    workers: flags.Workers = None,
    ray: flags.Ray = None,
    shard_size: flags.ShardSize = None,
) -> None:
    """Offer the services over gRPC. Separate processes must share one store."""
    import os
    import signal
    import sys
    import threading

    from shoal.runtime import logs, schema, server, stores
    from shoal.runtime.auth import Security
    from shoal.runtime.host import Host
    from shoal.runtime.settings import Settings
    from shoal.science.errors import BadInput

    chosen = list(dict.fromkeys(services or schema.SERVICES))
    for name in chosen:
        if name not in schema.SERVICES:
            advice = schema.suggestion(name, schema.SERVICES)
            raise BadInput(f'There is no service "{name}". {advice}')
    security = Security(tokens, tls_cert, tls_key, tls_client_ca, allow_unauthenticated)
    settings = Settings(
        workers,
        ray,
        shard_size,
        concurrent_operations=concurrency,
        queue_length=queue,
        outlast_store=True,
    )
    logs.log_as_json()
    # A read waits for Python's lock several times, each as long as this while work is computed.
    sys.setswitchinterval(0.0005)
    stop, hurry = threading.Event(), threading.Event()

    def on_signal(number: int, frame: object) -> None:
        if stop.is_set() or number == signal.SIGINT:
            hurry.set()
        stop.set()

    running = server.Server(Host(stores.open_store(store), chosen, settings), listen, security)
    if metrics is not None:
        server.serve_metrics(metrics, security)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, on_signal)
    where = f"{running.address} with the store {stores.location_of(store)}"
    print(f"Serving {', '.join(chosen)} on {where}", flush=True)
    running.serve_until(stop)
    running.drain(drain_seconds, hurry)
    # A thread may still be inside compiled code, which an orderly shutdown would crash.
    os._exit(0)


def token(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A person, or another system.")],
    role: Annotated[str, typer.Option(metavar="read|write", help="Write includes read.")],
    tokens: Annotated[Path, _file("The server's tokens file, to add the caller to.")],
) -> None:
    """Make a token for a caller, and print it. It cannot be shown again."""
    from shoal.runtime.auth import add_token

    print(add_token(tokens, name, role))


def health(
    server: Annotated[str, typer.Argument(metavar="[HOST:PORT]")] = _USUAL_ADDRESS,
) -> None:
    """Ask a server whether it is serving. Exit status 0 means that it is."""
    from shoal.client.channels import is_serving

    serving = is_serving(server)
    print("serving" if serving else "not serving")
    raise typer.Exit(0 if serving else 1)
