"""Pool the efficiencies of several experiments into a beta prior for catchability.

    logit(efficiency at a site) ~ Normal(mu, tau)

The prior is the distribution for a site not yet visited, so it holds the variance between sites
as well as the doubt about their mean. Everything is integrated on a grid.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import expit, logsumexp

from shoal.science.arrays import Floats
from shoal.science.depletion.patch import Z_95

_STEP = 0.02
_LOGIT = np.arange(-12, 12 + _STEP / 2, _STEP)
_EFFICIENCY = expit(_LOGIT)
# Closer together near zero, where many experiments that agree put most of the weight.
_ROOT_TAU = (np.arange(80) + 0.5) / 40
_TAU = _ROOT_TAU**2
_QUANTILES = (0.5, 0.025, 0.975)


@dataclass(frozen=True)
class Pooled:
    """Each summary is a median, a standard deviation and 95% limits."""

    typical: Floats
    """The efficiency at the median site."""
    new_site: Floats
    between_site_sd: Floats
    mean: float
    """Of efficiency at a new site."""

    def beta(self, q_per_efficiency: float = 1.0) -> tuple[float, float]:
        """The beta distribution with the mean and variance of q."""
        mean, sd = q_per_efficiency * self.mean, q_per_efficiency * self.new_site[1]
        size = mean * (1 - mean) / sd**2 - 1
        return float(mean * size), float((1 - mean) * size)


def pool(estimate: Floats, lower: Floats, upper: Floats, tau_scale: float = 1.0) -> Pooled:
    """Pool estimates with 95% limits. `tau` is half-normal with that scale, and expit(mu) flat."""
    sites = _likelihoods(estimate, lower, upper)
    log_posterior = np.array([np.log(_blur(sites, tau) + 1e-300).sum(axis=0) for tau in _TAU])
    log_posterior += np.log(_EFFICIENCY * (1 - _EFFICIENCY))
    log_posterior += (np.log(_ROOT_TAU) - (_TAU / tau_scale) ** 2 / 2)[:, None]
    posterior = np.exp(log_posterior - logsumexp(log_posterior))
    new_site = np.sum([_blur(row, tau) for row, tau in zip(posterior, _TAU, strict=True)], axis=0)
    new_site /= new_site.sum()
    return Pooled(
        _summary(_EFFICIENCY, posterior.sum(axis=0)),
        _summary(_EFFICIENCY, new_site),
        _summary(_TAU, posterior.sum(axis=1)),
        float(new_site @ _EFFICIENCY),
    )


def _likelihoods(estimate: Floats, lower: Floats, upper: Floats) -> Floats:
    """Normal in log efficiency, with its own spread on each side to match the limits."""
    below = np.log(estimate / np.maximum(lower, estimate * 1e-3))
    # An upper limit of exactly one was cut off there, and says nothing of the spread.
    above = np.where(upper == 1, np.maximum(below, -np.log(estimate)), np.log(upper / estimate))
    gap = np.log(_EFFICIENCY / estimate[:, None])
    sd = np.where(gap < 0, below[:, None], above[:, None]) / Z_95
    # No narrower than the grid can show.
    sd = np.maximum(sd, _STEP * np.maximum(1 - estimate[:, None], 0.01))
    log_likelihood = -((gap / sd) ** 2) / 2
    return np.asarray(
        np.exp(np.maximum(log_likelihood - log_likelihood.max(axis=1)[:, None], -300))
    )


def _blur(values: Floats, tau: float) -> Floats:
    """Average each row over a normal distribution about each point of the grid."""
    weights = toeplitz(np.exp(-np.minimum(((_LOGIT - _LOGIT[0]) / tau) ** 2 / 2, 300)))
    return np.asarray(values @ weights / weights.sum(axis=0))


def _summary(values: Floats, weights: Floats) -> Floats:
    median, lower, upper = np.interp(_QUANTILES, np.cumsum(weights) - weights / 2, values)
    return np.array([median, np.sqrt(weights @ (values - weights @ values) ** 2), lower, upper])
