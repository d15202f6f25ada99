"""NUTS against closed forms, Smith and Lundy's tables, and JAGS."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from shoal.science.inference.likelihood import Likelihood
from shoal.science.inference.maximum import maximise
from shoal.science.inference.priors import Prior
from shoal.science.inference.sampling.chains import Chains
from shoal.science.inference.sampling.sampler import Sampler
from shoal.science.inference.sampling.settings import Sampling
from shoal.science.stocks.delay_difference import DELAY_DIFFERENCE
from shoal.science.stocks.delay_difference_cv import DELAY_DIFFERENCE_CV
from shoal.science.stocks.diagnostics.convergence import check_sampling
from shoal.science.stocks.model import Assessment
from shoal.science.stocks.scallops.equations import STATES
from shoal.science.stocks.scallops.stated import LI_PARAMETERS
from shoal.science.stocks.state_space import state_space
from tests.files import REFERENCE, ROOT
from tests.science.stocks import densities, peers
from tests.science.stocks.series import simulated, spa4, with_cvs

CATCHABILITIES = ("q", "q_recruits")


@pytest.fixture(scope="module")
def area_4():
    return Sampler(Assessment(DELAY_DIFFERENCE, spa4()), seed=2001).fit()


def test_smith_and_lundy_table_17(area_4):
    for row in pd.read_csv(REFERENCE / "spa4-parameters.csv").itertuples():
        ours = area_4[row.parameter]
        assert ours.estimate == pytest.approx(row.estimate, rel=0.10), row
        assert ours.upper == pytest.approx(row.upper, rel=0.35), row
        if row.parameter not in CATCHABILITIES:
            assert ours.lower == pytest.approx(row.lower, rel=0.15), row


@pytest.mark.xfail(reason="the printed limits lie at 1.5% of the posterior; see the method's page")
@pytest.mark.parametrize("name", CATCHABILITIES)
def test_the_lower_limits_of_catchability_in_table_17(area_4, name):
    printed = pd.read_csv(REFERENCE / "spa4-parameters.csv", index_col="parameter")["lower"][name]
    assert area_4[name].lower == pytest.approx(printed, rel=0.15)


@pytest.mark.parametrize("state", STATES)
def test_smith_and_lundy_table_18(area_4, state):
    theirs, ours = pd.read_csv(REFERENCE / "spa4-states.csv"), area_4[state]
    rounding = 0.01 if state == "mortality" else 0
    for found, end, tolerance in (
        (ours.estimate, "", 0.10),
        (ours.lower, "_lower", 0.15),
        (ours.upper, "_upper", 0.35),
    ):
        assert found == pytest.approx(theirs[state + end].to_numpy(), rel=tolerance, abs=rounding)


def test_it_samples_until_everything_has_mixed_and_keeps_the_bounds(area_4):
    assert area_4.r_hat.max() <= 1.01
    assert area_4.ess.min() >= 1000
    assert {check.status for check in check_sampling(area_4, Sampling())} == {"pass"}
    k = area_4.draws("initial_biomass")[:, None]
    for values, bound in (
        (k, 25_000),
        (area_4.draws("biomass") / k, 5),
        (area_4.draws("recruits") / k, 6),
    ):
        assert 0.8 * bound < values.max() <= bound


def test_more_is_drawn_when_more_is_asked_and_the_cap_fails_aloud():
    assessment = Assessment(DELAY_DIFFERENCE, spa4())
    assert Sampler(assessment, Sampling(effective_size=1800)).fit().ess.min() >= 1800
    checks = check_sampling(Sampler(assessment, Sampling(max_draws=30)).fit(), Sampling())
    failed = [check for check in checks if check.status == "fail"]
    assert [check.name for check in failed] == ["r_hat", "effective_size"]
    assert all("Raise sampling.max_draws" in check.advice for check in failed)


def agree(draws, distribution):
    """Kolmogorov and Smirnov's test, on draws far enough apart to be independent."""
    return stats.kstest(draws[::9].ravel(), distribution).pvalue > 0.001


