import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import shoal
from tests.fitting.reading import estimates, flagged, notes, table

PREY = np.array([10, 20, 35, 60, 90, 130, 180, 240.0])
CATEGORIES = {"success_thresholds": [0.42, 0.93], "categories": ["poor", "fair", "good"]}


@pytest.fixture
def respond(client):
    def run(success, prey=PREY, **options):
        """A large colony does a little better than `success`, and a small one much worse."""
        colonies = [("large", 300, 1.1), ("small", 100, 0.7)]
        rows = [(t, c, n, s * times) for t, s in enumerate(success) for c, n, times in colonies]
        breeding = pd.DataFrame(rows, columns=["year", "colony", "nests", "success"])
        prey = pd.DataFrame({"year": range(len(prey)), "prey": prey})
        options["breeding"] = client.upload(breeding, "breeding-success")
        return client.run("predator-response", prey=client.upload(prey, "prey-biomass"), **options)

    return run


def test_nest_weighted_success_gives_back_the_curve_and_its_thresholds(respond):
    result = respond(1.242 * PREY / (47 + PREY), **CATEGORIES)
    assert estimates(result) == pytest.approx({"a": 1.242, "b": 47})
    categories = result.table("categories")
    assert categories["prey_up_to"][:2].tolist() == pytest.approx([24, 140], rel=0.001)
    assert categories["years"].tolist() == [2, 4, 2]
    assert not flagged(result)


def test_noisy_fits_against_scipy_and_numpy(respond):
    success = PREY / (40 + PREY) * np.random.default_rng(1).lognormal(0, 0.2, 8)
    theirs, _ = curve_fit(lambda x, a, b: a * x / (b + x), PREY, success, (1, 40), ftol=1e-14)
    assert list(estimates(respond(success)).values()) == pytest.approx(theirs, rel=1e-5)
    slope, intercept = np.polyfit(PREY, success, 1)
    line = respond(success, curve="linear", **CATEGORIES)
    assert estimates(line) == pytest.approx({"intercept": intercept, "slope": slope})
    assert table(line, "categories")["prey_up_to"][1] == pytest.approx((0.93 - intercept) / slope)


def test_a_threshold_never_reached_fails_and_no_response_warns(respond):
    assert flagged(respond(0.8 * PREY / (9 + PREY), **CATEGORIES)) == {"thresholds_reached": "fail"}
    assert flagged(respond(PREY / 300)) == {"levels_off": "warn"}
    for curve in ("linear", "saturating"):
        assert flagged(respond(1 - PREY / 1000, curve=curve)) == {"responds_to_prey": "warn"}


def test_years_without_prey(respond):
    assert "no prey biomass for 7" in notes(respond(PREY / (40 + PREY), PREY[:7]))
    with pytest.raises(shoal.BadInput, match="has 4 year"):
        respond(PREY / (40 + PREY), PREY[:4])


def test_poloczanskas_table_6_1(client):
    # A depth, range and mass within each of her classes, then her index and rank.
    birds = {
        "tern": (0.2, 5, 0.1, 1.7, 1),
        "kittiwake": (0.2, 30, 0.4, 3.3, 2),
        "tystie": (7, 5, 0.4, 5.0, 3),
        "great skua": (0.2, 5, 1.4, 5.0, 3),
        "puffin": (7, 30, 0.4, 9.9, 5),
        "fulmar": (0.2, 100, 0.8, 10.0, 6),
        "shag": (7, 5, 1.8, 14.9, 7),
        "razorbill": (10, 50, 0.5, 19.8, 8),
        "guillemot": (50, 10, 0.9, 26.4, 9),
        "gannet": (3, 100, 3.1, 50.0, 10),
    }
    keys = ("name", "dive_depth_m", "foraging_range_km", "body_mass_kg")
    species = [dict(zip(keys, (name, *row), strict=False)) for name, row in birds.items()]
    found = client.run("predator-response", species=species).table("vulnerability")
    expected = [row[3:] for row in birds.values()]
    np.testing.assert_allclose(found[["vulnerability_index", "rank"]], expected, atol=0.0501)
