"""Symmetric matrices that are banded but for their first row and column.

The Hessian of the states has this shape: each state meets only those of the neighbouring years,
and the first year's biomass meets every catch. Row `i` of the storage holds the entries from the
diagonal leftwards, then the entry in column 0. Eliminating from the last row upwards creates no
entries outside that pattern, so everything here takes time in proportion to the years.
"""

import math

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.compiling import helper

BAND = 4
WIDTH = BAND + 2


@helper
def slot(i: int, j: int) -> int:
    """Where entry (i, j) is in row i, for j <= i."""
    return min(i - j, BAND + 1)


@helper
def entry(matrix: Floats, i: int, j: int) -> float:
    high, low = max(i, j), min(i, j)
    return float(matrix[high, slot(high, low)])


@helper
def _column(i: int, place: int) -> int:
    return i - place if place <= BAND else 0


@helper
def factorise(matrix: Floats) -> float:
    """Overwrite the matrix with D and L of `L' D L`. Returns its log determinant.

    That is NaN unless the matrix is positive definite.
    """
    log_determinant = 0.0
    for i in range(len(matrix) - 1, -1, -1):
        pivot, places = matrix[i, 0], min(i + 1, WIDTH)
        if not pivot > 0:
            return math.nan
        log_determinant += math.log(pivot)
        for a in range(1, places):
            j, ratio = _column(i, a), matrix[i, a] / pivot
            for b in range(a, places):
                matrix[j, slot(j, _column(i, b))] -= ratio * matrix[i, b]
            matrix[i, a] = ratio
    return log_determinant


@helper
def solve(factor: Floats, vector: Floats) -> None:
    """Overwrite the start of the vector with the inverse of the matrix times it."""
    for i in range(len(factor) - 1, -1, -1):
        for a in range(1, min(i + 1, WIDTH)):
            vector[_column(i, a)] -= factor[i, a] * vector[i]
    for i in range(len(factor)):
        value = vector[i] / factor[i, 0]
        for a in range(1, min(i + 1, WIDTH)):
            value -= factor[i, a] * vector[_column(i, a)]
        vector[i] = value


@helper
def invert(factor: Floats, inverse: Floats) -> None:
    """The entries of the inverse that lie within the pattern (Takahashi's recursion)."""
    for i in range(len(factor)):
        places, diagonal = min(i + 1, WIDTH), 1 / factor[i, 0]
        for a in range(1, places):
            value = 0.0
            for b in range(1, places):
                value -= factor[i, b] * entry(inverse, _column(i, a), _column(i, b))
            inverse[i, a] = value
            diagonal -= factor[i, a] * value
        inverse[i, 0] = diagonal
