"""The log posterior and its gradient, in coordinates that are easy to sample.

The coordinates are laid out like `x`. A parameter's is its logarithm, bent to stay within its
bounds. A state's says how many SDs it lies from where it is expected, given the parameters, the
earlier states and all the data. That removes the funnel that forms as any SD nears zero, be it of
a process or of a survey.

The expectation comes from a linear normal sketch of the model, drawn about anchor states. A poor
sketch slows the sampler and nothing more: the Jacobians are included, so the posterior is exact.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels import banded
from shoal.science.biomass.kernels.compiling import helper
from shoal.science.biomass.kernels.priors import Priors, log_prior
from shoal.science.biomass.kernels.rows import (
    NORMAL,
    NORMAL_BELOW,
    STUDENT_BELOW,
    Rows,
    evaluate,
    log_error,
    pull_back,
)
from shoal.science.biomass.kernels.transforms import bound, squeeze

Sketch = Any
"""An array of `LINE`, one for each row."""

# Loops over a row's parents have this constant limit and leave early, so that they are unrolled.
_STATE_LINKS = 3

LINE = np.dtype(
    [
        # The row's state is anchored at anchor - x[anchor_parent], as biomass is at index / q.
        ("anchor", np.float64),
        ("anchor_parent", np.uint64),
        # In the sketch, location = offset + slopes . x[parents], over the parents that are states.
        ("slopes", np.float64, _STATE_LINKS),
        ("curved", np.int64),  # whether the row itself departs from that line
        ("like", np.uint64),  # the first row of the same equation, which often has the same SD
        # Scratch space.
        ("by_location", np.float64),
        ("by_log_sd", np.float64),
        ("offset", np.float64),
        ("weight", np.float64),
        ("location", np.float64),
        ("by_weight", np.float64),
    ]
)

# The rows of scratch space, each as long as `x`.
X, _BY_X, _SLOPE, _BEND_SLOPE, _BY_ANCHOR, _PULL, _BY_PULL, _CENTRE, _RAW = range(9)
WORK = 9


@helper
def _is_zero(row: Any) -> bool:
    return bool(NORMAL_BELOW <= row.error <= STUDENT_BELOW)


@helper
def _along(row: Any, line: Any, values: Floats) -> float:
    """The sketch's slopes times the values at a row's parent states."""
    total = 0.0
    for a in range(_STATE_LINKS):
        if a >= row.state_links:
            break
        total += line.slopes[a] * values[row.parents[a]]
    return total


@helper
def _spread(row: Any, line: Any, by_along: float, by_values: Floats) -> None:
    """The chain rule for `_along`."""
    for a in range(_STATE_LINKS):
        if a >= row.state_links:
            break
        by_values[row.parents[a]] += by_along * line.slopes[a]


@helper
def _place_parameters(priors: Priors, u: Floats, work: Floats) -> float:
    total, first = 0.0, len(u) - len(priors)
    for j in range(len(priors)):
        prior, i = priors[j], first + j
        if prior.log_lower == prior.log_upper:
            # The coordinate of a fixed parameter idles as a standard normal.
            work[X, i], work[_SLOPE, i], work[_BEND_SLOPE, i] = prior.log_lower, 0.0, -u[i]
            total -= 0.5 * u[i] * u[i]
        else:
            shifted = u[i] - work[X, first] if prior.times_first else u[i]
            stretch, stretching = 1.0, 0.0
            if prior.knee:
                softplus = max(shifted, 0.0) + math.log1p(math.exp(-abs(shifted)))
                logistic = 1 / (1 + math.exp(-shifted))
                shifted, stretch = math.log(prior.knee * softplus), logistic / softplus
                stretching = 1 - logistic - stretch
            value, slope, bending = bound(shifted, prior.log_lower, prior.log_upper)
            slope, work[_BEND_SLOPE, i] = slope * stretch, bending * stretch + stretching
            density, work[_BY_X, i] = log_prior(prior, value)
            work[X, i], work[_SLOPE, i] = value, slope
            total += density + math.log(slope)
    return total


@helper
def _draw_sketch(rows: Rows, sketch: Sketch, work: Floats, precision: Floats) -> float:
    """Factorise the sketch's precision, and return the log Jacobian of scaling by it."""
    x, pull = work[X], work[_PULL]
    for k in range(len(rows)):
        row, line = rows[k], sketch[k]
        x[row.state] = line.anchor - x[line.anchor_parent]
        evaluate(row, x, rows[line.like])
        # A zero or a flat prior is only a rough guide. Student's t has 7/9 of the information.
        weight = row.inverse_sd * row.inverse_sd * (1.0 if row.error == NORMAL else 7 / 9)
        if row.error >= NORMAL_BELOW:
            weight = 1.0
        offset = row.location - _along(row, line, x)
        line.weight, line.offset = weight, offset
        pull[row.state] += weight * offset
        precision[row.state, 0] += weight
        for a in range(_STATE_LINKS):
            if a >= row.state_links:
                break
            i, weighted = row.parents[a], weight * line.slopes[a]
            pull[i] -= weighted * offset
            precision[row.state, banded.slot(row.state, i)] -= weighted
            for b in range(_STATE_LINKS):
                if b < row.state_links and row.parents[b] <= i:
                    precision[i, banded.slot(i, row.parents[b])] += weighted * line.slopes[b]
    log_determinant = banded.factorise(precision)
    banded.eliminate(precision, pull)
    return -0.5 * log_determinant


