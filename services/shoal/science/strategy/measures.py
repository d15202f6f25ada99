"""How a rule did in one future, and over them all."""

import math
from dataclasses import dataclass

import numpy as np

from shoal.science.advice.decision import References, chance_above
from shoal.science.arrays import Floats

MEASURES = (
    "p_below_lrp",
    "p_below_usr",
    "catch_t",
    "catch_variability_pct",
    "years_closed",
    "assessment_bias_pct",
    "p_ever_below_lrp",
    "failed_fits",
)


@dataclass(frozen=True)
class Trajectory:
    biomass: Floats
    """At the start of each season, and at the end of the last."""
    catch: Floats
    """All that was taken, reported or not."""
    quota: Floats
    estimate: Floats
    """Of biomass at the start of each season; NaN where there was none."""
    failed_fits: int


def measure(run: Trajectory, references: References) -> list[float]:
    """In the order of MEASURES, but with bias as the mean log ratio, which `summarise` converts."""
    below_lrp = 1 - chance_above(run.biomass[1:], references.lrp_t)
    errors = np.log(run.estimate / run.biomass[:-1])[np.isfinite(run.estimate)]
    changes = np.abs(np.diff(run.catch)).mean()
    return [
        below_lrp,
        1 - chance_above(run.biomass[1:], references.usr_t),
        run.catch.mean(),
        100 * changes / run.catch.mean() if changes else 0.0,
        float(np.count_nonzero(run.quota == 0)),
        errors.mean() if errors.size else math.nan,
        float(below_lrp > 0),
        run.failed_fits,
    ]


def summarise(measures: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each case's means and their standard errors. Failed fits are a count, with no error."""
    known = np.isfinite(measures)
    count = known.sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = np.where(known, measures, 0).sum(axis=0) / count
        squares = np.where(known, (measures - mean) ** 2, 0).sum(axis=0)
        errors = np.sqrt(squares / (count - 1) / count)
    value, se = (dict(zip(MEASURES, each.T, strict=True)) for each in (mean, errors))
    ratio = np.exp(value["assessment_bias_pct"])
    value["assessment_bias_pct"] = 100 * (ratio - 1)
    se["assessment_bias_pct"] = 100 * ratio * se["assessment_bias_pct"]
    value["failed_fits"] = measures[..., -1].sum(axis=0).astype(int)
    del se["failed_fits"]
    return value, se
