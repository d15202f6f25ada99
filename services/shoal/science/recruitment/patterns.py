"""Tests for runs, trend and autocorrelation in a yearly series that is NaN where it has gaps."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg, stats

from shoal.science.arrays import Floats


class Outcome(NamedTuple):
    statistic: float
    p_value: float


def runs(series: Floats) -> Outcome:
    """Z for the number of runs about the median, with a continuity correction below 50 years.

    It is negative for few, long runs. A value equal to the median counts as above it.
    """
    values = series[np.isfinite(series)]
    above, size = values >= np.median(values), len(values)
    mixed = 2 * int(above.sum()) * int((~above).sum())
    if mixed <= size:
        return Outcome(math.nan, math.nan)
    excess = int(np.count_nonzero(np.diff(above))) - mixed / size
    if size < 50:
        excess = math.copysign(max(abs(excess) - 0.5, 0), excess)
    z = excess / math.sqrt(mixed * (mixed - size) / (size**2 * (size - 1)))
    return Outcome(z, float(2 * stats.norm.sf(abs(z))))


def daniels(series: Floats) -> Outcome:
    """Spearman's correlation with time."""
    known = np.isfinite(series)
    found = stats.spearmanr(np.flatnonzero(known), series[known])
    return Outcome(float(found.statistic), float(found.pvalue))


def correlogram(series: Floats, lags: int) -> tuple[Floats, Floats, Floats]:
    """From lag 1: the ACF, its standard error by Bartlett's formula, and the PACF."""
    deviations = np.nan_to_num(series - np.nanmean(series))  # A pair with a gap adds nothing.
    sums = np.correlate(deviations, deviations, "full")[len(series) - 1 :][: lags + 1]
    values = sums / sums[0]
    earlier = np.cumsum(values[:-1] ** 2) - 1
    se = np.sqrt((1 + 2 * earlier) / np.isfinite(series).sum())
    partial = [
        linalg.solve_toeplitz(values[:lag], values[1 : lag + 1], check_finite=False)[-1]
        for lag in range(1, lags + 1)
    ]
    return values[1:], se, np.array(partial)


def ljung_box(series: Floats, lags: int, fitted: int = 0) -> Outcome:
    """Whether any autocorrelation is left, after `fitted` coefficients were estimated."""
    size = int(np.isfinite(series).sum())
    squares = correlogram(series, lags)[0] ** 2
    q = float(size * (size + 2) * (squares / (size - np.arange(1, lags + 1))).sum())
    return Outcome(q, float(stats.chi2.sf(q, lags - fitted)))
