import numpy as np
import pandas as pd
import pytest

from shoal.cli.example import EXAMPLES
from shoal.ingestion.kinds import all_kinds
from shoal.reporting.comparison import rows

FOLDER = EXAMPLES / "survey-to-advice"


def compared(client, kind, before, after):
    old, new = (client.upload(each, kind) for each in (before, after))
    result = client.run("compare", before=old, after=new)
    lines = result.table("data").drop(columns="step").fillna("").to_numpy().tolist()
    return lines, " ".join(result.table("summary")["finding"])


def test_a_small_revision_and_a_value_filled_in_are_both_shown(client):
    before = pd.DataFrame({"year": [2000, 2001, 2002, 2003], "catch_t": [5, 652.0, 7, np.nan]})
    after = pd.DataFrame({"year": [2001, 2002, 2003, 2004], "catch_t": [652.001, 7, 0, 9]})
    lines, said = compared(client, "landings", before, after)
    assert lines == [
        ["revised", "2001", "catch_t", "652", "652.001"],
        ["revised", "2003", "catch_t", "", "0"],
        ["row_added", "2004", "", "", ""],
        ["row_removed", "2000", "", "", ""],
    ]
    assert "Years added: 2004. Years removed: 2000." in said
    assert "catch_t (2003) was revised from empty to 0." in said


def test_a_cell_is_found_among_thousands_in_another_order(client):
    heights = pd.read_csv(FOLDER / "synthetic-heights.csv")
    changed = heights.drop(columns="clappers")
    changed.loc[3000, "live"] += 2
    year, tow, height, live = heights.loc[3000, ["year", "tow", "height_mm", "live"]]
    lines, _ = compared(
        client, "height-frequencies", heights, changed.sample(frac=1, random_state=1)
    )
    key = f"year {year:g}, tow {tow:g}, height_mm {height:g}"
    assert lines == [
        ["revised", key, "live", f"{live:g}", f"{live + 2:g}"],
        ["column_removed", "", "clappers", "", ""],
    ]


def test_rows_with_no_key_do_not_shift_when_one_is_removed(client):
    meats = pd.read_csv(FOLDER / "synthetic-meats.csv")
    changed = meats.drop(index=5)
    changed.loc[700, "meat_weight_g"] = 1.5
    lines, _ = compared(client, "meat-weights", meats, changed)
    assert [(line[0], line[2], line[4]) for line in lines] == [
        ("revised", "meat_weight_g", "1.5"),
        ("row_removed", "", ""),
    ]


def test_a_moved_fix_is_placed_by_its_time(client):
    tracks = pd.read_csv(EXAMPLES / "depletion" / "tracks.csv")
    moved = tracks.copy()
    moved.loc[10, "latitude"] += 1e-6
    ((change, key, column, before, after),), _ = compared(client, "tow-tracks", tracks, moved)
    assert (change, column) == ("revised", "latitude")
    assert tracks["time"][10][11:19] in key
    assert float(after) - float(before) == pytest.approx(1e-6, rel=1e-3)


@pytest.mark.parametrize("kind", [k for k in all_kinds().values() if k.key], ids=lambda k: k.name)
def test_rows_are_told_apart_by_their_kinds_key(kind):
    """Reporting cannot ask ingestion for a kind's key, and must come to the same one."""
    types = {"number": float, "period": float, "latitude": float, "longitude": float}
    table = pd.DataFrame(
        {
            each.name: np.array(
                [1, 2 if each.name == kind.key[-1] else 1], types.get(each.type, int)
            )
            for each in kind.columns
        }
    )
    assert rows.align(table, table).keys == list(kind.key)
