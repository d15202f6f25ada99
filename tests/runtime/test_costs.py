"""Huge requests are refused from their options, before anything is allocated or stored."""

import tracemalloc

import pandas as pd
import pytest

from shoal import BadInput
from shoal.cli.example import EXAMPLES
from shoal.client import calls
from shoal.runtime.operations import costs
from shoal.runtime.operations.records import metadata_of

LONG_TOWS = {"tow_length_m": 5000, "fix_spacings_m": [0.5], "dredge_width_m": 0.1}
POINTS = {"dredge_width_m": 3, "algorithm": "points", "point_spacing_m": 0.001}


@pytest.fixture
def tracks(client):
    return client.upload(EXAMPLES / "depletion" / "tracks.csv", "tow-tracks")


@pytest.mark.parametrize(
    ("method", "options", "words"),
    [
        ("hit-matrix", POINTS, r"point_spacing_m: .* limit is 1 GB of memory"),
        ("patch-accuracy", LONG_TOWS | {"replicates": 2, "tow_counts": [500]}, "is 1 GB"),
        (
            "patch-accuracy",
            LONG_TOWS | {"replicates": 2 * 10**9, "sites": 50, "tow_counts": range(441, 501)},
            "limit is 1,000 core-hours.* 20 GB of shards.* 1 GB of memory",
        ),
    ],
)
def test_a_huge_request_is_refused_with_its_size(client, tracks, method, options, words):
    options = options | ({"tracks": tracks} if method == "hit-matrix" else {})
    with pytest.raises(BadInput, match=words):
        client.run(method, **options)
    tracemalloc.start()  # Now that the method's libraries are loaded.
    try:
        with pytest.raises(BadInput):
            client.run(method, **options)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()
    assert not list(calls.operations(client._transport))


def test_a_bootstrap_is_refused_by_the_number_of_its_samples(client, monkeypatch):
    rows = [(f"g{n}", year, 1 + n % 7 + year % 5) for n in range(200) for year in range(2010, 2022)]
    frame = pd.DataFrame(rows, columns=["ground", "year", "abundance"])
    series = client.upload(frame, "ground-series")
    monkeypatch.setenv("SHOAL_LIMIT_MINUTES", "1")
    with pytest.raises(BadInput, match=r"bootstrap: .* limit is 1 minutes"):
        client.run("synchrony", series=series, bootstrap=100_000)


def test_an_operation_has_its_estimate_and_the_limits_are_settings(client, monkeypatch):
    options = {"weights_g": [1, 2, 3], "natural_mortality": 2}
    for setting, words in (("0.001", "limit is 0.001 minutes"), ("soon", "above 0")):
        monkeypatch.setenv("SHOAL_LIMIT_MINUTES", setting)
        with pytest.raises(BadInput, match=words):
            client.run("yield-per-recruit", **options)
    monkeypatch.delenv("SHOAL_LIMIT_MINUTES")
    client.run("yield-per-recruit", **options)
    (operation,) = calls.operations(client._transport)
    assert metadata_of(operation).estimated_seconds > 0


def test_a_caller_is_told_of_work_that_may_take_ten_seconds(client, caplog, monkeypatch):
    options = {"weights_g": [1, 2, 3], "natural_mortality": 2}
    client.run("yield-per-recruit", **options)
    assert "may take" not in caplog.text
    monkeypatch.setattr(costs, "of_reading", lambda _: costs.Cost(12.4, 0))
    client.run("yield-per-recruit", **options | {"natural_mortality": 1})
    assert "yield-per-recruit may take about 12 s on one core" in caplog.text
