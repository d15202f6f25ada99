import math

import numpy as np
import pytest
from scipy import stats

import shoal
from tests.stocks import STATED, store_fit


def total(client, tables, shares=(None, None), **options):
    areas = [
        {"name": name, "decision_table": table, "share": share}
        for name, table, share in zip("ab", tables, shares, strict=True)
    ]
    return client.run("area-total", areas=areas, **options)


def test_equal_areas_that_move_together_are_one_area_twice_the_size(client):
    one = client.run("decision-table", **STATED, catches_t=[200], lrp_t=900, usr_t=1200)
    both = total(client, [one, one], catches_t=[400], dependence="together")
    columns = ["exploitation", "biomass_change_pct", "p_increase", "p_above_lrp", "p_above_usr"]
    np.testing.assert_allclose(*(each.table("decision_table")[columns] for each in (one, both)))
    assert "by rank" in both.notes[0]


def test_independent_areas_add_as_normals_do_although_they_share_a_seed(client, tmp_path):
    biomass = stats.norm(1000, 100).ppf(np.linspace(0.0001, 0.9999, 5000))
    one = client.run("decision-table", fit=store_fit(tmp_path, biomass), catches_t=[0], lrp_t=900)
    both = total(client, [one, one], catches_t=[0])
    critical = both.table("zones")["probability"][0]
    assert critical == pytest.approx(stats.norm.cdf(-200 / (100 * math.sqrt(2))), abs=0.004)


def test_the_catch_is_shared_by_biomass_or_as_stated(client, tmp_path):
    tables = [
        client.run("decision-table", fit=store_fit(tmp_path, [size]), catches_t=[0], draws=draws)
        for size, draws in ((1000, 1000), (3000, 1500))
    ]
    for shares, expected in (((None, None), [100, 300]), ((0.9, 0.1), [360, 40])):
        by_area = total(client, tables, shares, catches_t=[400]).table("by_area")
        assert by_area["area_catch_t"].tolist() == pytest.approx(expected)
    with pytest.raises(shoal.BadInput, match="adding up to 1"):
        total(client, tables, (0.5, 0.4), catches_t=[400])


def test_areas_assessed_in_different_years_are_not_added(client, tmp_path):
    fits = [store_fit(tmp_path, last_year=year) for year in (2019, 2020)]
    tables = [client.run("decision-table", fit=fit, catches_t=[0]) for fit in fits]
    with pytest.raises(shoal.BadInput, match="different years"):
        total(client, tables, catches_t=[0])
