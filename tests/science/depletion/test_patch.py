import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from shoal.science.depletion.experiment import Conditions, Site, fish
from shoal.science.depletion.hit_estimate import Doubt
from shoal.science.depletion.hit_matrix import HitMatrix, hit_matrix
from shoal.science.depletion.patch import Interval, Patch, intervals_in_doubt
from shoal.science.depletion.patch_checks import check_fit
from shoal.science.depletion.setup_tows import survey_efficiency
from shoal.science.errors import BadInput
from tests.files import REFERENCE
from tests.science.depletion.oracles import reference_catch, reference_tracks


@pytest.fixture(scope="module")
def hits():
    return hit_matrix(reference_tracks())


def same_ground(*catch):
    return Patch(np.array(catch, float), HitMatrix(np.eye(len(catch)), np.full(len(catch), 1e3)))


def failures(patch):
    checks = check_fit(patch, *intervals_in_doubt(patch, Doubt()))
    return {check.name for check in checks if check.status == "fail"}


def by_scipy(catch, hits, density, efficiency, k):
    left = (1 - efficiency * hits.gamma) ** np.arange(hits.shares.shape[1])
    mean = density * efficiency * hits.area_swept_m2 * (hits.shares @ left)
    return -stats.nbinom.logpmf(catch, k, k / (k + mean)).sum()


def test_reference_fit(hits):
    reference = pd.read_csv(REFERENCE / "depletion-fit.csv", index_col="parameter")
    patch = Patch(reference_catch(), hits)
    for name, value in patch.best._asdict().items():
        assert value == pytest.approx(reference["estimate"][name], rel=1e-4)
    for name in ("density", "efficiency"):
        assert patch.interval(name) == pytest.approx(tuple(reference.loc[name])[1:], rel=1e-4)
    assert not failures(patch)


@pytest.mark.parametrize("seed", range(30))
def test_no_general_optimiser_does_better(hits, seed):
    random = np.random.default_rng(seed)
    hits = HitMatrix(hits.shares, hits.area_swept_m2, random.choice([1.0, 0.5]))
    truth = 10 ** random.uniform(-2, 1), random.uniform(0.05, 1), 10 ** random.uniform(-0.5, 2)
    mean = Patch(reference_catch(), hits).expected(*truth[:2])
    catch = random.negative_binomial(truth[2], truth[2] / (truth[2] + mean)).astype(float)
    best = Patch(catch, hits).best
    other = optimize.minimize(
        lambda log: by_scipy(catch, hits, *np.exp(log)),
        np.log([*truth[:2], min(truth[2], 50)]),
        bounds=[(None, None), (np.log(1e-3), -1e-9), (np.log(1e-3), np.log(50))],
        method="Nelder-Mead",
    )
    assert best.negative_log_likelihood == pytest.approx(by_scipy(catch, hits, *best[1:]))
    assert best.negative_log_likelihood <= other.fun + 1e-4


def test_standard_errors_match_the_profiles_where_the_likelihood_is_quadratic():
    mean = 1e5 * 0.3 * 0.7 ** np.arange(10)
    noise = np.random.default_rng(1).gamma(20, 1 / 20, (30, 10))
    hits = HitMatrix(np.tile(np.eye(10), (30, 1)), np.full(300, 1e3))
    patch = Patch((mean * noise).ravel(), hits)
    widths = [np.ptp(patch.interval(name)) for name in ("density", "efficiency", "dispersion")]
    assert 3.92 * patch.standard_errors() == pytest.approx(widths, rel=0.01)


def test_surface_and_residuals(hits):
    patch = Patch(reference_catch(), hits)
    upper, best = patch.interval("density").upper, patch.best
    drop = patch.surface(np.array([best.density, upper]), np.linspace(0.6, 0.9, 300))
    assert drop.min(axis=1) == pytest.approx([0, 1.9207], abs=1e-3)
    k, catch = best.dispersion, patch.catch
    perfect = -stats.nbinom.logpmf(catch, k, k / (k + catch)).sum()
    assert (patch.residuals() ** 2).sum() == pytest.approx(2 * (best[0] - perfect))


def test_a_last_catch_of_zero_is_ordinary():
    patch = same_ground(300, 130, 41, 22, 7, 3, 1, 0)
    assert not failures(patch)
    assert patch.best.efficiency == pytest.approx(0.6, abs=0.03)


@pytest.mark.parametrize(
    ("catch", "failed"),
    [
        ((10, 20, 30, 40, 50, 60), {"depletion_seen", "efficiency_in_bounds", "precision"}),
        ((50, 52, 47, 51, 46, 49), {"depletion_seen", "precision"}),
        ((0, 0, 0, 0, 0, 1), {"depletion_seen", "efficiency_in_bounds", "precision"}),
        ((500, 0, 0, 0, 0, 0), {"efficiency_in_bounds"}),
        ((400, 200, 90, 55), {"enough_tows"}),
    ],
)
def test_experiments_without_information_fail(catch, failed):
    patch = same_ground(*catch)
    assert failures(patch) == failed
    assert patch.interval("density").lower > 0
    assert (patch.interval("density").upper == np.inf) == ("depletion_seen" in failed)


def test_refusals():
    apart = HitMatrix(np.eye(5)[[0] * 5], np.ones(5))
    for patch, words in [
        (same_ground(5, 3, 1), "at least 4 tows"),
        (same_ground(0, 0, 0, 0, 0), "Every catch is zero"),
        (Patch(np.ones(5), apart), "No tow crosses"),
    ]:
        with pytest.raises(BadInput, match=words):
            patch.require_information()


def test_cells_narrower_than_the_dredge_never_expect_a_negative_catch():
    patch = Patch(reference_catch(), hit_matrix(reference_tracks(), "cells", cell_size_m=1.5))
    assert patch.interval("efficiency").upper <= 0.5
    assert (patch.expected(patch.best.density, patch.best.efficiency) > 0).all()


def test_selectivity_recovers_the_efficiency_for_full_sized_animals(hits):
    truth = Conditions(20, 0.8 * 0.6, 1e3, 1e3, 0, 0)
    catch, _ = fish(Site.around(reference_tracks()), truth, np.random.default_rng(1))
    best = Patch(catch, hits.for_selectivity(np.full(20, 0.6))).best
    assert (best.density, best.efficiency) == pytest.approx((20, 0.8), rel=0.015)


def test_survey_efficiency_covers_the_truth(hits):
    random, covered = np.random.default_rng(1), []
    mean = Patch(reference_catch(), hits).expected(0.4, 0.7)
    for _ in range(200):
        patch = Patch(random.poisson(mean * random.gamma(15, 1 / 15, 20)).astype(float), hits)
        setup = random.poisson(0.4 * 0.25 * 500 * random.gamma(15, 1 / 15, 4))
        found = survey_efficiency(
            setup, np.full(4, 500.0), patch.best, patch.interval("density"), 0
        )
        assert found.estimate == pytest.approx(setup.sum() / 2000 / patch.best.density)
        covered.append(found.lower < 0.25 < found.upper)
    assert 0.92 <= np.mean(covered) < 1
    empty = survey_efficiency(np.zeros(2), np.full(2, 50.0), patch.best, Interval(0.3, 0.5), 0)
    assert (empty.estimate, empty.upper) == pytest.approx((0, 0.123), abs=1e-3)
