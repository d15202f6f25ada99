"""The engine on models of each shape, against closed forms and plain SciPy."""

import numpy as np
import pytest
from scipy import optimize, stats

from shoal.science.inference.distributions import lognormal, multivariate_normal, normal
from shoal.science.inference.likelihood import Likelihood
from shoal.science.inference.maximum import maximise
from shoal.science.inference.priors import Prior
from shoal.science.inference.profiles import RISE_95, profiles
from shoal.science.inference.residuals import one_step_ahead
from shoal.science.inference.sampling.sampler import Sampler
from shoal.science.inference.skyline import arrange
from shoal.science.inference.statement import Statement

YEARS = np.arange(2001, 2031)
WALK_COVARIANCE = np.minimum.outer(np.arange(30), np.arange(30)) + 1.0
SEEN = np.random.default_rng(1).multivariate_normal(
    np.zeros(30), 0.09 * WALK_COVARIANCE + 0.04 * np.eye(30)
)


def random_walk(given=None, order=None):
    """A walk from zero, seen with error. With an `order`, its states are shuffled and undated."""
    m = Statement(YEARS, given)
    step_sd, error_sd = m.parameter("step_sd", 0.5), m.parameter("error_sd", 0.5)
    if order is None:
        level = m.states("level", 0.0, positive=False)
    else:
        level = m.states("level", 0.0, years=YEARS.astype(str), positive=False)[order]
    m.process("first", level[:1], normal(0, step_sd))
    m.process("steps", level[1:], normal(level[:-1], step_sd))
    m.observe("seen", SEEN, normal(level, error_sd))
    m.report("growth", np.exp(level[-1] - level[0]))
    return m


def covariance(logs):
    return np.exp(2 * logs[0]) * WALK_COVARIANCE + np.exp(2 * logs[1]) * np.eye(30)


def exact(logs):
    return -stats.multivariate_normal(cov=covariance(logs)).logpdf(SEEN)


def slopes(function, at, step=1e-5):
    shifts = step * np.eye(len(at))
    return np.array([(function(at + s) - function(at - s)) / (2 * step) for s in shifts])


def at_start(statement):
    likelihood = Likelihood(statement)
    return likelihood, likelihood.at(*likelihood.start())


def test_a_linear_model_has_its_exact_maximum_and_standard_errors():
    best = optimize.minimize(exact, [-1.0, -1.0], method="Nelder-Mead", tol=1e-9)
    curvature = slopes(lambda at: slopes(exact, at, 1e-4), best.x, 1e-3)
    found = maximise(Likelihood(random_walk()))
    assert found.statistics["negative_log_likelihood"] == pytest.approx(best.fun, abs=1e-7)
    np.testing.assert_allclose(found.point.y, best.x, atol=1e-3)
    np.testing.assert_allclose(found.covariance, np.linalg.inv(curvature), rtol=5e-3)


def test_a_derived_quantity_carries_the_errors_of_states_and_parameters():
    found, contrast = maximise(Likelihood(random_walk())), np.r_[-1.0, np.zeros(28), 1.0]

    def smoothed(logs):
        prior = np.exp(2 * logs[0]) * WALK_COVARIANCE
        gain = prior @ np.linalg.inv(covariance(logs))
        return contrast @ gain @ SEEN, contrast @ (prior - gain @ prior) @ contrast

    mean, variance = smoothed(found.point.y)
    by_parameters = slopes(lambda at: smoothed(at)[0], found.point.y)
    variance += by_parameters @ found.covariance @ by_parameters
    assert found["growth"].estimate == pytest.approx(np.exp(mean))
    assert found["growth"].log_se == pytest.approx(variance**0.5, rel=1e-4)


def test_a_profile_ends_where_the_exact_likelihood_has_fallen_by_1_92():
    found = maximise(Likelihood(random_walk()))
    profile = profiles(found, ["step_sd"])["step_sd"]
    for limit in (profile.lower, profile.upper):
        best = optimize.minimize_scalar(lambda e, s=limit: exact([np.log(s), e]), bounds=(-9, 1))
        assert best.fun - found.point.objective == pytest.approx(RISE_95, abs=0.05)


def test_one_step_residuals_are_the_innovations():
    found = maximise(Likelihood(random_walk()))
    residuals = one_step_ahead(found.as_fit(200, np.random.default_rng(1)))
    innovations = np.linalg.solve(np.linalg.cholesky(covariance(found.point.y)), SEEN)
    np.testing.assert_allclose([each.residual for each in residuals], innovations, atol=1e-4)


def test_simulated_data_have_the_models_covariance():
    model, random, logs = random_walk(), np.random.default_rng(1), np.log([0.3, 0.2])
    drawn = [model.simulator(np.r_[np.zeros(30), logs], random).series["seen"] for _ in range(300)]
    whitened = np.linalg.solve(np.linalg.cholesky(covariance(logs)), np.transpose(drawn))
    assert stats.kstest(whitened.ravel(), "norm").pvalue > 0.01


