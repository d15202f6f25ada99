"""The exact area of each tow's path by the number of earlier tows over it.

By Green's theorem an area is a sum over its boundary, and every boundary here is a piece of some
rectangle's side. So no polygon is ever built. Each side is clipped against the few rectangles
that touch its own, and each piece adds its term to the regions on its two sides.

The sum is right only if two sides agree on which lies outside the other, which rounding cannot
promise for identical, collinear or touching tows. Each rectangle is therefore resized by its own
amount, under a ten-millionth of the dredge's width, so that no two sides coincide. The boundaries
must then close, and the kernel measures whether they did.
"""

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import inlined, kernel
from shoal.science.depletion.tracks import Tracks
from shoal.science.errors import BadInput

_NUDGES = (1e-7, 3.1e-7, 1.3e-6)
_GOLDEN = 0.6180339887498949
_ONE = np.uint64(1)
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
        areas, gap_m = _sum_boundaries(resized, tow, square, first, nearby, tracks.tow_count)
        if gap_m < 1e-4 * width_m:
            return areas
    raise ArithmeticError('The outlines of the tows did not close. Use algorithm = "points".')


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


@kernel
def _sum_boundaries(
    boxes: Floats, tow: Ints, square: Ints, first: Ints, nearby: Ints, tow_count: int
) -> tuple[Floats, float]:
    """The areas, and how far the boundaries were from closing."""
    most = np.max(first[1:] - first[:-1]) + 1
    # The outline of each tow, and the outlines of earlier tows within it, by the hits beneath.
    outer, inner = np.zeros((tow_count, tow_count + 1)), np.zeros((tow_count, tow_count + 1))
    # Work space holds a quantity to a row, so that the loops along it run on vector units.
    local, frames, spans = np.empty((7, most)), np.empty((8, most)), np.empty((2, most))
    touching, tows = np.empty(most, np.int64), np.empty((2, most), np.int64)
    at, who = np.empty(2 * most), np.empty(2 * most, np.int64)
    gap_x = gap_y = 0.0

    for centre in range(len(first) - 1):
        members = nearby[first[centre] : first[centre + 1]]
        for place, box in enumerate(members):
            for quantity in range(6):
                local[quantity, place] = boxes[np.uint64(box), quantity]
        for place, box in enumerate(members):
            if square[box] != centre:
                continue
            count = _find_touching(local, len(members), place, frames, touching)
            own, own_from, own_to = tow[box], 0, 0
            for other in range(count):
                touching[other] = tow[np.uint64(members[np.uint64(touching[other])])]
                own_from += touching[other] < own
                own_to += touching[other] <= own
            x, y, ux, uy = boxes[box, 0], boxes[box, 1], boxes[box, 2], boxes[box, 3]
            for side in range(4):
                # Sides run anticlockwise from the right-hand one, each a quarter turn on.
                half, out = boxes[box, 4 + side % 2], boxes[box, 5 - side % 2]
                _clip_side(frames, count, side, half, out, spans)
                start, stop = _trim_ends(spans, own_from, own_to, half)
                if start >= stop:
                    ux, uy = -uy, ux
                    continue
                kept = _join_spans(spans, touching, count, start, stop, tows)
                crossings, met = _list_crossings(spans, tows, kept, start, stop, at, who)
                term = (x * uy - y * ux + out) / 2
                outline = _walk_side(at, who, crossings, tows, met, start, own, term, outer, inner)
                gap_x += ux * outline
                gap_y += uy * outline
                ux, uy = -uy, ux

    # An earlier tow's outline has one hit more on its inside than on its outside.
    for own in range(tow_count):
        for hits in range(tow_count):
            outer[own, hits] -= inner[own, hits + 1] - inner[own, hits]
    return outer[:, :tow_count].copy(), np.hypot(gap_x, gap_y)


@inlined
def _find_touching(local: Floats, size: int, box: int, frames: Floats, touching: Ints) -> int:
    """List the rectangles that no axis separates from this one, and place it in their frames."""
    x, y, ux, uy = local[0, box], local[1, box], local[2, box], local[3, box]
    length, width = local[4, box], local[5, box]
    for other in range(size):
        dx, dy = x - local[0, other], y - local[1, other]
        vx, vy, long, wide = local[2, other], local[3, other], local[4, other], local[5, other]
        cos, sin = abs(ux * vx + uy * vy), abs(ux * vy - uy * vx)
        local[6, other] = max(
            abs(dx * ux + dy * uy) - (length + long * cos + wide * sin),
            abs(dy * ux - dx * uy) - (width + long * sin + wide * cos),
            abs(dx * vx + dy * vy) - (long + length * cos + width * sin),
            abs(dy * vx - dx * vy) - (wide + length * sin + width * cos),
        )
    local[6, box] = np.inf
    count = 0
    for other in range(size):
        # Written always and kept only if wanted: a branch here could not be predicted.
        touching[np.uint64(count)] = other
        count += local[6, other] < 1e-9

    for place in range(count):
        found = np.uint64(touching[place])
        dx, dy, vx, vy = x - local[0, found], y - local[1, found], local[2, found], local[3, found]
        frames[0, place], frames[1, place] = dx * vx + dy * vy, dy * vx - dx * vy
        frames[2, place], frames[3, place] = ux * vx + uy * vy, uy * vx - ux * vy
        frames[4, place], frames[5, place] = local[4, found], local[5, found]
        frames[6, place], frames[7, place] = 1 / frames[2, place], 1 / frames[3, place]
    return count


