import pytest

from benchmarks.smoothing import study

pytestmark = pytest.mark.slow
PARAMETERS = ["density", "efficiency"]


def test_the_papers_position_error_leaves_no_bias():
    clean, smoothed = study("none", 2000), study("sinusoid", 2000)
    assert smoothed["density_recorded"].median() < -0.2
    assert (smoothed[PARAMETERS].median() - clean[PARAMETERS].median()).abs().max() < 0.05
    assert (smoothed[PARAMETERS].quantile(0.75) - smoothed[PARAMETERS].quantile(0.25)).max() <= 0.2
    assert not clean["tracks_changed"].any()
    for found in (clean, smoothed):
        assert found[["covers_efficiency", "covers_swept_density"]].mean().min() >= 0.9


def test_real_turns_and_loops_keep_their_estimates():
    found = study("turns", 240).median()
    for name in PARAMETERS:
        assert (1 + found[name]) / (1 + found[f"{name}_recorded"]) == pytest.approx(1, abs=0.02)


def test_autocorrelated_error_is_allowed_for():
    clean, found = study("none", 120), study("drift", 120)
    assert (found[PARAMETERS].median() - clean[PARAMETERS].median()).abs().max() < 0.05
    assert found[["covers_efficiency", "covers_swept_density"]].mean().min() >= 0.9
