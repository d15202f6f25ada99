"""The two synthetic examples, from their files to their reports, against the truth behind them."""

import numpy as np
import pandas as pd
import pytest

from shoal.cli.example import EXAMPLES
from tests.files import shared
from tests.fitting.reading import covers, estimates


def run(client, example, out):
    results = client.run_study(EXAMPLES / example / "study.toml", out)
    assert not any(result.failed_checks for result in results.values())
    steps = sum(bool(result.manifest.method) for result in results.values())
    sections = (out / "report.html").read_text("utf-8").split("<section")
    assert sum("data:image/svg+xml" in section for section in sections) == steps
    return results, pd.read_csv(EXAMPLES / example / "synthetic-truth.csv")


def test_from_survey_tows_to_catch_advice(client, tmp_path):
    results, truth = run(client, "survey-to-advice", tmp_path / "out")
    index = results["series"].table("data")
    assert (index["biomass_index_t"] / truth["biomass_t"]).mean() == pytest.approx(0.35, rel=0.06)
    assert index["ratio_lined"][0] == pytest.approx(0.42 / 0.58, rel=0.1)
    assert covers(results["growth"], rho=0.94, alpha=3.2)
    assert covers(results["numbers"], q=0.35)
    mortality = results["clappers"].table("mortality")["equilibrium"]
    assert mortality.mean() == pytest.approx(truth["mortality"].mean(), rel=0.05)
    states = results["fit"].table("states")
    assert truth["biomass_t"].between(states["biomass_lower"], states["biomass_upper"]).all()
    advice = results["advice"].table("decision_table")
    true_f = -np.log(1 - advice["catch_t"] / truth["biomass_t"].iloc[-1])
    assert advice["f"].tolist() == pytest.approx(true_f.tolist(), rel=0.3)


def test_from_recruitment_to_a_level_of_fishing(client, tmp_path):
    results, truth = run(client, "recruits-to-harvest", tmp_path / "out")
    truth = dict(truth.to_numpy())
    assert covers(results["seabird"], a=truth["response_a"], b=truth["response_b"])
    assert covers(results["external"], **{k: truth[k] for k in ("a", "b", "linked_mean")})
    assert results["harvest"].table("highest_catch")["within_limit"].all()


def test_the_study_of_public_data(client):
    results = client.run_study(shared("studies/public-data.toml"))
    assert estimates(results["ricker"])["a"] == pytest.approx(2.95145, rel=1e-5)
