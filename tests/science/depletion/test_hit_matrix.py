import tracemalloc

import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod

from shoal.science.depletion.area import area_by_hits
from shoal.science.depletion.hit_map import hits_on_grid
from shoal.science.depletion.hit_matrix import hit_matrix
from shoal.science.depletion.projection import LocalPlane
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput
from tests.files import REFERENCE
from tests.science.depletion.oracles import geos_shares, paths, reference_tracks
from tests.science.depletion.shapes import SHAPES, turning_site

ALGORITHMS = ("area", "points", "cells")


def wandering(random):
    """Sharp turns, uneven steps, repeated fixes and a width for each tow."""
    tows = []
    for _ in range(6):
        steps = random.exponential(6, 25) * (random.random(25) > 0.15)
        turns = np.cumsum(random.normal(0, random.choice([0.05, 0.5, 2]), 25))
        path = np.cumsum(steps * np.exp(1j * turns)) + random.normal(0, 3) * 1j
        tows.append(np.column_stack([path.real, path.imag]))
    return Tracks.from_tows(tows, random.uniform(2, 5, 6)).rotated(random.uniform(0, 7))


def line(y_m, x_m=(0, 100)):
    return [(x, y_m) for x in x_m]


@pytest.mark.parametrize(("algorithm", "tolerance"), [("area", 1e-4), ("points", 1e-3)])
def test_reference_matrix(algorithm, tolerance):
    reference = pd.read_csv(REFERENCE / "depletion-hit-matrix.csv").to_numpy()
    hits = hit_matrix(reference_tracks(), algorithm)
    assert np.abs(hits.shares - reference[:, 2:]).max() < tolerance
    assert hits.area_swept_m2 == pytest.approx(reference[:, 1], abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_random_tracks_match_geos(seed):
    tracks = wandering(np.random.default_rng(seed))
    exact = geos_shares(tracks)
    assert np.abs(hit_matrix(tracks).shares - exact).max() < 1e-5
    assert np.abs(hit_matrix(tracks, "points").shares - exact).max() < 0.005


@pytest.mark.parametrize("shape", SHAPES)
def test_turns_and_loops_on_a_diagonal_match_geos(shape):
    tracks = turning_site(np.random.default_rng(1), shape, 10, tows=5).rotated(np.pi / 4)
    assert np.abs(hit_matrix(tracks).shares - geos_shares(tracks)).max() < 1e-4


@pytest.mark.parametrize("seed", range(20))
def test_coincident_sides_match_geos(seed):
    """Walks on a grid as coarse as the dredge: they retrace, touch and share corners."""
    random = np.random.default_rng(seed)
    moves = np.array([(3, 0), (-3, 0), (0, 3), (0, -3), (6, 0), (3, 3)])
    tracks = Tracks.from_tows([moves[random.integers(6, size=15)].cumsum(0) for _ in range(6)], 3)
    exact = geos_shares(tracks, grid_size=1e-8)
    for angle in (0, 0.7, np.pi / 2):
        assert np.abs(hit_matrix(tracks.rotated(angle)).shares - exact).max() < 2e-6


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_identical_tows(algorithm):
    path = reference_tracks().keep(reference_tracks().tow == 0)
    tracks = Tracks.from_tows([np.column_stack([path.x_m, path.y_m])] * 40, 3)
    assert (hit_matrix(tracks, algorithm).shares == np.eye(40)).all()


def test_collinear_tows_with_other_fixes_far_from_the_origin():
    tows = [line(0, np.linspace(0, 100, count))[:: (-1) ** count] for count in range(2, 30)]
    tracks = Tracks.from_tows(tows, 3).rotated(1.0)
    tracks = tracks.at(tracks.x_m + 6e5, tracks.y_m + 5e6)
    assert hit_matrix(tracks).shares == pytest.approx(np.eye(28), abs=1e-6)


def test_outlines_that_do_not_close_are_noticed():
    tows = [line(0, np.linspace(0, 100, count)) for count in range(2, 12)]
    with pytest.raises(ArithmeticError):
        area_by_hits(Tracks.from_tows(tows, 3).rotated(1.0), nudges=(0.0,))


def test_half_overlap_touching_and_doubling_back():
    tows = [line(0), line(1.5), line(4.5), line(20, (0, 100, 0))]
    hits = hit_matrix(Tracks.from_tows(tows, 3))
    assert hits.shares[:, :2] == pytest.approx(np.array([(1, 0), (0.5, 0.5), (1, 0), (1, 0)]))
    assert hits.area_swept_m2 == pytest.approx([300, 300, 300, 600])


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_tows_far_apart_take_no_memory_for_the_sea_between(algorithm):
    tows = [[(x, x), (x + 100, x + 100)] for x in (0, 3e5, 9e5)]
    hit_matrix(reference_tracks(), algorithm)
    tracemalloc.start()
    hits = hit_matrix(Tracks.from_tows(tows, 3), algorithm)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert hits.overlap == 0
    assert peak < 1e6


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("angle", [0.3, np.pi / 2, 3.5])
def test_turning_and_shifting_a_site_changes_nothing(algorithm, angle):
    tracks = reference_tracks()
    moved = tracks.rotated(angle)
    moved = moved.at(moved.x_m + 512_345.6, moved.y_m - 4e6)
    expected = hit_matrix(tracks, algorithm).shares
    assert hit_matrix(moved, algorithm).shares == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("place", [(-44, 180), (0, 0), (82, -179.9999), (89.9, 30)])
def test_the_same_site_anywhere_on_earth(place):
    tracks, count = reference_tracks(), len(reference_tracks().tow)
    bearing, distance = np.arctan2(tracks.x_m, tracks.y_m), np.hypot(tracks.x_m, tracks.y_m)
    longitude, latitude, _ = Geod(ellps="WGS84").fwd(
        np.full(count, place[1]), np.full(count, place[0]), np.degrees(bearing) + 70, distance
    )
    plane = LocalPlane.about(latitude, longitude)
    there = tracks.at(*plane.to_metres(latitude, longitude))
    assert hit_matrix(there).shares == pytest.approx(hit_matrix(tracks).shares, abs=1e-6)
    assert there.length_m == pytest.approx(tracks.length_m)
    assert plane.to_degrees(there.x_m, there.y_m)[0] == pytest.approx(latitude, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_cells_match_a_count_by_geos(seed):
    tracks = wandering(np.random.default_rng(seed))
    site, size = tracks.in_site_frame(), 7.0
    x, y = (size * (grid.ravel() - 1.2345678e-4) for grid in np.indices((40, 40)))
    cells, hits = shapely.box(x, y, x + size, y + size), np.zeros(1600, int)
    found = hit_matrix(tracks, "cells", cell_size_m=size)
    for tow, fixes in enumerate(site.slices()):
        crossed = shapely.intersects(cells, shapely.linestrings(site.x_m[fixes], site.y_m[fixes]))
        assert found.shares[tow] == pytest.approx(
            np.bincount(hits[crossed], None, 6) / crossed.sum()
        )
        hits += crossed


def test_gamma_is_width_over_cell_size():
    assert hit_matrix(reference_tracks(), "cells").gamma == 0.5
    assert hit_matrix(reference_tracks(), "cells", cell_size_m=4).gamma == 0.75


def test_map_matches_geos():
    tracks = wandering(np.random.default_rng(3))
    x_m, y_m = np.linspace(-60, 60, 90), np.linspace(-50, 50, 70)
    expected = sum(shapely.contains_xy(path, *np.meshgrid(x_m, y_m)) for path in paths(tracks))
    assert expected.max() > 2
    assert (hits_on_grid(tracks, x_m, y_m) == expected).all()


@pytest.mark.parametrize(
    ("tows", "options", "words"),
    [
        ([line(0), line(0, (5, 5))], {}, "never moves"),
        ([line(0)] * 501, {}, "501 tows"),
        ([line(0)] * 2, {"algorithm": "points", "point_spacing_m": 10}, "can miss a tow"),
        ([line(0, (0, 1e5))], {"algorithm": "points", "point_spacing_m": 1e-3}, "too many"),
        ([np.random.default_rng(1).random((60_000, 2))], {}, "same few metres"),
    ],
)
def test_refusals(tows, options, words):
    with pytest.raises(BadInput, match=words):
        hit_matrix(Tracks.from_tows(tows, 3), **options)
