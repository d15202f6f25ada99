"""Units are converted when stated, and questioned when they look wrong."""

import pytest

from tests.files import REFERENCE
from tests.ingestion.samples import case, notes, refusal, table, values, warnings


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


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("unit-ignored.csv", "catch_t", [125, 133]),
        ("unit-ignored-c.csv", "height_mm", [80, 90, 110]),
        ("unit-ignored-d.csv", "catch_t", [1.25e6, 1.33e6]),
        ("density-unit.csv", "biomass_kg_km2", [250, 400]),
        ("nautical-miles.csv", "area_km2", [924 * 1.852**2, 1000 * 1.852**2]),
        ("negative-depth.csv", "depth_m", [30.5, 81.2]),
        ("percent-cells.xlsx", "biomass_index_cv", [0.25, 1.12, 0.28]),
    ],
)
def test_a_unit_is_read_wherever_it_stands(name, column, expected):
    assert values(case(name))[column] == pytest.approx(expected)


def test_a_column_of_units_may_change_from_row_to_row():
    content = "Year,Landings,Unité\n2001,125000,kg\n2002,133,{}\n"
    assert values(content.format("tonnes"))["catch_t"] == [125, 133]
    assert 'row 3, column "Landings": "tons" is not one unit' in refusal(content.format("tons"))
    assert "The unit is missing" in refusal(content.format(""))
    assert "not one unit" in refusal("Year,Landings (t),Unit\n2001,125000,kg\n")
    assert "unit_of_catch_t" in warnings("Year,Landings,Unit\n2001,125,firkins\n")
    assert values("day,catch,unit,effort\n1,2,t,5\n2,900,kg,5\n")["catch"] == [2, 0.9]


def test_each_column_may_have_its_own_column_of_units():
    for header in ("Year,Biomass,Unit,Catch,Unit", "Year,Biomass,Biomass unit,Catch,CatchUnits"):
        data = values(f"{header}\n2001,9,kt,125000,kg\n")
        assert (data["biomass_index_t"], data["catch_t"]) == ([9000], [125])


@pytest.mark.parametrize(
    ("title", "biomass", "catch"),
    [
        ("Biomass in kt and catch in kg", 6000, 0.5),
        ("Biomasse (milliers de tonnes) et prises (t)", 6000, 500),
        ("Landings 1990-2020 (kg)", 6, 0.5),
        ("Units: kg", 0.006, 0.5),
        ("Dredge of 80 mm rings; quota 1000 t", 6, 500),
    ],
)
def test_a_title_gives_its_unit_to_the_columns_that_it_names(title, biomass, catch):
    data = values(f"{title}\nyear,I,C\n2001,6,500\n")
    assert (data["biomass_index_t"], data["catch_t"]) == ([biomass], [catch])


def test_a_title_is_not_stretched_to_other_columns_nor_a_footnote_to_all_rows():
    assert values("Lengths in cm\nyear,tow,depth\n1,1,50\n")["depth_m"] == [50]
    content = "year,C\n2001,5\n\nNote: catch was reported in kg until 1990\n"
    assert (values(content)["catch_t"], list(warnings(content))) == ([5], ["unit_of_catch_t"])
    assert '"tons"' in refusal("Landings (tons)\nyear,C\n2001,5\n")


@pytest.mark.parametrize(
    ("heading", "column", "per_km2"),
    [
        ("I_kg_km2", "biomass_kg", 2),
        ("Biomass (g/m²)", "biomass_kg", 2000),
        ("Biomass (kg per hectare)", "biomass_kg", 200),
        ("Biomass (kg km-2)", "biomass_kg", 2),
        ("Biomass (t/nm2)", "biomass_kg", 2000 / 1.852**2),
        ("Biomasse (kg/1000 m2)", "biomass_kg", 2000),
        ("Numbers/m2", "numbers", 2e6),
        ("Live (ind. per 100 m2)", "numbers", 2e4),
        ("numbers_per_ha", "numbers", 200),
    ],
)
def test_densities_are_stored_for_each_square_kilometre(heading, column, per_km2):
    data = values(f"year,tow,{heading}\n2020,1,2\n")
    assert (data[f"{column}_km2"], column in data) == ([pytest.approx(per_km2)], False)


def test_a_catch_per_tow_is_no_density_and_is_preferred_to_one():
    assert values("year,tow,Biomass (kg/tow)\n1,1,2\n")["biomass_kg"] == [2]
    assert values("year,tow,I_kg_km2,Biomass\n1,1,900,2\n")["biomass_kg"] == [2]
    mapped = values("year,tow,W (t)\n1,1,2\n", columns={"biomass_kg_km2": "W (t)"})
    assert mapped["biomass_kg_km2"] == [2000]
    assert values("year,tow,I\n1,1,2\n", units={"biomass_kg": "kg/km2"})["biomass_kg_km2"] == [2]