@helper
def _place_states(problem: Any, u: Floats, work: Floats, factor: Floats) -> float:
    rows, anchored, sketch, _ = problem
    x, total, k = work[X], 0.0, 0
    for i in range(len(factor)):
        lead, pull = anchored[k], work[_PULL, i]
        while k < len(rows) and anchored[k].state == i:
            line = sketch[k]
            line.location = line.offset + _along(anchored[k], line, x)
            if line.curved:
                # A tight equation must be followed as it is, and not as it was sketched.
                evaluate(rows[k], x, anchored[k])
                pull += line.weight * (rows[k].location - line.location)
            k += 1
        work[_CENTRE, i] = pull / factor[i, 0]
        value, base = work[_CENTRE, i] + u[i] / math.sqrt(factor[i, 0]), x[lead.ceiling_parent]
        for a in range(1, banded.places(i)):
            value -= factor[i, a] * x[banded.column(i, a)]
        work[_RAW, i] = value
        if _is_zero(anchored[k - 1]):
            value, slope, _, _, _ = squeeze(
                value, sketch[k - 1].location, anchored[k - 1].inverse_sd
            )
            total += math.log(slope)
        relative, work[_SLOPE, i], work[_BEND_SLOPE, i] = bound(
            value - base, -math.inf, lead.ceiling
        )
        x[i] = base + relative
        if work[_SLOPE, i] != 1:
            total += math.log(work[_SLOPE, i])
    return total


@helper
def _weigh_states(problem: Any, u: Floats, by_u: Floats, work: Floats, bands: Floats) -> float:
    """The density of the states and data. Its derivatives go back through `_place_states`."""
    rows, anchored, sketch, _ = problem
    x, by_x, factor, by_factor = work[X], work[_BY_X], bands[0], bands[1]
    total, stop = 0.0, len(rows)
    for i in range(len(factor) - 1, -1, -1):
        start = stop
        while start > 0 and anchored[start - 1].state == i:
            start -= 1
            # No SD depends on a state, so those at the anchors serve.
            row, line = anchored[start], sketch[start]
            w = ((rows[start].location if line.curved else line.location) - x[i]) * row.inverse_sd
            density, by_w, line.by_log_sd = log_error(row.error, w, row.log_sd)
            total += density
            line.by_location = by_w * row.inverse_sd
            by_x[i] -= line.by_location
        by_centre = by_x[i] * work[_SLOPE, i] + work[_BEND_SLOPE, i]
        by_x[anchored[start].ceiling_parent] += by_x[i] - by_centre
        if _is_zero(anchored[stop - 1]):
            line, by_value = sketch[stop - 1], by_centre
            _, slope, bending, moved, steepened = squeeze(
                work[_RAW, i], line.location, anchored[stop - 1].inverse_sd
            )
            by_centre = by_value * slope + bending
            line.by_location += by_value - by_centre
            line.by_log_sd += by_value * moved + steepened
        variance = 1 / factor[i, 0]
        by_u[i], by_pull = by_centre * math.sqrt(variance), by_centre * variance
        work[_BY_PULL, i] = by_pull
        by_factor[i, 0] = -by_pull * work[_CENTRE, i] - 0.5 * variance * (by_u[i] * u[i] + 1)
        for a in range(1, banded.places(i)):
            by_factor[i, a] = -by_centre * x[banded.column(i, a)]
            by_x[banded.column(i, a)] -= by_centre * factor[i, a]
        for k in range(start, stop):
            line = sketch[k]
            line.by_weight = 0.0
            if line.curved:
                pull_back(rows[k], line.by_location + by_pull * line.weight, 0.0, by_x)
                line.by_weight = by_pull * (rows[k].location - line.location)
                line.by_location = -by_pull * line.weight
            _spread(anchored[k], line, line.by_location, by_x)
        stop = start
    return total


