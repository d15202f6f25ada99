"""The Laplace approximation to the likelihood, with its exact gradient.

With `J` the negative log density of states and data, and `H` its Hessian by the states,

    nll(parameters) = J + log det(H) / 2 - (states / 2) log(2 pi)

at the states that minimise `J`. Each row adds to `J` a function of `e = location - state`, whose
derivatives by `e` are called `j1`, `j2` and `j3` below. Errors must be normal or flat.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Bools, Floats
from shoal.science.biomass.kernels import banded
from shoal.science.biomass.kernels.compiling import helper, kernel
from shoal.science.biomass.kernels.priors import Priors, log_prior
from shoal.science.biomass.kernels.rows import (
    EDGE,
    EFFORT,
    FLAT,
    NORMAL,
    PRODUCTION,
    Rows,
    evaluate,
    log_error,
    log_production,
    pull_back,
)

LINEAR_UNIT = 0.1
"""A parameter searched on its own scale, not its logarithm's, is measured in this unit."""

_NUDGE = 1e-5


@helper
def _derivatives(row: Any, w: float) -> tuple[float, float, float]:
    second, third = 1.0, 0.0
    if row.error != NORMAL:
        second = row.by_w * (w + row.by_w)
        third = row.by_w * (1 - second) - second * (w + row.by_w)
    s = row.inverse_sd
    return -row.by_w * s, second * s * s, third * s * s * s


@helper
def _link(row: Any, link: int) -> tuple[Any, float]:
    """A state and the derivative of `e` by it. Link -1 is the row's own state."""
    if link < 0:
        return np.int64(row.state), -1.0
    return np.int64(row.parents[link]), row.slopes[link]


@helper
def _curvature(row: Any, x: Floats) -> tuple[float, float, float, float, float, float, float]:
    """Second and third derivatives of log production by last year's log biomass and recruits.

    In the order bb, br, rr, bbb, bbr, brr, rrr.
    """
    b, r = row.known[0] * math.exp(x[row.parents[0]]), row.known[1] * math.exp(x[row.parents[1]])
    _, f1, f2, f3 = log_production(b + r - row.known[2], row.known[EDGE])
    br = f2 * b * r
    return (
        (f2 * b + f1) * b,
        br,
        (f2 * r + f1) * r,
        ((f3 * b + 3 * f2) * b + f1) * b,
        f3 * b * b * r + br,
        f3 * b * r * r + br,
        ((f3 * r + 3 * f2) * r + f1) * r,
    )


@helper
def _joint(rows: Rows, x: Floats, gradient: Floats, hessian: Floats, exact: np.bool_) -> float:
    """`J`, and its derivatives by the states. An inexact Hessian is always positive definite."""
    for i in range(len(hessian)):
        gradient[i] = 0.0
        for place in range(banded.WIDTH):
            hessian[i, place] = 0.0
    total = 0.0
    for k in range(len(rows)):
        row = rows[k]
        if row.error == FLAT:
            continue
        evaluate(row, x, row)
        w = (row.location - x[row.state]) * row.inverse_sd
        density, row.by_w, row.by_log_sd = log_error(row.error, w, row.log_sd)
        total -= density
        j1, j2, _ = _derivatives(row, w)
        links = row.state_links
        for one in range(-1, links):
            i, slope = _link(row, one)
            gradient[i] += j1 * slope
            for other in range(-1, links):
                j, other_slope = _link(row, other)
                if j <= i:
                    hessian[i, banded.slot(i, j)] += j2 * slope * other_slope
        if exact and row.form == PRODUCTION:
            b, r, m = _link(row, 0)[0], _link(row, 1)[0], _link(row, 2)[0]
            bb, br, rr, _, _, _, _ = _curvature(row, x)
            hessian[b, 0] += j1 * bb
            hessian[r, r - b] += j1 * br
            hessian[r, 0] += j1 * rr
            hessian[m, 0] += j1 * row.slopes[2]
    return total


@helper
def _at_mode(rows: Rows, x: Floats, factor: Floats, gradient: Floats, step: Floats) -> float:
    """Move the states to their mode by Newton's method, and return the approximation there."""
    # A NumPy flag, because Numba would compile `_joint` again for a literal one.
    exact: np.bool_ = np.bool_(True)
    count = len(factor)
    joint = _joint(rows, x, gradient, factor, exact)
    for _ in range(200):
        log_determinant = banded.factorise(factor)
        if math.isnan(log_determinant):
            if not exact:
                break
            exact = np.bool_(False)
            _joint(rows, x, gradient, factor, exact)
            continue
        for i in range(count):
            step[i] = -gradient[i]
        banded.solve(factor, step)
        longest = 0.0
        for i in range(count):
            longest = max(longest, abs(step[i]))
        if longest < 1e-10:
            if exact:
                return joint + 0.5 * (log_determinant - count * math.log(2 * math.pi))
            break
        length, moved, before, exact = min(1.0, 1 / longest), 0.0, joint, np.bool_(True)
        while length * longest > 1e-12:
            for i in range(count):
                x[i] += (length - moved) * step[i]
            joint = _joint(rows, x, gradient, factor, exact)
            if joint <= before + 1e-9 * (1 + abs(before)):
                break
            moved, length = length, length / 4
    return math.nan


