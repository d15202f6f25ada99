"""Maps and GeoJSON: what they show, and to whom."""

import json

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import pytest
import shapely

import shoal
from shoal.cli.example import EXAMPLES
from shoal.runtime import caller
from tests.beds.bank import Bank, landings, tows
from tests.reporting.reading import Page, figure_words, file_names

HOSTILE = "<b>$x^$ =1"


@pytest.fixture(scope="module")
def report(bank):
    areas = [{"name": HOSTILE, "cells": ["1", "2"], "closed": True}]
    advice = bank.advice(risk_limits={"below_lrp": 0.2})
    results = {
        "fit": bank.fit(),
        "beds": bank.client.run("area-advice", advice=advice, areas=areas, lrp_t_km2=0.5),
    }
    items = [{"label": label, "artefact": result} for label, result in results.items()]
    return bank.client.run("report", items=items, language="fr")


@pytest.mark.slow
def test_the_report_has_every_map_in_french_with_a_scale_and_fetches_nothing(report):
    states = ("density", "recruits", "mortality", "exploitation")
    for name in ("cells", "tows", *states, *(f"{state}-cv" for state in states)):
        words = figure_words(report.file(f"figures/fit-map-{name}.svg"))
        assert any(word.endswith("km") for word in words)
        assert name == "cells" or "2008" in words
    assert HOSTILE in figure_words(report.file("figures/beds-map-areas.svg"))
    page = Page(report.file("report.html"))
    assert "ailleurs" in page.text
    assert "elsewhere" not in page.text
    assert "below_lrp" not in page.text
    assert HOSTILE in page.text
    sources = [attributes.get("src", "data:") for _, attributes in page.tags]
    assert all(each.startswith("data:") for each in sources)
    assert "fit/cells.geojson" in file_names(report)


def test_a_gis_reads_the_cells_with_their_areas_and_estimates(bank):
    fit = bank.fit()
    about, _, shapes, columns = pyogrio.raw.read(fit.file("cells.geojson"))
    fields, states = dict(zip(about["fields"], columns, strict=True)), fit.table("cell_states")
    assert about["crs"] == "EPSG:4326"
    np.testing.assert_allclose(fields["density_kg_km2"], states["density_kg_km2"])
    outlines, earth = shapely.from_wkb(shapes), pyproj.Geod(ellps="WGS84")
    areas = [earth.geometry_area_perimeter(each)[0] / 1e6 for each in outlines]
    np.testing.assert_allclose(areas, fields["area_km2"], 0.001)
    last = tows().query("year == 2009")
    held = [
        shapely.contains_xy(o, last["longitude"], last["latitude"]).sum() for o in outlines[-6:]
    ]
    assert held == states["tows"].tail(6).tolist()
    assert json.loads(fit.file("cells.geojson"))["features"][-1]["properties"]["catch_t"] is None


@pytest.mark.parametrize(
    ("option", "kind", "rows"),
    [("landings", "spatial-landings", landings), ("tows", "survey-tows", tows)],
    ids=["logbook", "tows"],
)
def test_only_totals_and_advice_are_open_when_positions_are_confidential(
    client, tmp_path, option, kind, rows
):
    bank = Bank(client, tmp_path)
    marked = {option: client.upload(rows(), kind, confidential_to=["skipper"])}
    fit = bank.fit(**marked)
    advice = bank.advice(fit)
    beds = client.run("area-advice", advice=advice)
    whole = bank.fit("tow-level", **marked)
    client._transport._user = caller.Caller("manager")
    for result in (fit, whole):
        assert set(client.get(result.name).tables) == {"parameters", "states", "statistics"}
    assert len(client.get(advice.name).table("decision_table")) == 2
    assert len(client.get(beds.name).table("by_area")) == 12
    files = {file.name for each in (fit, beds) for file in client.get(each.name).manifest.files}
    assert all(name.endswith(".parquet") for name in files)
    for read in (
        *(lambda name=name: fit.table(name) for name in ("tows", "cells", "cell_states")),
        *(lambda name=name: fit.file(name) for name in ("cells.geojson", "sums.npz")),
        lambda: beds.file("areas.json"),
        lambda: client.run("report", items=[{"label": "fit", "artefact": fit}]),
        lambda: client.run("area-advice", advice=advice, lrp_t_km2=1),
    ):
        with pytest.raises(shoal.ShoalError, match="confidential"):
            read()
    client._transport._user = caller.Caller("skipper")
    assert len(fit.table("tows")) == 540


@pytest.mark.slow
def test_the_report_explains_a_biomass_that_is_far_from_the_fits(bank, tmp_path):
    bank.client.run_study(EXAMPLES / "scallop-beds" / "study.toml", out=tmp_path)
    own = pd.read_csv(tmp_path / "fit" / "states.csv")["biomass"].iloc[-1]
    page = Page((tmp_path / "report.html").read_bytes())
    assert f"which the figures show, is {own:,.0f} t" in page.text
    close = bank.client.run("report", items=[{"label": "advice", "artefact": bank.advice()}])
    assert "which the figures show" not in Page(close.file("report.html")).text