@inlined
def _clip_side(
    frames: Floats, count: int, side: int, half: float, out: float, spans: Floats
) -> None:
    """Where a side enters and leaves each touching rectangle, in metres from its middle."""
    odd = side & 1
    sign_x, sign_y = (-1.0 if side in (1, 2) else 1.0), (-1.0 if side > 1 else 1.0)
    for place in range(count):
        ux, uy = sign_x * frames[2 + odd, place], sign_y * frames[3 - odd, place]
        per_x, per_y = sign_x * frames[6 + odd, place], sign_y * frames[7 - odd, place]
        x, y = frames[0, place] + out * uy, frames[1, place] - out * ux
        x0, x1 = (-frames[4, place] - x) * per_x, (frames[4, place] - x) * per_x
        y0, y1 = (-frames[5, place] - y) * per_y, (frames[5, place] - y) * per_y
        spans[0, place] = max(min(x0, x1), min(y0, y1), -half)
        spans[1, place] = min(max(x0, x1), max(y0, y1), half)


@inlined
def _trim_ends(spans: Floats, own_from: int, own_to: int, half: float) -> tuple[float, float]:
    """What is left of a side without the ends that its own tow covers."""
    start, stop = -half, half
    for span in range(np.uint64(own_from), np.uint64(own_to)):
        start = max(start, spans[1, span] if spans[0, span] <= -half else -half)
        stop = min(stop, spans[0, span] if spans[1, span] >= half else half)
    return start, stop


@inlined
def _join_spans(spans: Floats, tow: Ints, count: int, start: float, stop: float, tows: Ints) -> int:
    """Drop the empty spans, and join those of one tow that follow on from each other."""
    real = 0
    for place in range(count):
        to, enter, leave = np.uint64(real), max(spans[0, place], start), min(spans[1, place], stop)
        spans[0, to], spans[1, to], tows[0, to] = enter, leave, tow[place]
        real += enter < leave
    kept, last, low, high = 0, -1, 0.0, 0.0
    for place in range(real):
        enter, leave = spans[0, place], spans[1, place]
        joins = (tows[0, place] == last) & (enter <= high) & (leave >= low)
        apart = 1e300 * (1 - joins)
        low, high, last = min(enter, low + apart), max(leave, high - apart), tows[0, place]
        kept += 1 - joins
        to = np.uint64(kept - 1)
        spans[0, to], spans[1, to], tows[0, to] = low, high, last
    return kept


@inlined
def _list_crossings(
    spans: Floats, tows: Ints, count: int, start: float, stop: float, at: Floats, who: Ints
) -> tuple[int, int]:
    """Where the side enters and leaves the spans, in order, and the tows that it meets.

    `tows[0]` becomes the distinct tows and `tows[1]` the spans of each that cover the start.
    `who` is the place in that list of the tow entered, or its complement on leaving.
    """
    crossings, met, last = 0, 0, -1
    tows[1, : count + 1] = 0
    for span in range(count):
        met += tows[0, span] != last
        last, slot = tows[0, span], np.uint64(met - 1)
        tows[0, slot] = last
        tows[1, slot] += spans[0, span] <= start
        at[np.uint64(crossings)], who[np.uint64(crossings)] = spans[0, span], met - 1
        crossings += spans[0, span] > start
        at[np.uint64(crossings)], who[np.uint64(crossings)] = spans[1, span], -met
        crossings += spans[1, span] < stop
    at[crossings] = stop

    for unsorted in range(1, crossings):
        place, position, tow = np.uint64(unsorted), at[unsorted], who[unsorted]
        while place and at[place - _ONE] > position:
            at[place], who[place] = at[place - _ONE], who[place - _ONE]
            place -= _ONE
        at[place], who[place] = position, tow
    return crossings, met


@inlined
def _walk_side(
    at: Floats,
    who: Ints,
    crossings: int,
    tows: Ints,
    met: int,
    start: float,
    own: int,
    term: float,
    outer: Floats,
    inner: Floats,
) -> float:
    """Add each piece of a side that is on the outline of its tow to the regions that it bounds.

    Returns the length on the outline, weighted by the tows over it, for the test of closure.
    """
    later = earlier = covered = 0
    for slot in range(met):
        later += tows[0, slot] <= own
        earlier += (tows[0, slot] < own) & (tows[1, slot] > 0)
        covered += (tows[0, slot] == own) & (tows[1, slot] > 0)
    outline = 0.0
    for crossing in range(crossings + 1):
        if not covered:
            piece, hits = term * (at[crossing] - start), earlier + 1
            outer[np.uint64(own), np.uint64(earlier)] += piece
            for place in range(np.uint64(later), np.uint64(met)):
                inside = tows[1, place] > 0
                inner[np.uint64(tows[0, place]), np.uint64(hits)] += piece if inside else 0.0
                hits += inside
            outline += (at[crossing] - start) * hits
        if crossing < crossings:
            start, leaving = at[crossing], who[crossing] >> 63
            crossed = np.uint64(who[crossing] ^ leaving)
            before = tows[1, crossed]
            tows[1, crossed] += 1 | leaving
            change = int(tows[1, crossed] > 0) - int(before > 0)
            earlier += change * (tows[0, crossed] < own)
            covered += change * (tows[0, crossed] == own)
    return outline
