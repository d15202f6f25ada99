"""What a request is expected to take, and the limits past which it is refused.

An adapter's `cost(request, context)` gives a `Cost` from the options and the sizes of the inputs,
before anything is allocated. It need only be right to a factor of two or three.
"""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass

from shoal.runtime.artefacts import Stored
from shoal.science.errors import BadInput, Problem
from shoal.science.verdicts import all_of

LONG_SECONDS = 10
"""A caller is told of any estimate from this up."""
# Each limit's variable, with its usual value.
_MINUTES = "SHOAL_LIMIT_MINUTES", 30
_MEMORY_GB = "SHOAL_LIMIT_MEMORY_GB", 1
_CORE_HOURS = "SHOAL_LIMIT_CORE_HOURS", 1000
_SHARDS_GB = "SHOAL_LIMIT_SHARDS_GB", 20


@dataclass(frozen=True)
class Cost:
    seconds: float
    """On one core."""
    memory_bytes: float
    """At the peak, in one process, beyond what its libraries take."""
    option: str = ""
    """The option that most of the cost comes from."""
    advice: str = "Use smaller inputs."
    shard_bytes: float | None = None
    """What a campaign stores on its way. Its time is shared among workers, and may be longer."""

    def check(self) -> None:
        """Raise BadInput if it is past a limit."""
        if self.shard_bytes is None:
            amounts = [(self.seconds / 60, "minutes", _MINUTES)]
        else:
            amounts = [
                (self.seconds / 3600, "core-hours", _CORE_HOURS),
                (self.shard_bytes / 1e9, "GB of shards", _SHARDS_GB),
            ]
        amounts.append((self.memory_bytes / 1e9, "GB of memory", _MEMORY_GB))
        passed = [
            f"The limit is {most:,g} {unit} ({variable})."
            for amount, unit, (variable, usual) in amounts
            if not amount <= (most := _limit(variable, usual))
        ]
        if passed:
            sizes = [f"{amount:,.1f} {unit}" for amount, unit, _ in amounts]
            sizes = [size for size in sizes if not size.startswith("0.0 ")] or sizes
            size = f"this would take about {all_of(sizes)}."
            raise BadInput(Problem(" ".join([size, *passed, self.advice]), self.option))


def duration(seconds: float) -> str:
    whole = round(seconds)
    return "{:,} min {} s".format(*divmod(whole, 60)) if whole >= 60 else f"{whole} s"


def cells(inputs: Iterable[Stored]) -> int:
    """In all their tables, as their manifests tell."""
    tables = (table for each in inputs for table in each.manifest.tables)
    return sum(table.row_count * len(table.columns) for table in tables)


def of_reading(inputs: Iterable[Stored]) -> Cost:
    """For a method with no `cost`: a few passes over its inputs, and a few copies of them."""
    count = cells(inputs)
    return Cost(0.5 + 1e-6 * count, 32 * count)


def of_bootstrap(samples: int, seconds_each: float, bytes_each: float, fixed_bytes: float) -> Cost:
    advice = "Use fewer bootstrap samples, or less data."
    return Cost(1 + samples * seconds_each, fixed_bytes + samples * bytes_each, "bootstrap", advice)


def _limit(variable: str, usual: float) -> float:
    try:
        most = float(os.environ.get(variable) or usual)
    except ValueError:
        most = math.nan
    if not most > 0:
        raise BadInput(Problem("give a number above 0, or leave it unset.", variable))
    return most
