"""Independent answers: polygon overlay by GEOS, and the reference experiment."""

import numpy as np
import pandas as pd
import shapely

from shoal.science.depletion.projection import LocalPlane
from shoal.science.depletion.tracks import Tracks
from tests.files import REFERENCE


def reference_tracks():
    fixes = pd.read_csv(REFERENCE / "depletion-tracks.csv")
    degrees = fixes["latitude"].to_numpy(), fixes["longitude"].to_numpy()
    x_m, y_m = LocalPlane.about(*degrees).to_metres(*degrees)
    return Tracks(x_m, y_m, fixes["tow"].to_numpy() - 1, np.full(20, 3.0))


def reference_catch():
    return pd.read_csv(REFERENCE / "depletion-catches.csv")["catch"].to_numpy(float)


def paths(tracks, grid_size=None):
    """Each tow's path, as the union of its flat-ended steps."""
    found = []
    for fixes, width in zip(tracks.slices(), tracks.width_m, strict=True):
        points = np.column_stack([tracks.x_m[fixes], tracks.y_m[fixes]])
        steps = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1))
        rectangles = shapely.buffer(steps, width / 2, cap_style="flat")
        found.append(shapely.union_all(rectangles, grid_size=grid_size))
    return found


def geos_shares(tracks, grid_size=None):
    """Keeps the ground swept at least once, at least twice and so on, and cuts each tow by them.

    Where edges coincide, GEOS needs a `grid_size` to snap to.
    """
    shares, at_least = np.zeros((tracks.tow_count, tracks.tow_count)), []
    for tow, path in enumerate(paths(tracks, grid_size)):
        deeper = [path]
        for level in at_least:
            cut = shapely.get_parts(shapely.intersection(deeper[-1], level, grid_size=grid_size))
            cut = cut[shapely.area(cut) > 0]
            if not len(cut):
                break
            deeper.append(shapely.multipolygons(cut))
        shares[tow, : len(deeper)] = -np.diff([*shapely.area(deeper), 0]) / path.area
        for depth, ground in enumerate(deeper):
            if depth == len(at_least):
                at_least.append(ground)
            else:
                at_least[depth] = shapely.union(at_least[depth], ground, grid_size=grid_size)
    return shares
