"""The Ford-Walford line, w[a + 1] = alpha + rho w[a]: Smith and Lundy's (2002) Eq. 12."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from shoal.science.arrays import Floats


@dataclass(frozen=True)
class Line:
    """Each array holds rho, then alpha."""

    estimate: Floats
    se: Floats
    margin: Floats
    """Half the width of the 95% interval."""
    r_squared: float


def ford_walford(weight_g: Floats, next_weight_g: Floats) -> Line:
    found = stats.linregress(weight_g, next_weight_g)
    se = np.array([found.stderr, found.intercept_stderr])
    margin = stats.t.ppf(0.975, len(weight_g) - 2) * se
    return Line(np.array([found.slope, found.intercept]), se, margin, float(found.rvalue**2))


def factor(rho: float, alpha: float, mean_weight_g: Floats) -> Floats:
    """What a year's growth multiplies biomass by. The line is straight, so the mean is enough."""
    return rho + alpha / mean_weight_g
