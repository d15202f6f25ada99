"""Positions and times in every form that tow sheets have them."""

import pandas as pd
import pytest

from tests.ingestion.samples import notes, refusal, table, warnings

NORTH, EAST = 44 + 39.5 / 60, -(65 + 45.25 / 60)


def position(content, **options):
    data = table(content, **options)
    return pytest.approx((data["latitude"][0], data["longitude"][0]), abs=1e-6)


@pytest.mark.parametrize(
    "cells",
    [
        "44.658333;-65.754167",
        "44,658333;−65,754167",
        "44.658333 N;65.754167 W",
        "44.658333°;-65.754167°",
        "44.658333;294.245833",
        "44°39.5'N;65°45.25'W",
        "44° 39,5′ N;065° 45,25′ O",
        "N44 39.5;W065 45.25",
        "44 39.5;-65 45.25",
        "44-39.5n;65-45.25w",
        "44°39'30\"N;65°45'15\"W",
        "44:39:30;-65:45:15",
        "4439.5;-6545.25",
        "4439.500N;06545.250W",
        "443930;-654515",
    ],
)
def test_forms_of_a_position(cells):
    assert position(f"lat;lon\n{cells}\n") == (NORTH, EAST)
    assert "The site is at 44°39.50′N 65°45.25′W." in notes(f"lat;lon\n{cells}\n")


@pytest.mark.parametrize(
    "content",
    [
        "lat,N/S,lon,E/W\n4439.5,N,6545.25,W\n",
        "Lat deg,Lat min,Long deg,Long min\n44,39.5,-65,45.25\n",
        "Lat (deg),Lat (min),Lon (deg),Lon (min)\n44,39.5,-65,45.25\n",
        "Latitude (°N),Longitude (°W)\n44.658333,65.754167\n",
        "lat_n,lon_w\n4439.5,6545.25\n",
        "Longitude (DDMM.mmm),Latitude (DDMM.mmm)\n-6545.25,4439.5\n",
    ],
)
def test_positions_whose_headings_or_neighbours_complete_them(content):
    assert position(content) == (NORTH, EAST)


def test_a_sign_holds_when_the_degrees_are_zero():
    assert position("lat,lon\n-0 30.0,-0°15'\n") == (-0.5, -0.25)


def test_west_written_as_positive():
    content = "lat,lon\n4439.5,6545.25\n"
    assert "west_positive = true" in warnings(content)["site_position"]
    assert position(content, west_positive=True) == (NORTH, EAST)
    assert "does nothing" in refusal("lat,lon\n44.6,-65.7\n", west_positive=True)
    assert "Use one sign" in refusal("lat,lon\n44.6,-65.7\n44.6,65.7\n", west_positive=True)


def test_near_greenwich_a_packed_longitude_could_be_degrees():
    content = "lat,lon\n6010.5,-115.0\n"
    assert 'units = { longitude = "ddmm" }' in refusal(content)
    assert position(content, units={"longitude": "ddmm"}) == (60.175, -1.25)
    assert "ddmmss" in refusal("lat,lon\n601030,-11500\n")


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("44°60.0'N,65°45'W", "60 or more"),
        ("44 39 61,-65 45 0", "60 or more"),
        ("4469.5,-6545.25", "60 or more"),
        ("443975,-654515", "60 or more"),
        ("65°45'W,44°39'N", "swapped"),
        ("-44.5N,65.5W", "minus sign"),
        ("44.5 39,-65.5", "not a latitude"),
        ("44.5,65.5W\n44.5,65.6", "has no letter"),
        ("north,-65.5", "not a latitude"),
        ("4439.5,-6545.2\n4439.6,-6545.3\n44.66,-65.75", 'row 4, column "lat"'),
        ("44.65,-65.75\n44.66,-65.75\n4439.6,-6545.3", "beyond 90°"),
    ],
)
def test_impossible_positions(rows, expected):
    assert expected in refusal(f"lat,lon\n{rows}\n")


def test_lost_and_stray_fixes_are_warnings():
    content = "lat,lon\n44.65,-65.75\n,\n0,0\n44.66,NA\n44.66,-65.75\n44.66,65.75\n"
    found = warnings(content)
    assert "rows 4-5" in found["fixes_without_position"]
    assert "row 7" in found["stray_positions"]
    assert "site_extent" in warnings("x,y\n-65.751,44.651\n-65.752,44.652\n")


def times(cells, heading="time", **options):
    content = f"{heading};x;y\n" + "".join(f"{cell};{9 * i};0\n" for i, cell in enumerate(cells))
    return [
        f"{time:%Y-%m-%d %H:%M:%S}" for time in table(content, **options).sort_values("row")["time"]
    ]


@pytest.mark.parametrize(
    "cell",
    [
        "2005-06-14T20:30:00Z",
        "2005-06-14 20:30",
        "2005/06/14 20:30:00.0",
        "2005-06-14T17:30:00-03:00",
        "2005-06-15T02:00:00+0530",
        "14/06/2005 20:30:00",
        "14.06.2005 20:30",
        "6/14/2005 8:30:00 PM",
        "14-Jun-05 20:30",
        "14 juin 2005 20h30",
        "June 14, 2005 8:30 p.m.",
        "38517.854167",
        "38517,8541666667",
        "1118781000",
    ],
)
def test_forms_of_a_time(cell):
    assert times([cell]) == ["2005-06-14 20:30:00"]


