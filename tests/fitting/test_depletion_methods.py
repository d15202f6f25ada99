import numpy as np
import pandas as pd
import pytest
from scipy import stats

from shoal.cli.example import EXAMPLES
from shoal.science.errors import BadInput
from tests.files import REFERENCE, shared
from tests.science.depletion.oracles import reference_tracks

pytestmark = pytest.mark.filterwarnings("ignore:.*has failed checks")
CATCHES = pd.read_csv(REFERENCE / "depletion-catches.csv")


@pytest.fixture
def fit(client):
    def run(catches=CATCHES, error_m=0, smoothing="auto", **options):
        true = reference_tracks()
        fixes = pd.DataFrame({"tow": true.tow + 1, "x_m": true.x_m + error_m, "y_m": true.y_m})
        tracks = client.upload(fixes, "tow-tracks")
        hits = client.run("hit-matrix", tracks=tracks, dredge_width_m=3, smoothing=smoothing)
        catches = client.upload(catches, "tow-catches")
        return client.run("patch", hit_matrix=hits, catches=catches, **options)

    return run


def parameters(result):
    return result.table("parameters").set_index("parameter")


def estimates(result):
    return list(parameters(result)["estimate"][:2])


def test_the_example_gives_the_reference_fit(command):
    command("example", "depletion")
    command("run", "depletion/study.toml", "--out", "out")
    reference = pd.read_csv(REFERENCE / "depletion-hit-matrix.csv")
    pd.testing.assert_frame_equal(command.table("out/hits/hit_matrix.csv"), reference, atol=1e-4)
    reference = pd.read_csv(REFERENCE / "depletion-fit.csv")[:2]
    found = command.table("out/fit/parameters.csv")[reference.columns][:2]
    pd.testing.assert_frame_equal(found, reference, rtol=1e-4)
    assert (command.folder / "out/report.html").read_text("utf-8").count("data:image/svg") == 3


def test_estimates_with_and_without_smoothing(fit):
    result = fit(error_m=12 * np.sin(2.0 * reference_tracks().fix_number))
    table = result.table("smoothing").set_index("tracks")
    assert estimates(result) == pytest.approx([0.42417, 0.76417], rel=0.005)
    assert table["density"]["recorded"] < 0.7 * table["density"]["smoothed"]


def test_error_left_unsmoothed_is_a_warning(fit, client):
    result = fit(error_m=4 * np.sin(2.0 * reference_tracks().fix_number), smoothing="none")
    checks = client.get(result.manifest.inputs[0]).table("checks").set_index("check")
    assert checks["status"]["weaving"] == "warn"


def test_a_slow_wave_that_the_catches_expose_fails_until_it_is_removed(fit):
    error_m = 15 * np.sin(0.25 * reference_tracks().fix_number)
    left = fit(error_m=error_m)
    assert "slow_wave" in left.failed_checks
    assert parameters(left)["upper"]["density"] > 0.49
    removed = fit(error_m=error_m, smoothing="strong")
    assert estimates(removed) == pytest.approx([0.42417, 0.76417], rel=0.01)


def test_random_error_widens_the_intervals(fit):
    result = fit(error_m=np.random.default_rng(1).normal(0, 2, len(reference_tracks().tow)))
    assert "position error that smoothing cannot remove" in " ".join(result.notes)
    efficiency = parameters(result).loc["efficiency"]
    assert efficiency["upper"] - efficiency["lower"] > 1.1 * (0.83714 - 0.67979)
    assert efficiency["lower"] < 0.76417 < efficiency["upper"]


def test_bushels_in_any_order_with_some_counted(fit):
    counts = np.where(CATCHES["tow"] % 3 == 1, 50, np.nan)
    bushels = CATCHES.assign(bushels=CATCHES["catch"] / 50, count_per_bushel=counts)
    result = fit(bushels.drop(columns="catch")[::-1])
    assert estimates(result) == pytest.approx(estimates(fit()), rel=1e-4)
    assert "mean count per bushel, 50.0, was used for tows 2, 3, 5" in result.notes[0]


def test_selectivity_as_an_option_or_a_column(fit):
    expected = pytest.approx([0.42417, 0.76417 / 0.9], rel=1e-3)
    assert estimates(fit(selectivity=0.9)) == expected
    assert estimates(fit(CATCHES.assign(selectivity=0.9))) == expected
    with pytest.raises(BadInput, match="one place only"):
        fit(CATCHES.assign(selectivity=0.9), selectivity=0.9)


