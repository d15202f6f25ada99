"""The stated Monte Carlo errors, against the spread that other seeds really give."""

import numpy as np
import pandas as pd
import pytest

from shoal.cli.example import EXAMPLES
from tests.stocks import STATED

ADVICE = {"catches_t": [300, 600], "lrp_t": 1000, "risk_limits": {"below_lrp": 0.3}}


def scores(client, results, table):
    """Differences between independent pairs, in their standard errors."""
    pairs = zip(results[::2], results[1::2], strict=True)
    found = pd.concat(client.run("compare", before=a, after=b).table(table) for a, b in pairs)
    found = found[found["monte_carlo_se"] > 0]
    return (found["after"] - found["before"]) / found["monte_carlo_se"]


def test_a_probability_has_the_binomial_error(client):
    before, after = (
        client.run("decision-table", **STATED, **ADVICE, draws=20_000, seed=seed) for seed in (1, 2)
    )
    table = client.run("compare", before=before, after=after).table("advice")
    chances = table[table["column"].str.startswith("p_")]
    binomial = np.sqrt(2 * chances["before"] * (1 - chances["before"]) / 20_000)
    assert chances["monte_carlo_se"].tolist() == pytest.approx(binomial.tolist(), rel=0.25)
    assert set(chances["within_noise"]) == {"yes"}


def test_a_small_real_change_is_not_noise(client):
    before, after = (
        client.run("decision-table", **STATED, **ADVICE, mortality=m) for m in (0.1, 0.12)
    )
    table = client.run("compare", before=before, after=after).table("advice")
    assert set(table.query("column == 'biomass_change_pct'")["within_noise"]) == {"no"}


@pytest.mark.slow
def test_errors_of_a_posterior_and_its_advice_match_the_spread_over_seeds(client):
    series = client.upload(EXAMPLES / "spa4" / "series.csv", "survey-series")
    options = {"growth": {"rho": 0.942, "alpha": 3.158}, "diagnostics": {"peels": 0}}
    fits = [client.run("delay-difference", series=series, seed=n, **options) for n in range(24)]
    tables = [
        client.run("decision-table", fit=fit, seed=n, usr_t=2300, f_reference=0.14, **ADVICE)
        for n, fit in enumerate(fits)
    ]
    for table in ("states", "advice"):
        found = scores(client, tables, table)
        print(f"{table}: root mean square {np.sqrt(np.mean(found**2)):.2f} of {len(found)}")
        assert 0.65 < np.sqrt(np.mean(found**2)) < 1.4
