"""The Patch model's likelihood, and its maximum with any of the parameters held.

    E[C_i] = D e sum_j A[i, j] (1 - e gamma)^j        Var[C_i] = E[C_i] + E[C_i]^2 / k

where A[i, j] is the area of tow i that j earlier tows had swept. Given efficiency e, density D
and dispersion k are nearly orthogonal and Newton's method finds them in a few steps. That leaves
a search in e alone, begun on a grid so that a second peak or a bound cannot be missed.
"""

import math

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.depletion.compiled import kernel

FREE = -1.0
"""In place of a parameter's value: estimate it."""

LEAST_EFFICIENCY = 1e-3
LEAST_DISPERSION = 1e-3
MOST_DISPERSION = 50.0
_GRID = np.array([LEAST_EFFICIENCY, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.97, 1.0])


@kernel
def effective_area(areas: Floats, gamma: float, efficiency: float) -> Floats:
    """Each tow's expected catch at a density of one."""
    effective = np.empty(len(areas))
    for tow in range(len(areas)):
        total = 0.0
        for earlier in range(areas.shape[1] - 1, -1, -1):
            total = total * (1 - efficiency * gamma) + areas[tow, earlier]
        # A perfect dredge leaves nothing on old ground, and the logarithm needs something.
        effective[tow] = max(efficiency * total, 1e-200)
    return effective


@kernel
def negative_log_likelihood(catch: Floats, expected: Floats, k: float) -> float:
    total = len(catch) * (math.lgamma(k) - k * math.log(k))
    for tow in range(len(catch)):
        total += math.lgamma(catch[tow] + 1) - math.lgamma(catch[tow] + k)
        total += (catch[tow] + k) * math.log(expected[tow] + k)
        total -= catch[tow] * math.log(expected[tow])
    return total


@kernel
def _digamma_trigamma(x: float) -> tuple[float, float]:
    """By recurrence up to 8, then the asymptotic series."""
    first = second = 0.0
    while x < 8:
        first -= 1 / x
        second += 1 / (x * x)
        x += 1
    r = 1 / (x * x)
    first += math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))
    second += (1 + 0.5 / x + r * (1 / 6 - r * (1 / 30 - r / 42))) / x
    return first, second


@kernel
def _density_step(catch: Floats, effective: Floats, density: float, k: float) -> float:
    """Newton's step in log density."""
    slope = curve = 0.0
    for tow in range(len(catch)):
        mean = density * effective[tow]
        slope += (catch[tow] - mean) / (mean + k)
        curve += mean * (catch[tow] + k) / (mean + k) ** 2
    return min(max(slope / curve, -1.0), 1.0)


@kernel
def _dispersion_step(catch: Floats, effective: Floats, density: float, k: float) -> float:
    """Newton's step in log dispersion, or a unit step uphill where the curve is the wrong way."""
    digamma_k, trigamma_k = _digamma_trigamma(k)
    slope = curve = 0.0
    for tow in range(len(catch)):
        mean = density * effective[tow]
        digamma, trigamma = _digamma_trigamma(catch[tow] + k)
        excess = (mean - catch[tow]) / (mean + k)
        slope += digamma - digamma_k - math.log1p(mean / k) + excess
        curve += trigamma - trigamma_k + 1 / k - (1 + excess) / (mean + k)
    curve = -(slope + k * curve)
    return min(max(slope / curve, -1.0), 1.0) if curve > 0 else math.copysign(1.0, slope)


@kernel
def _given_efficiency(
    catch: Floats, effective: Floats, held_density: float, held_k: float, k: float
) -> tuple[float, float, float]:
    """The least negative log likelihood, with its density and dispersion. Starts from `k`."""
    density = catch.sum() / effective.sum() if held_density == FREE else held_density
    k = k if held_k == FREE else held_k
    damping = 1.0
    for iteration in range(80):
        moved = 0.0
        if held_density == FREE:
            step = _density_step(catch, effective, density, k)
            density *= math.exp(damping * step)
            moved += abs(step)
        if held_k == FREE:
            stepped = k * math.exp(damping * _dispersion_step(catch, effective, density, k))
            stepped = min(max(stepped, LEAST_DISPERSION), MOST_DISPERSION)
            moved += abs(stepped / k - 1)
            k = stepped
        if moved < 1e-5:
            break
        if iteration == 20:
            # Full steps that have not settled by now are hopping across the peak.
            damping = 0.5
    return negative_log_likelihood(catch, density * effective, k), density, k


@kernel
def maximise(
    catch: Floats, areas: Floats, gamma: float, density: float, efficiency: float, k: float
) -> tuple[float, float, float, float]:
    """Negative log likelihood, density, efficiency and dispersion at the best `FREE` values."""
    grid = _GRID * min(1.0, 1 / gamma) if efficiency == FREE else np.full(1, efficiency)
    best, place, start = (np.inf, np.nan, np.nan), 0, 1.0
    for trial in range(len(grid)):
        found = _given_efficiency(
            catch, effective_area(areas, gamma, grid[trial]), density, k, start
        )
        start = found[2]
        if found[0] < best[0]:
            best, place = found, trial

    # Golden-section search between the best grid point's neighbours.
    low, middle, high = grid[max(place - 1, 0)], grid[place], grid[min(place + 1, len(grid) - 1)]
    while high - low > 2e-5 * middle:
        far = high if high - middle > middle - low else low
        probe = middle + 0.381966 * (far - middle)
        found = _given_efficiency(catch, effective_area(areas, gamma, probe), density, k, best[2])
        if found[0] < best[0]:
            low, high = (middle, high) if probe > middle else (low, middle)
            best, middle = found, probe
        else:
            low, high = (low, probe) if probe > middle else (probe, high)
    return best[0], best[1], middle, best[2]
