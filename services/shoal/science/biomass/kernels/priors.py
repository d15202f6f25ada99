"""Priors as numbers, so that changing one compiles nothing."""

import math
from typing import Any

import numpy as np

from shoal.science.biomass.kernels.compiling import helper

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
        # If not 0, the coordinate is linear in the parameter above this value. An SD that may be
        # zero has a long tail on the log scale, and this keeps it in proportion.
        ("knee", np.float64),
    ]
)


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
