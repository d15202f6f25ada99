import numpy as np
import pytest

from shoal.science.depletion.dredge_path import Rigging
from shoal.science.depletion.jumps import find_jumps, spread_ties
from shoal.science.depletion.tracks import Tracks


def points(tracks):
    return np.column_stack([tracks.x_m, tracks.y_m])


def test_the_dredge_follows_the_ship_round_a_corner():
    ship = Tracks.from_tows([[(0, 0), (100, 0), (100, 100)]], 3, [0, 100, 200])
    astern = Rigging(layback_m=np.array([30.0])).dredge_path(ship)
    assert points(astern) == pytest.approx(np.array([(-30, 0), (0, 0), (100, 0), (100, 70)]))
    cut = Rigging(np.array([50.0]), np.array([120.0]), np.array([30.0])).dredge_path(ship)
    assert points(cut) == pytest.approx(np.array([(20, 0), (90, 0)]))


@pytest.mark.parametrize(
    ("moved", "strays"),
    [
        ([20], [20]),
        ([20, 21, 22], [20, 21, 22]),
        ([0], [0]),
        ([38, 39], [38, 39]),
        ([5, 30], [5, 30]),
        (range(20, 40), []),
    ],
)
def test_fixes_that_leap_away_and_back_are_strays(moved, strays):
    x_m, y_m = 6.0 * np.arange(40), np.zeros(40)
    y_m[list(moved)] = 200
    jumps = find_jumps(Tracks.from_tows([np.column_stack([x_m, y_m])], 3, x_m), 5)
    assert list(np.flatnonzero(jumps.stray)) == strays
    assert len(jumps.step) > 0
    assert jumps.isolated.all()
    assert jumps.returns.all() == bool(strays)


def test_times_kept_to_the_minute_are_spread_out():
    true = np.arange(40, 210, 10.0)
    assert spread_ties(true // 60 * 60) == pytest.approx(true)
