"""Against statsmodels, which Shoal does not install."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from shoal.science import regression
from shoal.science.recruitment.patterns import correlogram


@pytest.fixture(params=range(5))
def random(request):
    return np.random.default_rng(request.param)


def test_weighted_least_squares(random):
    design, values, weights = (
        random.normal(5, 2, (30, 4)),
        random.normal(size=30),
        random.random(30),
    )
    ours, theirs = regression.linear(values, design, weights), sm.WLS(values, design, weights).fit()
    assert_allclose(ours.coefficients, theirs.params)
    assert_allclose(ours.unscaled_covariance, theirs.normalized_cov_params)
    assert_allclose(ours.squares, theirs.ssr)


@pytest.mark.parametrize("fall", [0.2, 3, 12])
def test_poisson_regression_even_where_the_later_counts_are_zero(random, fall):
    design, exposure = sm.add_constant(np.linspace(0, 1, 12)), random.uniform(1, 3, 12)
    counts = random.poisson(50 * exposure * np.exp(-fall * design[:, 1])).astype(float)
    ours = regression.poisson(counts, design, exposure)
    theirs = sm.GLM(counts, design, sm.families.Poisson(), exposure=exposure).fit(tol=1e-12)
    assert_allclose(ours.coefficients, theirs.params)
    assert_allclose(ours.unscaled_covariance, theirs.normalized_cov_params, 1e-5)
    assert_allclose(ours.squares, theirs.pearson_chi2)


def test_a_correlogram_with_gaps(random):
    series = random.normal(size=30).cumsum()
    series[[3, 17, 18]] = np.nan
    values, _, partial = correlogram(series, 8)
    theirs = sm.tsa.acf(series, nlags=8, fft=False, missing="conservative")
    assert_allclose(values, theirs[1:])
    assert_allclose(partial, sm.tsa.stattools.levinson_durbin(theirs, 8, isacov=True)[2][1:])
