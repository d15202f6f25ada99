"""One equation in one year: the unit that every model's log density is a sum of.

The unknowns are one vector `x` of logarithms: mortality, biomass and recruits for each year in
turn, then the parameters, then a constant zero that unused links point to. Each row says that

    x[state] ~ location(x[parents]) + sd * error

A process equation has that form already, and an observation is solved for its state:
`index ~ q B` becomes `log B ~ log index - log q`.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.compiling import helper

Rows = Any
"""An array of `ROW`."""

# In this order a state depends only on earlier ones, at most three places back, and on B[1].
MORTALITY, BIOMASS, RECRUITS = range(3)
LINKS = 4
# A production row knows g, gR and g C, then the log of its floor and the edge of its logarithm.
FLOOR, EDGE = 3, 4

# Forms of the location.
LINEAR, PRODUCTION, POPCORN, EFFORT = range(4)
# Errors. `*_BELOW` is an observation known only to be under its limit. `FLAT` adds nothing to
# the density, and only tells the sampler roughly where to look.
NORMAL, STUDENT, NORMAL_BELOW, STUDENT_BELOW, FLAT = range(5)

ROW = np.dtype(
    [
        ("equation", np.int32),
        ("year", np.int32),
        ("state", np.uint32),
        ("form", np.int32),
        ("error", np.int32),
        ("sd_parent", np.uint32),  # log sd = log_scale + sd_power * x[sd_parent]
        ("gap_parent", np.uint32),  # sd^2 gains gap + gap_per_q2 * exp(2 x[gap_parent])
        ("ceiling_parent", np.uint32),  # x[state] < ceiling + x[ceiling_parent]
        ("parents", np.uint32, LINKS),
        ("state_links", np.int32),  # how many parents, counted from the first, are states
        ("slopes", np.float64, LINKS),  # d location / d x[parents]
        ("constant", np.float64),
        ("known", np.float64, 5),  # the data in a nonlinear form
        ("log_scale", np.float64),
        ("sd_power", np.float64),
        ("gap", np.float64),
        ("gap_per_q2", np.float64),
        ("shift", np.float64),  # the location gains shift * sd^2, for errors of mean one
        ("ceiling", np.float64),
        # The rest is filled in by `evaluate`.
        ("location", np.float64),
        ("log_sd", np.float64),
        ("inverse_sd", np.float64),
        ("sd_slope", np.float64),  # d log sd / d x[sd_parent]
        ("gap_slope", np.float64),  # d log sd / d x[gap_parent]
        # Scratch space for derivatives of the log density.
        ("by_w", np.float64),
        ("by_log_sd", np.float64),
    ],
    align=True,
)

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
_LOG_STUDENT_PEAK = math.log(15 / (16 * math.sqrt(6)))


@helper
def log_production(total: float, edge: float) -> tuple[float, float, float, float]:
    """`log(total)` and its first three derivatives, continued smoothly below `edge`.

    So a catch larger than the biomass is very unlikely, and not undefined.
    """
    if total <= 0 and edge == 0:
        return -math.inf, 0.0, 0.0, 0.0
    if total >= edge:
        inverse = 1 / total
        return math.log(total), inverse, -inverse * inverse, 2 * inverse * inverse * inverse
    d = total / edge - 1
    p = 1 - d * (1 - d * (1 - d))
    p1 = (d * (2 - 3 * d) - 1) / (p * edge)
    p2 = (2 - 6 * d) / (p * edge * edge)
    p3 = -6 / (p * edge * edge * edge)
    return math.log(edge / p), -p1, p1 * p1 - p2, 3 * p1 * p2 - 2 * p1 * p1 * p1 - p3


@helper
def evaluate(row: Any, x: Floats, like: Any) -> None:
    """Work out a row's location and SD, and their derivatives.

    `like` is any row, this one included. If it holds the same SD, that saves an exponential.
    """
    parents, slopes, known = row.parents, row.slopes, row.known
    location = row.constant
    if row.form == LINEAR:
        location += slopes[0] * x[parents[0]]
    elif row.form == PRODUCTION:
        # B ~ max(exp(-m) (g (B' - C) + gR R'), floor K), where ' marks last year.
        grown, recruited = known[0] * math.exp(x[parents[0]]), known[1] * math.exp(x[parents[1]])
        mortality, log_floor = math.exp(x[parents[2]]), known[FLOOR] + x[parents[3]]
        log_total, slope, _, _ = log_production(grown + recruited - known[2], known[EDGE])
        if log_total - mortality <= log_floor:
            location += log_floor
            slopes[0], slopes[1], slopes[2], slopes[3] = 0.0, 0.0, 0.0, 1.0
        else:
            location += log_total - mortality
            slopes[0], slopes[1] = slope * grown, slope * recruited
            slopes[2], slopes[3] = -mortality, 0.0
    elif row.form == POPCORN:
        # clappers ~ m S (S live' + (2 - S) live) / 2
        lifespan = math.exp(x[parents[0]])
        live = lifespan * known[0] + (2 - lifespan) * known[1]
        location -= math.log(lifespan * live / 2)
        slopes[0] = -1 - lifespan * (known[0] - known[1]) / live
    else:
        # C ~ C' (B / B') (B' / (a B[1] / 2))^chi
        chi = math.exp(x[parents[3]])
        excess = x[parents[0]] - x[parents[1]] - x[parents[2]] + math.log(2.0)
        location += x[parents[0]] - chi * excess
        slopes[0], slopes[1], slopes[2], slopes[3] = 1 - chi, chi, chi, -chi * excess

    log_sd = row.log_scale + row.sd_power * x[row.sd_parent]
    row.sd_slope, row.gap_slope = row.sd_power, 0.0
    if row.gap > 0 or row.gap_per_q2 > 0:
        own, from_catch = math.exp(2 * log_sd), row.gap_per_q2 * math.exp(2 * x[row.gap_parent])
        variance = own + from_catch + row.gap
        log_sd = 0.5 * math.log(variance)
        row.sd_slope, row.gap_slope = row.sd_power * own / variance, from_catch / variance
    row.inverse_sd = like.inverse_sd if log_sd == like.log_sd else math.exp(-log_sd)
    row.log_sd = log_sd
    if row.shift != 0:
        location += row.shift / (row.inverse_sd * row.inverse_sd)
    row.location = location


@helper
def pull_back(row: Any, by_location: float, by_log_sd: float, gradient: Floats) -> None:
    """The chain rule: pass derivatives by a row's location and log SD on to its parents."""
    if row.shift != 0:
        by_log_sd += 2 * row.shift * by_location / (row.inverse_sd * row.inverse_sd)
    gradient[row.parents[0]] += by_location * row.slopes[0]
    if row.form != LINEAR and row.form != POPCORN:
        for link in range(1, LINKS):
            gradient[row.parents[link]] += by_location * row.slopes[link]
    gradient[row.sd_parent] += by_log_sd * row.sd_slope
    if row.gap_slope != 0:
        gradient[row.gap_parent] += by_log_sd * row.gap_slope


