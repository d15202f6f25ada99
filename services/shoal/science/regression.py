"""Linear and Poisson regression. Their tests compare them with statsmodels."""

from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Floats


class Regression(NamedTuple):
    coefficients: Floats
    unscaled_covariance: Floats
    """The coefficients' covariance, over the residual variance."""
    squares: float
    """The weighted sum of squared residuals. For counts, Pearson's chi-square."""


def linear(values: Floats, design: Floats, weights: Floats | None = None) -> Regression:
    root = np.ones(len(values)) if weights is None else np.sqrt(weights)
    inverse = np.linalg.pinv(design * root[:, None], rtol=1e-15)
    coefficients = inverse @ (values * root)
    residuals = (values - design @ coefficients) * root
    return Regression(coefficients, inverse @ inverse.T, float(residuals @ residuals))


def poisson(counts: Floats, design: Floats, exposure: Floats) -> Regression:
    """With a log link, by iteratively reweighted least squares."""
    log_rate = np.log((counts + counts.mean()) / 2 / exposure)
    for _ in range(100):
        mean = np.maximum(exposure * np.exp(log_rate), 1e-300)
        found = linear(log_rate + counts / mean - 1, design, mean)
        before, log_rate = log_rate, design @ found.coefficients
        if np.abs(log_rate - before).max() < 1e-10:
            break
    return found
