"""A row is left out only on evidence or when asked, and every row and column is accounted for."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ingestion.samples import (
    as_text,
    as_xlsx,
    case,
    notes,
    reading,
    refusal,
    table,
    values,
    warnings,
)

STRATA = "Stratum,Area (km2)\n{}\n"


@pytest.mark.parametrize(
    ("name", "column", "expected"),
    [
        ("stratum-moyenne.csv", "biomass_kg", [2.5, 3.5, 12.5, 14, 40, 52]),
        ("label-nb.csv", "stratum", ["NS", "NB", "PE"]),
        ("label-nd.csv", "stratum", ["NO", "ND"]),
        ("total-rows.csv", "biomass_kg", [2.5, 3.5, 12, 14]),
        ("footnote-mark.csv", "year", [2001, 2002, 2003]),
        ("merged-down.xlsx", "stratum", ["A", "A", "B", "B"]),
    ],
)
def test_rows_of_data_are_kept_whatever_their_labels(name, column, expected):
    assert list(table(case(name)).sort_values("row")[column]) == expected
    assert warnings(case(name)) == {}


@pytest.mark.parametrize("name", ["Moyenne", "Somme", "All", "Max", "Source", "Note", "Mean depth"])
def test_a_stratum_may_have_any_name(name):
    content = STRATA.format(f"Nord,100\nSud,250\n{name},40\nEst,75")
    assert sorted(table(content)["area_km2"]) == [40, 75, 100, 250]
    assert warnings(content) == {}


@pytest.mark.parametrize(
    "rows",
    [
        "Nord,100\nSud,250\nTotal,350",
        "Total,350\nNord,100\nSud,250",
        "Nord,100\nSud,250\n,350",
        "Nord,100\nSous-total,100\nSud,250\nSous-total,250\nGrand total,350",
        "Nord,100\nSud,250\nTotal (rounded),351",
    ],
)
def test_a_sum_is_left_out_with_a_note(rows):
    assert values(STRATA.format(rows))["area_km2"] == [100, 250]
    assert "the sum of other rows" in notes(STRATA.format(rows))
    assert warnings(STRATA.format(rows)) == {}


def test_totals_of_each_year_wherever_they_stand():
    content = "year,ground,abundance\n1,A,5\n2,A,6\n1,B,7\n2,B,9\n1,Total,12\n2,Total,15\n"
    assert values(content)["abundance"] == [5, 6, 7, 9]


def test_a_total_that_is_not_the_sum_is_asked_about():
    content = STRATA.format("Nord,100\nSud,250\nTotal,90")
    assert "keep_rows = [4]" in refusal(content)
    assert values(content, keep_rows=[4])["area_km2"] == [100, 250, 90]
    assert values(content, skip_rows=[4])["area_km2"] == [100, 250]


def test_a_total_that_cannot_be_a_year_shows_that_a_row_is_lost():
    content = "Year,Landings (t)\n2001,10\n2002,20\nTotal,55\n"
    assert "lost or mistyped" in warnings(content)["summary_rows"]
    assert warnings(content, skip_rows=[4]) == {}


def test_a_last_stratum_called_moyenne_is_a_warning_either_way():
    mean, other = (STRATA.format(f"Faible,100\nForte,300\nMoyenne,{n}") for n in (200, 120))
    assert (len(table(mean)), len(table(other))) == (2, 3)
    assert "left out" in warnings(mean)["summary_rows"]
    assert "read as data" in warnings(other)["summary_rows"]
    assert (len(table(mean, keep_rows=[4])), warnings(mean, keep_rows=[4])) == (3, {})


def test_a_name_without_its_value_does_not_pass_for_a_note():
    assert "note_rows" in warnings(STRATA.format("Nord,100\nPetit Nord,\nSud,250"))


def test_a_stratum_called_na():
    content = STRATA.format("NA,100\nSA,250")
    assert "keep_rows" in refusal(content)
    assert values(content, keep_rows=[2])["stratum"] == ["NA", "SA"]


def test_a_row_filter_chooses_among_repeated_tows():
    content = case("repeated-tows.csv")
    assert 'where = { Species = "cod" }' in refusal(content)
    assert values(content, where={"species": "Cod"})["biomass_kg"] == [20, 30]
    assert len(table(content, where={"Species": "cod", "Tow": "01 | 2"})) == 2
    assert 'Did you mean "haddock"?' in refusal(content, where={"Species": "hadock"})
    assert 'Did you mean "Species"?' in refusal(content, where={"Specie": "cod"})


def test_tows_numbered_again_on_each_vessel_are_read_and_named():
    content = "year,vessel,tow,biomass_kg\n2020,A,1,5\n2020,A,2,6\n2020,B,1,7\n"
    assert len(table(content)) == 3
    assert 'where = { vessel = "A" }' in warnings(content)["repeated_rows"]


def test_several_species_without_tow_numbers():
    assert "several_species" in warnings("year,Espèce,biomass_kg\n2020,morue,5\n2020,plie,6\n")


def test_a_filter_applies_before_the_limits_and_the_checks_of_cells():
    rows = "".join(f"B,{tow},lost\n" for tow in range(600))
    assert values(f"site,tow,catch\nA,1,5\n{rows}", where={"site": "A"})["catch"] == [5]


def test_a_constant_column():
    content = case("no-year-column.csv")
    assert "constants = { year = ... }" in refusal(content, kind="height-frequencies")
    assert values(content, constants={"year": "2023"}) == {
        "year": [2023, 2023],
        "tow": ["1", "1"],
        "height_mm": [80, 85],
        "live": [4, 7],
        "clappers": [0, 1],
    }
    swept = values("tow,catch\n1,5\n", kind="setup-tows", constants={"area_swept_m2": "0.1 ha"})
    assert swept["area_swept_m2"] == [1000]
    assert "which the file has" in refusal("year,C\n2001,5\n", constants={"year": "2002"})


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"skip_rows": [9]}, "no row 9"),
        ({"skip_rows": [2], "keep_rows": [2]}, "skip_rows also has row 2"),
        ({"header_rows": [9]}, "give rows from 1 to 2"),
        ({"hidden_rows": "skip"}, "`hidden_rows` does nothing"),
        ({"across": "year"}, "`across` does nothing"),
        ({"across": "yaer"}, 'Did you mean "year"?'),
        ({"bin_edge": "lower"}, "`bin_edge` does nothing"),
        ({"period_order": "file"}, "`period_order` does nothing"),
        ({"swap_day_month": True}, "`swap_day_month` does nothing"),
        ({"constants": {"yaer": "1"}}, 'Did you mean "year"?'),
    ],
)
def test_an_option_that_is_wrong_or_does_nothing(options, expected):
    assert expected in refusal("year,C\n2001,5\n", kind="landings", **options)


NAMES = ["Nord", "Moyenne", "NB", "ND", "Somme", "All", "Mean", "Petit Nord", "Source", "Max", "12"]
EXTRAS = ["", "", "", "", "blank", "sum", "note", "header"]


@settings(derandomize=True, deadline=None, max_examples=120, database=None)
@given(
    tows=st.lists(
        st.tuples(st.sampled_from(NAMES), st.integers(1, 60), st.sampled_from(EXTRAS)),
        min_size=1,
        max_size=7,
    ),
    titles=st.integers(0, 2),
    spare=st.lists(st.sampled_from(["Vessel", "Remarks", "Blank"]), unique=True),
    numbered=st.booleans(),
    write=st.sampled_from([as_text, lambda rows: as_text(rows, ";"), lambda r: as_xlsx(Data=r)]),
)
def test_every_row_and_column_is_used_or_listed_with_its_reason(
    tows, titles, spare, numbered, write
):
    header = ["Year", "Stratum", *["Tow"] * numbered, "Biomass (kg)", *spare]
    rows, truth, pending = [["Survey of the bay"]] * titles + [header], {}, 0
    for tow, (stratum, weight, extra) in enumerate(tows, start=1):
        others = [None if name == "Blank" else "x" for name in spare]
        rows.append([2020, stratum, *[tow] * numbered, weight, *others])
        truth[len(rows)], pending = weight, pending + weight
        if extra == "sum":
            rows.append([2020, "Total", *[None] * numbered, pending])
            pending = 0
        elif extra:
            rows.append({"blank": [], "note": ["Note: torn net"], "header": header}[extra])
    while not rows[-1]:
        rows.pop()
    rows = [row + [None] * (len(header) - len(row)) for row in rows]
    result = reading(write(rows), kind="survey-tows")
    if result.problems:
        assert all("keep_rows" in problem.message for problem in result.problems)
        result = reading(write(rows), kind="survey-tows", keep_rows=list(truth))
    doubted = any(check.name == "summary_rows" for check in result.warnings)
    assert not result.problems

    listed = [int(row) for skipped, why in result.skipped_rows if why for row in skipped]
    assert sorted([*result.data["row"], *listed, titles + 1]) == list(range(1, len(rows) + 1))
    used = [use.header for use in result.columns]
    assert sorted(used + [name for name, why in result.unused_columns if why]) == sorted(header)
    read = dict(zip(result.data["row"], result.data["biomass_kg"], strict=True))
    assert read == truth or (doubted and read.items() <= truth.items())


def test_a_total_may_be_labelled_in_a_column_that_is_not_read():
    content = "Year,Site,Biomass (kg)\n2020,A,2\n2020,B,3\n2020,Total,{}\n"
    assert values(content.format(5))["biomass_kg"] == [2, 3]
    assert values(content.format(9))["biomass_kg"] == [2, 3, 9]
    assert values(content.format(5), where={"Site": "Total"})["biomass_kg"] == [5]
    assert values("year,tow,height,count\n1,1,80,3\n1,1,85,4\n1,1,Total,7\n")["live"] == [3, 4]


def test_a_sum_under_any_other_name_is_a_warning():
    content = STRATA.format("A,100\nB,250\nC,75\nWhole bay,425")
    assert "it is the sum" in warnings(content)["summary_rows"]


def test_a_label_that_begins_like_a_note_is_a_warning():
    content = STRATA.format("NS: inner,100\nNB: inner,250\nPE,75")
    assert "keep_rows = [3]" in warnings(content)["note_rows"]
    assert len(table(content, keep_rows=[3])) == 3


@pytest.mark.parametrize("odd", ["north", "NORTH", "North.", "Ｎｏｒｔｈ"])
@pytest.mark.parametrize(
    ("header", "column"),
    [("year,stratum,biomass_kg", "stratum"), ("year,index,value", "index")],
)
def test_a_label_in_a_second_spelling_is_a_warning(header, column, odd):
    content = f"{header}\n2001,{{}},2\n2002,North,3\n2003,North,4\n2004,South,3\n"
    advice = warnings(content.format(odd))[f"spelling_of_{column}"]
    assert f'"North" and, in row 2, "{odd}"' in advice
    assert f"spelling_of_{column}" not in warnings(content.format("North"))


def test_a_month_may_be_spelled_in_either_case():
    assert not warnings("season,month,catch,effort\n2001,May,2,1\n2002,may,3,2\n")


def test_the_statistics_beside_a_mean_are_no_tows():
    content = "Year,Tow,Biomass (kg)\n" + "".join(
        f"2020,{row}\n" for row in ("1,2", "2,4", "3,9", "Mean,5", "SD,3.606", "SE,2.08", "n,3")
    )
    assert (values(content)["biomass_kg"], warnings(content)) == ([2, 4, 9], {})
    compass = STRATA.format("N,3\nSW,250\nSE,40")
    assert (len(table(compass)), warnings(compass)) == (3, {})


def test_a_first_row_that_is_the_sum_of_the_rest_is_a_warning():
    content = STRATA.format("SPA4,350\nA,100\nB,50\nC,200")
    assert "skip_rows = [2]" in warnings(content)["summary_rows"]
    assert warnings(STRATA.format("1A,350\n1B,100\n2,50\n3,200")) == {}


@pytest.mark.parametrize(
    ("cell", "note"), [("133a", "a revised"), ("133 (1)", "(1) revised"), ("133 [2]", "2 Revised")]
)
def test_a_plain_mark_comes_off_only_if_a_note_begins_with_it(cell, note):
    content = f"Year,Landings (t)\n2001,125\n2002,{cell}\n2003,141\n"
    assert values(f"{content}\n{note},\n")["catch_t"] == [125, 133, 141]
    assert "is not a number" in refusal(f"{content}\nSource: the wharf,\n")


def test_strata_may_be_numbered_as_footnotes_are():
    content = STRATA.format("(1) Inshore,100\n(2) Offshore,250")
    assert (values(content)["area_km2"], warnings(content)) == ([100, 250], {})
