"""The biomass methods as a client sees them."""

import numpy as np
import pandas as pd
import pytest

import shoal
from shoal.cli.example import EXAMPLES
from tests.files import REFERENCE, shared

GROWTH = {"rho": 0.942, "alpha": 3.158}
QUICK = {"diagnostics": {"peels": 0, "jitters": 0}}


@pytest.fixture
def series(client):
    return client.upload(REFERENCE / "state-space-series.csv", kind="survey-series")


def checks(result):
    return result.table("checks").set_index("check")


def parameters(result):
    return result.table("parameters").set_index("parameter")


def test_the_shared_state_space_study_runs_as_it_stands(command):
    command("run", shared("studies/state-space.toml"), "--out", "out")
    theirs = pd.read_csv(REFERENCE / "state-space-parameters.csv").dropna()
    ours = command.table("out/fit/parameters.csv")
    assert list(ours) == ["parameter", "estimate", "se", "lower", "upper"]
    pd.testing.assert_frame_equal(ours[list(theirs)], theirs, rtol=0.005)
    names = set(command.table("out/fit/checks.csv")["check"])
    assert {"mohns_rho", "hindcast_mase", "jitter", "profile", "runs_biomass_index"} <= names


def test_the_cv_example_has_a_gap_a_zero_and_advice(client, tmp_path):
    results = client.run_study(EXAMPLES / "survey-cvs" / "study.toml", tmp_path / "out")
    fit = results["fit"]
    assert not fit.failed_checks
    assert parameters(fit).loc["q", "lower"] < 0.33 < parameters(fit).loc["q", "upper"]
    assert set(fit.table("gaps")["year"]) == {2020, 2021, 2024}
    assert any("below a detection limit of 0.71" in note for note in fit.notes)
    states = fit.table("states").set_index("year")
    assert states["log_biomass_se"].idxmax() == 2020
    assert np.isnan(states.loc[2024, "catch_t"])
    draws = fit.table("draws")
    assert draws["biomass[2024]"].median() == pytest.approx(states.loc[2024, "biomass"])
    assert "recruit_process_sd" not in draws
    assert results["advice"].table("decision_table")["p_above_usr"].is_monotonic_decreasing
    assert "Mohn" in (tmp_path / "out" / "report.html").read_text()


def test_parameters_can_be_fixed_bounded_and_given_priors(client, series):
    priors = {
        "q": {"fixed": 0.4},
        "clapper_lifespan": {"upper": 0.45},
        "q_recruits": {"uniform": {"lower": 0.3, "upper": 0.5}},
        "clapper_sd": {"gamma": {"shape": 4000, "rate": 20_000}},
    }
    fit = client.run("state-space", series=series, priors=priors, **QUICK)
    found = parameters(fit)["estimate"]
    assert found[list(priors)].tolist() == pytest.approx([0.4, 0.45, 0.3, 0.2], rel=0.01)
    assert parameters(fit).loc["q", "se"] == 0
    assert "clapper_lifespan is on its upper bound" in checks(fit).loc["boundary", "advice"]
    assert checks(fit).loc[["jitter", "mohns_rho"], "advice"].str.startswith("Not run").all()


def test_the_state_space_model_can_be_sampled_and_used_for_advice(client, series):
    priors = {"q": {"beta": {"alpha": 20, "beta": 30}}}
    options = {"series": series, "catch_equation": True, "priors": priors, **QUICK}
    sampled = client.run("state-space", **options, bayesian=True, sampling={"effective_size": 400})
    assert not sampled.failed_checks
    assert parameters(sampled)["r_hat"].max() <= 1.01
    maximum = client.run("state-space", **options, avoid_boundary=True)
    risks = [
        client.run("decision-table", fit=fit, catches_t=[350]).table("decision_table")["p_increase"]
        for fit in (sampled, maximum)
    ]
    assert risks[0][0] == pytest.approx(risks[1][0], abs=0.08)


def test_an_efficiency_prior_is_the_prior_of_q(client, series):
    sites = pd.DataFrame({"efficiency": [0.3, 0.4, 0.35], "se": 0.03})
    prior = client.run("efficiency-prior", experiments=client.upload(sites, "efficiency-estimates"))
    beta = {name: prior.table("prior")[name].item() for name in ("alpha", "beta")}
    by_name = client.run("state-space", series=series, q_prior=prior, **QUICK)
    stated = client.run("state-space", series=series, priors={"q": {"beta": beta}}, **QUICK)
    pd.testing.assert_frame_equal(by_name.table("parameters"), stated.table("parameters"))
    with pytest.raises(shoal.BadInput, match="Keep one of the two"):
        client.run("state-space", series=series, q_prior=prior, priors={"q": {"fixed": 0.3}})


def test_fits_side_by_side(client, series):
    options = {"series": series, "catch_equation": True, **QUICK}
    fits = [
        client.run("state-space", **options),
        client.run("state-space", **options, priors={"q": {"fixed": 0.2}}),
        client.run("state-space", series=series, **QUICK),
    ]
    result = client.run("compare-fits", fits=fits, names=["free", "p_low_t", "no catches"])
    table = result.table("comparison")
    assert table["biomass"].tolist() == [fit.table("states")["biomass"].iloc[-1] for fit in fits]
    aic = [fit.table("statistics").set_index("statistic").loc["aic", "value"] for fit in fits]
    np.testing.assert_allclose(table["delta_aic"], [0, aic[1] - aic[0], np.nan])
    assert checks(result).loc["fits_agree", "status"] == "warn"
    with pytest.raises(shoal.BadInput, match="at least two"):
        client.run("compare-fits", fits=fits[:1])


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("state-space", {"priors": {"catch_sd": {"fixed": 1}}}, "belongs to the catch equation"),
        ("state-space", {"sampling": {"chains": 2}}, "only with bayesian"),
        ("state-space", {"bayesian": True, "avoid_boundary": True}, "Leave it out"),
        ("state-space", {"priors": {"q": {"lower": 2, "upper": 1}}}, "priors.q: The bounds are"),
        ("state-space", {"priors": {"q": {"fixed": 1, "upper": 2}}}, "takes no bounds"),
        ("state-space", {"priors": {"clapper_lifespan": {"fixed": 180}}}, "up to 2 years"),
        ("state-space", {"growth": GROWTH}, "Add a mean_weight_g column"),
        ("delay-difference", {"priors": {"mortality": {"fixed": 0.1}}}, "must be lognormal"),
        ("delay-difference-cv", {}, "Add a biomass_index_cv column"),
    ],
)
def test_options_that_cannot_work(client, series, method, options, words):
    with pytest.raises(shoal.BadInput, match=words):
        client.run(method, series=series, **options)


def test_a_zero_biomass_index_is_placed_in_the_file(client, tmp_path):
    path = tmp_path / "spa4.csv"
    path.write_text((REFERENCE / "spa4-series.csv").read_text().replace("1993,253.0", "1993,0"))
    with pytest.raises(
        shoal.BadInput, match='row 14, column "biomass_index_t": 0 cannot be fitted'
    ):
        client.run("delay-difference", series=client.upload(path, "survey-series"), growth=GROWTH)
