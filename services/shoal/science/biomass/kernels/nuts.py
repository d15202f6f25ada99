"""The No-U-Turn sampler (Hoffman and Gelman 2014), with multinomial draws from each trajectory.

It moves in whitened coordinates `q`, where `u = origin + factor q`, so its metric is the identity.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.compiling import helper, kernel
from shoal.science.biomass.kernels.posterior import WORK, X, log_posterior

MAX_DOUBLINGS = 10
_DIVERGENT_ENERGY = 1000.0

# A point of a trajectory is these rows of one array.
_U, _MOMENTUM, _GRADIENT, _X = range(4)
# So is the summary of a stretch of trajectory: its first and last momenta, and the sum of all.
_FIRST, _LAST, _SUM = range(3)
# What is recorded about each draw.
DIVERGENT, STEPS = range(2)


@helper
def _copy(source: Floats, target: Floats) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@helper
def _add_product(matrix: Floats, vector: Floats, scale: float, target: Floats) -> None:
    for i in range(len(matrix)):
        total = 0.0
        for j in range(len(matrix)):
            total += matrix[i, j] * vector[j]
        target[i] += scale * total


@helper
def _refresh(problem: Any, factors: Floats, point: Floats, work: Floats, bands: Floats) -> float:
    """The log density at a point's position; its gradient and `x` are stored in the point."""
    density = log_posterior(problem, point[_U], work[WORK], work, bands)
    for i in range(point.shape[1]):
        point[_GRADIENT, i], point[_X, i] = 0.0, work[X, i]
    _add_product(factors[1], work[WORK], 1.0, point[_GRADIENT])
    return density


@helper
def _kick(point: Floats, step: float) -> float:
    """Push the momentum along the gradient, and return the kinetic energy."""
    energy = 0.0
    for i in range(point.shape[1]):
        point[_MOMENTUM, i] += step * point[_GRADIENT, i]
        energy += 0.5 * point[_MOMENTUM, i] * point[_MOMENTUM, i]
    return energy


@helper
def _join(a: Floats, b: Floats) -> bool:
    """Extend stretch `a` by `b`, and say whether the whole turns back on itself.

    Each half is also tested with one point of the other, which catches turns across the join.
    """
    d0 = d1 = d2 = d3 = d4 = d5 = 0.0
    for i in range(a.shape[1]):
        whole = a[_SUM, i] + b[_SUM, i]
        early, late = a[_SUM, i] + b[_FIRST, i], b[_SUM, i] + a[_LAST, i]
        d0 += whole * a[_FIRST, i]
        d1 += whole * b[_LAST, i]
        d2 += early * a[_FIRST, i]
        d3 += early * b[_FIRST, i]
        d4 += late * a[_LAST, i]
        d5 += late * b[_LAST, i]
    for i in range(a.shape[1]):
        a[_SUM, i] += b[_SUM, i]
        a[_LAST, i] = b[_LAST, i]
    return d0 <= 0 or d1 <= 0 or d2 <= 0 or d3 <= 0 or d4 <= 0 or d5 <= 0


@helper
def _tune(tuning: Floats, acceptance: float, target: float) -> None:
    """Dual averaging of `tuning`: log step, its average, count, mean shortfall, and centre."""
    tuning[2] += 1
    tuning[3] += (target - acceptance - tuning[3]) / (tuning[2] + 10)
    tuning[0] = tuning[4] - math.sqrt(tuning[2]) / 0.1 * tuning[3]
    tuning[1] += (tuning[0] - tuning[1]) * tuning[2] ** -0.75


@kernel
def inspect(problem: Any, bands: Floats, factors: Floats, point: Floats) -> float:
    """The log density at a point, as the sampler sees it."""
    return _refresh(problem, factors, point, np.zeros((WORK + 1, point.shape[1] + 1)), bands)


@kernel
def advance(
    problem: Any,
    bands: Floats,
    factors: Any,
    start: Floats,
    tuning: Floats,
    target: float,
    momenta: Floats,
    seed: int,
    points: Floats,
    records: Floats,
) -> None:
    """Make one draw for each row of `momenta`, tuning the step if there is a `target` acceptance.

    `problem` and `bands` are for `log_posterior`. `factors` holds the factor and its transpose.
    Each of `points` gets a draw's coordinates, momentum, whitened gradient and `x`.
    """
    np.random.seed(seed)  # noqa: NPY002 - Numba's own generator, private to this thread
    size = len(start)
    work = np.zeros((WORK + 1, size + 1))
    held = np.zeros((4, 4, size))
    stack = np.zeros((MAX_DOUBLINGS + 2, 3, size))
    # The two ends of the trajectory, the point chosen so far, and the newest stretch's candidate.
    ends, chosen = held[:2], held[2]
    flat = held.reshape(4, 4 * size)
    _copy(start, chosen[_U])
    density = _refresh(problem, factors, chosen, work, bands)

    for draw in range(len(momenta)):
        step = math.exp(tuning[0] if target > 0 else tuning[1])
        _copy(momenta[draw], chosen[_MOMENTUM])
        _copy(momenta[draw], stack[0, _SUM])
        _copy(flat[2], flat[0])
        _copy(flat[2], flat[1])
        energy = _kick(chosen, 0.0) - density
        weight, accepted, steps, divergent, stopped = 1.0, 0.0, 0, False, False

        for doubling in range(MAX_DOUBLINGS):
            side = 1 if np.random.random() < 0.5 else 0  # noqa: NPY002
            end, signed = ends[side], step * (2 * side - 1)
            _copy(ends[1 - side, _MOMENTUM], stack[0, _FIRST])
            _copy(end[_MOMENTUM], stack[0, _LAST])
            new_weight, new_density, height = 0.0, 0.0, 0
            for leaf in range(1 << doubling):
                _kick(end, signed / 2)
                _add_product(factors[0], end[_MOMENTUM], signed, end[_U])
                leaf_density = _refresh(problem, factors, end, work, bands)
                error = _kick(end, signed / 2) - leaf_density - energy
                steps += 1
                if not abs(error) < math.inf or error > _DIVERGENT_ENERGY:
                    divergent = stopped = True
                    break
                leaf_weight = math.exp(min(-error, 600.0))
                accepted += min(1.0, leaf_weight)
                new_weight += leaf_weight
                if np.random.random() * new_weight <= leaf_weight:  # noqa: NPY002
                    _copy(flat[side], flat[3])
                    new_density = leaf_density
                # Stretches of equal length join as the digits of a binary counter carry.
                height += 1
                for part in range(3):
                    _copy(end[_MOMENTUM], stack[height, part])
                carries = leaf
                while carries & 1 and not stopped:
                    stopped = _join(stack[height - 1], stack[height])
                    height -= 1
                    carries >>= 1
                if stopped:
                    break
            if stopped:
                break
            if np.random.random() * weight < new_weight:  # noqa: NPY002
                _copy(flat[3], flat[2])
                density = new_density
            weight += new_weight
            if _join(stack[0], stack[1]):
                break

        if target > 0:
            _tune(tuning, accepted / steps, target)
        for part in range(4):
            _copy(chosen[part], points[draw, part])
        records[draw, DIVERGENT], records[draw, STEPS] = divergent, steps
