"""Missing surveys, absent years, zeros and impossible catches, in all three models."""

from dataclasses import replace

import numpy as np
import pytest

from shoal.science.errors import BadInput
from shoal.science.inference.priors import Prior
from shoal.science.inference.sampling.settings import Sampling
from shoal.science.stocks.delay_difference import DELAY_DIFFERENCE
from shoal.science.stocks.delay_difference_cv import DELAY_DIFFERENCE_CV
from shoal.science.stocks.model import Assessment
from shoal.science.stocks.review import by_likelihood, by_sampling
from shoal.science.stocks.scallops.checks import describe
from shoal.science.stocks.scallops.series import Series
from shoal.science.stocks.state_space import state_space
from tests.science.stocks.series import changed, spa4

SURVEY = ("biomass_index_t", "recruit_index_t", "live_millions", "clappers_millions")
YEAR, PLACE = 1994, 13
MODELS = pytest.mark.parametrize(
    "model", [DELAY_DIFFERENCE, DELAY_DIFFERENCE_CV, state_space()], ids=lambda model: model.name
)


def whole():
    same = np.ones(21)
    return spa4().with_columns(
        biomass_index_cv=0.15 * same, recruit_index_cv=0.3 * same, ratio_lined=0.5 * same
    )


SHORT = Sampling(2, 100, 500)
# A year with no survey has a long tail, whose SD varies twofold between short runs.
LONG = Sampling(4, 4000, 10_000)


def reviewed(model, series, sampling=SHORT):
    """With the parameters that set the width fixed, so that only the gap can change it."""
    fixed = {"q": 0.25, "biomass_process_sd": 0.25, "biomass_index_sd": 0.15, "clapper_sd": 0.4}
    priors = {name: Prior("fixed", v) for name, v in fixed.items() if name in model.defaults}
    assessment = Assessment(model, series, priors)
    if model.random_walks:
        return by_likelihood(assessment, peels=0, jitters=0)
    return by_sampling(assessment, sampling, peels=0)


def check(review, name):
    return next(each for each in review.checks if each.name == name)


@MODELS
def test_a_missed_survey_widens_its_year_and_an_absent_year_is_declared(model):
    usual = reviewed(model, whole()).fit
    missed = reviewed(model, changed(whole(), YEAR, **dict.fromkeys(SURVEY, np.nan)), LONG)
    assert missed.fit["biomass"].log_se[PLACE] > 1.3 * usual["biomass"].log_se[PLACE]
    assert missed.fit["recruits"].log_se[PLACE] > 1.3 * usual["recruits"].log_se[PLACE]
    assert check(missed, "gaps").status == "pass"
    assert "in 1994: missing, so the model estimates through it" in check(missed, "gaps").advice
    assert YEAR not in {row.year for row in missed.tables["residuals"]}

    kept = whole().years != YEAR
    columns = {name: values[kept] for name, values in whole().columns.items()}
    absent = reviewed(model, Series.of(whole().years[kept], **columns), LONG)
    assert absent.fit["biomass"].log_se[PLACE] > 1.1 * missed.fit["biomass"].log_se[PLACE]
    assert check(absent, "gaps").status == "warn"
    said = check(absent, "gaps").advice
    assert "catch_t in 1994: missing, so taken from the nearest years as 148.4" in said


@MODELS
def test_the_last_year_may_lack_its_index_and_its_catch(model):
    usual = reviewed(model, whole()).fit
    no_catch = reviewed(model, changed(whole(), 2001, catch_t=np.nan))
    np.testing.assert_array_equal(no_catch.fit.summary.estimate, usual.summary.estimate)
    assert not no_catch.fit.statement.data.gaps
    blind = reviewed(model, changed(whole(), 2001, biomass_index_t=np.nan, live_millions=np.nan))
    assert blind.fit["biomass"].log_se[-1] > 1.5 * usual["biomass"].log_se[-1]


@MODELS
def test_a_zero_is_an_observation_below_the_limit(model):
    zeros = changed(whole(), YEAR, recruit_index_t=0, clappers_millions=0)
    limits = {"recruit_index_t": 1.0, "clappers_millions": 0.05}
    low = reviewed(model, replace(zeros, detection_limits=limits))
    unknown = reviewed(
        model, changed(whole(), YEAR, recruit_index_t=np.nan, clappers_millions=np.nan)
    )
    for state in ("recruits", "mortality"):
        assert low.fit[state].estimate[PLACE] < 0.4 * unknown.fit[state].estimate[PLACE]
    assert check(low, "below_detection").status == "pass"
    said = describe(Assessment(model, zeros).data.gaps)
    assert "recruit_index_t in 1994: zero, taken as below a detection limit of 4.79." in said


@MODELS
def test_a_catch_larger_than_the_biomass_gives_numbers(model):
    review = reviewed(model, changed(whole(), YEAR, catch_t=50_000), Sampling(2, 100, 100))
    assert np.isfinite([review.fit.summary.estimate, review.fit.summary.upper]).all()
    assert np.isfinite(review.fit.log_draws).all()
    exceeded = review.fit["biomass"].estimate[PLACE] < 50_000
    assert (check(review, "catch_below_biomass").status == "warn") == exceeded


@pytest.mark.parametrize(
    ("series", "words"),
    [
        (changed(spa4(), YEAR, biomass_index_t=0), "biomass_index_t in 1994: 0 cannot be fitted"),
        (changed(spa4(), YEAR, catch_t=-1), "catch_t in 1994: -1 cannot be used"),
        (spa4().until(1984), "in at least 5 years, and the series has 4"),
        (spa4().with_columns(growth=np.full(21, np.nan)), "There is no growth"),
        (spa4(), "Add a biomass_index_cv column"),
    ],
)
def test_series_that_cannot_be_fitted(series, words):
    with pytest.raises(BadInput, match=words):
        Assessment(DELAY_DIFFERENCE_CV, series)
