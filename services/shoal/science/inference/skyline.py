"""Symmetric matrices that are stored by rows of tiles, each from its first tile to the diagonal.

Tile (i, j) has the number `base[i] + j`, for j from `first[i]` to i. A Cholesky factor L fills
nothing beyond that, and is held with the inverses of its diagonal tiles. Rows of the identity make
up the last tile.
"""

import math
from typing import NamedTuple

import numpy as np

from shoal.science.arrays import Floats, Ints
from shoal.science.inference import tiles
from shoal.science.inference.compiler.machine_code import helper, kernel
from shoal.science.inference.tiles import AREA, SIDE


class Skyline(NamedTuple):
    """Row i of the matrix is that of the state `order[i]`."""

    order: Ints
    first: Ints
    base: Ints

    @property
    def size(self) -> int:
        return AREA * (int(self.base[-1]) + len(self.base)) if len(self.base) else 0

    @property
    def work(self) -> int:
        """About the products of tiles in one factorisation."""
        widths = np.arange(len(self.first)) - self.first
        return int(widths @ np.minimum(widths, widths[(self.first + np.arange(len(widths))) // 2]))

    def places(self, a: Ints, b: Ints) -> Ints:
        """Of the entries for some pairs of states."""
        rows = np.argsort(self.order)
        a, b = rows[a], rows[b]
        i, j = np.maximum(a, b), np.minimum(a, b)
        places: Ints = AREA * self.base[i // SIDE] + SIDE * j + i % SIDE
        return places

    def variances(self, factor: Floats, slopes: Floats) -> Floats:
        """Of some linear functions of the states, a row each, if the matrix is their precision."""
        rows = np.zeros((len(slopes), SIDE * len(self.first)))
        rows[:, : len(self.order)] = slopes.take(self.order, axis=1)
        _solve_half(self.first, self.base, factor, rows, False)
        return np.asarray(np.einsum("ij,ij->i", rows, rows))

    def errors(self, factor: Floats, scores: Floats) -> Floats:
        """Normal errors of the states with that precision, from rows of standard ones."""
        rows = np.zeros((len(scores), SIDE * len(self.first)))
        rows[:, : len(self.order)] = scores
        _solve_half(self.first, self.base, factor, rows, True)
        return rows[:, np.argsort(self.order)]


def arrange(a: Ints, b: Ints, times: Floats) -> Skyline:
    """An order of the states that keeps these pairs of them near the diagonal.

    That is by time, with any state that reaches far ahead put last; or else, if it is better, the
    reverse Cuthill-McKee order.
    """
    count = len(times)
    order = np.argsort(times, kind="stable")
    rows, reach = np.argsort(order), np.zeros(count, np.int64)
    np.maximum.at(reach, np.minimum(rows[a], rows[b]), np.abs(rows[a] - rows[b]))
    far = reach > 4 * reach.sum() / max(count, 1) + 4
    by_time = _skyline(np.concatenate([order[~far], order[far]]), a, b)
    if by_time.size <= 24 * count:
        return by_time
    from scipy.sparse import csgraph, csr_array

    links = csr_array((np.ones(2 * len(a)), (np.r_[a, b], np.r_[b, a])), (count, count))
    degrees = np.diff(links.indptr)
    hubs, others = (np.flatnonzero((degrees > 5 * degrees.mean()) == side) for side in (1, 0))
    order = others[csgraph.reverse_cuthill_mckee(links[others][:, others], symmetric_mode=True)]
    return min(by_time, _skyline(np.r_[order, hubs], a, b), key=lambda each: each.work)


def _skyline(order: Ints, a: Ints, b: Ints) -> Skyline:
    rows, numbers = np.argsort(order) // SIDE, np.arange(-(-len(order) // SIDE))
    a, b, first = rows[a], rows[b], numbers.copy()
    np.minimum.at(first, np.maximum(a, b), np.minimum(a, b))
    return Skyline(order, first, np.cumsum(numbers - first + 1) - 1 - numbers)


@helper
def factorise(
    first: Ints, base: Ints, count: int, matrix: Floats, ridge: float, factor: Floats
) -> float:
    """The log determinant of `count` rows plus a ridge; NaN unless that is positive definite."""
    product, logarithm = 1.0, 0.0
    for i in range(len(first)):
        row, start = base[i], first[i]
        for k in range(AREA * (row + start), AREA * (row + i + 1)):
            factor[np.uint64(k)] = matrix[np.uint64(k)]
        corner = factor[AREA * (row + i) :]
        for k in range(SIDE):
            corner[k * (SIDE + 1)] += ridge if SIDE * i + k < count else 1.0
        for j in range(start, i):
            k = max(start, first[j])
            tiles.less_sum_abt(factor, row + j, factor, row + k, factor, base[j] + k, j - k)
            tiles.set_abt(factor, row + j, factor, row + j, factor, base[j] + j, 1)
        tiles.less_sum_abt(factor, row + i, factor, row + start, factor, row + start, i - start)
        product *= tiles.whiten(corner)
        if not 0 < product < math.inf:
            return math.nan
        if not 1e-50 < product < 1e50:
            product, logarithm = 1.0, logarithm + math.log(product)
    return logarithm + math.log(product)


@helper
def _downwards(first: Ints, base: Ints, factor: Floats, values: Floats) -> None:
    for i in range(len(first)):
        tiles.less_sum_ax(values, i, factor, base[i] + first[i], values, first[i], i - first[i])
        tiles.set_ax(values, i, factor, base[i] + i, values, i, 1)


@helper
def _upwards(first: Ints, base: Ints, factor: Floats, values: Floats) -> None:
    for i in range(len(first) - 1, -1, -1):
        tiles.set_atx(values, i, factor, base[i] + i, values, i, 1)
        for k in range(i - 1, first[i] - 1, -1):
            tiles.less_atx(values, k, factor, base[i] + k, values, i, 1)


@helper
def solve(first: Ints, base: Ints, factor: Floats, values: Floats) -> None:
    """In place. The values fill whole tiles."""
    _downwards(first, base, factor, values)
    _upwards(first, base, factor, values)


@helper
def invert(first: Ints, base: Ints, factor: Floats, inverse: Floats) -> None:
    """The inverse's tiles within the skyline, by Takahashi's recurrence, over zeros."""
    for i in range(len(first) - 1, -1, -1):
        row, start = base[i], first[i]
        corner, own = inverse[AREA * (row + i) :], factor[AREA * (row + i) :]
        for k in range(AREA):
            corner[k] += own[k % SIDE * SIDE + k // SIDE]
        for j in range(i, start - 1, -1):
            tiles.set_ab(inverse, row + j, inverse, row + j, factor, base[j] + j, 1)
            k = max(start, first[j])
            above = base[j] + k
            tiles.each_less_ab(inverse, row + k, inverse, row + j, factor, above, j - k)
            if j < i:
                tiles.each_less_atb(inverse, above, inverse, row + j, factor, row + k, j - k + 1)


@kernel
def _solve_half(first: Ints, base: Ints, factor: Floats, rows: Floats, transposed: bool) -> None:
    """Solve L x = b, or L' x = b, in place for each row."""
    for number in range(len(rows)):
        if transposed:
            _upwards(first, base, factor, rows[number])
        else:
            _downwards(first, base, factor, rows[number])
