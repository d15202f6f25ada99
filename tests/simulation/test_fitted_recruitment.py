from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import shoal
from shoal.cli.example import EXAMPLES
from shoal.science.harvest.model import Ages, Curve, Noise, Recruitment
from shoal.science.harvest.simulation import BLOCK, Simulation
from tests.files import REFERENCE
from tests.fitting.reading import estimates, flagged, notes

DATA = EXAMPLES / "recruits-to-harvest"


@pytest.fixture
def simulate(client):
    ages = client.upload(REFERENCE / "sandeel-ages.csv", "age-structure")

    def run(*models, **options):
        models = [{"name": f"m{n}", **model} for n, model in enumerate(models)]
        options = {"years": 24, "replicates": 500} | options
        return client.run("harvest-simulation", ages=ages, recruitment_models=models, **options)

    return run


@pytest.fixture
def fit(client):
    def run(method="stock-recruit", data=DATA / "synthetic-local.csv", **options):
        if method != "external-recruitment":
            options["bootstrap"] = 100
        return client.run(method, series=client.upload(data, "stock-recruit"), **options)

    return run


def assert_alike(result):
    """The first two models give the same numbers."""
    first, second = result.table("harvest").iloc[:2, 3:].to_numpy(float)
    np.testing.assert_allclose(first, second, rtol=1e-12)


@pytest.mark.parametrize("curve", ["ricker", "beverton_holt", "shepherd"])
def test_a_curve_by_name_is_the_curve_retyped(simulate, fit, curve):
    fitted = fit(curve=curve, autocorrelated=True)
    values = estimates(fitted)
    noise = {name: values.pop(name) for name in ("sd", "autocorrelation")}
    assert_alike(simulate({"fit": fitted}, {curve: values, **noise}))
    stated = {"sd": 0.2, "autocorrelation": 0}
    assert_alike(simulate({"fit": fitted, **stated}, {curve: values, **stated}))


def test_a_series_model_by_name_is_the_model_retyped(simulate, fit):
    for model, option in (("ar1", "autocorrelation"), ("ma1", "moving_average")):
        fitted = fit("recruit-series", model=model)
        mean, coefficient, _, sd = estimates(fitted).values()
        retyped = {"constant": {"median": np.exp(mean)}, "sd": sd, option: coefficient}
        assert_alike(simulate({"fit": fitted}, retyped))


@pytest.mark.parametrize(("form", "mean"), [("linked", "mean"), ("independent", "log_mean")])
def test_external_recruits_by_name_are_those_retyped(simulate, fit, form, mean):
    reference = fit(data=DATA / "synthetic-reference.csv")
    external = fit("external-recruitment", reference=reference, area_ratio=10)
    v = estimates(external)
    named = {"fit": external, "derived": {"form": form, "autocorrelation": 0.3}}
    extra = {mean: v[f"{form}_{mean}"], "sd": v[f"{form}_sd"], "autocorrelation": 0.3}
    retyped = {"ricker": {"a": v["a"], "b": v["b"]}, "sd": v["sd"], form: extra}
    result = simulate(named, retyped, named | {"fit_uncertainty": True})
    assert_alike(result)
    errors = result.table("harvest")["catch_se"]
    assert errors[2] > errors[0]
    with pytest.raises(shoal.BadInput, match="goes with derived"):
        simulate({"fit": external})


def test_each_replicate_has_all_the_parameters_of_one_draw():
    ages = Ages(0, *np.array([[0, 9, 5], [1, 3, 5], [0, 1, 1], *[[0.3] * 3] * 3], dtype=float))
    rows = np.array([[2, 0.02, 1.5, 0.3, 0.6, 0.1], [4, 0.05, 1.0, 0.8, -0.2, 0.5]])
    models = tuple(
        Recruitment(Curve.SHEPHERD, a, b, beta, Noise(0, sd, rho), Noise(v, 0.2))
        for a, b, beta, sd, rho, v in (rows.T, *rows.tolist())
    )
    simulation = Simulation(ages, models, np.ones((1, 3)), 10, seed=1)
    drawn, *each = simulation.block(3)
    first, second = (np.isclose(drawn, one, rtol=1e-12).all(axis=0) for one in each)
    assert (first ^ second).all()
    assert first.sum() == pytest.approx(BLOCK / 2, abs=25)
    np.testing.assert_array_equal(replace(simulation, models=models[:1]).block(3)[0], drawn)


