import math

import numpy as np

from shoal.science.vector_math import exp, log


def test_exp_agrees_with_the_c_library():
    random = np.random.default_rng(0)
    x = np.concatenate([random.uniform(-708, 709, 20_000), random.normal(0, 1, 20_000), [0]])
    np.testing.assert_array_max_ulp(np.array([exp(each) for each in x]), np.exp(x), 2)
    assert [exp(each) for each in (-math.inf, -1e9, 1e9, math.inf)] == [0, 0, math.inf, math.inf]
    assert math.isnan(exp(math.nan))


def test_log_agrees_with_the_c_library():
    random = np.random.default_rng(0)
    x = np.concatenate(
        [10 ** random.uniform(-307, 308, 20_000), random.uniform(0.5, 2, 20_000), [1]]
    )
    np.testing.assert_array_max_ulp(np.array([log(each) for each in x]), np.log(x), 4)
    assert log(math.inf) == math.inf
    assert math.isnan(log(math.nan))
