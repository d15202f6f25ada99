"""Bad and ambiguous files are refused, with the place and the remedy."""

import gzip

import pytest

from tests.ingestion.samples import (
    SAMPLES,
    as_xlsx,
    notes,
    reading,
    refusal,
    rows_of,
    table,
    warnings,
)

SERIES = "year,I,C\n2001,600,100\n2002,{},{}\n2003,500,120\n"


def test_every_problem_is_listed_at_once_with_its_place():
    result = reading("Year,I,IR\n2001,6OO,5\n2001,550,-4\n2002.5,500,3\n", kind="survey-series")
    assert {problem.where: problem.message.split(". ")[0] for problem in result.problems} == {
        "file, row 1": "The column catch_t is missing",
        'file, row 2, column "I"': '"6OO" is not a number',
        'file, row 3, column "IR"': "-4 is negative",
        'file, row 3, column "Year"': "Year 2001 is repeated from row 2",
        'file, row 4, column "Year"': "2002.5 is not a whole number",
    }


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "The file is empty"),
        ("year,I,C\n", "no rows of data"),
        ("a,b\n1,2\n", "Set `kind`"),
        (SERIES.format(550, -5), 'row 3, column "C": -5 is negative'),
        (SERIES.format(550, "lost"), 'missing = ["lost"]'),
        (SERIES.format(550, "-"), 'missing = ["-"]'),
        (SERIES.format("#DIV/0!", 5), "spreadsheet error"),
        (SERIES.format("inf", 5), "not a number"),
        (SERIES.format("1e999", 5), "not a number"),
        (SERIES.format("55²", 5), "not a number"),
        (SERIES.format("(55)", 5), "minus sign"),
        (SERIES.format("5 50", 5), "not a number"),
        (SERIES.format("550,5", 5), "row 3: The header has 3 cells and this row has 4"),
        (SERIES.format("550,5", ""), "row 3: The header has 3 cells and this row has 4"),
        ("year,I,C\n2001,600,100\n2002,550\n", "row 3: The header has 3 cells and this row has 2"),
        ("tow,catch\n1,282,5\n2,485,3\n3,284,1\n", "this row has 3"),
        ("year I C\n2001 600 100\n2002 55\n2003 5 120\n", "Write NA"),
        ('year,I,C,note\n2001,6,1,"big\n2002,5,1,\n2003,5,1,3"\n', "row 2: A quotation mark"),
        ("year;I;C\n2001;6,5;1\n2002;5.5;1\n2003;4,5;1\n", "row 3"),
        ("year,I,C\n2001/2003,600,100\n", "not a number"),
        ("year,I,C\n2001,600,100\nabout 2002,550,110\n", 'row 3, column "year"'),
        ("year,I,C\n2001,600,100\n202,550,110\n2003,1,1\n", 'row 3, column "year": The years run'),
        ("year,I,index,C\n2001,1,2,3\n", 'columns = { biomass_index_t = "I" }'),
        ("year,I,C,C\n2001,1,2,3\n", "Rename or delete"),
        ("year,I,C\n2001,6,1\n\nArea 5\nyear,C,I\n2002,1,5\n", "row 5"),
        ("2000,7,1\n2001,6,1\nyear,I,C\n2002,5,1\n", "data above the header"),
        ("tow,catch\n1,10\nT2,lost\n", 'row 3, column "catch"'),
        ("tow,catch\n1,10\n2,\n", 'row 3, column "catch": The value is missing'),
        ("tow,catch\n1,10\n1,12\n", 'Tow "1" is repeated'),
        ("tow,bushels\n1,10\n", "count_per_bushel is missing"),
        ("tow,lat,lon\n1,44.5,\n2,44.6,\n", "longitude is missing or empty"),
        (SAMPLES["age-structure"].replace("\n2,", "\n3,"), "has no row"),
        (SAMPLES["age-structure"].replace(",0.5,", ",50,"), '"percent"'),
        ("tow,start,end\n1,08:30,08:10\n", "does not end after it starts"),
        ("<html><table></table></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "no format that Shoal reads"),
        (gzip.compress(SERIES.encode(), mtime=0)[:-9], "cut short"),
        (as_xlsx(Data=rows_of("stock-recruit"))[:-99], "damaged"),
        (b"PAR1 and no more", "damaged"),
    ],
)
def test_refusals(content, expected):
    kind = "tow-catches" if str(content).startswith("tow,bushels") else ""
    assert expected in refusal(content, kind=kind)


def test_a_fault_down_a_whole_column_is_summed_up():
    result = reading("tow,catch\n" + "".join(f"{n},-1\n" for n in range(100)))
    assert len(result.problems) == 21
    assert result.problems[-1].message == "The same fault is in rows 22-101."


