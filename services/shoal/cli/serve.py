"""`shoal serve`."""

from typing import Annotated

import typer

from shoal.cli import flags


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
    ] = "127.0.0.1:7462",
    allow_unauthenticated: Annotated[
        bool,
        typer.Option(
            "--allow-unauthenticated",
            help="Listen beyond loopback, where anyone who can connect may read and compute.",
        ),
    ] = False,
    store: flags.Store = None,
    workers: flags.Workers = None,
    ray: flags.Ray = None,
    shard_size: flags.ShardSize = None,
) -> None:
    """Offer the services over gRPC. Separate processes must share one store."""
    import signal
    import threading

    from shoal.runtime import schema
    from shoal.runtime.host import Host
    from shoal.runtime.server import Server
    from shoal.runtime.settings import Settings, store_folder
    from shoal.runtime.store import FolderStore
    from shoal.science.errors import BadInput

    chosen = list(dict.fromkeys(services or schema.SERVICES))
    for name in chosen:
        if name not in schema.SERVICES:
            advice = schema.suggestion(name, schema.SERVICES)
            raise BadInput(f'There is no service "{name}". {advice}')
    folder = store_folder(store)
    settings = Settings(workers=workers, ray_address=ray, shard_size=shard_size)
    server = Server(Host(FolderStore(folder), chosen, settings), listen, allow_unauthenticated)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    print(f"Serving {', '.join(chosen)} on {server.address} with the store {folder}", flush=True)
    server.serve_until(stop)
