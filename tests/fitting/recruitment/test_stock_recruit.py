import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import shoal
from shoal.science.least_squares import resampling_counts
from shoal.science.recruitment import curves
from shoal.science.recruitment.external import log_excess
from tests.files import shared
from tests.fitting.reading import estimates, figures, flagged, in_r, notes, recovers

CURVES = {
    "ricker": (lambda s: 3 * s * np.exp(-0.01 * s), {"a": 3, "b": 0.01}),
    "beverton-holt": (lambda s: 3 * s / (1 + 0.02 * s), {"a": 3, "b": 0.02}),
    "shepherd": (lambda s: 3 * s / (1 + (s / 80) ** 2), {"a": 3, "k": 80, "beta": 2}),
}


def series(curve="ricker", years=60, sd=0.3, rho=0.0, seed=1):
    random = np.random.default_rng(seed)
    stock, errors = np.exp(random.uniform(2, 5.8, years)), random.normal(0, sd, years)
    for t in range(1, years):
        errors[t] = rho * errors[t - 1] + np.sqrt(1 - rho**2) * errors[t]
    median = CURVES[curve][0] if curve in CURVES else curve
    recruits = median(stock) * np.exp(errors)
    return pd.DataFrame({"year": 1900 + np.arange(years), "stock": stock, "recruits": recruits})


def pairs_of(data):
    return curves.Pairs(*(data[name].to_numpy() for name in ("year", "stock", "recruits")))


@pytest.fixture
def fit(client):
    def run(data, **options):
        options = {"bootstrap": 200} | options
        return client.run("stock-recruit", series=client.upload(data, "stock-recruit"), **options)

    return run


def test_karluk_sockeye(fit):
    path = shared("public/sockeye-stock-recruit.csv")
    result = fit(path)
    assert estimates(result) == pytest.approx({"a": 2.95145, "b": 0.00658437, "sd": 0.477707}, 2e-6)
    assert flagged(result) == {"flat_fit": "warn", "residual_autocorrelation": "warn"}
    assert flagged(fit(path, curve="shepherd"))["flat_fit"] == "fail"


@pytest.mark.parametrize("curve", CURVES)
def test_each_curve_is_recovered(fit, curve):
    assert estimates(fit(series(curve, sd=1e-9), curve=curve)) == pytest.approx(
        CURVES[curve][1] | {"sd": 0}, rel=1e-5, abs=1e-7
    )
    result = fit(series(curve, 400, rho=0.6).drop([7, 8, 50]), curve=curve, autocorrelated=True)
    assert recovers(result, **CURVES[curve][1], sd=0.3, autocorrelation=0.6)
    assert not flagged(result)


def test_the_likelihood_with_gaps_is_that_of_a_multivariate_normal(fit):
    data = series(rho=0.6).drop([7, 8, 20])
    lags = np.abs(data["year"].to_numpy() - data[["year"]].to_numpy())

    def loss(x):
        errors = np.log(data["recruits"] / data["stock"]) - x[0] + x[1] * data["stock"] / 100
        return -stats.multivariate_normal(cov=np.exp(x[2]) * np.tanh(x[3]) ** lags).logpdf(errors)

    best, result = optimize.minimize(loss, [1, 1, -2, 0.5]), fit(data, autocorrelated=True)
    assert figures(result)["negative_log_likelihood"] == pytest.approx(best.fun, abs=1e-6)
    assert figures(result)["aicc"] == pytest.approx(2 * best.fun + 8 + 40 / (57 - 5), abs=1e-5)
    assert estimates(result)["autocorrelation"] == pytest.approx(np.tanh(best.x[3]), abs=1e-4)


def test_bootstrap_fits_are_those_of_scipy_on_the_resampled_pairs():
    data = series("shepherd", 30)
    counts = resampling_counts(np.random.default_rng(1), 25, 30)
    ours = pd.DataFrame(curves.refit(curves.Model(pairs_of(data), "shepherd"), counts))
    for row, found in zip(counts.astype(int), ours.to_numpy(), strict=True):
        stock, recruits = np.repeat(data[["stock", "recruits"]].to_numpy(), row, axis=0).T
        theirs, _ = optimize.curve_fit(
            lambda s, a, k, beta: np.log(a * s / (1 + (s / k) ** beta)),
            stock,
            np.log(recruits),
            (3, 80, 2),
            ftol=1e-14,
        )
        assert found[:3] == pytest.approx(theirs, rel=1e-4)


@pytest.mark.slow
def test_against_rs_nls_and_arima(fit):
    data = series("shepherd", rho=0.5)
    code = """m <- nls(log(recruits) ~ log(a * stock / (1 + (stock / k)^beta)), d,
        list(a = 3, k = 80, beta = 2)); c(coef(m), sigma(m))"""
    ours = list(estimates(fit(data, curve="shepherd")).values())
    assert ours == pytest.approx(in_r(code, data)["x"].tolist(), rel=1e-4)
    code = """m <- arima(log(d$recruits / d$stock), c(1, 0, 0), xreg = d$stock, method = "ML",
        optim.control = list(reltol = 1e-14)); c(coef(m), m$loglik)"""
    result = fit(data, autocorrelated=True)
    found, loss = estimates(result), figures(result)["negative_log_likelihood"]
    ours = [found["autocorrelation"], np.log(found["a"]), -found["b"], -loss]
    assert ours == pytest.approx(in_r(code, data)["x"].tolist(), rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0, 0.5])
