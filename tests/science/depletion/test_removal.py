import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shoal.science.depletion.removal import delury, leslie
from shoal.science.errors import BadInput
from tests.files import shared

EFFORT = np.array([5.0, 8, 6, 9, 7, 8, 10, 6])


@pytest.mark.parametrize(
    ("method", "abundance", "q"), [(leslie, 380.228, 0.00257965), (delury, 309.615, 0.00330203)]
)
def test_lobsters(method, abundance, q):
    data = pd.read_csv(shared("public/lobster-depletion.csv"))
    fit = method(data["catch"].to_numpy(), data["effort"].to_numpy())
    assert (fit.abundance[0], fit.q[0]) == pytest.approx((abundance, q), rel=2e-6)


@pytest.mark.parametrize("ricker", [False, True])
def test_lines_match_scipy(ricker):
    catch = np.array([96.0, 150, 88, 118, 70, 73, 66, 35])
    half = 0.5 if ricker else 1
    line = stats.linregress(catch.cumsum() - half * catch, catch / EFFORT)
    fit = leslie(catch, EFFORT, ricker)
    assert fit.abundance[0] == pytest.approx(-line.intercept / line.slope)
    assert (*fit.q[:2], fit.r_squared) == pytest.approx((-line.slope, line.stderr, line.rvalue**2))
    line = stats.linregress(EFFORT.cumsum() - half * EFFORT, np.log(catch / EFFORT))
    abundance = delury(catch, EFFORT, ricker).abundance[0]
    assert abundance == pytest.approx(-np.exp(line.intercept) / line.slope)


@pytest.mark.parametrize("method", [leslie, delury])
def test_intervals_cover_the_truth(method):
    random, covered = np.random.default_rng(1), []
    for _ in range(400):
        left, catch = 1000.0, np.zeros(8)
        for period, effort in enumerate(EFFORT):
            catch[period] = left * (1 - np.exp(-0.02 * effort)) * random.lognormal(0, 0.1)
            left -= catch[period]
        _, _, lower, upper = method(catch, EFFORT, ricker=True).abundance
        covered.append(lower < 1000 < upper)
    assert 0.9 < np.mean(covered) < 0.995


@pytest.mark.parametrize("method", [leslie, delury])
def test_a_last_catch_of_zero_is_ordinary(method):
    fit = method(np.array([100.0, 48, 26, 12, 5, 3, 0]), np.ones(7), ricker=True)
    assert fit.abundance[0] == pytest.approx(196, rel=0.03)
    assert all(check.status != "fail" for check in fit.checks)


@pytest.mark.parametrize("method", [leslie, delury])
def test_a_doubtful_fall_fails_and_has_no_upper_limit(method):
    fit = method(np.array([50.0, 60, 41, 55, 44]), np.ones(5))
    assert fit.checks[0].status == "fail"
    assert 0 < fit.abundance[2] < fit.abundance[0] < fit.abundance[3] == np.inf


@pytest.mark.parametrize("method", [leslie, delury])
@pytest.mark.parametrize(
    "catch", [(1, 2, 3, 4), (5, 5, 5, 5), (0, 0, 0, 0), (9, 0, 0), (0, 0, 4, 9), (9, 4)]
)
def test_refusals(method, catch):
    with pytest.raises(BadInput):
        method(np.array(catch, float), np.ones(len(catch)))
