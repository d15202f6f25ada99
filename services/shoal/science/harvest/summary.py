"""Each scenario's results over all replicates, with Monte Carlo standard errors."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from shoal.science.arrays import Floats
from shoal.science.harvest.simulation import Simulation
from shoal.science.summaries import RunningMean, RunningMedian


@dataclass(frozen=True)
class Summary:
    """Each array has one value for each scenario."""

    value: dict[str, Floats]
    se: dict[str, Floats]
    failed: Floats
    """Replicates whose numbers overflowed. They stay in the summaries, which they spoil."""


def summarise(simulation: Simulation, shards: Iterable[Mapping[str, Floats]]) -> Summary:
    """Means over replicates, but `recruitment` is exp(mean log R) and `ssb` is a median."""
    means, medians = RunningMean(), [RunningMedian() for _ in range(simulation.scenarios)]
    failed = np.zeros(simulation.scenarios)
    with np.errstate(all="ignore"):
        for rows in shards:
            for count, mean, squares in zip(
                rows["count"], rows["mean"], rows["squares"], strict=True
            ):
                means.add(int(count), mean, squares)
            replicates = int(rows["count"].sum())
            for median, ssb in zip(medians, rows["ssb"].T, strict=True):
                median.add(ssb, replicates)
            failed += rows["failed"].sum(axis=0)
        value = dict(zip(simulation.measures, means.mean.T, strict=True))
        se = dict(zip(simulation.measures, means.se.T, strict=True))
        value["recruitment"] = np.exp(value.pop("log_recruits"))
        se["recruitment"] = value["recruitment"] * se.pop("log_recruits")
    value["ssb"] = np.array([each.median for each in medians])
    se["ssb"] = np.array([each.se for each in medians])
    return Summary(value, se, failed)


def ks_critical_value(first: int, second: int) -> float:
    """The distance that samples of these sizes from one distribution exceed 5% of the time."""
    return math.sqrt(-math.log(0.025) / 2 * (first + second) / (first * second))
