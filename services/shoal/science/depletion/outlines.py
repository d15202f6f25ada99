"""The sum over the sides of rectangles that gives `area` its areas.

Most of it is written without branches, because where a side crosses another cannot be predicted.
"""

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.depletion.compiled import inlined, kernel

_LANES = 8
_ONE = np.uint64(1)


@kernel
def sum_boundaries(
    boxes: Floats, tow: Ints, square: Ints, first: Ints, nearby: Ints, tow_count: int
) -> tuple[Floats, float]:
    """The areas, and how far the boundaries were from closing."""
    most = np.max(first[1:] - first[:-1]) + _LANES
    # The outline of each tow, and the outlines of earlier tows within it, by the hits beneath.
    outer, inner = np.zeros((tow_count, tow_count + 1)), np.zeros((tow_count, tow_count + 1))
    # Work space holds a quantity to a row, so that the loops along it run on vector units.
    local, frames, spans = np.ones((7, most)), np.ones((8, most)), np.empty((2, most))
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
def _padded(count: int) -> int:
    """Up to whole vectors: computing a few values that nobody reads beats a scalar remainder."""
    return (count + _LANES - 1) & -_LANES


@inlined
def _find_touching(local: Floats, size: int, box: int, frames: Floats, touching: Ints) -> int:
    """List the rectangles that no axis separates from this one, and place it in their frames."""
    x, y, ux, uy = local[0, box], local[1, box], local[2, box], local[3, box]
    length, width = local[4, box], local[5, box]
    for other in range(_padded(size)):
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
    for place in range(_padded(count)):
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
    return start, max(start, stop)


@inlined
def _join_spans(spans: Floats, tow: Ints, count: int, start: float, stop: float, tows: Ints) -> int:
    """Drop the empty spans, and join those of one tow that follow on from each other."""
    # The second row of `tows` is free for now, and lists the spans that are not empty.
    real = 0
    for place in range(count):
        tows[1, np.uint64(real)] = place
        real += max(spans[0, place], start) < min(spans[1, place], stop)
    kept, last, low, high = 0, -1, 0.0, 0.0
    for place in range(real):
        span = np.uint64(tows[1, place])
        enter, leave = spans[0, span], spans[1, span]
        joins = (tow[span] == last) & (enter <= high) & (leave >= low)
        apart = 1e300 * (1 - joins)
        low, high, last = min(enter, low + apart), max(leave, high - apart), tow[span]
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
    tows[1, 0] = 0
    for span in range(count):
        met += tows[0, span] != last
        last, slot = tows[0, span], np.uint64(met - 1)
        tows[0, slot], tows[1, np.uint64(met)] = last, 0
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
