"""Summaries of replicates with their Monte Carlo errors, in memory that barely grows."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Floats


class Moments(NamedTuple):
    """Of some replicates: their number, mean, and sum of squared deviations from that mean."""

    replicates: int
    mean: Floats
    squares: Floats

    def joined(self, other: "Moments") -> "Moments":
        """Chan, Golub and LeVeque's update."""
        total, gap = self.replicates + other.replicates, other.mean - self.mean
        between = gap**2 * (self.replicates * other.replicates / total)
        mean = self.mean + gap * (other.replicates / total)
        return Moments(total, mean, self.squares + other.squares + between)


class RunningMean:
    """Means and their standard errors, merged block by block from replicate number `first`.

    Blocks join in pairs, then pairs of pairs, at places fixed by the replicates' numbers. So a
    shard can join its own and pass on only a few `parts`, and where shards divide changes no digit.
    """

    def __init__(self, first: int = 0) -> None:
        self.parts: list[Moments] = []
        self._next = first

    def add(self, count: int, mean: Floats, squares: Floats) -> None:
        """Add a block, given its mean and its sum of squared deviations from that mean."""
        part = Moments(count, mean, squares)
        self._next += count
        while self.parts and self.parts[-1].replicates == part.replicates:
            if self._next % (2 * part.replicates):
                break
            part = self.parts.pop().joined(part)
        self.parts.append(part)

    @property
    def mean(self) -> Floats:
        return reduce(Moments.joined, self.parts).mean

    @property
    def se(self) -> Floats:
        count, _, squares = reduce(Moments.joined, self.parts)
        return np.sqrt(squares / (count - 1) / count)


def _reach(count: int) -> int:
    """Among n values in random order, the rank of the final median has an SD of at most sqrt(n)/2.

    Ten times that is kept on each side.
    """
    return int(5 * math.sqrt(count)) + 10


def middles(values: Floats) -> Floats:
    """What `RunningMedian` needs of each row: it in order, less the same number from each end."""
    count = values.shape[1]
    ordered, cut = np.sort(values), max(count // 2 - _reach(count), 0)
    ordered[np.isnan(ordered[:, -1])] = math.nan
    return ordered[:, cut : count - cut].copy()


class RunningMedian:
    """The exact median of independent values, keeping only those near it (Munro and Paterson)."""

    def __init__(self) -> None:
        self._count = self._below = self._held = 0
        self._low, self._high = -math.inf, math.inf
        self._kept: list[Floats] = []
        self._has_nan = False

    def add(self, values: Floats, count: int | None = None) -> None:
        """Add some values, or the `middles` of `count` values."""
        cut = ((count or len(values)) - len(values)) // 2
        self._count += len(values) + 2 * cut
        self._has_nan |= math.isnan(values[0]) if cut else bool(np.isnan(values).any())
        if cut:
            self._low, self._high = max(self._low, values[0]), min(self._high, values[-1])
            start = values.searchsorted(self._low)
            values = values[start : values.searchsorted(self._high, "right")]
            self._below += cut + int(start)
        self._kept.append(values.copy())
        self._held += len(values)
        if self._held > 4 * _reach(self._count) or len(self._kept) > 100:
            self._narrowed()

    def _narrowed(self) -> Floats:
        """The values near the median, in order. The rest are counted and forgotten."""
        kept = np.concatenate(self._kept)
        self._below += int(np.count_nonzero(kept < self._low))
        kept = np.sort(kept[(kept >= self._low) & (kept <= self._high)])
        middle, reach = self._count // 2 - self._below, _reach(self._count)
        if 0 < middle + reach < len(kept):
            kept = kept[: middle + reach]
            self._high = kept[-1]
        if 0 < middle - reach < len(kept):
            kept = kept[middle - reach :]
            self._low = kept[0]
            self._below += middle - reach
        self._kept, self._held = [kept], len(kept)
        return kept

    @property
    def median(self) -> float:
        return self._at((self._count - 1) / 2)

    @property
    def se(self) -> float:
        """Half the distance between the values one SD of rank to each side of the median."""
        middle = (self._count - 1) / 2
        spread = min(math.sqrt(self._count) / 2, middle)
        return (self._at(middle + spread) - self._at(middle - spread)) / 2

    def _at(self, rank: float) -> float:
        if self._has_nan:
            return math.nan
        kept = self._narrowed()
        position = rank - self._below
        if not 0 <= position <= len(kept) - 1:
            raise ArithmeticError("the values did not come in random order")
        lower, upper = float(kept[math.floor(position)]), float(kept[math.ceil(position)])
        return lower if lower == upper else lower + (upper - lower) * (position % 1)
