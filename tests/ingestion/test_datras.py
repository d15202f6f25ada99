"""DATRAS exchange files. The expected catches are worked out in the comments."""

import math

import pytest

from tests.ingestion.samples import as_zip, case, reading, refusal, values, warnings
from tests.ingestion.surveys import HH, HL

CA = "RecordType,Quarter,Ship,HaulNo,Year,SpecCode,Age\nCA,1,AAA,1,2020,126436,2\n"
COD = {"where": {"SpecCode": "126436"}}


def test_the_smallest_file():
    assert values(case("datras.csv")) == {
        "year": [2020, 2020],
        "tow": ["1", "2"],
        "latitude": [56.7, 56.8],
        "longitude": [4.1, 4.3],
        "depth_m": [52, 55],
        "numbers": [4, 0],
    }
    lengths = values(case("datras.csv"), kind="height-frequencies")
    assert (lengths["height_mm"], lengths["live"]) == ([285], [4])


@pytest.mark.parametrize(
    "content",
    [
        HH + HL + CA,
        (CA + "\n" + HL + HH).replace(",", ";").replace("\n", "\r\n"),
        as_zip({"HH.csv": HH, "HL.csv": HL}),
        (HH + HL).replace(",", " , "),
        (HH + HL)
        .replace("RecordType", "RecordHeader")
        .replace("Ship,HaulNo", "Platform,HaulNumber")
        .replace("SubFactor", "SubsamplingFactor")
        .replace("HaulDur", "HaulDuration"),
    ],
    ids=["one file", "semicolons", "zip", "spaces", "newer names"],
)
def test_one_species_tows(content):
    tows = values(content, **COD)
    assert tows["tow"] == ["AAA-1", "AAA-2", "BBB-1"]
    # (2 + 3) x 4 + 1 + 1; 9 an hour for 20 minutes; none.
    assert tows["numbers"] == pytest.approx([22, 3, 0])
    # Each category's weight counts once, whatever its lengths and sexes.
    assert tows["biomass_kg"] == pytest.approx([12, 2, 0])
    assert tows["area_swept_m2"] == [70_000, 45_600, 72_000]
    assert (tows["longitude"][1], math.isnan(tows["depth_m"][1])) == (-9, True)
    assert warnings(content, **COD) == {}


def test_lengths_are_the_middles_of_their_classes_in_millimetres():
    assert values(HH + HL, kind="height-frequencies", **COD) == {
        "year": [2020] * 4,
        "tow": ["AAA-1", "AAA-1", "AAA-1", "AAA-2"],
        "height_mm": [285, 295, 905, 287.5],
        "live": [8, 13, 1, pytest.approx(3)],
    }
    herring = values(HH + HL, kind="height-frequencies", where={"SpecCode": "126417"})
    assert herring["height_mm"] == [153.5]


def test_the_records_that_are_left_out_are_listed():
    result = reading(HH + HL + CA, **COD)
    assert sorted(int(row) for rows, _ in result.skipped_rows for row in rows) == [5, 12, 13, 15]


def test_a_file_for_submission_has_no_headings():
    start = "1,NL,AAA,GOV,-9,-9,-9,7,1,2020"
    content = (
        f"HH,{start},2,3,0800,-9,30,D,56.7,4.1,56.7,4.2,42F4,52,V,-9,1,1,R\n"
        f"HL,{start},W,126436,1,-9,8,1,4,2,-9,1500,1,28,4\n"
    )
    tows = values(content)
    assert (tows["depth_m"], tows["numbers"], tows["biomass_kg"]) == ([52], [8], [1.5])


def test_a_catch_that_was_counted_and_not_measured():
    content = HH + HL + "HL,1,BBB,1,2020,126436,4,-9,40,1,1,-9,-9,-9,-9\n"
    tows = values(content, **COD)
    assert (tows["numbers"][2], math.isnan(tows["biomass_kg"][2])) == (40, True)
    assert "unmeasured_catch" in warnings(content, kind="height-frequencies", **COD)


@pytest.mark.parametrize(
    ("old", "new", "check"),
    [
        (",1,BBB,", ",3,BBB,", "several_surveys"),
        (",I,R,", ",N,R,", "haul_validity"),
        ("3600,20", "3600,-9", "swept_areas"),
        ("Depth,", "BySpecRecCode,", "false_zeros"),
    ],
)
def test_doubts_are_warnings(old, new, check):
    assert list(warnings((HH + HL).replace(old, new), **COD)) == [check]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        (HH + HL, {}, 'where = { SpecCode = "126436" }'),
        (HH + HL, {"where": {"SpecCod": "1"}}, 'Did you mean "SpecCode"?'),
        (HL, COD, "no HH records"),
        (HH, {"kind": "height-frequencies"}, "no HL records"),
        (HH + HL.replace("BBB,2", "BBB,3"), COD, 'row 13, column "HaulNo": "3" is a haul with no'),
        (HH + HH + HL, COD, "already listed"),
        (HH + HL.replace("28,2", "28,two"), COD, 'row 7, column "HLNoAtLngt"'),
        (HH.replace("3500", '"3,500"') + HL, COD, "a mark between thousands"),
        (HH + HL.replace("29,3", "29"), COD, "row 8: The record does not have"),
    ],
    ids=range(9),
)
def test_refusals(content, options, expected):
    assert expected in refusal(content, **options)