def test_an_open_order_of_day_and_month_needs_the_option():
    content = "time,x,y\n01/02/2024 08:00,0,0\n"
    assert 'Set date_order = "day-first" or "month-first"' in refusal(content)
    assert times(["01/02/2024 08:00"], date_order="day-first") == ["2024-02-01 08:00:00"]
    assert times(["01/02/2024 08:00"], date_order="month-first") == ["2024-01-02 08:00:00"]
    assert times(["12/02/2024 08:00", "13/02/2024 08:00"])[0] == "2024-02-12 08:00:00"
    assert times(["01/02/2024;08:00"], "Date (jj/mm/aaaa);time") == ["2024-02-01 08:00:00"]
    assert "year-first" in refusal("time,x,y\n14/06/05 08:00,0,0\n")


def test_a_bare_number_needs_its_form():
    assert '"hhmmss"' in refusal("time,x,y\n73000,0,0\n73006,1,1\n")
    assert times(["73006"], units={"time": "hhmmss"}) == ["1970-01-01 07:30:06"]
    assert "cannot be read" in refusal("Time (min),x,y\n0,0,0\n0.5,9,9\n")
    assert times(["73006"], "Time (s)") == ["1970-01-01 20:16:46"]
    assert times(["20050614;730"], "date;Time (hhmm)") == ["2005-06-14 07:30:00"]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (["2005-02-30T08:00:00Z"], "not a date"),
        (["2005-06-14 25:00"], "not a time of day"),
        (["00:06.0"], "not a date"),
        (["13/06/2005 08:00", "14/06/2005 08:00", "06/15/2005 08:00"], "row 4"),
        (["2005-06-14 08:00", "08:01"], "has no date"),
        (["2005-06-14", "2005-06-14"], "no time of day"),
        (["2005-06-14 08:00-03:00", "2005-06-14 08:01"], "has no zone"),
        (["08:00", "17:00", "09:00"], "Add a date column"),
    ],
)
def test_impossible_times(rows, expected):
    assert expected in refusal("time,x,y\n" + "".join(f"{cell},0,0\n" for cell in rows))


def test_local_time():
    assert "time_zone" in refusal("Time (ADT),x,y\n2005-06-14 08:00,0,0\n")
    for zone in ("America/Halifax", "-03:00"):
        assert times(["2005-06-14 08:00"], "Time (ADT)", time_zone=zone) == ["2005-06-14 11:00:00"]
    twice = "time,x,y\n2023-11-05 01:30,0,0\n"
    assert "clocks changed" in refusal(twice, time_zone="America/Halifax")


def test_tracks_across_midnight():
    assert times(["23:59:54", "00:00:00"]) == ["1970-01-01 23:59:54", "1970-01-02 00:00:00"]
    expected = ["2005-06-14 23:59:54", "2005-06-15 00:00:06"]
    for second_date in ("14/06/2005", "15/06/2005"):
        cells = ["14/06/2005;23:59:54", f"{second_date};00:00:06"]
        assert times(cells, "date;time") == expected
        assert times([f"1;{cell}" for cell in cells[::-1]], "tow;date;time") == expected[::-1]
    data = table("tow,time,x,y\n1,23:50,0,0\n1,23:55,9,9\n2,00:10,0,0\n2,00:15,9,9\n")
    assert list(data["tow"]) == ["1", "1", "2", "2"]


def test_a_tow_that_ends_after_midnight():
    data = table("tow,date,start,end\n1,14/06/2005,23:55,00:02\n2,15/06/2005,00:20,00:26\n")
    assert data["start"][0] == pd.Timestamp("2005-06-14 23:55Z")
    assert list((data["end"] - data["start"]).dt.total_seconds()) == [420, 360]


def test_tows_are_in_the_order_they_were_made():
    data = table("tow,time,x,y\n1,2005-06-14 09:00,0,0\n2,2005-06-14 08:00,9,9\n")
    assert list(data["tow"]) == ["2", "1"]


def test_times_that_lost_their_seconds_are_a_warning():
    assert "fixes_at_one_time" in warnings("time,x,y\n08:00,0,0\n08:00,9,9\n")


def test_a_time_of_day_that_r_read_from_excel_takes_the_date_column():
    assert times(["2005-06-14;1899-12-31 08:00:00"], "date;time") == ["2005-06-14 08:00:00"]
    assert "not the one in the date" in refusal("date,time,x,y\n2005-06-14,2024-01-31 08:00,0,0\n")


def test_minutes_written_as_decimals_are_a_warning_where_they_show():
    def track(latitudes):
        return "lat,lon\n" + "".join(f"{north:.3f},-65.45\n" for north in latitudes)

    minutes = range(45, 75)
    assert "minutes_as_decimals" in warnings(track(44 + m // 60 + m % 60 / 100 for m in minutes))
    assert warnings(track(44 + m / 60 for m in minutes)) == {}