@pytest.mark.parametrize(
    ("prior", "distribution"),
    [
        (Prior("lognormal", 0.3, 0.5, 0.2, 0.6), stats.lognorm(0.5, scale=0.3)),
        (Prior("normal", 0.1, 0.3), stats.norm(0.1, 0.3)),
        (Prior("beta", 2, 0.8), stats.beta(2, 0.8)),
        (Prior("gamma", 2, 7), stats.gamma(2, scale=1 / 7)),
        (Prior("inverse_gamma", 3, 0.5), stats.invgamma(3, scale=0.5)),
        (Prior("uniform", lower=0.1, upper=0.9), stats.uniform(0.1, 0.8)),
    ],
    ids=lambda each: getattr(each, "family", ""),
)
def test_known_distributions(prior, distribution):
    """With no weights the live count's variance meets no data, and with a flat process the
    states are independent normals."""
    series = spa4().until(1986)
    series = series.with_columns(mean_weight_g=np.full(6, np.nan))
    fixed = {"process_variance": 1e8, "clapper_variance": 0.2, "clapper_lifespan": 0.5}
    fixed |= {"initial_biomass": 3000, "q": 0.25, "q_recruits": 0.1}
    priors = {name: Prior("fixed", value) for name, value in fixed.items()}
    priors |= {"live_index_variance": prior, "mortality": Prior("lognormal", 0.15, 1)}
    fit = Sampler(Assessment(DELAY_DIFFERENCE, series, priors)).fit()

    low, high = distribution.cdf(prior.support)
    assert agree(
        fit.draws("live_index_variance"), lambda x: (distribution.cdf(x) - low) / (high - low)
    )
    measured = np.log(series["clappers_millions"] / densities.popcorn(series, 0.5))
    centre = (np.log(0.15) + 5 * measured) / 6
    assert agree(np.log(fit.draws("mortality")) - centre, stats.norm(0, 6**-0.5).cdf)
    assert fit["clapper_lifespan"][:4] == pytest.approx((0.5, 0, 0.5, 0.5))


def test_sampling_and_laplace_agree_when_only_the_states_are_unknown():
    priors = {name: Prior("fixed", value) for name, value in LI_PARAMETERS.items()}
    sampled = Sampler(Assessment(state_space(True, True), simulated(), priors)).fit().summary
    mode = maximise(Likelihood(Assessment(state_space(True), simulated(), priors))).summary
    np.testing.assert_allclose(sampled.estimate, mode.estimate, rtol=0.01)
    np.testing.assert_allclose(sampled.log_se, mode.log_se, rtol=0.08)


def test_progress_can_stop_it():
    def stop(stage, done, total):
        if stage == "sampling" and done:
            raise KeyboardInterrupt((done, total))

    with pytest.raises(KeyboardInterrupt, match=r"1000, 4000"):
        Sampler(Assessment(DELAY_DIFFERENCE, spa4()), progress=stop).fit()


def test_another_process_with_more_threads_draws_the_same_and_compiles_nothing(area_4):
    program = """
from shoal.science.inference.compiler import machine_code
from shoal.science.inference.sampling.nuts import advance
from shoal.science.inference.sampling.chains import Chains
from shoal.science.inference.sampling.sampler import Sampler
from shoal.science.stocks.delay_difference import DELAY_DIFFERENCE
from shoal.science.stocks.model import Assessment
from tests.science.stocks.series import spa4
compiled = []
machine_code._write = lambda path, code: compiled.append(path)
print(Sampler(Assessment(DELAY_DIFFERENCE, spa4()), seed=2001).fit().log_draws.sum())
print(len(compiled), len(advance.stats.cache_misses))
"""
    env = os.environ | {"OMP_NUM_THREADS": "2"}
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, env=env, text=True)
    assert printed.split() == [str(area_4.log_draws.sum()), "0", "0"]


@pytest.mark.slow
def test_the_cv_model_against_jags():
    if not peers.available("rjags"):
        pytest.skip("JAGS is not installed")
    series = replace(with_cvs(), detection_limits={"clappers_millions": 0.71})
    assessment = Assessment(DELAY_DIFFERENCE_CV, series, {"q": Prior("beta", 10, 20)})
    theirs = peers.jags(assessment, 80_000).log_draws
    ess = array_stats.ess(np.moveaxis(theirs, -1, 0))
    assert np.median(ess) > 300

    def agree(draws, size, p):
        # The share of JAGS's draws under each of our quantiles is binomial about that quantile.
        shares = (theirs < np.quantile(draws, p, axis=(0, 1))).mean(axis=(0, 1))
        return np.abs(shares - p) < 4.5 * np.sqrt(p * (1 - p) * (1 / ess + 1 / size))

    def long_run(seed):
        chains = Chains(assessment, 4, np.random.default_rng(seed), lambda _: None)
        chains.warm_up()
        chains.run(200, 0.95, brisk=True)
        return chains.run(30_000, brisk=True).x[:, ::3]

    # Chains seldom enter the tail in which the stock all but died in the year with no survey. A run
    # that has not yet done so overstates its effective size there; see docs/validation.md.
    surveyed = np.array(["2020" not in label for label in assessment.labels])
    usual = [Sampler(assessment, seed=seed).fit().log_draws for seed in (1, 2)]
    long = np.concatenate([long_run(seed) for seed in range(4)])
    for p in (0.025, 0.5, 0.975):
        assert agree(long, 4000, p).all()
        assert all(agree(draws, 1000, p)[surveyed | (p == 0.5)].all() for draws in usual)


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 17))]
)
def test_the_cv_model_mixes_on_its_example_whatever_the_seed(seed):
    series = replace(with_cvs(), detection_limits={"clappers_millions": 0.71})
    assessment = Assessment(DELAY_DIFFERENCE_CV, series, {"q": Prior("beta", 10, 20)})
    checks = check_sampling(Sampler(assessment, seed=seed).fit(), Sampling())
    assert {check.name: check.advice for check in checks if check.status != "pass"} == {}
