"""Monte Carlo standard errors from the spread of a figure among batches of draws."""

import math

import numpy as np

from shoal.science.arrays import Floats, Ints

_BATCHES = 40


def split(count: int, distinct: int) -> list[Ints]:
    """Batches of `count` draws that go round and round `distinct` draws of a Markov chain.

    Neighbours in the chain are alike, and so are reuses of one draw, so both share a batch.
    """
    cycle = distinct if distinct >= _BATCHES else count
    batch = np.arange(count) % cycle * min(_BATCHES, cycle) // cycle
    return [np.flatnonzero(batch == each) for each in range(batch.max() + 1)]


def standard_error(figures: Floats) -> Floats:
    """Of a figure from all the draws, given its value in each batch along the first axis."""
    with np.errstate(invalid="ignore"):
        return np.asarray(figures.std(axis=0, ddof=1) / math.sqrt(len(figures)))
