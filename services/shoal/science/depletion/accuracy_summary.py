"""Quantiles of relative error, from counts that take the same memory for any number of them."""

from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.accuracy import MATRICES, VARIABLES

POOR = 0.9
"""An estimate further than this from the truth, relatively, is poor."""
QUANTILES = (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)

# Bins are 0.001 wide near no error, and widen to reach estimates 20,000 times too large or small.
_PER_UNIT = 1000
_HALF = 3 * _PER_UNIT
_EDGES = np.expm1(np.sinh((np.arange(2 * _HALF + 1) - _HALF) / _PER_UNIT))


@dataclass(frozen=True)
class ErrorSummary:
    """Of one parameter. An experiment that gave no estimate is failed, and counts as poor."""

    experiments: int
    failed: int
    quantiles: Floats
    quantiles_se: Floats
    poor: float

    @property
    def median(self) -> tuple[float, float]:
        """With its standard error, as are the others."""
        return self.quantiles[3], self.quantiles_se[3]

    @property
    def iqr(self) -> tuple[float, float]:
        low, high = self.quantiles_se[[2, 4]]
        # Sample quartiles have a correlation of one third.
        return self.quantiles[4] - self.quantiles[2], np.sqrt(low**2 + high**2 - 2 * low * high / 3)

    @property
    def poor_pct(self) -> tuple[float, float]:
        return 100 * self.poor, 100 * np.sqrt(self.poor * (1 - self.poor) / self.experiments)


class ErrorCounts:
    """For one design, by realistic or not, position error or not, hit matrix and parameter."""

    def __init__(self) -> None:
        shape = (2, 2, len(MATRICES), 2)
        self._bins = np.zeros((*shape, 2 * _HALF), np.int32)
        self._failed, self._poor = np.zeros(shape, np.int64), np.zeros(shape, np.int64)

    def add(self, variables: Floats, errors: Floats) -> None:
        replicate, matrix, parameter = np.indices(errors.shape).reshape(3, -1)
        realistic, has_error = (
            variables[replicate, VARIABLES.index(name)].astype(int)
            for name in ("realistic", "position_error")
        )
        group, values = (realistic, has_error, matrix, parameter), errors.ravel()
        failed = np.isnan(values)
        np.add.at(self._failed, group, failed)
        np.add.at(self._poor, group, failed | (np.abs(values) > POOR))
        bins = np.clip(np.searchsorted(_EDGES, values) - 1, 0, 2 * _HALF - 1)
        np.add.at(self._bins, (*group, bins), ~failed)

    def summary(
        self, realistic_only: bool, position_error: bool | None, matrix: int, parameter: int
    ) -> ErrorSummary | None:
        """None if no experiment was of this sort. `position_error` of None takes both."""
        with_error = (
            slice(2) if position_error is None else slice(position_error, position_error + 1)
        )
        group = (slice(realistic_only, 2), with_error, matrix, parameter)
        bins, failed = self._bins[group].sum(axis=(0, 1)), int(self._failed[group].sum())
        fitted = int(bins.sum())
        if not fitted + failed:
            return None
        shares = np.array(QUANTILES)
        spread = np.sqrt(shares * (1 - shares) / max(fitted, 1))
        se = (_quantiles(bins, shares + spread) - _quantiles(bins, shares - spread)) / 2
        poor = self._poor[group].sum() / (fitted + failed)
        return ErrorSummary(fitted + failed, failed, _quantiles(bins, shares), se, poor)


def _quantiles(bins: Ints, shares: Floats) -> Floats:
    if not bins.any():
        return np.full(len(shares), np.nan)
    below = np.concatenate(([0], np.cumsum(bins)))
    rank = np.clip(shares, 1e-9, 1) * below[-1]
    found = np.searchsorted(below, rank) - 1
    within = (rank - below[found]) / bins[found]
    return np.asarray(_EDGES[found] + within * (_EDGES[found + 1] - _EDGES[found]))