def test_the_intervals_cover_the_true_parameters(rho):
    truth, covered = {"a": 3, "b": 0.01, "sd": 0.5}, np.zeros(3)
    for seed in range(200):
        model = curves.Model(
            pairs_of(series(years=40, sd=0.5, rho=rho, seed=seed)), "ricker", rho > 0
        )
        draws = curves.bootstrap(model, 300, seed)
        covered += [0.025 < np.mean(draws[name] < value) < 0.975 for name, value in truth.items()]
    assert (covered >= 170).all()
    assert (covered <= 198).all()


def test_limits_are_percentiles_of_the_draws_and_follow_the_seed(fit):
    result = fit(series(), confidence=0.9)
    assert estimates(result, "lower")["b"] == pytest.approx(
        result.table("draws")["b"].quantile(0.05)
    )
    assert fit(series()).table("draws").equals(result.table("draws"))
    assert not fit(series(), seed=2).table("draws").equals(result.table("draws"))


def test_five_pairs_give_no_sample_that_fits_exactly(fit):
    assert fit(series(years=5), bootstrap=1000).table("draws")["sd"].min() > 1e-4


def test_a_lag_pairs_by_year_across_a_missing_row(fit):
    data = series(sd=1e-9)
    result = fit(data.assign(recruits=data["recruits"].shift(3)).drop(20), lag_years=3)
    assert estimates(result)["b"] == pytest.approx(0.01)
    assert "1917, 1957, 1958, 1959" in notes(result)


def test_zero_missing_and_excluded_years_are_left_out_aloud(fit):
    data = series()
    data.loc[3, "recruits"], data.loc[4, "recruits"] = 0, np.nan
    result = fit(data, exclude_years=[1910])
    assert estimates(result) == estimates(fit(data.drop([3, 4, 10])))
    assert flagged(result) == {"zeros": "warn"}
    assert "1904" in notes(result)
    with pytest.raises(shoal.BadInput, match="has 4 usable pairs"):
        fit(data[:6])


@pytest.mark.parametrize("curve", CURVES)
def test_no_density_dependence_is_flagged(fit, curve):
    assert flagged(fit(series(lambda s: s**1.2), curve=curve))["density_dependence"] == "warn"


def test_a_flat_shepherd_fit_is_flagged(fit):
    # Recruitment is constant, so by the test's own error rate about one sample in 20 will pass.
    samples = (series(lambda s: 50 + 0 * s, 30, seed=seed) for seed in range(10))
    found = [flagged(fit(data, curve="shepherd", bootstrap=50)) for data in samples]
    assert sum("flat_fit" in each for each in found) >= 8


def test_two_peaks_are_flagged(fit):
    data = series("shepherd", 12, 0.8, seed=17)
    assert flagged(fit(data, curve="shepherd"))["single_peak"] == "warn"


def test_poloczanskas_external_recruitment_from_her_printed_moments(client, fit):
    def with_moments(stock, a, b, mean, sd, freedom):
        design = np.column_stack([np.ones(20), stock])
        errors = np.random.default_rng(1).normal(size=20)
        errors -= design @ np.linalg.lstsq(design, errors)[0]
        errors *= sd / errors.std(ddof=freedom)
        recruits = a * stock * np.exp(mean + errors - b * stock)
        return pd.DataFrame({"year": range(20), "stock": stock, "recruits": recruits})

    stock = np.linspace(50, 250, 20)
    north_sea = fit(with_moments(11 * stock, 1.263, 0.000789, 0, 0.625, 2))
    local = client.upload(with_moments(stock, 1.263, 0.008679, 0.429, 0.668, 1), "stock-recruit")
    options = {"reference": north_sea, "series": local}
    found = estimates(client.run("external-recruitment", **options, area_ratio=11))
    assert found["b"] == pytest.approx(0.008679)
    assert [found["linked_mean"], found["linked_sd"]] == pytest.approx([0.429, 0.236], abs=5e-4)
    # Hers are from 500 draws, whose standard errors are 0.046 and 0.04.
    assert [found["independent_log_mean"], found["independent_sd"]] == pytest.approx(
        [3.09, 1.02], abs=0.1
    )
    inverted = flagged(client.run("external-recruitment", **options, area_ratio=1 / 11))
    assert (inverted["same_scale"], inverted["excess_recruitment"]) == ("warn", "fail")


def test_the_integral_for_independent_recruits_against_sampling():
    v = np.random.default_rng(1).normal(0.2, 0.4, 2_000_000)
    logs = np.log(np.expm1(v[v > 0]))
    found = np.ravel(log_excess(np.array([0.2]), np.array([0.4])))
    assert found == pytest.approx([logs.mean(), logs.var()], rel=0.005)
