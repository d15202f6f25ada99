import itertools

import numpy as np
import pandas as pd
import pytest

import shoal
from shoal.science.recruitment import synchrony
from tests.fitting.reading import covers, estimates, figures, flagged, in_r, notes


def grounds(correlation, years=40, seed=1):
    """A row a year and a column a ground."""
    random = np.random.default_rng(seed)
    logs = random.multivariate_normal(
        np.zeros(len(correlation)), correlation, years, method="cholesky"
    )
    return pd.DataFrame(np.exp(logs)).add_prefix("g").rename_axis(index="year", columns="ground")


@pytest.fixture
def analyse(client):
    def run(wide, north=None, distances=None, **options):
        data = wide.stack().reset_index(name="abundance")
        if north is not None:
            latitude = data["ground"].map(dict(zip(wide, north, strict=True)))
            data = data.assign(latitude=latitude, longitude=-20.5)
        if distances is not None:
            distances = pd.DataFrame(distances, columns=["from", "to", "distance_km"])
            options["distances"] = client.upload(distances, "ground-distances")
        series = client.upload(data, "ground-series")
        return client.run("synchrony", series=series, bootstrap=1000, **options)

    return run


def test_the_mean_is_greiners_closed_form(analyse):
    result = analyse(grounds(0.5 + 0.5 * np.eye(12), 400))
    assert estimates(result)["mean_tau"] == pytest.approx(2 / np.pi * np.arcsin(0.5), abs=0.04)
    assert "no trend with distance" in notes(result)
    assert not flagged(result)


def test_pairing_a_ground_with_itself_explains_her_bootstrap_mean():
    counts = np.random.default_rng(1).multinomial(15, [1 / 15] * 15, 5000).astype(float)
    tau = np.where(np.eye(15), np.nan, 0.264)
    assert synchrony.pair_means(tau, counts) == pytest.approx(0.264)
    with_itself = (((counts @ np.nan_to_num(tau, nan=1)) * counts).sum(axis=1) - 15) / (15 * 14)
    assert with_itself.mean() == pytest.approx(0.314, abs=0.002)


def test_a_decline_with_distance_and_two_clusters_are_found(analyse):
    north = np.r_[np.linspace(44.1, 44.3, 5), np.linspace(45.1, 45.3, 5)]
    result = analyse(grounds(np.exp(-2 * np.abs(north - north[:, None]))), north)
    pairs = result.table("pairs")
    assert pairs["distance_km"][4] == pytest.approx(111.12, abs=0.02)
    slope, intercept = np.polyfit(pairs["distance_km"], pairs["tau"], 1)
    assert list(estimates(result).values())[1:] == pytest.approx([intercept, slope])
    assert covers(result, slope_per_km=slope)
    assert figures(result)["distance_p_value"] < 0.01
    assert result.table("grounds")["cluster"].tolist() == [1] * 5 + [2] * 5


def test_the_shuffled_p_value_is_that_of_all_permutations():
    tau = grounds(np.eye(6)).corr("kendall").to_numpy() + np.where(np.eye(6), np.nan, 0)
    distance, pair = np.abs(np.arange(6) - np.arange(6)[:, None]) ** 0.5, np.triu_indices(6, 1)
    every = np.abs(
        [
            np.corrcoef(distance[np.ix_(order, order)][pair], tau[pair])[0, 1]
            for order in itertools.permutations(range(6))
        ]
    )
    _, p_value = synchrony.mantel(tau, distance, 4000, np.random.default_rng(1))
    assert p_value == pytest.approx(np.mean(every >= every[0] - 1e-12), abs=0.025)


@pytest.mark.slow
def test_ties_gaps_and_clusters_against_r(analyse):
    wide = grounds(0.4 + 0.6 * np.eye(8), 20).round(1) + 0.1
    wide = wide.mask(np.random.default_rng(2).random(wide.shape) < 0.15)
    result = analyse(wide)
    code = 'c(as.dist(cor(d, method = "kendall", use = "pairwise")))'
    np.testing.assert_allclose(result.table("pairs")["tau"], in_r(code, wide)["x"])
    code = 'hclust(as.dist(1 - cor(log(d), use = "pairwise")), "average")$height'
    np.testing.assert_allclose(result.table("linkage")["dissimilarity"], in_r(code, wide)["x"])


def test_short_constant_and_disjoint_grounds_and_some_distances(analyse):
    wide = grounds(np.eye(7), 20)
    wide.iloc[6:, 0], wide["g1"], wide.iloc[10:, 2], wide.iloc[:10, 3] = np.nan, 0, np.nan, np.nan
    wide.iloc[0, 4] = 0
    distances = [("g4", "g5", 3), ("g6", "g4", 8), ("g5", "g6", 6), ("g0", "g6", 1)]
    result = analyse(wide, distances=distances)
    assert "no variation: g0, g1" in notes(result)
    assert "6 pair(s) have no distance" in notes(result)
    assert set(flagged(result)) == {"enough_grounds", "pairs_overlap"}
    with pytest.raises(shoal.BadInput, match="no such ground"):
        analyse(wide, distances=[("g4", "g55", 3)])
    with pytest.raises(shoal.BadInput, match="another distance the other way"):
        analyse(wide, distances=[("g4", "g5", 3), ("g5", "g4", 4)])
