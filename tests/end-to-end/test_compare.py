"""`shoal compare`, on assessments whose differences are known."""

import html

import pandas as pd
import pytest

import shoal
from shoal.cli.example import EXAMPLES
from tests.processes import Command
from tests.stocks import STATED_STUDY

pytestmark = pytest.mark.slow

STUDY = """
[data.series]
file = "{file}"

[steps.{fit}]
method = "state-space"
series = "series"
priors.q = {{ fixed = {q} }}
diagnostics.peels = 0

[steps.advice]
method = "decision-table"
fit = "{fit}"
catches_t = {catches}
lrp_t = 300
usr_t = 900
risk_limits.below_lrp = 0.05
draws = 4000
"""
SERIES = pd.read_csv(EXAMPLES / "state-space" / "series.csv")
LAST = SERIES["year"].max()


def study(command, name, series, file="csv", fit="fit", q=0.4, catches=(100, 200)):
    file = f"{name}.{file}"
    write = series.to_csv if file.endswith("csv") else series.to_parquet
    write(command.folder / file, index=False)
    return command.write(f"{name}.toml", STUDY.format(file=file, fit=fit, q=q, catches=[*catches]))


def words(run):
    return " ".join(run.stdout.split())


def biomass(command, out, year, step="fit"):
    return command.table(f"{out}/{step}/states.csv").set_index("year")["biomass"][year]


@pytest.fixture(scope="module")
def years(tmp_path_factory):
    """Last year's assessment, with a wrong index and another q, and this year's."""
    command = Command(tmp_path_factory.mktemp("years"))
    wrong = SERIES.iloc[:-1].copy()
    wrong.loc[wrong["year"] == LAST - 1, "biomass_index_t"] = 999.5
    command("run", study(command, "last", wrong), "--out", "last")
    this = study(command, "this", SERIES, fit="model", q=0.3, catches=(200, 300))
    command("run", this, "--out", "this")
    command.printed = words(command("compare", "last", "this", "--out", "why"))
    return command


def test_every_change_is_listed_and_no_other(years):
    right = SERIES.set_index("year")["biomass_index_t"][LAST - 1]
    assert years.table("why/comparison/data.csv").astype(object).fillna("").to_numpy().tolist() == [
        ["series", "revised", LAST - 1, "biomass_index_t", 999.5, right],
        ["series", "row_added", LAST, "", "", ""],
    ]
    assert years.table("why/comparison/options.csv").to_numpy().tolist() == [
        ["model", "priors.q.fixed", "0.4", "0.3"],
        ["advice", "catches_t", "[100, 200]", "[200, 300]"],
    ]
    assert "model is compared with the earlier fit." in years.printed

    advice = years.table("why/comparison/advice.csv").query("table == 'decision_table'")
    assert set(advice["key"]) == {"200"}
    for side, out in (("before", "last"), ("after", "this")):
        own = years.table(f"{out}/advice/decision_table.csv").set_index("catch_t").loc[200]
        assert advice[side].tolist() == pytest.approx(own[advice["column"]].tolist())
        largest = years.table(f"{out}/advice/largest_catch.csv")["catch_t"].iloc[-1]
        assert f" {largest:,.0f} t" in years.printed


def test_a_new_last_year_is_told_from_a_revised_estimate(years):
    old, revised = biomass(years, "last", LAST - 1), biomass(years, "this", LAST - 1, "model")
    assert f"Biomass is {biomass(years, 'this', LAST, 'model'):,.0f} t in {LAST}" in years.printed
    assert f"in {LAST - 1} moved from {old:,.0f} t to {revised:,.0f} t" in years.printed


def test_the_bridge_equals_fits_made_one_change_at_a_time(years):
    with shoal.connect(store=years.folder / "another") as client:
        options = {"priors": {"q": {"fixed": 0.4}}, "diagnostics": {"peels": 0}}
        between = [
            client.run("state-space", series=client.upload(rows, "survey-series"), **options)
            .table("states")
            .set_index("year")["biomass"][LAST - 1]
            for rows in (SERIES.iloc[:-1], SERIES)
        ]
    bridge = years.table("why/comparison/bridge.csv")
    changes = ["start", "revised_data", "years_added", "options", "last_year"]
    assert bridge["change"].tolist() == changes
    ends = [biomass(years, "this", year, "model") for year in (LAST - 1, LAST)]
    expected = [biomass(years, "last", LAST - 1), *between, *ends]
    assert bridge["biomass_t"].tolist() == pytest.approx(expected)
    assert bridge["change_t"].sum() == pytest.approx(expected[-1] - expected[0])


def test_without_a_bridge_no_cause_is_named(years):
    said = words(years("compare", "last/report.html", "this", "--no-bridge"))
    assert "(revised data + years added + options), and their effects were not separated" in said


def test_the_same_values_in_another_format_are_no_change(years):
    in_kg = SERIES.assign(catch_kg=1000 * SERIES["catch_t"]).drop(columns="catch_t").iloc[::-1]
    again = study(years, "again", in_kg, "parquet", fit="model", q=0.3, catches=(200, 300))
    assert "Nothing differs" in years("compare", "this.toml", again).stdout


def test_what_cannot_be_compared_is_explained(years, tmp_path):
    elsewhere = years("compare", "last", "this", "--store", tmp_path, status=2).stderr
    assert "not in this store" in elsewhere
    assert "shoal export artefacts/" in elsewhere
    assert ".toml." in years("compare", ".", "this", status=2).stderr
    assert "`shoal show` lists" in years("compare", "last", "nowhere", status=2).stderr
    before = years.tables("this")
    assert "--out" in years("compare", "last", "this", "--out", "./this", status=2).stderr
    assert years.tables("this") == before


def test_the_report_is_written_in_french(years):
    years("compare", "last", "this", "--out", "pourquoi", "--language", "fr")
    page = html.unescape((years.folder / "pourquoi" / "report.html").read_text("utf-8"))
    assert "de 999,5 à" in page
    assert "was revised" not in page
    assert years.tables("pourquoi") == years.tables("why")


def test_a_server_compares_results_by_name(command, servers):
    address = servers.start()
    names = []
    for name, text in (("a", STATED_STUDY), ("b", STATED_STUDY + "seed = 2")):
        said = command("run", command.write(f"{name}.toml", text), "--server", address).stdout
        names.append(said.split("artefacts/")[1][:10])
    said = words(command("compare", *names, "--server", address))
    assert "Only the seed differs" in said
    assert "the probabilities are within Monte Carlo noise." in said