def test_the_input_autocorrelations_that_poloczanska_found(simulate):
    complete = {"ricker": {"a": 2.191, "b": 0.012763}, "sd": 1.07}
    reduced = {"ricker": {"a": 2.851, "b": 0.011736}, "sd": 0.642}
    linked = {"ricker": {"a": 1.263, "b": 0.008679}, "sd": 0.625}
    linked["linked"] = {"mean": 0.429, "sd": 0.236}
    targets = [0.5, 0.5, 0.4]
    models = [
        model | {"target_autocorrelation": target}
        for model, target in zip((complete, reduced, linked), targets, strict=True)
    ]
    result = simulate(*models, replicates=20000)
    inputs = result.table("recruitment_models")["autocorrelation"]
    assert inputs.tolist() == pytest.approx([0.73, 0.73, 0.64], abs=0.03)
    outputs = result.table("harvest")["log_recruits_autocorrelation"]
    assert outputs.tolist() == pytest.approx(targets, abs=0.008)
    assert "m0 takes an autocorrelation of 0.7" in notes(result)
    with pytest.raises(shoal.BadInput, match=r"target_autocorrelation: 0.95 cannot be reached"):
        simulate(complete | {"target_autocorrelation": 0.95})


def test_a_predator_by_name_is_its_thresholds_retyped(client, simulate, fit):
    inputs = {
        "breeding": client.upload(DATA / "synthetic-breeding.csv", "breeding-success"),
        "prey": client.upload(DATA / "synthetic-prey.csv", "prey-biomass"),
    }
    names, model = ["poor", "fair", "good"], {"fit": fit()}
    response = client.run(
        "predator-response", **inputs, success_thresholds=[0.7, 0.9], categories=names
    )
    thresholds = response.table("categories")["prey_up_to"][:2]
    named, retyped = (
        simulate(model, predator={"prey_ages": [0, 1], "risk_category": "fair", **each})
        for each in ({"response": response}, {"thresholds": thresholds, "categories": names})
    )
    for name in ("predator", "harvest"):
        assert named.table(name).equals(retyped.table(name))
    bare = client.run("predator-response", **inputs)
    with pytest.raises(shoal.BadInput, match="has no categories"):
        simulate(model, predator={"prey_ages": [0], "response": bare})


def test_curves_that_cannot_be_projected_are_refused_or_flagged(simulate, fit):
    stock = np.linspace(20, 200, 20)
    data = pd.DataFrame({"year": range(20), "stock": stock})
    luck = np.tile([0.6, 1.5, 1.5, 0.6], 5)
    with pytest.raises(shoal.BadInput, match="no density dependence"):
        simulate({"fit": fit(data=data.assign(recruits=stock**1.2 * luck))})
    weak = fit(data=data.assign(recruits=stock**0.9 * luck))
    assert flagged(simulate({"fit": weak, "fit_uncertainty": True}))["draws_used:m0"] == "warn"
    in_tonnes = pd.read_csv(DATA / "synthetic-local.csv").eval("stock = 1000 * stock")
    assert flagged(simulate({"fit": fit(data=in_tonnes)}))["same_units:m0"] == "warn"
    with pytest.raises(shoal.BadInput, match=r"AR\(2\)"):
        simulate({"fit": fit("recruit-series", model="ar2")})
    with pytest.raises(shoal.BadInput, match="sd: this option is needed"):
        simulate({"constant": {"median": 1}})
