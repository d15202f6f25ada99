import math

import numpy as np
from numba import njit

from shoal.science import vector_math
from shoal.science.lanes import WIDTH, load, store


def of_arrays(function):
    @njit
    def in_place(rows):
        for row in rows:
            store(row, function(load(row)))

    def apply(values):
        rows = np.resize(np.array(values, float), (len(values) // WIDTH + 1, WIDTH))
        in_place(rows)
        return rows.ravel()[: len(values)]

    return apply


exp, log = of_arrays(vector_math.exp), of_arrays(vector_math.log)


def test_exp_agrees_with_the_c_library():
    random = np.random.default_rng(0)
    x = np.concatenate([random.uniform(-708, 709, 20_000), random.normal(0, 1, 20_000), [0]])
    np.testing.assert_array_max_ulp(exp(x), np.exp(x), 2)
    assert exp([-math.inf, -1e9, 1e9, math.inf]).tolist() == [0, 0, math.inf, math.inf]
    assert np.isnan(exp([math.nan]))


def test_log_agrees_with_the_c_library():
    random = np.random.default_rng(0)
    x = np.concatenate(
        [10 ** random.uniform(-307, 308, 20_000), random.uniform(0.5, 2, 20_000), [1]]
    )
    np.testing.assert_array_max_ulp(log(x), np.log(x), 4)
    assert log([math.inf]) == math.inf
    assert np.isnan(log([math.nan]))
