"""Seeded property tests: what is written is read back, and no bytes crash the reader."""

import csv
import datetime
import gzip
import io
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.ingestion.plotters import as_gpx, as_nmea, as_olex
from tests.ingestion.samples import SAMPLES, as_xls, as_xlsx, reading, rows_of, table

seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)


@seeded
@given(
    thousandths=st.lists(st.integers(0, 10**9) | st.integers(0, 10**4), min_size=1, max_size=6),
    decimals=st.integers(0, 3),
    locale=st.sampled_from([("", "."), (",", "."), ("", ","), (".", ","), ("\u00a0", ",")]),
    separator=st.sampled_from(",;\t"),
)
def test_a_number_is_read_exactly_or_its_decimal_mark_is_asked_for(
    thousandths, decimals, locale, separator
):
    values = [round(n / 1000, decimals) for n in thousandths]
    marks = str.maketrans({",": locale[0], ".": locale[1]})
    cells = [f"{value:,.{decimals}f}".translate(marks) for value in values]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows([("tow", "catch"), *enumerate(cells)])
    assert list(table(text.getvalue(), decimal_mark=locale[1])["catch"]) == values
    unaided = reading(text.getvalue())
    if unaided.problems:
        assert all("decimal_mark" in problem.message for problem in unaided.problems)
    elif locale[0] != "." or separator == ";":
        assert list(unaided.data["catch"]) == values


def written(tenths_of_seconds, letters, form):
    letter, sign = letters[tenths_of_seconds < 0], "-" * (tenths_of_seconds < 0)
    degrees, rest = divmod(abs(tenths_of_seconds), 36_000)
    minutes, tenths = divmod(rest, 600)
    return {
        "decimal": f"{tenths_of_seconds / 36_000:.9f}",
        "symbols": f"{degrees}°{rest / 600:.7f}'{letter}",
        "spaces": f"{sign}{degrees} {minutes} {tenths / 10}",
        "letter first": f"{letter} {degrees:03}° {minutes:02}′ {tenths / 10}″".replace(".", ","),
        "ddmm": f"{sign}{degrees}{rest / 600:010.7f}",
        "ddmmss": f"{degrees}{minutes:02}{tenths / 10:04.1f}{letter}",
    }[form]


@seeded
@given(
    north=st.integers(-89 * 36_000, 89 * 36_000),
    # Within four degrees of both the equator and Greenwich, packed numbers pass for degrees.
    east=st.integers(4 * 36_000, 179 * 36_000),
    sign=st.sampled_from([1, -1]),
    form=st.sampled_from(["decimal", "symbols", "spaces", "letter first", "ddmm", "ddmmss"]),
)
def test_a_position_is_read_back_or_its_form_is_asked_for(north, east, sign, form):
    content = f"lat;lon\n{written(north, 'NS', form)};{written(sign * east, 'EW', form)}\n"
    result = reading(content)
    if result.problems:
        assert "units" in result.problems[0].message
        assert abs(north) < 36_000
        result = reading(content, units={"latitude": form, "longitude": form})
    found = result.data["latitude"][0], result.data["longitude"][0]
    assert found == pytest.approx((north / 36_000, sign * east / 36_000), abs=1e-8)


@seeded
@given(
    moments=st.lists(
        st.datetimes(datetime.datetime(1981, 1, 1), datetime.datetime(2060, 1, 1)),
        min_size=1,
        max_size=3,
    ),
    form=st.sampled_from(
        [
            ("%Y-%m-%d %H:%M:%S", ""),
            ("%d %b %Y %H:%M:%S", ""),
            ("%d/%m/%Y %H:%M:%S", "day-first"),
            ("%m/%d/%Y %I:%M:%S %p", "month-first"),
            ("%y/%m/%d %H:%M:%S", "year-first"),
        ]
    ),
)
def test_a_time_is_read_back_or_its_order_is_asked_for(moments, form):
    moments = [moment.replace(microsecond=0, hour=moment.hour or 1) for moment in moments]
    content = "time,x,y\n" + "".join(f"{moment:{form[0]}},0,0\n" for moment in moments)
    result = reading(content)
    if result.problems:
        assert "date_order" in result.problems[0].message
        result = reading(content, date_order=form[1])
    assert list(result.data["time"].dt.tz_localize(None)) == sorted(moments)


@settings(seeded, max_examples=30)
@given(
    places=st.lists(st.tuples(st.floats(1, 89), st.floats(-179, 179)), min_size=2, max_size=5),
    south=st.booleans(),
    start=st.integers(4 * 10**8, 2 * 10**9),
    write=st.sampled_from([as_gpx, as_nmea, as_olex]),
)
def test_a_plotters_track_is_read_back(places, south, start, write):
    track = pd.DataFrame(places, columns=["latitude", "longitude"]).assign(tow="1")
    track["latitude"] *= -1 if south else 1
    track["time"] = pd.to_datetime([start + 9000 * i for i in track.index], unit="s", utc=True)
    data = table(write(track))
    assert list(data["time"]) == list(track["time"])
    for name in ("latitude", "longitude"):
        assert list(data[name]) == pytest.approx(list(track[name]), abs=1e-8)


def files_of_every_format():
    tracks = table(SAMPLES["tow-tracks"])
    return [
        *(text.encode() for text in SAMPLES.values()),
        SAMPLES["survey-series"].replace(",", "   ").encode(),
        "date;time;lat;lon\n14/06/2005;23:59;44°39,5'N;6545,2W\n;0:01;4439,6;65 45\n".encode(),
        as_gpx(tracks).encode(),
        as_nmea(tracks).encode(),
        as_olex(tracks),
        as_xlsx(Data=rows_of("tow-tracks")),
        as_xls(rows_of("tow-tracks")),
        tracks.to_parquet(),
        gzip.decompress((Path(__file__).parent / "fixtures" / "tracks.rds").read_bytes()),
    ]


SCRAPS = [
    b"",
    b"\n",
    b",",
    b";",
    b'"',
    b" ",
    b"-",
    b"0",
    b"9" * 30,
    b"e",
    b":",
    b"\0",
    b"\xff",
    b"NA",
]


@settings(seeded, max_examples=200)
@given(
    content=st.sampled_from(files_of_every_format()),
    edits=st.lists(
        st.tuples(st.integers(0, 10**6), st.integers(0, 40), st.sampled_from(SCRAPS)), max_size=4
    ),
)
def test_a_damaged_file_gives_a_table_or_problems_and_never_a_crash(content, edits):
    for place, length, scrap in edits:
        start = place % (len(content) + 1)
        content = content[:start] + scrap + content[start + length :]
    result = reading(content)
    assert result.data.empty == bool(result.problems)
