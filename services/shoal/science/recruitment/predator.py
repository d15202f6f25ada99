"""A predator's breeding success against prey biomass x, after Poloczanska (2001, chapter 6).

saturating: a x / (b + x)        linear: intercept + slope x
"""

import bisect
from collections.abc import Mapping

import numpy as np

from shoal.science import least_squares
from shoal.science.arrays import Floats, Ints

# How far beyond the observed biomasses b is looked for.
REACH = 1000.0

# Her Table 6.2: the limits between classes, and each class's score.
_DEPTH_M = ((0.5, 5, 10), (0.25, 0.5, 0.75, 1))
_RANGE_KM = ((10, 50), (0.33, 0.66, 1))
_MASS_KG = ((0.5, 1, 2, 3), (0.2, 0.4, 0.6, 0.8, 1))


def fit(saturating: bool, prey: Floats, success: Floats, counts: Floats) -> dict[str, Floats]:
    """Least squares, for each row of how often each year is in a sample."""
    if not saturating:
        mean_x, mean_y = (counts @ each / len(prey) for each in (prey, success))
        centred = prey - mean_x[:, None]
        spread = (counts * centred**2).sum(axis=1)
        spread[spread < 1e-20 * prey.max() ** 2] = np.nan
        slope = (counts * centred) @ success / spread
        return {"intercept": mean_y - slope * mean_x, "slope": slope}

    def profiled(log_b: Floats, weights: Floats) -> tuple[Floats, Floats]:
        shape = prey / (np.exp(log_b) + prey)
        a = (weights * shape) @ success / np.maximum((weights * shape**2).sum(axis=1), 1e-300)
        return a, np.sqrt(weights) * (a[:, None] * shape - success)

    def residuals(log_b: Floats, problems: Ints) -> Floats:
        return profiled(log_b, counts[problems])[1]

    grid = np.linspace(np.log(prey[prey > 0].min() / REACH), np.log(prey.max() * REACH), 40)
    squares = [(profiled(np.array([[each]]), counts)[1] ** 2).sum(axis=1) for each in grid]
    start = grid[np.argmin(squares, axis=0), None]
    log_b = least_squares.solve(residuals, start, grid[0], grid[-1]).parameters
    return {"a": profiled(log_b, counts)[0], "b": np.exp(log_b[:, 0])}


def success_at(values: Mapping[str, Floats], prey: Floats) -> Floats:
    """A row for each set of parameters."""
    p = {name: value[:, None] for name, value in values.items()}
    return p["a"] * prey / (p["b"] + prey) if "a" in p else p["intercept"] + p["slope"] * prey


def prey_needed(values: Mapping[str, Floats], success: Floats) -> Floats:
    """The least biomass that gives each success: 0 if any will do, and infinite if none will."""
    p = {name: value[:, None] for name, value in values.items()}
    with np.errstate(all="ignore"):
        if "a" in p:
            return np.where(success < p["a"], p["b"] * success / (p["a"] - success), np.inf)
        rising = np.where(p["slope"] > 0, (success - p["intercept"]) / p["slope"], np.inf)
        return np.where(success > p["intercept"], rising, 0)


def vulnerability_index(dive_depth_m: float, range_km: float, body_mass_kg: float) -> float:
    """From 1.65, the most vulnerable, to 100."""
    index = 100.0
    for value, (limits, scores) in (
        (dive_depth_m, _DEPTH_M),
        (range_km, _RANGE_KM),
        (body_mass_kg, _MASS_KG),
    ):
        # Her lowest class is "less than" its limit and her highest "more than".
        index *= scores[bisect.bisect_right(limits[:-1], value) + (value > limits[-1])]
    return round(index, 6)
