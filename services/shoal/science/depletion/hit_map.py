"""A picture of a site: how many tows swept each spot."""

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import kernel
from shoal.science.depletion.tracks import Tracks


def hits_on_grid(tracks: Tracks, x_m: Floats, y_m: Floats) -> Ints:
    """The number of tows over the point (x_m[i], y_m[j]), at [j, i]. Both must rise."""
    boxes, tow = tracks.rectangles(longest_m=max(np.ptp(x_m), np.ptp(y_m)) / 50)
    return _paint(boxes, tow, x_m, y_m)


@kernel
def _paint(boxes: Floats, tow: Ints, x_m: Floats, y_m: Floats) -> Ints:
    hits = np.zeros((len(y_m), len(x_m)), np.int64)
    last_tow = hits - 1
    for box in range(len(boxes)):
        x, y, ux, uy, long, wide = boxes[box]
        reach_x, reach_y = abs(ux) * long + abs(uy) * wide, abs(uy) * long + abs(ux) * wide
        west, east = np.searchsorted(x_m, x - reach_x), np.searchsorted(x_m, x + reach_x)
        for j in range(np.searchsorted(y_m, y - reach_y), np.searchsorted(y_m, y + reach_y)):
            for i in range(west, east):
                dx, dy = x_m[i] - x, y_m[j] - y
                inside = abs(dx * ux + dy * uy) <= long and abs(dy * ux - dx * uy) <= wide
                if inside and last_tow[j, i] != tow[box]:
                    last_tow[j, i] = tow[box]
                    hits[j, i] += 1
    return hits
