import numpy as np
import pytest

from shoal.science.summaries import RunningMean, RunningMedian, middles

SHAPES = {
    "skewed": lambda random, n: random.lognormal(0, 3, n),
    "tied": lambda random, n: random.integers(0, 4, n).astype(float),
    "constant": lambda random, n: np.full(n, 2.5),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("count", "pieces"), [(2, 2), (101, 101), (50_000, 1), (50_001, 300)])
def test_the_running_median_is_exact(shape, count, pieces):
    values, median = SHAPES[shape](np.random.default_rng(count), count), RunningMedian()
    for piece in np.array_split(values, pieces):
        median.add(piece)
    assert median.median == pytest.approx(np.median(values), rel=1e-15)


def test_the_error_of_the_median_is_that_of_theory():
    median = RunningMedian()
    median.add(np.random.default_rng(1).standard_normal(1_000_000))
    assert median.se == pytest.approx(np.sqrt(np.pi / 2) / 1000, rel=0.1)


def test_sorted_values_are_an_error_and_not_a_wrong_median():
    median = RunningMedian()
    for piece in np.split(np.arange(100_000.0), 100):
        median.add(piece)
    with pytest.raises(ArithmeticError):
        _ = median.median


def test_the_running_mean_is_that_of_the_whole_even_far_from_zero():
    values, mean = 1e9 + np.random.default_rng(2).standard_normal((1000, 3)), RunningMean()
    for block in np.array_split(values, 7):
        mean.add(len(block), block.mean(axis=0), len(block) * block.var(axis=0))
    np.testing.assert_allclose(mean.mean, values.mean(axis=0), rtol=1e-14)
    np.testing.assert_allclose(mean.se, values.std(axis=0, ddof=1) / np.sqrt(1000), rtol=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("pieces", [1, 2, 7, 150, 2000])
def test_the_middles_of_each_piece_give_the_same_median_and_error(shape, pieces):
    values = SHAPES[shape](np.random.default_rng(pieces), 100_001)
    whole, trimmed = RunningMedian(), RunningMedian()
    whole.add(values)
    for piece in np.array_split(values, pieces):
        trimmed.add(middles(piece[None])[0], len(piece))
    assert (trimmed.median, trimmed.se) == (np.median(values), whole.se)


def test_a_failed_value_is_not_trimmed_away():
    values, median = np.r_[np.arange(5000.0), np.nan], RunningMedian()
    (middle,) = middles(values[None])
    median.add(middle, len(values))
    assert len(middle) < 1000
    assert np.isnan(median.median)


@pytest.mark.parametrize("blocks_in_a_shard", [1, 3, 4, 7, 32])
def test_shards_that_join_their_own_blocks_give_the_same_digits(blocks_in_a_shard):
    values = np.random.default_rng(3).lognormal(size=(372, 2))
    blocks = [(len(b), b.mean(axis=0), len(b) * b.var(axis=0)) for b in batched(values, 8)]
    whole, merged = RunningMean(), RunningMean()
    for number, shard in enumerate(batched(blocks, blocks_in_a_shard)):
        own = RunningMean(8 * blocks_in_a_shard * number)
        for block in shard:
            whole.add(*block)
            own.add(*block)
        assert len(own.parts) <= 5
        for part in own.parts:
            merged.add(*part)
    np.testing.assert_array_equal([merged.mean, merged.se], [whole.mean, whole.se])
    np.testing.assert_allclose(merged.se, values.std(axis=0, ddof=1) / np.sqrt(372), rtol=1e-12)


def batched(items, size):
    return [items[first : first + size] for first in range(0, len(items), size)]
