"""Lowestoft tables and tuning files."""

import numpy as np
import pytest

from shoal.ingestion.formats import open_grids
from shoal.ingestion.options import Options
from shoal.science.errors import BadInput
from tests.files import shared
from tests.ingestion.samples import as_zip, case, values, warnings

OPENING = "Catch numbers, by age\n1 2\n2001 2003\n1 3\n"
NUMBERS = [[10, 20, 30], [11, 21, 31], [12, 22, 32]]
TUNING = """Surveys
102
Spring trawl, Q1
2001 2002
1 1 0.1 0.3
1 2
2 10 20
1 -1 NA  not fished
Eggs
2002 2003
1 1 0 0
-1 -1
1 1500
1 1700
"""


def opened(content):
    content = content.encode() if isinstance(content, str) else content
    (grid,) = open_grids(content, Options(), lambda row: 0)
    return grid


def test_a_table_is_given_by_year_and_age():
    grid = opened(case("lowestoft.dat"))
    assert (grid.source.values.tolist(), grid.warnings) == (NUMBERS, [])
    assert [grid.row(i) for i in (0, 1, 9)] == [
        ["year", "age", "value"],
        ["2001", "1", "10"],
        ["2003", "3", "32"],
    ]
    assert list(grid.columns[0].rows[1:]) == [6, 6, 6, 7, 7, 7, 8, 8, 8]


def test_one_of_a_stocks_files_is_read_alone_but_fits_no_model(client, tmp_path):
    assert values(case("lowestoft.dat"))["catch_thousands"] == [n for row in NUMBERS for n in row]
    assert "Name the folder" in warnings(case("lowestoft.dat"))["whole_stock"]
    (path := tmp_path / "cn.dat").write_bytes(case("lowestoft.dat"))
    with pytest.raises(BadInput, match="has no catch_weight_kg, stock_weight_kg"):
        client.run("age-structured", stock=client.upload(path, "catch-at-age"), fbar_ages=[1, 2])


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("2\n0.1 0.2 0.3\n", [[0.1, 0.2, 0.3]] * 3),
        ("3\n0.2\n", [[0.2] * 3] * 3),
        ("5\n7\n8\n9\n", [[7] * 3, [8] * 3, [9] * 3]),
        ("5\n7 8 9\n", [[7] * 3, [8] * 3, [9] * 3]),
        ("1\n10 20\n30\n11 21\n31\n12 22\n32\n", NUMBERS),
        ("1 layout\n10 20 30 #2001\n\n11 21 31 revised in 2005\n1.2D1 22 32\nEnd\n\x1a", NUMBERS),
        ("2\n0,1\t0,25\t1\n", [[0.1, 0.25, 1]] * 3),
    ],
)
def test_layouts_comments_and_wrapped_rows(rest, expected):
    grid = opened(OPENING + rest)
    assert (grid.source.values.tolist(), grid.warnings) == (expected, [])


@pytest.mark.parametrize("separator", [",", ", ", "\t", ";", "   "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\t\t\r\n", ",,\n"])
def test_any_separator_and_line_ending(separator, end):
    text = case("lowestoft.dat").decode().replace(" ", separator).replace("\n", end)
    assert opened(text).source.values.tolist() == NUMBERS


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("4\n1\n", "row 5: 4 is not a layout code"),
        ("1\n10 20 30\n11 21\n12 22 32\n", "row 7: The ages call for 3 numbers"),
        ("1\n10 20 30\n1O 21 31\n12 22 32\n", 'row 7: "1O" is not a number'),
        ("1\n10 20 30\n11 21 31\n", "row 5: The years call for 3 rows"),
        ("2\n1,200 2,300 900\n", "decimal comma"),
    ],
)
def test_faults_are_given_their_lines(rest, expected):
    with pytest.raises(BadInput, match=expected):
        opened(OPENING + rest)


def test_numbers_beyond_the_ranges_are_a_warning():
    grid = opened(OPENING + "1\n10 20 30 40\n11 21 31\n12 22 32\n13 23 33\n")
    assert grid.source.values.tolist() == NUMBERS
    assert "rows 6, 9" in grid.warnings[0].advice


def test_fleets():
    trawl, eggs = opened(TUNING).source
    assert (trawl.name, trawl.start, trawl.end) == ("Spring trawl, Q1", 0.1, 0.3)
    assert (list(trawl.effort), list(trawl.ages), list(trawl.rows)) == ([2, 1], [1, 2], [7, 8])
    np.testing.assert_array_equal(trawl.values, [[10, 20], [-1, np.nan]])
    assert (list(eggs.years), list(eggs.ages)) == ([2002, 2003], [-1])
    assert eggs.values.tolist() == [[1500], [1700]]
    assert opened(TUNING).row(6) == ["Eggs", "2003", "-1", "0", "0", "1", "1700"]
    assert "announces 3 fleets" in opened(TUNING.replace("102", "103")).warnings[0].advice


def test_landings_are_read_as_such():
    content = "Landings (tonnes)\n1 1\n2001 2002\n1 9\n5\n410\n380\n"
    assert values(content) == {"year": [2001, 2002], "catch_t": [410, 380]}


def test_each_file_of_an_archive_is_given_under_its_name():
    content = as_zip(
        {"cn.dat": case("lowestoft.dat"), "survey.dat": TUNING, "nm.dat": OPENING + "3"}
    )
    numbers, surveys, mortality = open_grids(content, Options(), lambda row: 0)
    assert (numbers.name, numbers.source.layout, len(surveys.source)) == ("cn.dat", 1, 2)
    assert "call for 1 rows" in str(mortality.fault)


@pytest.mark.parametrize("stock", ["nscod", "nsher", "mackerel", "sandeel-1r"])
def test_working_groups_files(stock):
    folder = shared(f"public/catch-at-age/{stock}/data/cn.dat").parent
    for path in sorted(folder.glob("*.dat")):
        source = opened(path.read_bytes()).source
        if path.stem == "survey":
            last = [float(n) for n in path.read_text().strip().splitlines()[-1].split()]
            assert [source[-1].effort[-1], *source[-1].values[-1]] == last
        else:
            expected = np.loadtxt(path, skiprows=5)[: len(source.years), : len(source.ages)]
            np.testing.assert_array_equal(source.values, expected)
