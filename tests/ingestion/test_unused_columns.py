"""What stands beside the columns that are read can change their meaning."""

import pytest

from tests.ingestion.samples import notes, refusal, values, warnings

SPECIES = """Year,Vessel,Tow,Species,Biomass (kg)
2020,A,1,cod,20
2020,A,1,haddock,300
2020,A,2,haddock,250
2020,A,2,hake,8
2020,A,3,cod,4
2020,B,4,hake,9
2020,,Total,haddock,550
"""
COD = {"Species": "cod"}


def test_choosing_a_species_warns_of_the_tows_that_had_none():
    assert values(SPECIES, where=COD)["biomass_kg"] == [20, 4]
    said = warnings(SPECIES, where=COD)["tows_left_out"]
    assert "rows 4, 7" in said
    assert 'empty_tows = "zero"' in said
    assert "tows_left_out" not in warnings(SPECIES, where=COD, empty_tows="skip")


def test_those_tows_can_count_as_zero_but_not_another_vessels_or_a_total():
    read = values(SPECIES, where=COD, empty_tows="zero")
    assert (read["tow"], read["biomass_kg"]) == (["1", "2", "3", "4"], [20, 0, 4, 0])
    assert warnings(SPECIES, where=COD, empty_tows="zero") == {}
    own = values(SPECIES, where=COD | {"Vessel": "A"}, empty_tows="zero")
    assert own["biomass_kg"] == [20, 0, 4]
    assert "does nothing" in refusal(SPECIES, where={"Vessel": "B"}, empty_tows="zero")


def test_the_size_of_a_mesh_is_not_that_of_an_animal():
    content = SPECIES.replace("Vessel", "Mesh size")
    read = values(content, where=COD | {"Mesh size": "A"}, empty_tows="zero")
    assert read["tow"] == ["1", "2", "3"]


def test_tows_with_no_number_are_known_by_their_places():
    content = "year,lat,lon,sex,numbers\n2020,44.1,-66,F,5\n2020,44.1,-66,M,2\n2020,44.2,-66,M,7\n"
    assert values(content, where={"sex": "F"}, empty_tows="zero")["numbers"] == [5, 0]


@pytest.mark.parametrize(
    ("heading", "units", "tonnes"),
    [
        ("Measure", ("kilograms", "kilograms"), [125, 133]),
        ("", ("kg", "kg"), [125, 133]),
        ("Code", ("kg", "t"), [125, 133_000]),
    ],
)
def test_a_column_of_units_is_known_by_what_it_holds(heading, units, tonnes):
    content = f"Year,Landings,{heading}\n2020,125000,{units[0]}\n2021,133000,{units[1]}\n"
    assert values(content)["catch_t"] == tonnes
    assert "taken to give the unit" in warnings(content)["unit_of_catch_t"]
    assert values(content, units={"catch_t": "t"})["catch_t"] == [125_000, 133_000]


def test_a_stray_cell_does_not_hide_a_column_of_units():
    content = "Year,Landings,Measure\n2020,125000,see note\n2021,133000,kg\n2022,141000,kg\n"
    assert 'row 2, column "Landings": "see note" is not' in refusal(content)


@pytest.mark.parametrize("codes", [("G", "T"), ("NB", "PI"), ("1000", "1000"), ("mm", "mm")])
def test_codes_and_units_of_another_sort_change_nothing(codes):
    content = f"Year,Landings,Gear\n2020,125,{codes[0]}\n2021,133,{codes[1]}\n"
    assert (values(content)["catch_t"], warnings(content)) == ([125, 133], {})


def test_a_multiplier_is_asked_about():
    content = "Year,Landings,UOM,SCALAR_FACTOR\n2020,125,Tonnes,{0}\n2021,133,Tonnes,{0}\n"
    assert "multipliers" in warnings(content.format("thousands"))
    assert warnings(content.format("units")) == {}
    settled = {"units": {"catch_t": "thousand t"}}
    assert values(content.format("thousands"), **settled)["catch_t"] == [125_000, 133_000]
    assert warnings(content.format("thousands"), **settled) == {}


@pytest.mark.parametrize(
    ("period", "rows", "one_season"),
    [
        ("Month", "2021,1,650 2021,2,500 2020,11,1000 2020,12,790", True),
        ("Week", "2020,51,1000 2020,52,790 2021,1,650 2021,2,500", True),
        ("Day", "2020,1,1000 2020,2,790 2021,3,650 2021,4,500", True),
        ("Month", "2021,5,650 2021,6,500 2020,9,1000 2020,10,790", False),
        ("Month", "2020,6,1000 2020,7,790 2021,8,650 2021,9,500", False),
        ("Pass", "2020,1,1000 2020,2,790 2021,1,650 2021,2,500", False),
    ],
)
def test_a_depletions_years_put_its_periods_in_order(period, rows, one_season):
    content = f"Year,{period},Catch,Effort\n" + "".join(f"{row},100\n" for row in rows.split())
    assert values(content)["catch"] == [1000, 790, 650, 500]
    assert ("order_of_periods" in warnings(content)) != one_season
    assert "Not used" not in notes(content)


def test_a_running_total_or_a_logarithm_is_not_taken_for_the_thing_itself():
    assert "subheadings" in warnings("Day,Catch (cumulative),Effort\n1,10,9\n2,17,9\n3,22,9\n")
    logged = "Year,CPUE (log)\n2001,0.8\n2002,0.9\n"
    assert "logged_indices" in warnings(logged, kind="abundance-indices")


def test_the_unit_of_a_depth_settles_no_multiplier():
    content = "Year,Tow,Depth,Biomass (kg),Multiplier\n2020,1,30,2,1000\n2020,2,40,3,1000\n"
    assert "multipliers" in warnings(content, units={"depth_m": "fathoms"})
