import numpy as np
import pytest
from scipy import stats
from scipy.special import expit, logit

from shoal.science.depletion.efficiency_prior import pool


def measured(efficiency, cv):
    efficiency = np.asarray(efficiency, float)
    return efficiency, efficiency * np.exp(-1.96 * cv), efficiency * np.exp(1.96 * cv)


def test_matches_importance_sampling():
    estimate, random = np.array([0.3, 0.45, 0.6]), np.random.default_rng(1)
    mu, tau = logit(random.random(2_000_000)), np.abs(random.normal(0, 1, 2_000_000))
    *sites, new = expit(mu + tau * random.standard_normal((4, len(mu))))
    weight = np.exp(-((np.log(np.transpose(sites) / estimate) / 0.15) ** 2).sum(axis=1) / 2)
    mean = np.average(new, weights=weight)
    sd = np.sqrt(np.average((new - mean) ** 2, weights=weight))
    pooled = pool(*measured(estimate, 0.15))
    assert (pooled.mean, pooled.new_site[1]) == pytest.approx((mean, sd), abs=0.004)
    median_tau = np.quantile(tau, 0.5, weights=weight, method="inverted_cdf")
    assert pooled.between_site_sd[0] == pytest.approx(median_tau, abs=0.02)


def test_many_sites_give_back_their_spread_and_not_their_error():
    random = np.random.default_rng(1)
    sites = expit(stats.norm.ppf((np.arange(300) + 0.5) / 300, -1, 0.5))
    pooled = pool(*measured(sites * random.lognormal(0, 0.2, 300), 0.2))
    assert pooled.between_site_sd[0] == pytest.approx(0.5, abs=0.05)
    assert stats.beta.std(*pooled.beta()) == pytest.approx(sites.std(), rel=0.1)


def test_sites_that_disagree_give_a_wider_prior():
    alike, unlike = (pool(*measured(e, 0.02)) for e in ([0.5] * 6, [0.3, 0.5, 0.7] * 2))
    assert unlike.new_site[1] > 0.15 > 0.05 > alike.new_site[1]


def test_q_for_an_index_per_tow_is_scaled():
    pooled = pool(*measured([0.6, 0.7, 0.8], 0.05))
    whole, scaled = stats.beta(*pooled.beta()), stats.beta(*pooled.beta(1e-6))
    assert (scaled.mean(), scaled.std()) == pytest.approx((whole.mean() / 1e6, whole.std() / 1e6))


def test_an_estimate_on_its_bound():
    pooled = pool(np.array([1.0, 0.8]), np.array([0.85, 0.7]), np.array([1.0, 0.9]))
    assert 0.8 < pooled.typical[0] < 0.95
    assert min(pooled.beta()) > 0