@pytest.mark.parametrize(
    "heading", ["cpue_kg_hr", "wt_kg_per_trap", "catch_tons", "landed_cwt", "dens_per_km2"]
)
def test_a_heading_with_an_unknown_unit_is_not_taken_as_the_default(heading):
    assert "not one unit" in refusal(
        f"year,tow,{heading}\n1,1,2\n", columns={"biomass_kg": heading}
    )


@pytest.mark.parametrize("heading", ["biomass_qtl", "cpue"])
def test_a_heading_that_may_hide_a_unit_is_a_warning(heading):
    content = f"year,tow,{heading}\n1,1,2\n"
    assert "unit_of_biomass_kg" in warnings(content, columns={"biomass_kg": heading})


def test_areas_must_make_physical_sense():
    assert "sweep 0.042 m²" in refusal(case("swept-area.csv"))
    swept = values(case("swept-area.csv"), units={"area_swept_m2": "km2"})["area_swept_m2"]
    assert swept == pytest.approx([41_000, 43_000])
    assert "scale_of_area_swept_m2" in warnings("year,tow,swept area\n1,1,0.4\n")
    assert "another unit" in refusal("stratum,area\nA,3169000000\n")
    assert "scale_of_area_km2" in warnings("stratum,area\nA,316900\n")


def test_depths_of_both_signs_are_a_warning():
    assert "row 3" in warnings("year,tow,depth\n1,1,40\n1,2,-9\n")["sign_of_depth"]


def test_growth_as_a_percentage():
    content = "year,I,C,growth (%)\n2001,6,1,{}\n2002,6,1,{}\n"
    assert values(content.format(20, -5))["growth"] == [1.2, 0.95]
    assert values(content.format(120, 95))["growth"] == [1.2, 0.95]
    assert "percent increase" in warnings(content.format(120, 95))["unit_of_growth"]
    stated = values(content.format(120, 95), units={"growth": "percent increase"})
    assert stated["growth"] == [2.2, 1.95]


@pytest.mark.parametrize(
    ("content", "check"),
    [
        ("Landings (thousands)\nYear,Landings\n2001,120\n", "unit_of_catch_t"),
        ("Values in thousands\nYear,Landings (t)\n2001,120\n", "unit_of_catch_t"),
        ("Year,Catch (Mt)\n2001,1.2\n", "unit_of_catch_t"),
        ("year,tow,swept_area_xyz,biomass_kg\n1,1,0.01,3\n", "unit_of_area_swept_m2"),
        ("year,tow,length,count\n1,1,8,3\n", "scale_of_height_mm"),
    ],
)
def test_a_unit_that_may_have_been_missed_is_a_warning(content, check):
    assert list(warnings(content)) == [check]


def test_counts_of_a_tow_in_thousands_or_for_each_square_metre():
    assert values("year,tow,Numbers (thousands)\n1,1,3\n")["numbers"] == [3000]
    assert values("year,tow,numbers\n,,n/m2\n1,1,3\n")["numbers_km2"] == [3e6]
    assert values("year,tow,cpue_kg_km2\n1,1,3\n")["biomass_kg_km2"] == [3]


def test_a_density_written_as_one_word():
    content = "year,tow,CPUE_KGHA,CPUE_NOKM2\n2020,1,2.5,30\n2020,2,4,50\n"
    read = values(content, columns={"biomass_kg": "CPUE_KGHA", "numbers": "CPUE_NOKM2"})
    assert (read["biomass_kg_km2"], read["numbers_km2"]) == ([250, 400], [30, 50])


def test_square_miles_are_statute_or_nautical_as_the_user_says():
    content = "Stratum,Area (sq mi)\n440,1000\n441,10\n"
    assert "nmi2, statute mi2" in refusal(content)
    areas = values(content, units={"area_km2": "statute mi2"})["area_km2"]
    assert areas[0] == pytest.approx(2589.988)


def test_one_tow_with_its_area_in_another_unit():
    areas = enumerate([41_000, 43_000, 0.042, 40_000], 1)
    content = "Year,Tow,Swept area (m2),Biomass\n" + "".join(f"2020,{n},{a},3\n" for n, a in areas)
    assert "0.042 in row 4" in warnings(content)["scale_of_area_swept_m2"]


def test_years_in_brackets_as_the_fao_gives_them():
    content = "Species,Unit (Name),[2001],[2002]\nCod,Tonnes - live weight,125,133\n"
    assert values(content, kind="landings") == {"year": [2001, 2002], "catch_t": [125, 133]}
