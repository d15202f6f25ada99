import pandas as pd
import pytest

from shoal.science.errors import BadInput
from tests.files import REFERENCE

STUDY = """
[steps.study]
method = "patch-accuracy"
replicates = 90
sites = 3
tow_counts = {}
"""


def test_tables_depend_on_neither_shards_nor_other_designs(command):
    command("run", command.write("two.toml", STUDY.format([12, 6])), "--out", "two")
    one = command.write("one.toml", STUDY.format([6]))
    command("run", one, "--out", "one", "--shard-size", 7)
    for table in ("accuracy", "designs", "relative_errors", "deviance"):
        both = command.table(f"two/study/{table}.csv")
        alone = command.table(f"one/study/{table}.csv")
        assert len(alone)
        pd.testing.assert_frame_equal(alone, both[both["tows"] == 6].reset_index(drop=True))
    assert "Density: most precise with" in (command.folder / "two/report.html").read_text("utf-8")
    assert "median error of density" in (command.folder / "one/report.html").read_text("utf-8")


@pytest.mark.slow
def test_tables_are_the_same_on_ray(command):
    study = command.write("study.toml", STUDY.format([8]))
    command("run", study, "--out", "here", "--workers", 1)
    command("run", study, "--out", "ray", "--workers", 2, "--shard-size", 11, "--store", "other")
    assert command.tables("here") == command.tables("ray")


def test_more_of_a_users_own_tows_are_more_precise(client):
    tracks = client.upload(REFERENCE / "depletion-tracks.csv", "tow-tracks")
    hits = client.run("hit-matrix", tracks=tracks, dredge_width_m=3)
    options = {"tracks": [hits], "replicates": 80, "wide_share": 0}
    designs = client.run("patch-accuracy", tow_counts=[5, 20], **options).table("designs")
    few, all_tows = designs["efficiency_iqr"]
    assert all_tows < 0.6 * few
    with pytest.raises(BadInput, match="has 20 tows"):
        client.run("patch-accuracy", tow_counts=[21], **options)
    with pytest.raises(BadInput, match="only to generated sites"):
        client.run("patch-accuracy", tow_spacings_m=[2], **options)


def test_experiments_without_an_estimate_are_counted(client):
    options = {"tow_counts": [4], "tow_spacings_m": [100], "sites": 2, "wide_share": 0}
    result = client.run("patch-accuracy", replicates=12, **options)
    design = result.table("designs").iloc[0]
    assert (design["failed_replicates"], design["density_poor_pct"]) == (12, 100)
    assert list(result.table("checks")["status"]) == ["warn", "warn"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"replicates": 2_000_000_000}, "core-hours"),
        ({"density": [0.6, 0.1]}, "least value"),
        ({"density": [1e5]}, "animals"),
        ({"tow_counts": range(4, 70)}, "66 designs"),
    ],
)
def test_refusals(client, options, words):
    with pytest.raises(BadInput, match=words):
        client.run("patch-accuracy", **options)
