"""The log posterior and its gradient, in coordinates that are easy to sample.

The coordinates are laid out like `x`. A parameter's is its logarithm, bent to stay within its
bounds. A state's says how many SDs it lies from the consensus of its own equations, given the
parameters and the earlier states. That removes the funnel that forms as any SD nears zero, be it
of a process or of a survey. The Jacobians are included, so the posterior is unchanged.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.compiling import helper
from shoal.science.biomass.kernels.rows import (
    NORMAL_BELOW,
    Rows,
    evaluate,
    log_error,
    pull_back,
)

Priors = Any
"""An array of `PRIOR`."""

PRIOR = np.dtype(
    [
        # The log density of log p, as weights on log p, (log p)², p, p², 1/p and log(1 - p).
        ("weights", np.float64, 6),
        ("log_lower", np.float64),
        ("log_upper", np.float64),  # equal to log_lower for a fixed parameter
        # 1 if the coordinate is the log of this parameter times the first. Surveys pin down q K
        # far better than q or K.
        ("times_first", np.float64),
    ]
)

_BEND = 0.5
"""How far from a bound, on the log scale, a coordinate starts to bend."""

WORK = 4
"""Rows of scratch space that `log_posterior` needs, each as long as `x`."""


@helper
def log_prior(prior: Any, log_p: float) -> tuple[float, float]:
    """The log density of a parameter's logarithm, up to a constant, and its derivative."""
    w, p = prior.weights, math.exp(log_p)
    density = (w[0] + w[1] * log_p) * log_p + (w[2] + w[3] * p) * p + w[4] / p
    slope = w[0] + 2 * w[1] * log_p + (w[2] + 2 * w[3] * p) * p - w[4] / p
    if w[5] != 0:
        rest = -math.expm1(log_p)
        density += w[5] * math.log(rest)
        slope -= w[5] * p / rest
    return density, slope


@helper
def _bound(u: float, lower: float, upper: float) -> tuple[float, float, float]:
    """Map the real line between two bounds: the value, the slope, and d log slope / du.

    Away from the bounds this is the identity, so straight ridges in the posterior stay straight.
    A logistic transform would bend them all along.
    """
    bend = min(_BEND, (upper - lower) / 2)
    edge = min(max(u, lower + bend), upper - bend)
    if u == edge:
        return u, 1.0, 0.0
    t = math.tanh((u - edge) / bend)
    return edge + bend * t, 1 - t * t, -2 * t / bend


@helper
def _weight(row: Any) -> float:
    """A row's say in where its state lies. A zero or a flat prior is only a rough guide."""
    return 1.0 if row.error >= NORMAL_BELOW else float(row.inverse_sd * row.inverse_sd)


@helper
def log_posterior(rows: Rows, priors: Priors, u: Floats, by_u: Floats, work: Floats) -> float:
    """The log density at `u`. Its gradient goes in `by_u`, and `x` in `work[0]`."""
    x, by_x, slopes, bends = work[0], work[1], work[2], work[3]
    first = len(u) - len(priors)
    for i in range(len(x)):
        by_x[i] = 0.0
    total = 0.0

    for j in range(len(priors)):
        prior, i = priors[j], first + j
        if prior.log_lower == prior.log_upper:
            # The coordinate of a fixed parameter idles as a standard normal.
            x[i], slopes[i], bends[i] = prior.log_lower, 0.0, -u[i]
            total -= 0.5 * u[i] * u[i]
        else:
            shifted = u[i] - x[first] if prior.times_first else u[i]
            x[i], slopes[i], bends[i] = _bound(shifted, prior.log_lower, prior.log_upper)
            density, by_x[i] = log_prior(prior, x[i])
            total += density + math.log(slopes[i])

    # The rows of one state are adjacent, and come after those of every state they depend on.
    start = 0
    while start < len(rows):
        lead, i = rows[start], rows[start].state
        stop, precision, weighted = start, 0.0, 0.0
        while stop < len(rows) and rows[stop].state == i:
            evaluate(rows[stop], x)
            precision += _weight(rows[stop])
            weighted += _weight(rows[stop]) * rows[stop].location
            stop += 1
        sd, base = 1 / math.sqrt(precision), x[lead.ceiling_parent]
        unbounded = weighted / precision + sd * u[i] - base
        relative, slopes[i], bends[i] = _bound(unbounded, -math.inf, lead.ceiling)
        x[i] = base + relative
        total += math.log(sd * slopes[i])
        start = stop

    stop = len(rows)
    while stop > 0:
        i = rows[stop - 1].state
        start, precision, weighted = stop, 0.0, 0.0
        while start > 0 and rows[start - 1].state == i:
            start -= 1
            row = rows[start]
            w = (row.location - x[i]) * row.inverse_sd
            density, row.by_w, row.by_log_sd = log_error(row.error, w, row.log_sd)
            total += density
            by_x[i] -= row.by_w * row.inverse_sd
            precision += _weight(row)
            weighted += _weight(row) * row.location
        variance = 1 / precision
        sd, centre = math.sqrt(variance), weighted * variance
        by_centre = by_x[i] * slopes[i] + bends[i]
        by_u[i] = by_centre * sd
        by_x[rows[start].ceiling_parent] += by_x[i] - by_centre
        for k in range(start, stop):
            row = rows[k]
            share = _weight(row) * variance
            by_log_sd = row.by_log_sd
            if row.error < NORMAL_BELOW:
                by_log_sd += share * (1 + by_centre * (sd * u[i] - 2 * (row.location - centre)))
            pull_back(row, row.by_w * row.inverse_sd + by_centre * share, by_log_sd, by_x)
        stop = start

    for j in range(len(priors) - 1, -1, -1):
        i = first + j
        by_u[i] = by_x[i] * slopes[i] + bends[i]
        if priors[j].times_first and priors[j].log_lower != priors[j].log_upper:
            by_x[first] -= by_u[i]
    return total
