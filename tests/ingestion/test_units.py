"""Units are converted when stated, and questioned when they look wrong."""

import pytest

from tests.files import REFERENCE
from tests.ingestion.samples import notes, refusal, table, warnings


@pytest.mark.parametrize(
    ("heading", "tonnes"),
    [
        ("catch_t", 2),
        ("Catch (tonnes)", 2),
        ("Catch (mt)", 2),
        ("Catch (t, meats)", 2),
        ("Catch (kg)", 0.002),
        ("catch_kg", 0.002),
        ("CatchKg", 0.002),
        ("Catch..kg.", 0.002),
        ("Catch in kg", 0.002),
        ("Prises [kg]", 0.002),
        ("Landings (lb)", 0.00090718474),
        ("Catch (000 t)", 2000),
        ("Catch ('000 lbs)", 0.90718474),
        ("Prises (milliers de tonnes)", 2000),
        ("Catch (10³ kg)", 2),
    ],
)
def test_mass_in_a_heading(heading, tonnes):
    assert table(f"year;I;{heading}\n2001;5;2\n")["catch_t"][0] == pytest.approx(tonnes, rel=1e-12)


@pytest.mark.parametrize(
    "heading",
    ["Catch (tons)", "Catch (bushels)", "Catch (x100 kg)", "Catch (kg/tow)", "catch_t (kg)"],
)
def test_an_unknown_or_doubtful_unit_must_be_stated(heading):
    content = f"year,I,{heading}\n2001,5,2\n"
    assert "units = { catch_t = ... }" in refusal(content)
    assert table(content, units={"catch_t": "t"})["catch_t"][0] == 2


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Live (thousands)", 36_900),
        ("live (x1000)", 36_900),
        ("Vivants (millions)", 36.9),
        ("N", 36_900_000),
        ("N", 36.9),
    ],
)
def test_numbers_of_animals(heading, cell):
    assert table(f"year,I,C,{heading}\n2001,652,5,{cell}\n")["live_millions"][0] == 36.9


def test_a_count_that_cannot_be_millions_is_not_taken_as_millions():
    assert "live_millions = ..." in refusal("year,I,C,live\n2001,652,5,36900000\n")


def test_feet_in_a_heading_a_row_of_units_a_cell_or_an_option():
    for content, options in (
        ("tow,Dredge width (ft)\n1,10\n", {}),
        ("trait;Largeur (pieds)\n1;10\n", {}),
        ("tow,width\n,(feet)\n1,10\n", {}),
        ("tow,width\n1,10 ft\n", {}),
        ("tow,width\n1,10\n", {"units": {"dredge_width_m": "feet"}}),
    ):
        assert table(content, **options)["dredge_width_m"][0] == pytest.approx(3.048)
        assert "converted from ft to m" in notes(content, **options)


def test_percentages():
    assert table("year,I,C,I.cv (%)\n2001,6,1,25\n")["biomass_index_cv"][0] == 0.25
    assert "no value is above 1" in refusal("year,I,C,I.cv (%)\n2001,6,1,0.25\n")
    assert "percent" in refusal("year,I,C,I.cv\n2001,6,1,25\n")


def test_a_kind_without_units_keeps_the_files():
    assert table("day,Catch (lb),Effort (traps)\n1,500,20\n")["catch"][0] == 500


def test_a_unit_announced_in_a_title_is_a_warning():
    content = "All weights in kg\nyear,I,C\n2001,6000,1000\n"
    assert set(warnings(content)) == {"unit_of_biomass_index_t", "unit_of_catch_t"}
    assert "unit_of_catch_t" in warnings("Landings in '000 t\nyear,I,C\n2001,6,1\n")
    assert warnings("The quota is 12 000 t\nyear,I,C\n2001,6,1\n") == {}
    assert warnings(content, units={"biomass_index_t": "kg", "catch_t": "kg"}) == {}


@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("name", ["spa4-series.csv", "state-space-series.csv"])
@pytest.mark.parametrize(
    ("column", "check"),
    [
        ("catch_t", "scale_of_catch_t"),
        ("biomass_index_t", "scale_of_catch_t"),
        ("recruit_index_t", "scale_of_recruit_index_t"),
    ],
)
def test_a_factor_of_a_thousand_is_a_warning(name, column, check, factor):
    content = (REFERENCE / name).read_bytes()
    assert warnings(content) == {}
    data = table(content).drop(columns="row")
    data[column] *= factor
    assert "factor of 1,000" in warnings(data.to_csv(index=False))[check]


def test_counts_in_thousands_under_n_are_caught_by_the_weight_they_imply():
    assert "scale_of_live_millions" in warnings("year,I,C,N\n2001,652,500,36900\n")
