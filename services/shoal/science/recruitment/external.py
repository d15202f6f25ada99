"""Poloczanska's (2001, section 5.5) derivation of recruitment from elsewhere.

Local recruitment follows a reference stock's curve, scaled by area, with that stock's SD. The log
residuals of total recruitment about that curve are the local error plus an external error v:

    mean of v = their mean        variance of v = their variance - the reference stock's

External recruits are then local ones times exp(v) - 1, in the years when v is positive.
"""

from collections.abc import Mapping

import numpy as np
from scipy import special

from shoal.science.arrays import Floats
from shoal.science.recruitment.curves import Pairs, log_median


def scaled(reference: Mapping[str, Floats], area_ratio: float) -> dict[str, Floats]:
    """The curve that gives the same recruits per spawner at the same density, on a smaller area."""
    factors = {"b": area_ratio, "k": 1 / area_ratio}
    return {name: value * factors.get(name, 1) for name, value in reference.items()}


def derive(
    shape: str, local: Mapping[str, Floats], pairs: Pairs, counts: Floats
) -> dict[str, Floats]:
    """For each set of the scaled curve's parameters, with a row of counts that weighs the pairs."""
    curve = log_median(shape, local, pairs.stock)
    mean, variance = _moments(np.log(pairs.recruits) - curve, counts)
    size = counts.shape[1]
    total_sd = np.sqrt(variance * size / (size - 1))
    sd = np.sqrt(np.maximum(total_sd**2 - local["sd"] ** 2, 0))
    curve_mean, curve_variance = _moments(curve, counts)
    extra_mean, extra_variance = log_excess(mean, sd)
    return {
        "total_sd": total_sd,
        "linked_mean": mean,
        "linked_sd": sd,
        "independent_log_mean": curve_mean + extra_mean,
        "independent_sd": np.sqrt(curve_variance + local["sd"] ** 2 + extra_variance),
    }


def log_excess(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of log(exp(v) - 1), given that the normal v is positive.

    She found these from 500 random draws. Here they are integrated over the quantiles of v.
    """
    nodes, weights = special.roots_legendre(200)
    mean, sd = mean[:, None], np.maximum(sd[:, None], 1e-6)
    v = mean - sd * special.ndtri_exp(np.log((nodes + 1) / 2) + special.log_ndtr(mean / sd))
    return _moments(np.log(np.expm1(np.maximum(v, 1e-12))), weights[None])


def _moments(values: Floats, weights: Floats) -> tuple[Floats, Floats]:
    shares = weights / weights.sum(axis=1, keepdims=True)
    mean = (shares * values).sum(axis=1)
    return mean, (shares * (values - mean[:, None]) ** 2).sum(axis=1)
