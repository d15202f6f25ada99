import pandas as pd
import pytest

import shoal
from shoal.cli.example import EXAMPLES
from shoal.runtime import artefacts, schema
from tests.stocks import STATED

CURVE = {
    "growth": {"rho": 0.942, "alpha": 3.158},
    "recruit_weight_g": 8.5,
    "natural_mortality": 0.1,
}


def advice(client, **options):
    return client.run("decision-table", **STATED, **{"catches_t": [100], "draws": 1000, **options})


def compare(client, before, after):
    """Of two studies, each given as its steps by name."""
    reports = [
        client.run("report", items=[{"label": k, "artefact": v} for k, v in steps.items()])
        for steps in (before, after)
    ]
    return client.run("compare", before=reports[0], after=reports[1])


def lines(result, table, *columns):
    return result.table(table)[list(columns)].to_numpy().tolist()


def said(result):
    return " ".join(result.table("summary")["finding"])


def test_renamed_steps_are_paired_by_lineage_and_by_options(client):
    short, long, longer = (client.run("yield-per-recruit", **CURVE, ages=n) for n in (10, 20, 25))
    before = {"a": short, "b": long, "main": advice(client, yield_per_recruit=long)}
    before["worst"] = advice(client, mortality_multiplier=3)
    after = {"curve": longer, "main": advice(client, yield_per_recruit=longer)}
    after["new"] = advice(client, lrp_t=100, usr_t=200)
    after["die-off"] = advice(client, mortality_multiplier=3, seed=2)
    result = compare(client, before, after)
    assert lines(result, "steps", "step", "change", "step_before") == [
        ["curve", "changed", "b"],
        ["main", "changed", "main"],
        ["new", "added", ""],
        ["die-off", "changed", "worst"],
        ["a", "removed", "a"],
    ]
    assert lines(result, "options", "step", "option", "before", "after") == [
        ["curve", "ages", "20", "25"],
        ["die-off", "seed", "1", "2"],
    ]
    f_01 = result.table("estimates").set_index("key").loc["f_01"]
    assert f_01["after"] == longer.table("statistics")["value"][0] < f_01["before"]


def test_an_option_that_names_another_step_is_a_change(client):
    curves = {f"ages-{n}": client.run("yield-per-recruit", **CURVE, ages=n) for n in (10, 20)}
    before, after = (
        {**curves, "advice": advice(client, yield_per_recruit=c)} for c in curves.values()
    )
    options = lines(compare(client, before, after), "options", "option", "before", "after")
    assert options == [["yield_per_recruit", "ages-10", "ages-20"]]


def test_a_default_spelled_out_is_no_change_and_a_zone_is(client):
    plain = advice(client, usr_t=900)
    same = advice(client, usr_t=900, mortality_multiplier=1)
    assert said(client.run("compare", before=plain, after=same)).startswith("Nothing differs")
    other = advice(client, usr_t=1100, mortality_multiplier=2, catches_t=[2000])
    result = client.run("compare", before=plain, after=other)
    assert ["mortality_multiplier", "1", "2"] in lines(
        result, "options", "option", "before", "after"
    )
    assert "was healthy and is now critical or cautious" in said(result).lower()
    assert "The reference points are not the same." in said(result)
    assert "no catch in common" in said(result)
    changed = lines(result, "changed_checks", "check", "before", "after")
    assert changed == [["catch_within_biomass", "pass", "warn"]]


def test_a_new_release_is_reported_even_if_the_results_stand(client, monkeypatch):
    before = advice(client)
    revision, versions = before.manifest.revision, dict(before.manifest.versions)
    monkeypatch.setattr(schema.Method, "revision", revision + 1)
    monkeypatch.setattr(artefacts, "_versions", lambda: versions | {"numpy": "99"})
    result = client.run("compare", before=before, after=advice(client))
    assert lines(result, "options", "option", "after") == [
        ["revision", str(revision + 1)],
        ["numpy version", "99"],
    ]
    assert "The results are the same." in said(result)


def test_a_revised_method_is_not_put_down_to_the_data(client, monkeypatch):
    table = pd.read_csv(EXAMPLES / "state-space" / "series.csv")
    revised = table.assign(biomass_index_t=table["biomass_index_t"].round(-1))
    options = {"priors": {"q": {"fixed": 0.4}}, "diagnostics": {"peels": 0}}
    before, after = (
        client.run("state-space", series=client.upload(rows, "survey-series"), **options)
        for rows in (table.iloc[:-1], revised)
    )
    monkeypatch.setattr(schema.Method, "revision", before.manifest.revision + 1)
    bridge = client.compare(before, after).table("bridge")
    assert bridge["change"].tolist()[1:-1] == [
        "software",
        "revised_data",
        "years_added",
        "software",
    ]
    assert (bridge["change_t"] == 0).tolist()[1:-1] == [True, False, False, True]


def test_options_that_cannot_fit_the_later_data_give_no_bridge(client, caplog):
    table = pd.read_csv(EXAMPLES / "state-space" / "series.csv").assign(mean_weight_g=15.0)
    old, new = (
        client.upload(rows, "survey-series")
        for rows in (table, table.drop(columns="mean_weight_g"))
    )
    options = {"priors": {"q": {"fixed": 0.4}}, "diagnostics": {"peels": 0}}
    before = client.run("state-space", series=old, growth=CURVE["growth"], **options)
    result = client.compare(before, client.run("state-space", series=new, **options))
    assert "needs mean weights" in caplog.text
    assert "their effects were not separated" in said(result)


def test_a_failed_check_leads_the_summary_and_follows_the_tables(client):
    series = client.upload(EXAMPLES / "spa4" / "series.csv", "survey-series")
    options = {"series": series, "growth": CURVE["growth"], "diagnostics": {"peels": 0}}
    sound = client.run("delay-difference", **options)
    short = client.run("delay-difference", **options, sampling={"max_draws": 50})
    result = client.compare(sound, short)
    with pytest.warns(shoal.FailedCheckWarning):
        assert said(result).startswith("The later assessment has failed checks")
    with pytest.warns(shoal.FailedCheckWarning):
        changed = lines(result, "changed_checks", "check", "before", "after")
    assert ["effective_size", "pass", "fail"] in changed


def test_unlike_results_are_not_called_the_same(client):
    curve = client.run("yield-per-recruit", **CURVE, ages=10)
    assert "no kind" in said(client.run("compare", before=curve, after=advice(client)))


def test_a_bridge_says_what_its_own_fits_differ_in(client):
    table = pd.read_csv(EXAMPLES / "state-space" / "series.csv")
    whole, short = (client.upload(rows, "survey-series") for rows in (table, table.iloc[:-2]))
    first, middle, last = (
        client.run("state-space", series=s, priors={"q": {"fixed": q}}, diagnostics={"peels": 0})
        for s, q in ((whole, 0.4), (whole, 0.3), (short, 0.3))
    )
    result = client.run(
        "compare", before=first, after=last, bridges={"fits": [first, middle, last]}
    )
    end = table["year"].max()
    assert lines(result, "bridge", "change", "year") == [
        ["start", end],
        ["last_year", end - 2],
        ["options", end - 2],
        ["years_removed", end - 2],
    ]
    with pytest.raises(shoal.BadInput, match="must start with a fit of `before`"):
        client.run("compare", before=first, after=last, bridges={"fits": [middle, last]})