@helper
def _add_determinant_terms(row: Any, x: Floats, inverse: Floats, gradient: Floats) -> None:
    """A row's part in the derivative of `log det(H) / 2`, which is `trace(inverse(H) dH) / 2`."""
    e = row.location - x[row.state]
    j1, j2, j3 = _derivatives(row, e * row.inverse_sd)
    # `along` is the inverse times the gradient of e, at each of the first three parents.
    variance = along0 = along1 = along2 = 0.0
    links = row.state_links
    for one in range(-1, links):
        i, slope = _link(row, one)
        along = 0.0
        for other in range(-1, links):
            j, other_slope = _link(row, other)
            along += banded.entry(inverse, i, j) * other_slope
        variance += slope * along
        if one >= 0:
            along0 = along if one == 0 else along0
            along1 = along if one == 1 else along1
            along2 = along if one == 2 else along2

    trace = 0.0
    if row.form == PRODUCTION:
        b, r, m = _link(row, 0)[0], _link(row, 1)[0], _link(row, 2)[0]
        bb, br, rr, bbb, bbr, brr, rrr = _curvature(row, x)
        v_bb, v_br, v_rr, v_mm = inverse[b, 0], inverse[r, r - b], inverse[r, 0], inverse[m, 0]
        mm = row.slopes[2]  # Every derivative of -exp(log m) is itself.
        trace = v_bb * bb + 2 * v_br * br + v_rr * rr + v_mm * mm
        gradient[b] += j2 * (bb * along0 + br * along1)
        gradient[b] += 0.5 * j1 * (v_bb * bbb + 2 * v_br * bbr + v_rr * brr)
        gradient[r] += j2 * (br * along0 + rr * along1)
        gradient[r] += 0.5 * j1 * (v_bb * bbr + 2 * v_br * brr + v_rr * rrr)
        gradient[m] += mm * (j2 * along2 + 0.5 * j1 * v_mm)
    elif row.form == EFFORT:
        gradient[row.parents[3]] += j2 * row.slopes[1] * (along1 - along0)
    by_e = 0.5 * (j3 * variance + j2 * trace)
    gradient[row.state] -= by_e
    pull_back(row, by_e, -0.5 * ((2 * j2 + e * j3) * variance + (j1 + e * j2) * trace), gradient)


@helper
def _add_joint_terms(row: Any, x: Floats, shift: Floats, gradient: Floats) -> None:
    """A row's part in the derivative of `J`, and in that through the mode's own movement."""
    e = row.location - x[row.state]
    j1, j2, _ = _derivatives(row, e * row.inverse_sd)
    change = 0.0
    for one in range(-1, row.state_links):
        i, slope = _link(row, one)
        change -= slope * shift[i]
    pull_back(row, j1 + j2 * change, -row.by_log_sd - (j1 + e * j2) * change, gradient)
    if row.form == EFFORT:
        moved = shift[row.parents[0]] - shift[row.parents[1]]
        gradient[row.parents[3]] += j1 * row.slopes[1] * moved


@helper
def _objective(
    rows: Rows, priors: Priors, linear: Bools, y: Floats, x: Floats, by_y: Floats, work: Any
) -> tuple[float, float]:
    factor, inverse, gradient, shift = work
    count = len(factor)
    for j in range(len(y)):
        x[count + j] = math.log(y[j] * LINEAR_UNIT) if linear[j] else y[j]
    nll = _at_mode(rows, x, factor, gradient, shift)
    if math.isnan(nll):
        return nll, nll
    banded.invert(factor, inverse)
    for i in range(len(x)):
        gradient[i] = 0.0
    for k in range(len(rows)):
        if rows[k].error != FLAT:
            _add_determinant_terms(rows[k], x, inverse, gradient)
    for i in range(count):
        shift[i] = gradient[i]
    banded.solve(factor, shift)
    for k in range(len(rows)):
        if rows[k].error != FLAT:
            _add_joint_terms(rows[k], x, shift, gradient)
    penalty = 0.0
    for j in range(len(y)):
        density, slope = log_prior(priors[j], x[count + j])
        penalty -= density
        by_y[j] = (gradient[count + j] - slope) / (y[j] if linear[j] else 1.0)
    return nll, penalty


@kernel
def approximate(
    rows: Rows,
    priors: Priors,
    linear: Bools,
    y: Floats,
    nudged: Bools,
    x: Floats,
    gradients: Floats,
    movements: Floats,
    factor: Floats,
    variances: Floats,
) -> tuple[float, float]:
    """The negative log likelihood and the priors' penalty at parameters `y`; NaN on failure.

    `y` is in `LINEAR_UNIT`s where `linear`, and logarithms elsewhere. `x` comes in as a guess
    and goes out as the mode. The last row of `gradients` gets the gradient of the two results'
    sum. For each `nudged` parameter, its row gets the derivative of that gradient, and its row
    of `movements` the derivative of the mode. `factor` and `variances` describe `H`.
    """
    count, size = len(factor), len(y)
    work = np.zeros(factor.shape), np.zeros(factor.shape), np.zeros(len(x)), np.zeros(len(x))
    result = _objective(rows, priors, linear, y, x, gradients[size], work)
    for i in range(count):
        variances[i] = work[1][i, 0]
        for place in range(banded.WIDTH):
            factor[i, place] = work[0][i, place]
    near = np.zeros(len(x))
    for j in range(size):
        if nudged[j] and not math.isnan(result[0]):
            for i in range(len(x)):
                near[i] = x[i]
            # Nudge away from an upper bound, beyond which a prior may be undefined.
            usual, nudge = y[j], -_NUDGE if x[count + j] > priors[j].log_upper - 0.01 else _NUDGE
            y[j] += nudge
            nearby = _objective(rows, priors, linear, y, near, gradients[j], work)
            y[j] = usual
            if math.isnan(nearby[0]):
                return nearby
            for other in range(size):
                gradients[j, other] = (gradients[j, other] - gradients[size, other]) / nudge
            for i in range(count):
                movements[j, i] = (near[i] - x[i]) / nudge
    return result
