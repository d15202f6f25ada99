"""Synchrony between grounds. A matrix has a row and a column for each, and NaN on its diagonal."""

import itertools

import numpy as np
from scipy import stats
from scipy.cluster import hierarchy

from shoal.science.arrays import Floats, Ints
from shoal.science.progress import Progress, no_progress


def kendall(
    abundance: Floats, min_years: int, progress: Progress = no_progress
) -> tuple[Floats, Floats, Ints]:
    """Tau-b, its p-value and the years shared, from abundance by ground and year."""
    known, count = np.isfinite(abundance), len(abundance)
    tau, p_value = np.full((2, count, count), np.nan)
    for i, j in itertools.combinations(range(count), 2):
        if j == i + 1:
            progress("correlating", i, count)
        both = abundance[[i, j]][:, known[i] & known[j]]
        if both.shape[1] >= min_years and np.ptp(both, axis=1).all():
            found = stats.kendalltau(*both)
            tau[i, j] = tau[j, i] = found.statistic
            p_value[i, j] = p_value[j, i] = found.pvalue
    return tau, p_value, known.astype(np.int64) @ known.T


def pair_means(values: Floats, counts: Floats) -> Floats:
    """The mean over pairs of different grounds, for each row of how often each ground is drawn.

    A ground drawn twice is not paired with itself: its correlation of 1 would inflate the mean.
    """
    total, pairs = (
        ((counts @ each) * counts).sum(axis=1)
        for each in (np.nan_to_num(values), np.isfinite(values))
    )
    return np.asarray(total / np.where(pairs > 0, pairs, np.nan))


def trend(tau: Floats, distance: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The intercept and slope of correlation on distance, for each row of counts."""
    x, y = distance + 0 * tau, tau + 0 * distance
    mean_x, mean_y, mean_xx = (pair_means(each, counts) for each in (x, y, x * x))
    variance = mean_xx - mean_x**2
    variance[~(variance > 1e-12 * mean_xx)] = np.nan
    slope = (pair_means(x * y, counts) - mean_x * mean_y) / variance
    return mean_y - slope * mean_x, slope


def mantel(
    tau: Floats,
    distance: Floats,
    shuffles: int,
    random: np.random.Generator,
    progress: Progress = no_progress,
) -> tuple[float, float]:
    """The correlation of synchrony with distance, and its two-sided p-value.

    Pairs that share a ground are not independent, so it is the grounds that are shuffled.
    """
    first, second = np.nonzero(np.triu(np.isfinite(tau)))
    y = tau[first, second]

    def correlation(order: Ints) -> float:
        x = distance[order[first], order[second]]
        known = np.isfinite(x)
        across, up = (each[known] - each[known].sum() / known.sum() for each in (x, y))
        return float(across @ up / np.sqrt((across @ across) * (up @ up)))

    with np.errstate(invalid="ignore"):
        observed, extreme = correlation(np.arange(len(tau))), 0
        for done in range(shuffles):
            if done % 200 == 0:
                progress("shuffling", done, shuffles)
            extreme += abs(correlation(random.permutation(len(tau)))) >= abs(observed) - 1e-12
    return observed, (extreme + 1) / (shuffles + 1) if np.isfinite(observed) else np.nan


def linkage(abundance: Floats, tau: Floats) -> Floats:
    """SciPy's average linkage on one minus Pearson's correlation of log abundance.

    Zeros become half the smallest positive value. A pair without a tau counts as uncorrelated.
    """
    logs = np.log(np.maximum(abundance, abundance[abundance > 0].min() / 2))
    apart = []
    for i, j in itertools.combinations(range(len(logs)), 2):
        both = logs[[i, j]][:, np.isfinite(logs[i] + logs[j])]
        apart.append(1 - np.corrcoef(both)[0, 1] if np.isfinite(tau[i, j]) else 1)
    return np.asarray(hierarchy.linkage(np.maximum(apart, 0), "average"))


def groups(tree: Floats, count: int) -> Ints:
    return np.asarray(hierarchy.cut_tree(tree, count)[:, 0] + 1)
