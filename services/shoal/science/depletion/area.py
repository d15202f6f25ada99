"""The area of each tow's path by the number of earlier tows over it.

By Green's theorem an area is a sum over its boundary, and every boundary here is a piece of some
rectangle's side. So no polygon is ever built. Each side is clipped against the few rectangles
that touch its own, and each piece adds its term to the regions on its two sides.

The sum is right only if two sides agree on which lies outside the other, which rounding cannot
promise for identical, collinear or touching tows. Each rectangle is therefore resized by its own
amount, under a ten-millionth of the dredge's width, so that no two sides coincide. The boundaries
must then close, and the kernel measures whether they did. The only other departure from exact
geometry is that the thinnest gaps outside bends are closed.
"""

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import kernel
from shoal.science.depletion.outlines import sum_boundaries
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput

_NUDGES = (1e-7, 3.1e-7, 1.3e-6)
_GOLDEN = 0.6180339887498949
# The share of a rectangle's area below which the gap beside it is closed.
_SLIVER = 1e-4
_COLUMN = 1 << 31
# Only fixes piled on one spot, as from a ship at rest, come near these. The work on such a pile
# grows with the square of its size.
_MOST_NEIGHBOURS = 50_000
_MOST_PAIRS = 2e10


def area_by_hits(tracks: Tracks, nudges: tuple[float, ...] = _NUDGES) -> Floats:
    """Square metres of tow i's path that j earlier tows had swept, at [i, j]."""
    width_m = tracks.width_m.max()
    mean_step_m = tracks.step_m.sum() / np.count_nonzero(tracks.step_m)
    boxes, tow = tracks.rectangles(longest_m=max(1.5 * mean_step_m, width_m))

    _close_slight_bends(boxes, tow)

    # Rectangles can touch only if their centres are in the same or adjacent squares of a grid.
    # Only the squares that hold a centre are ever stored.
    key = _squares(boxes, 1.001 * np.hypot(2 * boxes[:, 4].max(), width_m))
    square, first, nearby = _neighbourhoods(key, np.argsort(key))
    neighbours = np.diff(first)[square]
    if neighbours.max() > _MOST_NEIGHBOURS or neighbours.sum() > _MOST_PAIRS:
        raise BadInput(
            "Tens of thousands of fixes lie on the same few metres of ground. Give the start and "
            "end of fishing for each tow, to leave out time at rest, or keep fewer fixes."
        )

    for nudge in nudges:
        resized = _resized(boxes, nudge * width_m)
        areas, gap_m = sum_boundaries(resized, tow, square, first, nearby, tracks.tow_count)
        if gap_m < 1e-4 * width_m:
            return areas
    raise ArithmeticError('The outlines of the tows did not close. Use algorithm = "points".')


@kernel
def _close_slight_bends(boxes: Floats, tow: Ints) -> None:
    """Lengthen rectangles to meet where the gap outside a bend is too thin to matter.

    On nearly straight tows such slivers are most of the boundary and next to none of the area.
    """
    for box in range(len(boxes) - 1):
        ux, uy, vx, vy = boxes[box, 2], boxes[box, 3], boxes[box + 1, 2], boxes[box + 1, 3]
        mouth_m = abs(ux * vy - uy * vx) * boxes[box, 5]
        slight = mouth_m < 8 * _SLIVER * min(boxes[box, 4], boxes[box + 1, 4])
        if slight and tow[box] == tow[box + 1] and ux * vx + uy * vy > 0.99:
            for each, way in ((box, 1.0), (box + 1, -1.0)):
                boxes[each, 0] += way * 0.3 * mouth_m * boxes[each, 2]
                boxes[each, 1] += way * 0.3 * mouth_m * boxes[each, 3]
                boxes[each, 4] += 0.3 * mouth_m


@kernel
def _squares(boxes: Floats, square_m: float) -> Ints:
    key = np.empty(len(boxes), np.int64)
    for box in range(len(boxes)):
        column = int(np.floor((boxes[box, 0] - boxes[0, 0]) / square_m))
        key[box] = column * _COLUMN + int(np.floor((boxes[box, 1] - boxes[0, 1]) / square_m))
    return key


@kernel
def _neighbourhoods(key: Ints, order: Ints) -> tuple[Ints, Ints, Ints]:
    """Each rectangle's square, and the rectangles in the 3 by 3 block about each square.

    Those about square s are `nearby[first[s] : first[s + 1]]`, in the order swept.
    """
    square, keys, count = np.empty_like(key), np.empty_like(key), 0
    for box in order:
        if count == 0 or key[box] != keys[count - 1]:
            keys[count] = key[box]
            count += 1
        square[box] = count - 1

    block, sizes = np.empty((count, 9), np.int64), np.zeros(count, np.int64)
    for side in range(3):
        low = 0
        for centre in range(count):
            middle = keys[centre] + (side - 1) * _COLUMN
            while low < count and keys[low] < middle - 1:
                low += 1
            for other in range(low, min(low + 3, count)):
                if keys[other] <= middle + 1:
                    block[centre, sizes[centre]] = other
                    sizes[centre] += 1

    first = np.zeros(count + 1, np.int64)
    for centre in square:
        for place in range(sizes[centre]):
            first[block[centre, place] + 1] += 1
    first = np.cumsum(first)
    nearby, filled = np.empty(first[-1], np.int64), first.copy()
    for box, centre in enumerate(square):
        for place in range(sizes[centre]):
            nearby[filled[block[centre, place]]] = box
            filled[block[centre, place]] += 1
    return square, first, nearby


@kernel
def _resized(boxes: Floats, nudge_m: float) -> Floats:
    """Each a little longer and narrower, and about the first, where the sum's terms are small."""
    resized = boxes.copy()
    for box in range(len(boxes)):
        # Multiples of the golden ratio stay as far from each other as any sequence can.
        nudge = nudge_m * (0.1 + box * _GOLDEN % 1.0) / 2
        resized[box, 0] -= boxes[0, 0]
        resized[box, 1] -= boxes[0, 1]
        resized[box, 4] += nudge
        resized[box, 5] -= nudge
    return resized
