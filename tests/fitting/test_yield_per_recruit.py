import math

import pytest
from scipy.optimize import minimize_scalar

import shoal
from tests.stocks import STATED

SCALLOP = {"growth": {"rho": 0.942, "alpha": 3.158}, "recruit_weight_g": 8.5}


def found(result):
    return dict(result.table("statistics").to_numpy())


@pytest.mark.parametrize(("ages", "f_01"), [(15, 0.150), (20, 0.126)])
def test_area_4_scallops(client, ages, f_01):
    result = client.run("yield-per-recruit", **SCALLOP, ages=ages, natural_mortality=0.1)
    assert found(result)["f_01"] == pytest.approx(f_01, abs=0.0005)


def test_without_growth_the_curve_is_f_over_z_and_has_no_maximum(client):
    result = client.run("yield-per-recruit", weights_g=[2] * 300, natural_mortality=0.2)
    assert found(result)["f_01"] == pytest.approx(0.2 * (math.sqrt(10) - 1))
    assert math.isnan(found(result)["f_max"])
    assert "no Fmax" in result.notes[0]


def test_fmax_with_selectivity_against_a_plain_search(client):
    weights, selectivity = [1, 4, 9, 14, 18, 20], [0.2, 0.7, 1, 1, 1, 1]

    def loss(f):
        alive, caught = 1.0, 0.0
        for weight, share in zip(weights, selectivity, strict=True):
            z = 0.2 + share * f
            caught += weight * alive * share * f / z * (1 - math.exp(-z))
            alive *= math.exp(-z)
        return -caught

    options = {"weights_g": weights, "selectivity": selectivity[:2], "natural_mortality": 0.2}
    best = minimize_scalar(loss, bounds=(0, 3), options={"xatol": 1e-8})
    assert found(client.run("yield-per-recruit", **options))["f_max"] == pytest.approx(best.x, 1e-5)


def test_a_decision_table_uses_f_01_by_name(client):
    curve = client.run("yield-per-recruit", **SCALLOP, ages=15, natural_mortality=0.1)
    advice = client.run("decision-table", **STATED, catches_t=[135, 145], yield_per_recruit=curve)
    assert advice.table("decision_table")["p_exceed"].tolist() == [0, 1]


def test_weights_come_one_way_only(client):
    for options in (SCALLOP, {"weights_g": [1, 2], "ages": 2}):
        with pytest.raises(shoal.BadInput, match="either weights_g"):
            client.run("yield-per-recruit", **options, natural_mortality=0.1)
