"""Hits on a lattice: the points of Hennen et al. (2012) and the cells of Rago et al. (2006)."""

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import kernel
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput, Problem

_TILE = 128
_COLUMN = 1 << 31
_MOST_POINTS = 5e10
_MOST_CELLS = 5e7
# Rows of points that ran along a straight tow would all fall in or out of it together, an error
# of a row's width. A slope of the golden ratio is as far from lining up as a slope can be.
_SLANT = np.arctan(0.6180339887498949)
# Keeps tracks laid out in round numbers off the lines of the lattice.
_OFFSET = 1.2345678e-4


def points_by_hits(tracks: Tracks, spacing_m: float) -> Floats:
    """The number of points in tow i's path that j earlier tows had swept, at [i, j]."""
    points = (tracks.length_m * tracks.width_m).sum() / spacing_m**2
    if points > _MOST_POINTS:
        advice = f'{points:.1e} points are too many to count. Space them wider, or use "area".'
        raise BadInput(Problem(advice, "point_spacing_m"))
    site = tracks.in_site_frame().rotated(_SLANT)
    boxes, tow = site.rectangles(longest_m=_TILE * spacing_m)
    boxes[:, [0, 1, 4, 5]] /= spacing_m
    boxes[:, :2] += _OFFSET

    # The lattice is visited a tile at a time, so only ground that was towed takes any memory.
    reach = np.abs(boxes[:, 2:4]) * boxes[:, 4:5] + np.abs(boxes[:, 3:1:-1]) * boxes[:, 5:6]
    low = np.floor((boxes[:, :2] - reach) / _TILE).astype(np.int64)
    span = np.floor((boxes[:, :2] + reach) / _TILE).astype(np.int64) - low + 1
    tiles = span.prod(axis=1)
    box = np.repeat(np.arange(len(boxes)), tiles)
    place = np.arange(len(box)) - np.repeat(np.cumsum(tiles) - tiles, tiles)
    column, row = low[box, 0] + place // span[box, 1], low[box, 1] + place % span[box, 1]
    order = np.argsort(column * _COLUMN + row, kind="stable")
    return _count_points(boxes, reach, tow, box[order], column[order], row[order], tracks.tow_count)


@kernel
def _count_points(
    boxes: Floats, reach: Floats, tow: Ints, visits: Ints, column: Ints, row: Ints, tow_count: int
) -> Floats:
    counts = np.zeros((tow_count, tow_count), np.int64)
    hits = np.zeros((_TILE, _TILE), np.uint16)
    last_tow = np.zeros((_TILE, _TILE), np.uint16)
    for visit, box in enumerate(visits):
        if visit and (column[visit] != column[visit - 1] or row[visit] != row[visit - 1]):
            hits[:] = 0
            last_tow[:] = 0
        x, y = boxes[box, 0] - column[visit] * _TILE, boxes[box, 1] - row[visit] * _TILE
        ux, uy, long, wide = boxes[box, 2], boxes[box, 3], boxes[box, 4], boxes[box, 5]
        own, mark = counts[tow[box]], tow[box] + 1
        bottom, top = max(np.ceil(y - reach[box, 1]), 0), min(y + reach[box, 1] + 1, _TILE)
        for j in range(int(bottom), int(top)):
            a0, a1 = (-long - (j - y) * uy) / ux, (long - (j - y) * uy) / ux
            b0, b1 = ((j - y) * ux - wide) / uy, ((j - y) * ux + wide) / uy
            left = max(x + max(min(a0, a1), min(b0, b1)), 0.0)
            right = min(x + min(max(a0, a1), max(b0, b1)), _TILE - 1.0)
            if left <= right:
                for i in range(np.uint64(np.ceil(left)), np.uint64(right + 1)):
                    if last_tow[j, i] != mark:
                        last_tow[j, i] = mark
                        own[hits[j, i]] += 1
                        hits[j, i] += 1
    return counts.astype(np.float64)


def cells_by_hits(tracks: Tracks, cell_m: float) -> Floats:
    """The number of cells on tow i's track line that j earlier lines had crossed, at [i, j]."""
    if tracks.length_m.sum() / cell_m > _MOST_CELLS:
        raise BadInput(Problem("These cells are too many to count. Use larger.", "cell_size_m"))
    site = tracks.in_site_frame()
    cell, tow = _crossed_cells(site.x_m / cell_m + _OFFSET, site.y_m / cell_m + _OFFSET, site.tow)
    order = np.argsort(cell, kind="stable")
    return _count_cells(cell[order], tow[order], tracks.tow_count)


@kernel
def _crossed_cells(x: Floats, y: Floats, tow: Ints) -> tuple[Ints, Ints]:
    """Every cell that each step passes through, and the step's tow."""
    column, row = x.astype(np.int64), y.astype(np.int64)
    moves = np.zeros(len(x) - 1, np.int64)
    for fix in range(len(moves)):
        if tow[fix] == tow[fix + 1]:
            moves[fix] = 1 + abs(column[fix + 1] - column[fix]) + abs(row[fix + 1] - row[fix])
    cells, tows = np.empty(moves.sum(), np.int64), np.empty(moves.sum(), np.int64)
    found = 0
    for fix in range(len(moves)):
        i, j, dx, dy = column[fix], row[fix], x[fix + 1] - x[fix], y[fix + 1] - y[fix]
        for _ in range(moves[fix]):
            cells[found], tows[found] = i * _COLUMN + j, tow[fix]
            found += 1
            to_column = np.inf if i == column[fix + 1] else (i + (dx > 0) - x[fix]) / dx
            to_row = np.inf if j == row[fix + 1] else (j + (dy > 0) - y[fix]) / dy
            if to_column < to_row:
                i += 1 if dx > 0 else -1
            else:
                j += 1 if dy > 0 else -1
    return cells, tows


@kernel
def _count_cells(cell: Ints, tow: Ints, tow_count: int) -> Floats:
    counts = np.zeros((tow_count, tow_count))
    earlier = 0
    for visit in range(len(cell)):
        if visit == 0 or cell[visit] != cell[visit - 1]:
            earlier = 0
        elif tow[visit] == tow[visit - 1]:
            continue
        counts[tow[visit], earlier] += 1
        earlier += 1
    return counts