@helper
def log_error(error: int, w: float, log_sd: float) -> tuple[float, float, float]:
    """A row's log density at `w = (location - state) / sd`, and derivatives by `w` and log SD."""
    if error == NORMAL:
        return -0.5 * w * w - log_sd - _LOG_ROOT_TWO_PI, -w, w * w - 1
    if error == STUDENT:  # On 6 degrees of freedom.
        slope = -7 * w / (6 + w * w)
        return _LOG_STUDENT_PEAK - 3.5 * math.log1p(w * w / 6) - log_sd, slope, -w * slope - 1
    if error == NORMAL_BELOW:
        log_peak = -0.5 * w * w - _LOG_ROOT_TWO_PI
        if w > -35:
            log_cdf = math.log(0.5 * math.erfc(-w / math.sqrt(2.0)))
        else:
            s = 1 / (w * w)
            log_cdf = log_peak + math.log((1 - s * (1 - 3 * s * (1 - 5 * s))) / -w)
        slope = math.exp(log_peak - log_cdf)
        return log_cdf, slope, -w * slope
    if error == STUDENT_BELOW:
        c = w / math.sqrt(6 + w * w)
        log_cdf = 3 * math.log1p(c) + math.log((3 * c * c - 9 * c + 8) / 16)
        slope = math.exp(_LOG_STUDENT_PEAK - 3.5 * math.log1p(w * w / 6) - log_cdf)
        return log_cdf, slope, -w * slope
    return 0.0, 0.0, 0.0
