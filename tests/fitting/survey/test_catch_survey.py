import numpy as np
import pandas as pd
import pytest

import shoal
from shoal.science.survey import catch_survey
from tests.files import REFERENCE, shared
from tests.fitting.reading import estimates, figures, flagged, notes

OPTIONS = {"catch_timing": 0.25, "relative_catchability": 0.8}


def stock(noise=0.0, seed=0):
    """With q = 0.4, and the true post-recruits."""
    random, years = np.random.default_rng(seed), np.arange(20)
    recruits, m, n, catch = random.lognormal(5, 0.6, 20), random.uniform(0.1, 0.3, 20), [500.0], []
    for t in years:
        catch.append((0.25 + 0.18 * np.sin(t / 2)) * (n[t] + recruits[t]))
        n.append(((n[t] + recruits[t]) * np.exp(-m[t] / 4) - catch[t]) * np.exp(-3 * m[t] / 4))
    errors = random.lognormal(0, noise, (2, 20))
    indices = {"n": 0.4 * np.array(n[:-1]) * errors[0], "r": 0.32 * recruits * errors[1]}
    return pd.DataFrame({"year": years + 2000, **indices, "catch": catch, "M": m}), n[:-1]


def model_of(data, process_weight=None):
    r, catch, m = data[["r", "catch", "M"]].to_numpy()[:-1].T
    return catch_survey.Model(data["n"].to_numpy(), r, catch, m, 0.25, 0.8, 1, process_weight)


@pytest.fixture
def analyse(client):
    def run(data, kind="catch-survey-series", **options):
        series = client.upload(data, kind)
        return client.run("catch-survey", series=series, bootstrap=100, **options)

    return run


def test_northern_shrimp_reach_a_lower_sum_than_fishmethods(analyse):
    path = shared("public/shrimp-catch-survey.csv")
    result = analyse(path, natural_mortality=0.25, relative_catchability=0.9)
    q, fitted, data = estimates(result)["q"], result.table("fitted"), pd.read_csv(path)
    n, r = [fitted["fitted_post_recruit_index"][0]], fitted["fitted_recruit_index"]
    for t in range(22):
        n.append((n[t] + r[t] / 0.9) * np.exp(-0.25) - q * data["C"][t] * np.exp(-0.125))
    squares = (np.log(data["n"] / n) ** 2).sum() + (np.log(data["r"] / r) ** 2).sum()
    assert figures(result)["sum_of_squares"] == pytest.approx(squares)
    assert squares <= 4.8089
    assert q == pytest.approx(0.682, abs=0.002)


@pytest.mark.parametrize(
    ("first_year", "phi", "q", "in_1991", "in_2001"),
    [
        (1991, 1, 0.1336, 163.311, 286.742),
        (1981, 1, 0.27043, 102.687, 139.464),
        (1981, 1 / 1.43, 0.3407, 83.558, 121.715),
    ],
)
def test_smith_and_lundys_table_15(analyse, first_year, phi, q, in_1991, in_2001):
    data = pd.read_csv(REFERENCE / "spa4-series.csv").query("year >= @first_year")
    options = {"natural_mortality": 0.1, "catch_timing": 0, "process_weight": 1}
    result = analyse(data, "survey-series", **options, relative_catchability=phi)
    numbers = result.table("states").set_index("year")["post_recruits"]
    ours = [estimates(result)["q"], numbers[1991], numbers[2001]]
    assert ours == pytest.approx([q, in_1991, in_2001], rel=0.01)


@pytest.mark.parametrize("process_weight", [None, 2])
def test_exact_indices_with_gaps_give_back_the_stock(analyse, process_weight):
    data, truth = stock()
    data.loc[5, "n"] = data.loc[12, "r"] = data.loc[19, "catch"] = np.nan
    result = analyse(data, **OPTIONS, process_weight=process_weight)
    assert estimates(result)["q"] == pytest.approx(0.4)
    assert result.table("states")["post_recruits"].tolist() == pytest.approx(truth)
    assert "no recruit_index for 2012" in notes(result)
    assert not flagged(result)


@pytest.mark.parametrize("process_weight", [None, 2])
def test_the_derivatives_are_those_of_the_residuals(process_weight):
    model = model_of(stock(0.2)[0], process_weight)
    x = catch_survey.fit(model).parameters
    steps = 1e-6 * np.eye(x.shape[1])
    slopes = (model.residuals(x + steps) - model.residuals(x - steps)).T / 2e-6
    np.testing.assert_allclose(model.jacobian(x)[0], slopes, atol=1e-6)


@pytest.mark.slow
def test_the_intervals_cover_the_true_q():
    covered = 0
    for seed in range(200):
        model = model_of(stock(0.2, seed)[0])
        draws = catch_survey.bootstrap(model, catch_survey.fit(model).parameters, 200, seed)
        lower, upper = np.exp(np.quantile(draws.parameters[:, 0], [0.025, 0.975]))
        covered += lower < 0.4 < upper
    assert 176 <= covered <= 198


def test_a_catch_that_leaves_no_trace_fails(analyse):
    data = pd.DataFrame({"year": range(8), "n": 100 * 1.3 ** np.arange(8), "r": 5, "catch": 50})
    assert flagged(analyse(data, natural_mortality=0.2))["scale_known"] == "fail"


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda d: d.drop(4), "the year before has no row"),
        (lambda d: d.assign(r=d["r"].mask(d.index == 3, 0)), 'row 4, column "r": 0 cannot'),
        (lambda d: d.assign(catch=d["catch"].mask(d.index == 3)), "every year's catch"),
        (lambda d: d.drop(columns="M"), "natural_mortality: is needed"),
        (lambda d: d[:4], "5 years or more"),
    ],
)
def test_refusals(analyse, change, expected):
    with pytest.raises(shoal.BadInput, match=expected):
        analyse(change(stock()[0]))
