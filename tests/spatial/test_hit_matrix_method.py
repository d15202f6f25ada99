import numpy as np
import pandas as pd
import pytest

from shoal.science.errors import BadInput

pytestmark = pytest.mark.filterwarnings("ignore:.*has failed checks")
NOON = pd.Timestamp("2020-06-01 12:00", tz="UTC")


def at(seconds):
    return NOON + pd.to_timedelta(seconds, "s")


def straight(offsets=(0, 1.5, 10), names="ABC"):
    """Tows of 200 m eastward at 1 m/s, a fix every 10 s, begun 1,000 s apart."""
    along = np.arange(0, 201, 10.0)
    tows = [
        pd.DataFrame({"tow": name, "time": at(1000 * n + along), "x_m": along, "y_m": float(y)})
        for n, (name, y) in enumerate(zip(names, offsets, strict=True))
    ]
    return pd.concat(tows, ignore_index=True)


@pytest.fixture
def hits(client):
    def run(tracks, details=None, **options):
        if details is not None:
            options["details"] = client.upload(pd.DataFrame(details), "tow-details")
        tracks = client.upload(tracks, "tow-tracks")
        return client.run("hit-matrix", tracks=tracks, **{"dredge_width_m": 3} | options)

    return run


def check(result, name):
    return result.table("checks").set_index("check").loc[name]


def test_tows_are_taken_in_time_order(hits):
    matrix = hits(straight(names="CAB")).table("hit_matrix")
    assert list(matrix.columns) == ["tow", "area_swept_m2", "hit_1", "hit_2", "hit_3"]
    assert list(matrix["tow"]) == list("CAB")
    assert list(matrix["hit_2"]) == pytest.approx([0, 0.5, 0])
    assert list(matrix["area_swept_m2"]) == pytest.approx([600] * 3)


@pytest.mark.parametrize("labelled", [True, False])
def test_fishing_is_cut_between_fixes(hits, labelled):
    tracks = straight() if labelled else straight().drop(columns="tow")
    details = {"tow": list("ABC"), "start": at([15, 1065, 2000]), "end": at([115, 1165, 2200])}
    result = hits(tracks, details)
    matrix = result.table("hit_matrix")
    assert list(matrix["area_swept_m2"]) == pytest.approx([300, 300, 600])
    assert matrix["hit_2"][1] == pytest.approx(0.25)
    assert not result.failed_checks


def test_fishing_that_the_log_missed_fails(hits):
    details = {"tow": list("ABC"), "start": at([0, 900, 2000]), "end": at([200, 1200, 2200])}
    found = check(hits(straight().drop(columns="tow"), details), "fishing_tracked")
    assert (found["status"], found["value"]) == ("fail", pytest.approx(2 / 3))
    assert "tow B" in found["advice"]


def test_width_and_layback_for_each_tow(hits):
    details = {"tow": list("ABC"), "dredge_width_m": [3, 6, 2], "layback_m": [0, 50, 0]}
    matrix = hits(straight(), details, dredge_width_m=None).table("hit_matrix")
    assert list(matrix["area_swept_m2"]) == pytest.approx([600, 1200, 400])
    assert matrix["hit_2"][1] == pytest.approx(0.5 * 0.75)


@pytest.mark.parametrize(
    ("smoothing", "rows", "status"),
    [("auto", [26], "warn"), ("none", [26], "fail"), ("auto", range(26, 42), "fail")],
)
def test_a_jump_is_reported_with_its_tow_and_time(hits, smoothing, rows, status):
    tracks = straight()
    tracks.loc[list(rows), "y_m"] += 400
    result = hits(tracks, smoothing=smoothing)
    found = check(result, "gps_jumps")
    assert found["status"] == status
    assert "tow B at 2020-06-01 12:17:30" in found["advice"]
    assert (result.table("hit_matrix")["area_swept_m2"][1] == pytest.approx(600)) == (
        status == "warn"
    )


def test_a_jump_without_times_is_a_warning(hits):
    tracks = straight().drop(columns="time")
    tracks.loc[26, "y_m"] += 400
    assert "Tow B" in check(hits(tracks), "long_steps")["advice"]


@pytest.mark.parametrize(
    ("tracks", "details", "options", "words"),
    [
        (straight(), None, {"dredge_width_m": None}, "dredge_width_m: is needed"),
        (straight().drop(columns="tow"), None, {}, "no tow column"),
        (straight().iloc[:43], None, {}, "does not move in tow C"),
        (straight(), None, {"cell_size_m": 5}, "only to algorithm"),
        (straight().assign(dredge_width_m=4.0), None, {}, "4 in the tracks but 3"),
        (straight().assign(dredge_width_m=np.linspace(3, 4, 63)), None, {}, "changes within"),
        (straight(), {"tow": list("ABD"), "layback_m": 5}, {}, "(?s)tow C.*tow D"),
        (
            straight(),
            {"tow": list("ABC"), "start": at([0, 100, 2000]), "end": at([200, 1200, 2200])},
            {},
            "Tow B starts before tow A ends",
        ),
        (
            straight(),
            {"tow": list("ABC"), "start": at([0, 1000, 5000]), "end": at([200, 1200, 5200])},
            {},
            "start and end of tow C",
        ),
        (
            straight(),
            {"tow": ["A", "B", "C"], "start": ["12:00", "12:16", "12:33"], "end": "12:40"},
            {},
            "Add a date column",
        ),
    ],
)
def test_refusals(hits, tracks, details, options, words):
    with pytest.raises(BadInput, match=words):
        hits(tracks, details, **options)
