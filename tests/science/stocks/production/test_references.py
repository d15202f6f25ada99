"""Against the stored fits of SPiCT and JABBA, and against a TMB template of our own."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from shoal.science.inference.likelihood import Likelihood
from shoal.science.inference.maximum import maximise
from shoal.science.inference.sampling.sampler import Sampler
from shoal.science.inference.sampling.settings import Sampling
from shoal.science.stocks.diagnostics.convergence import check_sampling
from shoal.science.stocks.pella_tomlinson import Continuous
from shoal.science.stocks.production import ices
from shoal.science.stocks.review import by_likelihood
from tests.science.stocks.peers import available
from tests.science.stocks.production import peers
from tests.science.stocks.production.stocks import (
    SCHAEFER,
    assess,
    public,
    reference,
    swordfish,
    synthetic,
)

COD = "eastern-baltic-cod-schaefer"
SOUND = ["albacore", "hake", "lobster", COD]
AS_SPICT = Continuous(stochastic_above=0.0)
UNUSED_EFFORT_PRIOR = 3.223926
PRIOR_OF_A_FIXED_SHAPE = np.log(2 * (2 * np.pi) ** 0.5)
NAMES = {
    "m": "msy_deterministic",
    "K": "carrying_capacity",
    "n": "shape",
    "sdb": "process_sd",
    "sdf": "f_process_sd",
    "sdc": "catch_sd",
    "r": "r",
    "beta": "catch_sd_ratio",
    "bkfrac": "initial_depletion",
    "Bmsyd": "b_msy_deterministic",
    "Fmsyd": "f_msy_deterministic",
    "Bmsys": "b_msy",
    "Fmsys": "f_msy",
    "MSYs": "msy",
}


def assessment(stock, steps=16):
    return assess(public(stock, steps), SCHAEFER if stock == COD else None, AS_SPICT)


@cache
def fitted(stock):
    return maximise(Likelihood(assessment(stock)))


def summary(stock, quantity):
    return float(reference(stock, "summary").set_index("quantity")["value"][quantity])


@pytest.mark.parametrize("stock", SOUND)
def test_spicts_objective_estimates_and_errors(stock):
    ours, theirs = fitted(stock), reference(stock, "parameters").set_index("name")
    constants = UNUSED_EFFORT_PRIOR + PRIOR_OF_A_FIXED_SHAPE * (stock == COD)
    assert ours.point.objective + constants == pytest.approx(summary(stock, "objective"), abs=1e-3)
    names = dict(NAMES)
    for index in ours.statement.series.indices:
        names |= {f"q_{index}": f"q[{index}]", f"sdi_{index}": f"index_sd[{index}]"}
    if stock == COD:
        del names["n"]
    for their, our in names.items():
        assert ours[our].estimate == pytest.approx(theirs["estimate"][their], rel=0.005), our
        assert ours[our].log_se == pytest.approx(theirs["log_se"][their], rel=0.03), our


@pytest.mark.parametrize("stock", SOUND)
def test_spicts_states_in_every_year(stock):
    ours = fitted(stock)
    theirs = reference(stock, "yearly").set_index("year").loc[ours.statement.years]
    for name, column in {"biomass": "biomass_t", "f": "f"}.items():
        np.testing.assert_allclose(ours[name].estimate, theirs[column], rtol=0.005)
        np.testing.assert_allclose(ours[name].log_se, theirs[f"{name}_log_se"], rtol=0.03)
    for name in ("b_bmsy", "f_fmsy"):
        np.testing.assert_allclose(ours[name].estimate, theirs[name], rtol=0.005)
        np.testing.assert_allclose(ours[name].lower, theirs[f"{name}_low"], rtol=0.01)
        np.testing.assert_allclose(ours[name].upper, theirs[f"{name}_high"], rtol=0.01)


@pytest.mark.parametrize("stock", SOUND)
def test_spicts_advice_under_every_rule(stock):
    ours, theirs = pd.DataFrame(ices.advice(fitted(stock))), reference(stock, "advice")
    assert ours[["rule", "year"]].equals(theirs[["rule", "year"]])
    fished = theirs["advice_t"] > 1
    assert (ours["advice_t"][~fished] == 0).all()
    columns = ["f_multiplier", "catch_median_t", "catch_log_se", "advice_t", "f_fmsy_end"]
    # Below a shape of 1, SPiCT's forecasts change to the deterministic Bmsy.
    columns += ["b_bmsy_end"] * bool(fitted(stock)["shape"].estimate > 1)
    np.testing.assert_allclose(ours[fished][columns], theirs[fished][columns], rtol=0.01)


@pytest.mark.parametrize("steps", [1, 4])
@pytest.mark.parametrize("stock", ["albacore", "hake"])
def test_spicts_fit_with_longer_steps(stock, steps):
    theirs = reference(stock, "euler_steps").set_index("steps_per_year").loc[steps]
    ours = maximise(Likelihood(assessment(stock, steps)))
    assert ours.point.objective + UNUSED_EFFORT_PRIOR == pytest.approx(theirs.objective, abs=1e-3)
    assert ours["carrying_capacity"].estimate == pytest.approx(theirs.K, rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("stock", SOUND)
def test_spicts_rho(stock):
    review = by_likelihood(assessment(stock), peel_jitters=0)
    assert review.maximum.point.objective == pytest.approx(fitted(stock).point.objective, abs=1e-3)
    for name in ("b_bmsy", "f_fmsy"):
        ours = review.statistics[f"mohns_rho_{name}_year_mean"]
        assert ours == pytest.approx(summary(stock, f"mohn_rho_{name}"), abs=0.02)
    assert not [check for check in review.checks if check.status == "fail"]


@pytest.mark.slow
def test_the_degenerate_cod_fit_fails_and_says_what_would_help():
    review = by_likelihood(assess(public("eastern-baltic-cod")), peels=0)
    failed = [check.advice for check in review.checks if check.status == "fail"]
    assert any('curve = "schaefer"' in advice for advice in failed)


@pytest.mark.slow
def test_jabbas_medians_for_swordfish():
    sampling = Sampling(effective_size=12_000)
    fit = Sampler(swordfish(), sampling).fit()
    assert all(check.status == "pass" for check in check_sampling(fit, sampling))
    theirs = reference("swordfish", "parameters_long").set_index("name")["median"]
    names = {"K": "carrying_capacity", "r": "r", "psi": "initial_depletion", "MSY": "msy"}
    names |= {"sigma": "process_sd", "Bmsy": "b_msy", "Fmsy": "f_msy"}
    ours = {their: fit[our].estimate for their, our in names.items()}
    for index in fit.statement.series.indices:
        ours[f"q_{index}"] = fit[f"q[{index}]"].estimate
        ours[f"tau_{index}"] = fit[f"index_variance[{index}]"].estimate ** 0.5
    assert ours == pytest.approx(theirs[list(ours)].to_dict(), rel=0.03)
    yearly = reference("swordfish", "yearly_long").iloc[:66]
    for name, column in {"biomass": "biomass_t", "b_bmsy": "b_bmsy", "f_fmsy": "f_fmsy"}.items():
        np.testing.assert_allclose(fit[name].estimate[:66], yearly[column], rtol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("cut", ["synthetic", "hake until 1984", "lobster until 1980"])
def test_other_series_against_our_own_tmb_template(cut):
    if not available("TMB"):
        pytest.skip("needs R and TMB")
    stock, *_, year = cut.split() * 2
    series = synthetic()[0] if cut == "synthetic" else public(stock).until(int(year))
    ours = maximise(Likelihood(assess(series)))
    theirs = peers.tmb(ours.statement)
    assert ours.point.objective == pytest.approx(theirs.negative_log_likelihood, abs=1e-3)
    np.testing.assert_allclose(ours.summary.estimate, np.exp(theirs.logs), rtol=0.005)
    np.testing.assert_allclose(ours.summary.log_se, theirs.log_se, rtol=0.03)
