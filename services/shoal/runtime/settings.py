"""How a process is set up. Nothing here changes a result."""

import ipaddress
import os
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from shoal.science.errors import BadInput, Problem


def store_folder(named: str | os.PathLike[str] | None = None) -> Path:
    """The folder of the store: the one named, else SHOAL_STORE, else the user's own."""
    folder = named or os.environ.get("SHOAL_STORE")
    return Path(folder).expanduser() if folder else platformdirs.user_data_path("shoal") / "store"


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

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers < 1:
            raise BadInput(Problem("must be at least 1.", "workers"))
        if self.workers is not None and self.ray_address is not None:
            raise BadInput(Problem("a Ray cluster has its own workers. Give only one.", "workers"))
