"""The tiled factorisation, against NumPy's dense one."""

import numpy as np
import pytest
from numba import njit
from numpy.testing import assert_allclose

from shoal.science.inference import skyline


@njit
def factorised(first, base, count, matrix, values):
    factor, inverse = np.empty_like(matrix), np.zeros_like(matrix)
    log_determinant = skyline.factorise(first, base, count, matrix, 0.0, factor)
    skyline.solve(first, base, factor, values)
    skyline.invert(first, base, factor, inverse)
    return log_determinant, factor, inverse


def banded(count, random):
    """With a few entries far from the diagonal."""
    i, j = np.indices((count, count))
    kept = (i > j) & ((i - j <= 3) | (random.random((count, count)) < 0.02))
    lower = np.where(kept, random.normal(size=(count, count)), 0)
    return lower + lower.T + np.diag(1 + np.abs(lower + lower.T).sum(axis=1))


def stored(dense):
    a, b = np.nonzero(np.tril(dense))
    shape = skyline.arrange(a, b, np.arange(len(dense), dtype=float))
    matrix = np.zeros(shape.size)
    matrix[shape.places(a, b)] = dense[a, b]
    return shape, matrix, np.zeros(4 * len(shape.first))


@pytest.mark.parametrize("count", [1, 3, 4, 5, 23, 90])
def test_the_determinant_solution_and_variances(count):
    random = np.random.default_rng(count)
    dense, given = banded(count, random), random.normal(size=count)
    shape, matrix, values = stored(dense)
    values[:count] = given[shape.order]
    log_determinant, factor, inverse = factorised(shape.first, shape.base, count, matrix, values)
    covariance, each = np.linalg.inv(dense), np.arange(count)
    assert_allclose(log_determinant, np.linalg.slogdet(dense)[1], atol=1e-12)
    assert_allclose(values[:count], (covariance @ given)[shape.order])
    assert_allclose(inverse[shape.places(each, each)], np.diag(covariance))
    assert_allclose(shape.variances(factor, given[None]), given @ covariance @ given)
    errors = shape.errors(factor, np.eye(count))
    assert_allclose(errors.T @ errors, covariance, atol=1e-12)


def test_a_matrix_that_is_not_positive_definite_has_no_determinant():
    dense = banded(23, np.random.default_rng(0))
    dense[[9, 10], [9, 10]] *= -1  # Two, so that the determinant is positive.
    shape, matrix, values = stored(dense)
    assert np.isnan(factorised(shape.first, shape.base, 23, matrix, values)[0])
