"""GPX, NMEA and Olex give the same track as a table does."""

import gzip

import pandas as pd
import pytest

from tests.ingestion.plotters import as_gpx, as_nmea, as_olex, sentence
from tests.ingestion.samples import SAMPLES, assert_same, case, notes, refusal, table, warnings

TRACKS = table(SAMPLES["tow-tracks"])


def test_gpx():
    assert_same(table(as_gpx(TRACKS)), TRACKS)
    assert "Skipped 1 waypoints" in notes(as_gpx(TRACKS))
    assert_same(table(as_gpx(TRACKS).encode("utf-16")), TRACKS)


def test_one_gpx_track_is_a_continuous_log():
    assert_same(table(as_gpx(TRACKS.assign(tow="Log"))), TRACKS.drop(columns="tow"))


def test_bad_gpx():
    assert "cut short" in refusal(as_gpx(TRACKS)[:-30])
    assert "no track or route" in refusal('<gpx><wpt lat="1" lon="1"/></gpx>')
    assert "entities" in refusal('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>')
    assert 'row 7, column "latitude"' in refusal(as_gpx(TRACKS).replace("39.59837", "north"))


@pytest.mark.parametrize(
    "sentences", [("RMC",), ("GGA", "VTG", "RMC"), ("RMC", "GGA"), ("ZDA", "GGA"), ("GLL", "ZDA")]
)
def test_nmea_across_midnight(sentences):
    assert_same(table(as_nmea(TRACKS, sentences)), TRACKS.drop(columns="tow"))


def test_nmea_after_a_night_without_logging():
    tracks = TRACKS.assign(time=TRACKS["time"] + pd.to_timedelta([0, 0, 0, 9, 9, 50, 50], "h"))
    assert_same(table(as_nmea(tracks)), tracks.drop(columns="tow"))


def test_gga_alone_has_no_date():
    data = table(as_nmea(TRACKS, ["GGA"]))
    assert list(data["time"] - data["time"][0]) == list(TRACKS["time"] - TRACKS["time"][0])
    assert "no date" in notes(as_nmea(TRACKS, ["GGA"]))


def test_the_customary_example_sentence():
    data = table("$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\n")
    assert data["time"][0] == pd.Timestamp("1994-03-23 12:35:19Z")
    assert (data["latitude"][0], data["longitude"][0]) == pytest.approx((48.1173, 11.5166667))


def test_damaged_and_void_sentences_are_skipped_and_noted():
    log = as_nmea(TRACKS, ["RMC"]).replace("3935.8992", "3935.8993").encode()
    log += sentence("GPRMC,010000,V,,,,,,,150605,,").encode() + b"\x81\x00\xff noise\r\n"
    log += b"$GPRMC,010006,A,3935.9,N,07347.9,W,2.1,84.4,150605,3.1,W*4"
    assert len(table(log)) == len(TRACKS) - 1
    assert "row 1: the checksum is wrong" in notes(log)
    assert "rows 8, 10: no valid fix" in notes(log)


@pytest.mark.parametrize("bracketed", [True, False])
def test_olex(bracketed):
    content = gzip.compress(as_olex(TRACKS, bracketed))
    assert_same(table(content), TRACKS.replace({"tow": {"10": "3"}}))
    assert "Skipped the points in row 26" in notes(content)


def test_bad_olex():
    content = as_olex(TRACKS)
    assert "row 6: This Garnstart has no Garnstopp" in refusal(
        content.replace(b"Garnstopp", b"X", 1)
    )
    assert "has no Garnstart" in refusal(content.replace(b"Garnstart", b"X", 1))
    assert "row 27" in refusal(content + b"2376.0 -44")


def test_a_zda_sentence_dates_the_fixes():
    assert table(case("nmea-zda.log"))["time"][0] == pd.Timestamp("2021-06-14 14:30Z")
    tracks = TRACKS.assign(time=TRACKS["time"] + pd.to_timedelta([0, 0, 0, 9, 9, 50, 50], "h"))
    assert_same(table(as_nmea(tracks, ["GGA", "ZDA"])), tracks.drop(columns="tow"))


def test_gll_alone():
    data = table(case("nmea-gll.log"))
    assert list(data["latitude"]) == pytest.approx([44 + m / 60 for m in (39.5, 39.51, 39.52)])
    assert list(data["time"].dt.second) == [0, 10, 20]
    void = sentence("GPGLL,4439.6,N,06545.3,W,143030,V,N").encode()
    assert "row 7: no valid fix" in notes(case("nmea-gll.log") + void)
    assert list(table(sentence("LCGLL,4430.00,S,06545.00,E"))["latitude"]) == [-44.5]


def test_gpx_fixes_without_a_time_are_left_out_with_a_warning():
    assert list(table(case("gpx-untimed.gpx"))["latitude"]) == [44.651, 44.652]
    assert "row 6" in warnings(case("gpx-untimed.gpx"))["fixes_without_time"]


@pytest.mark.parametrize(
    ("form", "measured", "not_measured"),
    [
        ("GNGGA,12000{0},4439.5{0},N,06545.27,W,{1},08,1,0,M,0,M,,", "2", "8"),
        ("GPRMC,12000{0},A,4439.5{0},N,06545.27,W,2,90,140621,17,E,{1}", "D", "E"),
        ("GPGLL,4439.5{0},N,06545.27,W,12000{0},A,{1}", "A", "M"),
    ],
)
def test_fixes_that_no_receiver_measured_are_a_warning(form, measured, not_measured):
    modes = enumerate([measured, not_measured, measured])
    log = "\n".join(sentence(form.format(*each)).strip() for each in modes)
    assert "in row 2 as estimated" in warnings(log)["fixes_not_measured"]
    assert warnings(log, skip_rows=[2]) == {}


def test_gll_is_read_beside_rmc_that_never_has_a_fix():
    bodies = ["GPRMC,,V,,,,,,,,,,N", *(f"GPGLL,4439.5{n},N,06545.27,W,14300{n},A" for n in (1, 2))]
    assert len(table("\n".join(sentence(body).strip() for body in bodies))) == 2
