import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import shoal
from shoal.science.recruitment import arma, patterns
from tests.files import shared
from tests.fitting.reading import estimates, figures, flagged, in_r, notes


def logs(years=60, seed=1):
    e = np.random.default_rng(seed).normal(0, 0.5, years + 2)
    return 4 + e[2:] + 0.6 * e[1:-1] + 0.3 * e[:-2]


@pytest.fixture
def fit(client):
    def run(values, **options):
        data = pd.DataFrame({"year": 1950 + np.arange(len(values)), "recruits": np.exp(values)})
        series = client.upload(data, "recruits")
        return client.run("recruit-series", series=series, bootstrap=50, **options)

    return run


def test_karluk_sockeye(client):
    series = client.upload(shared("public/sockeye-stock-recruit.csv"), "stock-recruit")
    found = estimates(client.run("recruit-series", series=series))
    assert [found["mean"], found["ar_1"]] == pytest.approx([4.9734, 0.5901], abs=5e-5)


@pytest.mark.parametrize(("ar", "ma"), [(0, 0), (1, 0), (2, 0), (0, 1), (0, 2), (0, 3)])
def test_each_model_with_gaps_against_statsmodels(ar, ma):
    series = logs()
    series[[5, 6, 30]] = np.nan
    ours, theirs = arma.fit(series, ar, ma), ARIMA(series, order=(ar, 0, ma)).fit()
    signs = [1] + [1] * ar + [-1] * ma
    assert list(ours.estimate.values())[:-2] == pytest.approx(signs * theirs.params[:-1], abs=1e-3)
    assert ours.estimate["sd"] ** 2 == pytest.approx(theirs.forecasts_error_cov[0, 0, 0], rel=2e-3)
    assert ours.negative_log_likelihood == pytest.approx(-theirs.llf, abs=1e-5)


@pytest.mark.slow
def test_against_r(fit):
    result, data = fit(logs(), model="ma2"), pd.DataFrame({"y": logs()})
    theirs = in_r("data.frame(acf(d$y, 10, plot = F)$acf[-1], pacf(d$y, 10, plot = F)$acf)", data)
    np.testing.assert_allclose(result.table("autocorrelation")[["acf", "pacf"]], theirs)
    code = """m <- arima(d$y, c(0, 0, 2), method = "ML"); c(-coef(m)[1:2], -m$loglik,
        Box.test(residuals(m), 10, "Ljung", 2)$p.value, cor(d$y, 1:60, method = "spearman"))"""
    ours = [estimates(result)["ma_1"], estimates(result)["ma_2"]]
    ours += [figures(result)["negative_log_likelihood"], result.table("checks")["value"][2]]
    ours += [result.table("tests")["statistic"][1]]
    assert ours == pytest.approx(in_r(code, data)["x"].tolist(), abs=1e-3)


@pytest.mark.parametrize(
    ("lengths", "z", "p_value"),
    [([3, 4, 3, 4, 3, 4, 3], -2.296, 0.022), ([1, 2] * 3 + [2, 1] * 2 + [1] * 7, 1.966, 0.049)],
)
def test_the_runs_of_poloczanskas_table_3_1(lengths, z, p_value):
    series = np.repeat(np.arange(len(lengths)) % 2, lengths).astype(float)
    assert patterns.runs(series) == pytest.approx((z, p_value), abs=5e-4)


def test_the_draws_have_the_spread_that_theory_gives_about_the_estimate():
    series = logs(150)
    found = arma.fit(series, 1, 0)
    draws, phi = arma.bootstrap(series, found, 600, 1), found.estimate["ar_1"]
    assert np.median(draws["ar_1"]) == pytest.approx(phi, abs=1e-4)
    assert draws["ar_1"].std() == pytest.approx(np.sqrt((1 - phi**2) / 150), rel=0.12)
    mean_se = found.estimate["innovation_sd"] / (1 - phi) / np.sqrt(150)
    assert draws["mean"].std() == pytest.approx(mean_se, rel=0.12)


def test_zero_missing_and_excluded_years_stay_as_gaps(fit):
    values = logs()
    values[[4, 9]] = -np.inf, np.nan
    result = fit(values, exclude_years=[1970])
    values[[4, 20]] = np.nan
    assert estimates(result) == pytest.approx(arma.fit(values, 1, 0).estimate)
    assert flagged(result)["zeros"] == "warn"
    assert "1954, 1959, 1970" in notes(result)


def test_a_trend_a_poor_model_and_a_short_series(fit):
    assert flagged(fit(logs() + np.arange(60) / 20, model="independent")) == {
        "no_trend": "warn",
        "residual_autocorrelation": "warn",
    }
    with pytest.raises(shoal.BadInput, match="has 9 usable years"):
        fit(logs(9))
