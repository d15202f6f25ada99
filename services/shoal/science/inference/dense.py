"""Small symmetric matrices. At their sizes, `np.linalg`'s wrappers take longer than LAPACK does."""

import math

import numpy as np
from scipy.linalg import blas, lapack

from shoal.science.arrays import Floats


def is_definite(matrix: Floats) -> bool:
    factor, failed = lapack.dpotrf(matrix, clean=False)
    return not failed and math.isfinite(factor[-1, -1])


def solve(matrix: Floats, values: Floats) -> Floats | None:
    """None unless the matrix is positive definite."""
    _, found, failed = lapack.dposv(matrix, values)
    return None if failed else found


def eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """The eigenvalues in rising order, and their vectors in columns."""
    values, vectors, failed = lapack.dsyevd(matrix, lower=True)
    if failed:
        raise np.linalg.LinAlgError("The eigenvalues were not found.")
    return values, vectors


def plus_outer(matrix: Floats, column: Floats, row: Floats) -> Floats:
    """A copy, with their outer product added."""
    found: Floats = blas.dger(1.0, row, column, a=matrix.T).T if matrix.size else matrix
    return found
