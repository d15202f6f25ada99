"""The efficiency of survey gear, from its set-up tows beside a depletion site."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from shoal.science.arrays import Floats
from shoal.science.depletion.patch import Z_95, Estimate, Interval


class SurveyEfficiency(NamedTuple):
    estimate: float
    se: float
    lower: float
    upper: float


def survey_efficiency(
    catch: Floats, area_swept_m2: Floats, fit: Estimate, density: Interval, density_se: float
) -> SurveyEfficiency:
    """Catch per area over density, with the errors of the two combined on the log scale.

    The variance of the catch rate is that between set-up tows. It is never taken as less than
    the experiment's own scatter implies, since two or three tows may agree by chance.
    """
    total, tows = catch.sum(), len(catch)
    if total == 0:
        most = -np.log(0.025) / area_swept_m2.sum() / density.lower
        return SurveyEfficiency(0.0, np.nan, 0.0, most)
    rate = total / area_swept_m2.sum()
    shares = area_swept_m2 / area_swept_m2.sum()
    cv = np.sqrt(1 / total + (shares**2).sum() / fit.dispersion)
    arm = Z_95 * cv
    if tows > 1:
        between = np.sqrt(tows / (tows - 1) * ((catch - rate * area_swept_m2) ** 2).sum()) / total
        cv, arm = max(cv, between), max(arm, stdtrit(tows - 1, 0.975) * between)
    estimate = rate / fit.density
    return SurveyEfficiency(
        estimate,
        estimate * np.hypot(cv, density_se / fit.density),
        estimate * np.exp(-np.hypot(arm, np.log(density.upper / fit.density))),
        estimate * np.exp(np.hypot(arm, np.log(fit.density / density.lower))),
    )
