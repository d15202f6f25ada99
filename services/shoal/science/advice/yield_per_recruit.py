"""Yield per recruit, and the reference points F0.1 and Fmax.

Y(F) = sum over ages of  w N (s F / Z) (1 - exp(-Z)),   Z = M + s F,   N' = N exp(-Z)
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from shoal.science.arrays import Floats

HIGHEST_F = 5.0


def walford_weights(recruit_weight_g: float, rho: float, alpha: float, ages: int) -> Floats:
    weights = [recruit_weight_g]
    while len(weights) < ages:
        weights.append(alpha + rho * weights[-1])
    return np.array(weights)


@dataclass(frozen=True)
class Cohort:
    weights_g: Floats
    selectivity: Floats
    natural_mortality: float

    def numbers(self, f: float) -> Floats:
        """The share of recruits alive at the start of each age."""
        total = self.natural_mortality + f * self.selectivity
        return np.exp(total - np.cumsum(total))

    def biomass_g(self, f: float) -> float:
        return float(self.numbers(f) @ self.weights_g)

    def yield_g(self, f: float) -> float:
        fishing = f * self.selectivity
        total = self.natural_mortality + fishing
        return float((self.numbers(f) * fishing / total * -np.expm1(-total)) @ self.weights_g)

    def slope(self, f: float) -> float:
        step = 1e-4 * self.natural_mortality
        return (self.yield_g(f + step) - self.yield_g(f - step)) / (2 * step)

    def f_at_slope(self, share: float) -> float:
        """The lowest F at which the slope falls to this share of that at F = 0; NaN if none does.

        A share of 0.1 gives F0.1, and 0 gives Fmax.
        """
        target = share * self.slope(0)
        below = 0.0
        for f in np.geomspace(1e-3, HIGHEST_F, 100):
            if self.slope(f) < target:
                return float(brentq(lambda each: self.slope(each) - target, below, f))
            below = f
        return math.nan
