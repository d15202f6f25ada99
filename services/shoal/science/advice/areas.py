"""Pairs the futures of several areas, so that they can be added draw by draw."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shoal.science.advice.future import Future, Season
from shoal.science.arrays import Floats


@dataclass(frozen=True)
class PairedArea:
    biomass: Floats
    season: Season


def paired(futures: Sequence[Future], together: bool, seed: int) -> list[PairedArea]:
    """The areas' draws, reordered so that equal positions make one future of the whole.

    Areas of one study share a seed, and so their luck. Shuffling undoes that; `together` instead
    sorts each area by next year's biomass without fishing.
    """
    size = max(len(future.biomass) for future in futures)
    areas = []
    for number, future in enumerate(futures):
        season, count = next(future.seasons()), len(future.biomass)
        if together:
            by_rank = np.argsort(season.biomass_after(future.biomass, 0), kind="stable")
            rows = by_rank[np.arange(size) * count // size]
        else:
            rows = np.random.default_rng([seed, number]).permutation(
                np.arange(size) * count // size
            )
        areas.append(PairedArea(future.biomass[rows], season.at(rows)))
    return areas
