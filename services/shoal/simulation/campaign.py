"""What a kind of campaign tells the engine, and how large a campaign may be."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import NDArray

from shoal.science.errors import BadInput, Problem

Rows = Mapping[str, NDArray[Any]]
"""Numeric arrays whose first axis runs over replicates, or over blocks of them, in order.

A kind that streams its shards may keep only the rows that its summary needs.
"""

MOST_CORE_HOURS = 1000
MOST_GIGABYTES = 20


@dataclass(frozen=True)
class Campaign:
    simulate: Callable[[int, int], Rows]
    """Computes the replicates from the first number up to the second.

    It is pickled and sent to workers, so it carries all its data. Its rows for a replicate must
    not depend on which others are asked for with it.
    """
    replicates: int
    seconds_each: float
    """Roughly how long a replicate takes on one core. It sizes shards, and changes no result."""
    bytes_each: float
    """Roughly how much a replicate adds to a shard."""
    block: int = 1
    """Shards start at multiples of this, for kinds that simulate many replicates in step."""

    @property
    def seconds(self) -> float:
        return self.replicates * self.seconds_each

    def check_size(self) -> None:
        """Call it from the adapter's `check` or `check_inputs`, so that refusal is immediate."""
        core_hours, gigabytes = self.seconds / 3600, self.replicates * self.bytes_each / 1e9
        if core_hours > MOST_CORE_HOURS or gigabytes > MOST_GIGABYTES:
            message = (
                f"{self.replicates:,} replicates would take about {core_hours:,.1f} core-hours and "
                f"store {gigabytes:,.1f} GB. The limits are {MOST_CORE_HOURS:,} core-hours and "
                f"{MOST_GIGABYTES} GB. Use fewer replicates or scenarios."
            )
            raise BadInput(Problem(message, "replicates"))