def test_tows_in_one_file_only_are_named(fit):
    with pytest.raises(BadInput, match=r"(?s)no row for tows 4, 20 .*no track for tow 44"):
        fit(CATCHES[:-1].replace({"tow": {4: 44}}))


def test_an_uncounted_tow_still_depletes(fit):
    result = fit(CATCHES[1:], uncounted_tows=["1"])
    assert len(result.table("residuals")) == 19
    assert estimates(result) == pytest.approx(estimates(fit()), rel=0.05)


def test_rising_catches_give_no_number(fit, client):
    result = fit(CATCHES.assign(catch=10 * CATCHES["tow"]))
    assert "depletion_seen" in result.failed_checks
    assert np.isnan(estimates(result)).all()
    with pytest.raises(BadInput, match="no estimate of efficiency"):
        client.run("efficiency-prior", fits=[result])


def test_prior_for_survey_gear(fit, client):
    setup = pd.DataFrame({"catch": [50, 62, 47], "area_swept_m2": 500})
    result = fit(setup_tows=client.upload(setup, "setup-tows"))
    assert parameters(result)["estimate"]["survey_efficiency"] == pytest.approx(
        0.106 / 0.42417, 1e-4
    )
    with pytest.raises(BadInput, match="two gears"):
        client.run("efficiency-prior", fits=[result])

    others = pd.DataFrame({"efficiency": [0.2, 0.3, 0.25], "se": 0.03})
    options = {"fits": [result], "experiments": client.upload(others, "efficiency-estimates")}
    for area, scale in [({}, 1), ({"area_swept_m2": 500, "stock_area_km2": 2}, 2.5e-4)]:
        prior = client.run("efficiency-prior", gear="survey", **options, **area).table("prior")
        median = stats.beta.median(prior["alpha"].item(), prior["beta"].item())
        assert median == pytest.approx(0.25 * scale, rel=0.05)


@pytest.mark.parametrize(("method", "abundance"), [("leslie", 380.228), ("delury", 309.615)])
def test_lobsters(client, method, abundance):
    data = client.upload(shared("public/lobster-depletion.csv"), "catch-effort")
    assert estimates(client.run(method, catch_effort=data))[0] == pytest.approx(abundance, 1e-5)


def test_periods_without_effort(client):
    data = pd.DataFrame(
        {"period": range(5), "catch": [80, 0, 40, 20, 10], "effort": [1, 0, 1, 1, 1]}
    )
    result = client.run("leslie", catch_effort=client.upload(data, "catch-effort"))
    assert estimates(result) == pytest.approx([160, 0.5])
    with pytest.raises(BadInput, match="a catch but no effort"):
        client.run("leslie", catch_effort=client.upload(data.assign(catch=5), "catch-effort"))


def test_every_kind_of_result_is_drawn(command):
    command.write("removals.csv", "period,catch,effort\n1,80,1\n2,44,1\n3,19,1\n4,0,1\n")
    command.write("flat.csv", CATCHES.assign(catch=10 * CATCHES["tow"]).to_csv(index=False))
    command.write("others.csv", "site,efficiency,se\n$a^,0.6,0.1\nb,0.7,0.1\n")
    study = f"""
        data.removals = {{ kind = "catch-effort", file = "removals.csv" }}
        data.others = {{ kind = "efficiency-estimates", file = "others.csv" }}
        data.catches = {{ kind = "tow-catches", file = "flat.csv" }}
        data.tracks = {{ kind = "tow-tracks", file = '{REFERENCE / "depletion-tracks.csv"}' }}
        steps.leslie = {{ method = "leslie", catch_effort = "removals" }}
        steps.delury = {{ method = "delury", catch_effort = "removals" }}
        steps.prior = {{ method = "efficiency-prior", experiments = "others" }}
        steps.hits = {{ method = "hit-matrix", tracks = "tracks", dredge_width_m = 3 }}
        steps.fit = {{ method = "patch", hit_matrix = "hits", catches = "catches" }}
    """
    command("run", command.write("study.toml", study), "--out", "out", status=3)
    page = (command.folder / "out/report.html").read_text("utf-8")
    for words in ("DeLury depletion", "The prior for q is Beta", "cannot tell density from"):
        assert words in page


@pytest.mark.slow
def test_from_tracks_to_catch_advice(client):
    results = client.run_study(EXAMPLES / "tracks-to-advice" / "study.toml")
    found = parameters(results["experiment"])
    for name, truth in {"density": 0.5, "efficiency": 0.65, "survey_efficiency": 0.25}.items():
        assert found["lower"][name] < truth < found["upper"][name]
    assert results["catchability"].name in results["stock"].manifest.inputs
    assert not results["advice"].failed_checks