@helper
def _pull_back_sketch(rows: Rows, sketch: Sketch, work: Floats, bands: Floats) -> None:
    """The chain rule for `_draw_sketch`."""
    by_anchor, by_pull, by_precision = work[_BY_ANCHOR], work[_BY_PULL], bands[1]
    banded.pull_back(bands[0], work[_PULL], by_precision, by_pull)
    for k in range(len(rows) - 1, -1, -1):
        row, line = rows[k], sketch[k]
        by_weight = line.by_weight + by_precision[row.state, 0]
        along = _along(row, line, by_pull) - by_pull[row.state]
        for a in range(_STATE_LINKS):
            if a >= row.state_links:
                break
            i = row.parents[a]
            by_weight -= by_precision[row.state, banded.slot(row.state, i)] * line.slopes[a]
            for b in range(_STATE_LINKS):
                if b < row.state_links and row.parents[b] <= i:
                    by_entry = by_precision[i, banded.slot(i, row.parents[b])]
                    by_weight += by_entry * line.slopes[a] * line.slopes[b]
        by_offset = line.by_location - line.weight * along
        by_log_sd = line.by_log_sd
        if row.error < NORMAL_BELOW:
            by_log_sd -= 2 * line.weight * (by_weight - line.offset * along)
        pull_back(row, by_offset, by_log_sd, by_anchor)
        _spread(row, line, -by_offset, by_anchor)
        by_anchor[line.anchor_parent] -= by_anchor[row.state]
        by_anchor[row.state] = 0.0


@helper
def log_posterior(problem: Any, u: Floats, by_u: Floats, work: Floats, bands: Floats) -> float:
    """The log density at `u`. Its gradient goes in `by_u`, and the unknowns in `work[X]`.

    `problem` is the rows, a copy of them to evaluate at the anchors, the sketch and the priors.
    `bands` is scratch space for two banded matrices.
    """
    _, anchored, sketch, priors = problem
    first = len(u) - len(priors)
    for i in range(len(u) + 1):
        work[_BY_X, i] = work[_BY_ANCHOR, i] = work[_PULL, i] = 0.0
    for i in range(first):
        for place in range(banded.WIDTH):
            bands[0, i, place] = 0.0

    total = _place_parameters(priors, u, work)
    total += _draw_sketch(anchored, sketch, work, bands[0])
    total += _place_states(problem, u, work, bands[0])
    total += _weigh_states(problem, u, by_u, work, bands)

    _pull_back_sketch(anchored, sketch, work, bands)
    for j in range(len(priors) - 1, -1, -1):
        i = first + j
        by_u[i] = (work[_BY_X, i] + work[_BY_ANCHOR, i]) * work[_SLOPE, i] + work[_BEND_SLOPE, i]
        if priors[j].times_first and priors[j].log_lower != priors[j].log_upper:
            work[_BY_X, first] -= by_u[i]
    return total