def test_the_sampler_gives_the_posterior_that_quadrature_does():
    prior = Prior("lognormal", 0.3, 0.7)
    fit = Sampler(random_walk({"step_sd": prior, "error_sd": prior})).fit()
    grid = np.stack(np.meshgrid(*[np.linspace(-4, 0, 30)] * 2), axis=-1).reshape(-1, 2)
    logs = stats.norm(np.log(0.3), 0.7).logpdf(grid).sum(axis=1) - [exact(at) for at in grid]
    weights = np.exp(logs) / np.exp(logs).sum()
    mean, draws = weights @ grid, fit.thinned()[:, -2:]
    np.testing.assert_allclose(draws.mean(axis=0), mean, atol=0.04)
    np.testing.assert_allclose(draws.std(axis=0), np.sqrt(weights @ (grid - mean) ** 2), rtol=0.1)


def test_states_in_any_order_are_brought_back_to_a_band():
    point = at_start(random_walk(order=np.random.default_rng(1).permutation(30)))[1]
    assert point.negative_log_likelihood == pytest.approx(exact(point.y))
    chain = np.random.default_rng(1).permutation(300)
    assert arrange(chain[1:], chain[:-1], np.zeros(300)).size == 16 * (75 + 74)


@pytest.mark.parametrize(("years", "columns"), [(40, 8), (6, 25)], ids=["ages", "knots"])
def test_errors_that_are_correlated_within_a_year(years, columns):
    random = np.random.default_rng(1)
    places = random.uniform(0, 3, (columns, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=-1)
    seen = random.normal(size=(years, columns)).cumsum(axis=0)
    seen[2, 3] = np.nan

    def within(sd, reach):
        return sd**2 * (1 + distance / reach) * np.exp(-distance / reach)

    def expected(logs):
        sd, reach, error_sd = np.exp(logs)
        between = np.minimum.outer(np.arange(years), np.arange(years)) + 1
        whole = np.kron(between, within(sd, reach)) + error_sd**2 * np.eye(seen.size)
        used = ~np.isnan(seen.ravel())
        return -stats.multivariate_normal(cov=whole[np.ix_(used, used)]).logpdf(seen.ravel()[used])

    m = Statement(np.arange(years))
    field = within(m.parameter("sd", 0.9), m.parameter("reach", 0.4))
    level = m.states("level", 0.0, columns=range(columns), positive=False)
    m.process("first", level[:1], multivariate_normal(0 * seen[:1], field))
    m.process("steps", level[1:], multivariate_normal(level[:-1], field))
    m.observe("seen", seen, normal(level, m.parameter("error_sd", 0.5)))
    point = at_start(m)[1]
    assert point.negative_log_likelihood == pytest.approx(expected(point.y), rel=1e-9)
    np.testing.assert_allclose(point.gradient, slopes(expected, point.y), rtol=1e-5)


def summed(x, sd):
    """Each observation is a sum over 32 states."""
    return (x[:32] * x[32:]).reshape(2, 16).sum(axis=1), [14.0, 21.0]


def named_twice(x, sd):
    """In two of these, both factors are one state."""
    return x[[0, 1, 2, 5]] * (1 + sd * x[[0, 2, 2, 63]]), [1.0, 2.0, 1.5, 0.8]


@pytest.mark.parametrize("observed", [summed, named_twice])
def test_a_nonlinear_term_against_a_laplace_approximation_by_differences(observed):
    m = Statement(np.arange(64))
    sd, x = m.parameter("sd", 0.3), m.states("x", 1.0)
    m.process("x", x, lognormal(1.0, sd))
    expected, seen = observed(x, sd)
    m.observe("seen", seen, lognormal(expected, 0.1))
    likelihood, point = at_start(m)

    def joint(logs):
        misses = np.log(observed(np.exp(logs), 0.3)[0]) - np.log(seen)
        constants = 64 * np.log(0.3) + len(seen) * np.log(0.1) + len(seen) * np.log(2 * np.pi) / 2
        return (logs @ logs / 0.09 + misses @ misses / 0.01) / 2 + constants

    mode = optimize.minimize(joint, np.zeros(64), tol=1e-9).x
    hessian = slopes(lambda at: slopes(joint, at, 1e-4), mode, 1e-4)
    np.testing.assert_allclose(point.x[:64], mode, atol=1e-5)
    assert point.objective == pytest.approx(joint(mode) + np.linalg.slogdet(hessian)[1] / 2, 1e-4)
    by_differences = slopes(lambda y: likelihood.at(y, point.x).objective, point.y)
    np.testing.assert_allclose(point.gradient, by_differences, rtol=1e-5)
