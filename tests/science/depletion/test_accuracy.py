import numpy as np
import pandas as pd
import pytest
import shapely
import statsmodels.formula.api as smf
from scipy import stats

from shoal.science.depletion.accuracy import VARIABLES, AccuracyStudy
from shoal.science.depletion.accuracy_summary import QUANTILES, ErrorCounts
from shoal.science.depletion.deviance import deviance_tables
from shoal.science.depletion.experiment import Conditions, Site, fish
from shoal.science.depletion.sites import Design
from tests.science.depletion.oracles import paths
from tests.science.depletion.shapes import turning_site


@pytest.fixture(scope="module")
def rows():
    found = AccuracyStudy(site_count=4, wide_share=0.3)(0, 600)
    return found["variables"][:, 0], found["errors"][:, 0]


def test_catches_match_animals_followed_through_polygons():
    site = Site.around(turning_site(np.random.default_rng(1), "loop", 6))
    truth = Conditions(0.5, 0.6, 0.3, 0.2, 0, 0)
    catch, swept = fish(site, truth, np.random.default_rng(2))

    luck = np.random.default_rng(2).random((round(0.5 * np.prod(site.sides_m)), 3))
    x, y = (
        stats.truncnorm.ppf(luck[:, axis], -0.5 / sd, 0.5 / sd, side / 2, sd * side)
        for axis, (sd, side) in enumerate(zip((0.3, 0.2), site.sides_m, strict=True))
    )
    inside = np.array([shapely.contains_xy(path, x, y) for path in paths(site.tracks)])
    caught = inside & (inside.cumsum(axis=0) == stats.geom.ppf(luck[:, 2], 0.6))
    assert list(catch) == list(caught.sum(axis=1))
    assert swept == inside.any(axis=0).sum()


@pytest.mark.parametrize("gps_error_m", [None, (1, 1, 30)])
def test_a_replicate_depends_on_neither_its_shard_nor_other_designs(gps_error_m):
    few, many = Design(tows=8), Design(tows=14, tow_spacing_m=1)
    alone = AccuracyStudy(designs=(few,), gps_error_m=gps_error_m)(4, 9)
    both = AccuracyStudy(designs=(many, few), gps_error_m=gps_error_m)(0, 9)
    assert (alone["errors"][:, 0] == both["errors"][4:, 1]).all()
    truth = slice(VARIABLES.index("amplitude_m"))
    assert (both["variables"][:, 0, truth] == both["variables"][:, 1, truth]).all()


def test_position_error_biases_density_and_smoothing_removes_the_bias(rows):
    variables, errors = rows
    on = variables[:, VARIABLES.index("position_error")] == 1
    clean, (_, recorded, smoothed) = np.median(errors[~on, 1, 0]), np.median(errors[on, :, 0], 0)
    assert recorded < clean - 0.2
    assert smoothed == pytest.approx(clean, abs=0.05)
    assert (errors[~on, 1] == errors[~on, 2]).all()


def test_counted_quantiles_match_numpy_and_their_errors_match_theory():
    errors = np.expm1(np.random.default_rng(1).normal(0, 0.4, (40_000, 3, 2)))
    errors[:400] = np.nan
    counts = ErrorCounts()
    for part in np.array_split(errors, 7):
        counts.add(np.ones((len(part), len(VARIABLES))), part)
    found, values = counts.summary(True, True, 2, 1), errors[:, 2, 1]
    assert found.quantiles == pytest.approx(np.nanquantile(values, QUANTILES), abs=1e-3)
    assert found.median[1] == pytest.approx(1.253 * 0.4 / 200, rel=0.15)
    assert (found.experiments, found.failed) == (40_000, 400)
    assert found.poor == np.mean(np.isnan(values) | (np.abs(values) > 0.9))
    assert counts.summary(True, False, 2, 1) is None


def test_deviance_matches_statsmodels(rows):
    variables, errors = rows
    errors, turn = errors.copy(), np.arange(600) % 3
    errors[:, :, 1] *= 8  # So that poor estimates are common enough for a stable logistic fit.
    data = pd.DataFrame(variables.astype(float), columns=VARIABLES).assign(hit_matrix=turn)
    data = data.astype({"site": "category", "hit_matrix": "category"})
    data["density_error"] = np.minimum(errors[np.arange(600), turn, 0], 2).astype(float)
    data["poor_efficiency"] = 1.0 * (np.abs(errors[np.arange(600), turn, 1]) > 0.9)
    ours = pd.DataFrame(deviance_tables(variables, errors))
    for response, deviance in [
        ("density_error", lambda formula: smf.ols(formula, data).fit().ssr),
        ("poor_efficiency", lambda formula: -2 * smf.logit(formula, data).fit(disp=0).llf),
    ]:
        table = ours[ours["response"] == response]
        terms = ["1", *table["term"]]
        theirs = [deviance(f"{response} ~ {'+'.join(terms[:n])}") for n in range(1, len(terms) + 1)]
        assert len(table) == 15
        assert list(table["deviance"]) == pytest.approx(-np.diff(theirs), abs=0.01)