@pytest.mark.parametrize("cell", ["", "NA", "n/a", ".", "NaN", "#N/A", "-999", "-999.0", "-9999"])
def test_missing_values_are_noted(cell):
    content = SERIES.format(cell, 110)
    assert list(table(content)["biomass_index_t"].isna()) == [False, True, False]
    assert '"I" is missing in row 3' in notes(content)
    assert ("missing_code_in_biomass_index_t" in warnings(content)) == cell.startswith("-")


def test_minus_999_is_no_measurement_even_where_negatives_are_allowed():
    data = table(as_xlsx(Data=[["x", "y"], [0, 0], [-999, 5], [10, 10]]))
    assert list(data["x_m"]) == [0, 10]


def test_declared_missing_codes():
    assert "missing_code_in_catch_t" in warnings(SERIES.format(550, 9999))
    assert warnings(SERIES.format("-999", 9999), missing=["9999", "-999"]) == {}


@pytest.mark.parametrize(
    ("cell", "mark", "value"),
    [("1,234", ",", 1.234), ("1,234", ".", 1234), ("1.234", ",", 1234), ("1.234", ".", 1.234)],
)
def test_a_number_that_could_be_either_needs_the_decimal_mark(cell, mark, value):
    content = f"tow;catch\n1;{cell}\n2;567\n"
    assert 'row 2, column "catch"' in refusal(content)
    assert "decimal_mark" in refusal(content)
    assert table(content, decimal_mark=mark)["catch"][0] == value


def test_a_workbooks_own_numbers_are_never_in_doubt_but_its_text_may_be():
    assert list(table(as_xlsx(Data=[["tow", "catch"], [1, 1.234], [2, "5,5"]]))["catch"]) == [
        1.234,
        5.5,
    ]
    assert (
        table(as_xlsx(Data=[["tow", "catch"], [1, "172.345"], [2, "400"]]))["catch"][0] == 172.345
    )
    assert "decimal_mark" in refusal(as_xlsx(Data=[["tow", "catch"], [1, "1,234"], [2, 5.5]]))


def test_a_code_page_that_matters_is_a_warning_until_it_is_named():
    content = "tow,catch\nBaie-Trinité,5\n".encode("cp850")
    assert "encoding" in warnings(content)["encoding_of_tow"]
    assert list(table(content, encoding="cp850")["tow"]) == ["Baie-Trinité"]
    assert "set `encoding`" in refusal("Année,I,C\n2001,5,1\n".encode("mac-roman"))


def test_columns_can_be_mapped_either_way_round_or_left_out():
    content = ",Spawn,kg_landed,I,w\n2001,5,3000,9,17\n"
    columns = {"year": "column 1", "Spawn": "biomass_index_t", "catch_t": "KG landed"}
    data = table(content, columns=columns | {"mean_weight_g": ""})
    assert data.iloc[0].to_dict() == {"year": 2001, "biomass_index_t": 5, "catch_t": 3, "row": 2}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"kind": "survey-serie"}, 'Did you mean "survey-series"?'),
        ({"columns": {"catch_t": "Landed"}}, "no column has that heading"),
        ({"columns": {"cach_t": "C"}}, 'Did you mean "catch_t"?'),
        ({"columns": {"catch_t": "C", "recruit_index_t": "C"}}, "twice"),
        ({"units": {"mean_weight_g": "kg"}}, "not among the columns found"),
        ({"units": {"catch_t": "ft"}}, "not one unit of mass"),
        ({"units": {"year": "kg"}}, "no effect"),
        ({"sheet": "Data"}, "`sheet` does nothing"),
        ({"west_positive": True}, "`west_positive` does nothing"),
        ({"date_order": "day-first"}, "`date_order` does nothing"),
        ({"time_zone": "America/Halifax"}, "`time_zone` does nothing"),
        ({"time_zone": "Atlantis"}, "not a time zone"),
        ({"missing": ["?"]}, "`missing` does nothing"),
        ({"encoding": "klingon"}, "not an encoding"),
        ({"encoding": "zlib"}, "not an encoding"),
        ({"decimal_mark": "comma"}, "Use one of"),
    ],
)
def test_an_option_that_is_wrong_or_does_nothing_is_an_error(options, expected):
    assert expected in refusal(SERIES.format(550, 110), **{"kind": "survey-series", **options})


def test_a_gap_in_the_years_is_a_warning():
    assert "years 2002-2003" in warnings("year,I,C\n2001,6,1\n2004,5,1\n")["missing_years"]


def test_a_first_row_with_a_word_for_its_number_is_not_taken_for_units():
    assert "row 2" in refusal("stratum,area_km2\nNord,unknown\nSud,40\n", kind="strata")
