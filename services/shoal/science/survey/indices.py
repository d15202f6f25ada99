"""Means per tow from a stratified random survey.

    mean = sum of W[h] mean[h]        variance = sum of W[h]^2 s[h]^2 / n[h]

W is a stratum's share of the area. Tows cover so little of it that there is no finite-population
correction.
"""

from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Floats, Ints


@dataclass(frozen=True)
class Estimates:
    """One value a year, which is NaN if the year has too few tows to give it."""

    mean: Floats
    se: Floats
    stratum_tows: Ints
    """By year and stratum, as are the next two."""
    stratum_mean: Floats
    stratum_se: Floats


def stratified(catch: Floats, year: Ints, stratum: Ints, areas: Floats) -> Estimates:
    """`year` and `stratum` place each tow in `areas`. A catch of NaN is a tow that was not made.

    A stratum with no tow takes the mean of the others. One with a single tow takes their pooled
    variance or, if no stratum has two tows, the variance between all of the year's tows.
    """
    known = np.isfinite(catch)
    catch, cell = catch[known], (year * areas.shape[1] + stratum)[known]

    def summed(values: Floats | None) -> Floats:
        return np.bincount(cell, values, areas.size).reshape(areas.shape).astype(float)

    with np.errstate(invalid="ignore", divide="ignore"):
        tows = summed(None)
        means = summed(catch) / tows
        squares = summed((catch - means.ravel()[cell]) ** 2)
        freedom = np.maximum(tows - 1, 0).sum(axis=1)
        sampled = (tows > 0).sum(axis=1)
        centred = means - (np.nansum(means, axis=1) / sampled)[:, None]
        between = np.nansum(centred**2, axis=1) / (sampled - 1)
        borrowed = np.where(freedom > 0, squares.sum(axis=1) / freedom, between)
        variance = np.where(tows > 1, squares / (tows - 1), borrowed[:, None]) / tows
        shares = areas * (tows > 0)
        shares = shares / shares.sum(axis=1, keepdims=True)
        mean = (shares * np.where(tows > 0, means, 0)).sum(axis=1)
        se = np.sqrt((shares**2 * np.where(tows > 0, variance, 0)).sum(axis=1))
    return Estimates(mean, se, tows.astype(int), means, np.sqrt(np.where(tows, variance, np.nan)))


def simple(catch: Floats, year: Ints, years: int) -> Estimates:
    """The same, ignoring the strata."""
    return stratified(catch, year, np.zeros_like(year), np.ones((years, 1)))


def lognormal_limits(mean: Floats, cv: Floats) -> tuple[Floats, Floats]:
    """95% limits that stay above zero, as those of skewed catches should."""
    factor = np.exp(1.959964 * np.sqrt(np.log1p(cv**2)))
    return mean / factor, mean * factor
