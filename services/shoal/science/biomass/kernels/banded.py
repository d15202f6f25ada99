"""Symmetric matrices that are banded but for the row and column of the first biomass.

The Hessian of the states has this shape: each state meets only those of the neighbouring years,
and the first year's biomass meets every catch. Row `i` of the storage holds the entries from the
diagonal leftwards, then the entry in that column. Eliminating from the last row upwards creates no
entries outside that pattern, so everything here takes time in proportion to the years.

The loops over a row have constant limits and leave early, which lets the compiler unroll them.
Indices are unsigned, which spares it the test for counting from the end.
"""

import math
from typing import Any

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.biomass.kernels.compiling import helper
from shoal.science.biomass.kernels.rows import BIOMASS

BAND = 3
WIDTH = BAND + 2


@helper
def slot(i: Any, j: Any) -> Any:
    """Where entry (i, j) is in row i, for j <= i."""
    return min(np.uint64(i - j), np.uint64(BAND + 1))


@helper
def entry(matrix: Floats, i: int, j: int) -> float:
    high, low = max(i, j), min(i, j)
    return float(matrix[high, slot(high, low)])


@helper
def places(i: int) -> int:
    """How many entries row i has."""
    return WIDTH if i > BAND + BIOMASS else min(i, BAND) + 1


@helper
def column(i: int, place: int) -> Any:
    return np.uint64(i - place if place <= BAND else BIOMASS)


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
            if matrix[i, a] == 0:
                continue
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
            if factor[i, a] != 0:
                vector[column(i, a)] -= factor[i, a] * vector[i]


@helper
def pull_back(factor: Floats, vector: Floats, by_matrix: Floats, by_vector: Floats) -> None:
    """The chain rule for `factorise` then `eliminate`, given what they made.

    Derivatives by their results are overwritten with derivatives by the original entries. An
    entry of the factor that is zero is taken to be so always, and is passed over.
    """
    for i in range(len(factor)):
        pivot, by_pivot, by_own = factor[i, 0], by_matrix[i, 0], by_vector[i]
        for a in range(1, WIDTH):
            ratio = factor[i, a]
            if ratio == 0:
                continue
            j = column(i, a)
            by_own -= by_vector[j] * ratio
            by_ratio = by_matrix[i, a] - by_vector[j] * vector[i]
            for b in range(a, WIDTH):
                if factor[i, b] != 0:
                    by_entry = by_matrix[j, slot(j, column(i, b))]
                    by_pivot -= by_entry * ratio * factor[i, b]
                    by_ratio -= by_entry * factor[i, b] * pivot
                    if b == a:
                        by_ratio -= by_entry * ratio * pivot
                    else:
                        by_matrix[i, b] -= by_entry * ratio * pivot
            by_matrix[i, a] = by_ratio / pivot
            by_pivot -= by_matrix[i, a] * ratio
        by_matrix[i, 0], by_vector[i] = by_pivot, by_own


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
