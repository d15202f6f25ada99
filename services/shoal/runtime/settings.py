"""How a process is set up. Nothing here changes a result."""

import ipaddress
import os
from dataclasses import dataclass, field

from shoal.science.errors import BadInput, Problem


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def _lease_seconds() -> float:
    return float(os.environ.get("SHOAL_LEASE_SECONDS", "15"))


@dataclass(frozen=True)
class Settings:
    workers: int | None = None
    """Processes for a campaign: 1 is this one, more is a local Ray; None decides by its length."""
    ray_address: str | None = None
    """A Ray cluster to join for campaigns."""
    shard_size: int | None = None
    """Replicates in a shard of a campaign; None leaves it to the campaign."""
    lease_seconds: float = field(default_factory=_lease_seconds)
    """How long a silent process keeps its work before another may take it over."""
    concurrent_operations: int = 2
    queue_length: int = 64
    outlast_store: bool = False
    """When the store fails, leave an operation to be resumed, as a server does, and not failed."""

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise BadInput(Problem("must be at least 1.", "workers"))
        if self.workers is not None and self.ray_address is not None:
            raise BadInput(Problem("a Ray cluster has its own workers. Give only one.", "workers"))
