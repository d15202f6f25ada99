"""Symmetric matrices that are banded but for the row and column of the first biomass.

The Hessian of the states has this shape: each state meets only those of the neighbouring years,
and the first year's biomass meets every catch. Row `i` of the storage holds the entries from the
diagonal leftwards, then the entry in that column. Eliminating from the last row upwards creates no
entries outside that pattern, so everything here takes time in proportion to the years.

The loops over a row have constant limits and leave early, which lets the compiler unroll them.
"""

import math

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.compiling import helper
from shoal.science.biomass.kernels.rows import BIOMASS

BAND = 3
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
def places(i: int) -> int:
    """How many entries row i has."""
    return WIDTH if i > BAND + BIOMASS else min(i, BAND) + 1


@helper
def column(i: int, place: int) -> int:
    return i - place if place <= BAND else BIOMASS


@helper
def factorise(matrix: Floats) -> float:
    """Overwrite the matrix with D and L of `L' D L`. Returns its log determinant.

    That is NaN unless the matrix is positive definite.
    """
    log_determinant, product = 0.0, 1.0
    for i in range(len(matrix) - 1, -1, -1):
        pivot = matrix[i, 0]
        if not pivot > 0:
            return math.nan
        product *= pivot
        if i % 8 == 0:  # One logarithm serves several pivots.
            log_determinant, product = log_determinant + math.log(product), 1.0
        for a in range(1, WIDTH):
            if a >= places(i):
                break
            j, ratio = column(i, a), matrix[i, a] / pivot
            for b in range(a, WIDTH):
                if b >= places(i):
                    break
                matrix[j, slot(j, column(i, b))] -= ratio * matrix[i, b]
            matrix[i, a] = ratio
    return log_determinant


@helper
def eliminate(factor: Floats, vector: Floats) -> None:
    """Overwrite the start of the vector with the inverse of L' times it."""
    for i in range(len(factor) - 1, -1, -1):
        for a in range(1, WIDTH):
            if a >= places(i):
                break
            vector[column(i, a)] -= factor[i, a] * vector[i]


@helper
def pull_back(factor: Floats, vector: Floats, by_matrix: Floats, by_vector: Floats) -> None:
    """The chain rule for `factorise` then `eliminate`, given what they made.

    Derivatives by their results are overwritten with derivatives by the original entries.
    """
    for i in range(len(factor)):
        pivot = factor[i, 0]
        for a in range(1, WIDTH):
            if a >= places(i):
                break
            j = column(i, a)
            by_matrix[i, a] -= by_vector[j] * vector[i]
            by_vector[i] -= by_vector[j] * factor[i, a]
            for b in range(a, WIDTH):
                if b >= places(i):
                    break
                by_entry = by_matrix[j, slot(j, column(i, b))]
                by_matrix[i, a] -= by_entry * factor[i, b] * pivot
                by_matrix[i, b] -= by_entry * factor[i, a] * pivot
                by_matrix[i, 0] -= by_entry * factor[i, a] * factor[i, b]
        for a in range(1, WIDTH):
            if a >= places(i):
                break
            by_matrix[i, a] /= pivot
            by_matrix[i, 0] -= by_matrix[i, a] * factor[i, a]


@helper
def solve(factor: Floats, vector: Floats) -> None:
    """Overwrite the start of the vector with the inverse of the matrix times it."""
    eliminate(factor, vector)
    for i in range(len(factor)):
        value = vector[i] / factor[i, 0]
        for a in range(1, WIDTH):
            if a >= places(i):
                break
            value -= factor[i, a] * vector[column(i, a)]
        vector[i] = value


@helper
def invert(factor: Floats, inverse: Floats) -> None:
    """The entries of the inverse that lie within the pattern (Takahashi's recursion)."""
    for i in range(len(factor)):
        diagonal = 1 / factor[i, 0]
        for a in range(1, WIDTH):
            if a >= places(i):
                break
            value = 0.0
            for b in range(1, WIDTH):
                if b >= places(i):
                    break
                value -= factor[i, b] * entry(inverse, column(i, a), column(i, b))
            inverse[i, a] = value
            diagonal -= factor[i, a] * value
        inverse[i, 0] = diagonal
